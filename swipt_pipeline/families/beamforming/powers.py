"""The best powers and splits for beams whose directions are fixed. That problem is convex."""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats, SolverError, off_the_clock

from .demands import Demands

LEAST_DECODED = 1e-8
"""A smaller share for the decoder would be lost in rounding 1 - split."""
RAISES = np.append(0, np.geomspace(1e-10, 10, 45))


class Beams(NamedTuple):
    beam: Complexes
    """[user, dimension of the span]."""
    split: Floats

    @property
    def power_w(self) -> float:
        return float((abs(self.beam) ** 2).sum())

    def answer(self, demands: Demands) -> dict[str, Any]:
        return {"beam": self.beam @ demands.basis, "split": self.split}


class Lanes(NamedTuple):
    """Fixed directions in terms of each user's *margin*: signal / SINR - interference - noise.

    Margins of zero or more decide the powers, through matrices that have no negative entry.
    """

    power: Floats
    """[beam, user]: per watt of margin plus noise."""
    heard: Floats
    """[user, user]: likewise."""
    noise_w: float
    decoder_noise_w: float


def with_best_powers(demands: Demands, directions: Complexes, backend: str) -> Beams | None:
    """None if no power, however large, meets the floors in these directions."""
    norm = np.linalg.norm(directions, axis=1, keepdims=True)
    if demands.heard_alone_w == 0:
        return Beams(0 * directions, np.zeros(len(directions)))
    unit = directions / np.where(norm > 0, norm, 1)
    lanes = _lanes(demands, demands.heard(unit))
    if lanes is None:
        return None
    margin = np.full(len(unit), lanes.decoder_noise_w)
    if demands.radio_w > 0:
        margin = _best_margins(lanes, demands.radio_w, backend)
    power, heard = (matrix @ (margin + lanes.noise_w) for matrix in (lanes.power, lanes.heard))
    split = np.minimum(demands.radio_w / heard, 1 - LEAST_DECODED)
    return Beams(np.sqrt(power)[:, None] * unit, split)


def _lanes(demands: Demands, gain: Floats) -> Lanes | None:
    users = len(gain)
    if demands.sinr == 0:
        return Lanes(np.eye(users), gain, 0.0, 0.0) if gain.any(1).all() else None
    if not gain.diagonal().all():
        return None
    scale = demands.sinr / gain.diagonal()
    coupling = scale[:, None] * gain * (1 - np.eye(users))
    if abs(np.linalg.eigvals(coupling)).max() >= 1 - 1e-9:
        return None
    power = np.maximum(np.linalg.inv(np.eye(users) - coupling), 0) * scale
    return Lanes(power, gain @ power, demands.noise_w, demands.decoder_noise_w)


def _best_margins(lanes: Lanes, radio_w: float, backend: str) -> Floats:
    """The least costly with decoder noise / margin + radio floor / heard <= 1 for every user."""
    with off_the_clock():
        from .conic_programs import powers_of_size

    cost, anyway = lanes.power.sum(0), lanes.noise_w * lanes.heard.sum(1)
    # The unit of each margin costs what the neediest user would cost alone.
    neediest = radio_w / (lanes.heard / cost).max(1).min() + lanes.decoder_noise_w * cost.max()
    unit, program = neediest / cost, powers_of_size(len(cost))
    program.load(lanes.decoder_noise_w / unit, lanes.heard * unit, anyway, radio_w)
    for _ in program.attempts(backend):
        found = np.maximum(program.x.value, 0) * unit
        margins = _raised_until_feasible(lanes, found, radio_w)
        if len(margins):
            return margins[(margins @ cost).argmin()]
    raise SolverError("the solver's powers are far from meeting the floors")


def _raised_until_feasible(lanes: Lanes, margin: Floats, radio_w: float) -> Floats:
    """[candidate, user]. All are raised by a factor, and then each to what its decoder needs."""
    raised = np.outer(1 + RAISES, margin + lanes.noise_w)
    decoded = 1 - radio_w / np.maximum(raised @ lanes.heard.T, 1e-300)
    works = (decoded >= LEAST_DECODED).all(1)
    return np.maximum(raised[works] - lanes.noise_w, lanes.decoder_noise_w / decoded[works])
