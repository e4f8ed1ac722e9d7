"""A precoding problem as its methods see it: in the channels' span, with noise 1 and budget 1."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import TOLERANCE, Complexes, Floats, Ints

from .problem import PrecodingProblem

SLACK = TOLERANCE / 2
"""The share by which a method's own test lets a constraint give."""
NEGLIGIBLE = 1e-60
"""A user with a lower SNR gets no beam, and a harvester that needs less gets this."""


class Beams(NamedTuple):
    data: Complexes
    """[user, dimension]."""
    energy: Complexes
    """[any number, dimension]."""

    @property
    def stacked(self) -> Complexes:
        return np.concatenate(self)

    @property
    def power(self) -> float:
        return float(np.vdot(self.data, self.data).real + np.vdot(self.energy, self.energy).real)

    def times(self, power: float) -> "Beams":
        return Beams(self.data * math.sqrt(power), self.energy * math.sqrt(power))


@dataclass(frozen=True)
class Downlink:
    """Maximise weight . rates / (fixed_cost + power_cost power), with rates in nats.

    Power outside the span reaches nobody, so nothing here grows with the number of antennas. Users
    that can add nothing are left out, and so are harvesters with no minimum.
    """

    problem: PrecodingProblem
    served: Ints
    """The problem's number of each user."""
    channel: Complexes
    """[user, dimension]."""
    harvester: Complexes
    """[harvester, dimension]. Each has the length 1, and they span the first dimensions."""
    basis: Complexes
    """[dimension, transmit antenna]. A beam here, times this, is the problem's."""
    weight: Floats
    least: Floats
    """[user]: its minimum rate."""
    radio_floor: Floats
    """[harvester]: the radio power that its minimum needs."""
    fixed_cost: float
    power_cost: float
    unheard: float
    """The most that the inaudible users could add to the objective."""

    @classmethod
    def of(cls, problem: PrecodingProblem) -> "Downlink":
        snr, (fixed_cost, cost_per_w) = problem.snr, problem.costs
        zero = np.zeros(len(snr))
        weight, least = zero + problem.weight / math.log(2), zero + problem.min_rate * math.log(2)
        is_audible = snr > NEGLIGIBLE
        served = np.flatnonzero(is_audible & (weight + least > 0))
        rows = problem.channel[served] * math.sqrt(problem.p_max_w / problem.noise_w)
        floor = zero[:0]
        if len(problem.harvester_channel):
            floor = problem.radio_floor_w
            needy = problem.harvester_channel[floor > 0]
            length = np.linalg.norm(needy, axis=1)
            floor = np.maximum(floor[floor > 0] / (length**2 * problem.p_max_w), NEGLIGIBLE)
            rows = np.concatenate([needy / length[:, None], rows])
        axes, triangle = np.linalg.qr(rows.conj().T)
        rows = np.ascontiguousarray(triangle.conj().T)
        return cls(
            problem,
            served,
            rows[len(floor) :],
            rows[: len(floor)],
            axes.T * math.sqrt(problem.p_max_w),
            weight[served],
            least[served],
            floor,
            fixed_cost,
            cost_per_w * problem.p_max_w,
            2 * float(weight @ (snr * ~is_audible)) / fixed_cost,
        )

    def only(self, users: Ints) -> "Downlink":
        kept = {key: getattr(self, key)[users] for key in ("served", "channel", "weight", "least")}
        return replace(self, **kept)

    def rates(self, beams: Beams) -> Floats:
        heard = abs(self.channel @ beams.data.T) ** 2
        signal = heard.diagonal().copy()
        np.fill_diagonal(heard, 0)
        return np.asarray(np.log1p(signal / (1 + heard.sum(1))))

    def radio(self, beams: Beams) -> Floats:
        """[harvester]: as a multiple of what it needs."""
        return np.asarray((abs(self.harvester @ beams.stacked.T) ** 2).sum(1) / self.radio_floor)

    def cost(self, power: float) -> float:
        return self.fixed_cost + self.power_cost * power

    def value(self, beams: Beams) -> float:
        """The objective, or -inf if they break a constraint."""
        rates, power = self.rates(beams), beams.power
        meets_minima = (rates >= self.least * (1 - SLACK)).all() and (
            not len(self.harvester) or self.radio(beams).min() >= 1 - SLACK
        )
        is_feasible = meets_minima and power <= 1 + SLACK
        return float(self.weight @ rates) / self.cost(power) if is_feasible else -math.inf

    def spent(self, beams: Beams) -> Beams:
        """Within the budget. Where power costs nothing, with all of it, which raises every SINR."""
        power = beams.power
        return beams.times(1 / power) if power > 1 or (power and not self.power_cost) else beams

    def mix(self, parts: Iterable[tuple[float, Beams]]) -> Beams:
        """Beams as good as this sum of their covariances, in which all constraints are linear.

        Each user keeps the one direction of its covariance that it hears. The rest becomes energy
        beams, which disturb nobody.
        """
        scaled = [beams.times(share) for share, beams in parts]
        data = np.array([beams.data for beams in scaled])
        amplitude = np.einsum("ka,tka->tk", self.channel, data)
        unit = amplitude / np.maximum(np.linalg.norm(amplitude, axis=0), np.finfo(float).tiny)
        kept = np.einsum("tk,tka->ka", unit.conj(), data)
        rest = np.concatenate([*(data - unit[..., None] * kept), *(b.energy for b in scaled)])
        rest[:, len(self.harvester) :] = 0
        return Beams(kept, np.linalg.qr(rest).R[: len(self.harvester)])

    def answer(self, beams: Beams | None) -> dict[str, Any] | None:
        if beams is None:
            return None
        beam = np.zeros(self.problem.channel.shape, complex)
        energy_beam = np.zeros(self.problem.harvester_channel.shape, complex)
        beam[self.served] = beams.data @ self.basis
        energy_beam[: len(beams.energy)] = beams.energy @ self.basis
        return {"beam": beam, "energy_beam": energy_beam}
