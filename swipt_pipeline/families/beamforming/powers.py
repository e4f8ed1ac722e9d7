"""The best powers and splits for beams whose directions are fixed. That problem is convex."""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Backend, Complexes, Floats, SolverError, off_the_clock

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


class PowerMap(NamedTuple):
    """Fixed directions in terms of each user's *margin*: signal / SINR - interference - noise.

    Margins of zero or more decide the powers, through matrices that have no negative entry. For a
    user with no minimum rate, the margin is its beam's power, and both noises are zero.
    """

    power: Floats
    """[beam, user]: the beam's power per watt of the user's margin plus noise."""
    heard: Floats
    """[user, user]: the power that the first receives per watt of the second's."""
    noise_w: Floats
    decoder_noise_w: Floats


def with_best_powers(demands: Demands, directions: Complexes, backend: Backend) -> Beams | None:
    """None if no power, however large, meets the QoS constraints in these directions."""
    norm = np.linalg.norm(directions, axis=1, keepdims=True)
    if not demands.heard_alone_w.any():
        return Beams(0 * directions, np.zeros(len(directions)))
    unit = directions / np.where(norm > 0, norm, 1)
    linear = _power_map(demands, demands.heard(unit))
    if linear is None:
        return None
    margin = linear.decoder_noise_w
    if demands.radio_w.any():
        margin = _best_margins(linear, demands.radio_w, backend)
    power, heard = (matrix @ (margin + linear.noise_w) for matrix in (linear.power, linear.heard))
    split = np.minimum(demands.radio_w / np.maximum(heard, 1e-300), 1 - LEAST_DECODED)
    return Beams(np.sqrt(power)[:, None] * unit, split)


def _power_map(demands: Demands, gain: Floats) -> PowerMap | None:
    users, is_rated = len(gain), demands.sinr > 0
    if not (gain.diagonal()[is_rated].all() and gain[demands.radio_w > 0].any(1).all()):
        return None
    scale = np.divide(demands.sinr, gain.diagonal(), np.ones(users), where=is_rated)
    coupling = (is_rated * scale)[:, None] * gain * (1 - np.eye(users))
    if abs(np.linalg.eigvals(coupling)).max() >= 1 - 1e-9:
        return None
    power = np.maximum(np.linalg.inv(np.eye(users) - coupling), 0) * scale
    noise_w, decoder_noise_w = np.outer([demands.noise_w, demands.decoder_noise_w], is_rated)
    return PowerMap(power, gain @ power, noise_w, decoder_noise_w)


def _best_margins(linear: PowerMap, radio_w: Floats, backend: Backend) -> Floats:
    """The margins of least power with decoder_noise_w / margin + radio_w / heard <= 1 for all."""
    with off_the_clock():
        from .conic_programs import powers_of_size

    cost, anyway = linear.power.sum(0), linear.heard @ linear.noise_w
    # The unit of each margin costs what the neediest user would cost alone.
    neediest = (radio_w / np.maximum((linear.heard / cost).max(1), 1e-300)).max()
    neediest += (linear.decoder_noise_w * cost).max()
    unit, program = neediest / cost, powers_of_size(len(cost))
    program.load(linear.decoder_noise_w / unit, linear.heard * unit, anyway, radio_w)
    for _ in program.attempts(backend):
        found = np.maximum(program.x.value, 0) * unit
        margins = _raised_until_feasible(linear, found, radio_w)
        if len(margins):
            return margins[(margins @ cost).argmin()]
    raise SolverError("the solver's powers are far from meeting the constraints")


def _raised_until_feasible(linear: PowerMap, margin: Floats, radio_w: Floats) -> Floats:
    """[candidate, user]. All are raised by a factor, and then each to what its decoder needs."""
    raised = np.outer(1 + RAISES, margin + linear.noise_w)
    decoded = 1 - radio_w / np.maximum(raised @ linear.heard.T, 1e-300)
    works = (decoded >= LEAST_DECODED).all(1)
    return np.maximum(raised[works] - linear.noise_w, linear.decoder_noise_w / decoded[works])
