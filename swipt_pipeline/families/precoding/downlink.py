"""A precoding problem as its methods see it: in its `Space`, and with noise 1.

A user that gives the share `split` to its harvester has the *odds* split / (1 - split). Then

    SINR = signal / (interference + 1 + decoder_noise odds),    radio = heard / (1 + 1 / odds).
"""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from swipt_pipeline.core import TOLERANCE, Bools, Complexes, Floats, Ints

from .objectives import PrecodingFairness, PrecodingHarvest
from .options import Options
from .problem import PrecodingProblem
from .space import Clusters, Space, clusters_of, space_of

SLACK = TOLERANCE / 2
"""The share by which a method's own test lets a constraint give."""
NEGLIGIBLE = 1e-60
"""A user with a lower SNR gets no beam, and a harvester that needs less gets this."""
MOST_ODDS = 1e8
"""With more, the decoder's share would be lost in rounding 1 - split."""


class Beams(NamedTuple):
    data: Complexes
    """[user, dimension]."""
    energy: Complexes
    """[any number, dimension]."""
    odds: Floats | None = None
    """[user], if any splits its power."""

    @property
    def stacked(self) -> Complexes:
        return np.concatenate([self.data, self.energy])

    @property
    def power(self) -> float:
        return float(np.vdot(self.data, self.data).real + np.vdot(self.energy, self.energy).real)

    def times(self, power: float) -> "Beams":
        return Beams(self.data * math.sqrt(power), self.energy * math.sqrt(power), self.odds)


@dataclass(frozen=True)
class Downlink:
    """Maximise weight . rates / (fixed_cost + power_cost power), with rates in nats.

    Users that can add nothing are left out. A *collector* is a harvester, or a user that splits its
    power. Only those whose harvest matters are kept.
    """

    problem: PrecodingProblem
    space: Space
    served: Ints
    """The problem's number of each user."""
    channel: Complexes
    """[user, dimension]."""
    weight: Floats
    least: Floats
    """[user]: its minimum rate."""
    collecting: Ints
    """Each collector's place in the problem's `collectors`."""
    collector: Complexes
    """[collector, dimension], each of length 1."""
    radio_unit_w: Floats
    """[collector]: its unit of radio power."""
    radio_floor: Floats
    """[collector]: the radio power that its minimum needs."""
    decoder_noise: float
    """The decoder's share of the noise."""
    fixed_cost: float
    power_cost: float
    unheard: float
    """The most that the inaudible users could add to a weighted sum of rates."""

    @staticmethod
    def of(problem: PrecodingProblem) -> "Downlink":
        kind = next(KINDS[posed] for posed in type(problem).__mro__ if posed in KINDS)
        snr, (fixed_cost, cost_per_w) = problem.snr, problem.costs
        zero, noise_w = np.zeros(len(snr)), problem.noise_w + problem.decoder_noise_w
        weight = zero + (kind is not HarvestDownlink) * problem.weight / math.log(2)
        least, is_audible = zero + problem.min_rate * math.log(2), snr > NEGLIGIBLE
        served = np.flatnonzero(is_audible & (weight + least > 0))
        rows, collecting, floor_w = problem.channel[served], served[:0], zero[:0]
        if len(problem.harvester_channel) or problem.is_split:
            channel, least_w = problem.collectors()
            floor_w = problem.radio_needed_w(least_w)
            matters = problem.most_heard_w(channel) > 0 if kind is HarvestDownlink else floor_w > 0
            collecting = np.flatnonzero(matters)
            rows, floor_w = np.concatenate([rows, channel[collecting]]), floor_w[collecting]
        space = space_of(problem, rows)
        rows = rows @ space.basis.T
        collector = rows[len(served) :]
        unit_w = (abs(collector) ** 2).sum(1)
        return kind(
            problem,
            space,
            served,
            rows[: len(served)] / math.sqrt(noise_w),
            weight[served],
            least[served],
            collecting,
            collector / np.sqrt(unit_w)[:, None],
            unit_w,
            np.maximum(floor_w / unit_w, NEGLIGIBLE * (floor_w > 0)),
            problem.decoder_noise_w / noise_w,
            fixed_cost,
            cost_per_w * space.unit_w,
            2 * float(weight @ (snr * ~is_audible)) / fixed_cost,
        )

    def only(self, users: Ints) -> Self:
        kept = {key: getattr(self, key)[users] for key in ("served", "channel", "weight", "least")}
        return replace(self, **kept)

    @functools.cached_property
    def may_use(self) -> Bools:
        """[user, dimension]: whether its beam may."""
        if self.problem.may_serve is None:
            return np.ones(self.channel.shape, bool)
        return self.problem.may_serve[self.space.site].T[self.served]

    @functools.cached_property
    def clusters(self) -> Clusters | None:
        """None if all serve all."""
        is_free = self.problem.may_serve is None or self.may_use.all()
        return None if is_free else clusters_of(self.may_use)

    @functools.cached_property
    def cluster_of(self) -> Ints:
        """[user]."""
        return self.clusters.of_user if self.clusters else np.zeros(len(self.channel), int)

    @functools.cached_property
    def splitters(self) -> tuple[Ints, Ints]:
        """The users that are collectors too, and which collector each is."""
        number = self.served + len(self.problem.harvester_channel)
        users, collectors = np.nonzero(number[:, None] == self.collecting)
        return users, collectors

    @functools.cached_property
    def is_interfering(self) -> bool:
        return self.problem.energy_beams == "interfering" and len(self.collector) > 0

    @property
    def has_many_prices(self) -> bool:
        return len(self.space.load) > 1 or self.problem.is_split

    def target_gap(self, options: Options) -> float:
        """Under several budgets, the last digit of a proof of rates takes most of its time."""
        is_slow = len(self.space.load) > 1 and not self.problem.is_semidefinite
        return options.target_gap or (0.005 if is_slow else 0.001)

    def heard(self, beams: Beams) -> tuple[Floats, Floats]:
        """[user]: its signal, and its interference."""
        sent = beams.stacked if self.is_interfering else beams.data
        heard: Floats = np.asarray(abs(self.channel @ sent.T) ** 2)
        signal = heard.diagonal().copy()
        np.fill_diagonal(heard, 0)
        return signal, heard.sum(1)

    def rates(self, beams: Beams) -> Floats:
        signal, interference = self.heard(beams)
        noise = 1 if beams.odds is None else 1 + self.decoder_noise * beams.odds
        return np.asarray(np.log1p(signal / (noise + interference)))

    def received(self, beams: Beams) -> Floats:
        """[collector]: all the power at its antenna."""
        return np.asarray((abs(self.collector @ beams.stacked.T) ** 2).sum(1))

    def radio(self, beams: Beams) -> Floats:
        """[collector]: the part of that which reaches its harvester."""
        radio = self.received(beams)
        if beams.odds is not None:
            users, collectors = self.splitters
            radio[collectors] *= beams.odds[users] / (1 + beams.odds[users])
        return radio

    def usage(self, beams: Beams) -> Floats:
        """[budget]: the share of it that they take."""
        if len(self.space.load) == 1:
            return np.array([beams.power])
        return np.asarray(self.space.load @ (abs(beams.stacked) ** 2).sum(0))

    def cost(self, power: float) -> float:
        return self.fixed_cost + self.power_cost * power

    def objective(self, beams: Beams, rates: Floats) -> float:
        return float(self.weight @ rates) / self.cost(beams.power)

    def can_rise_from(self, beams: Beams) -> bool:
        """From no power, no tangent leads a local method to any."""
        return self.objective(beams, self.rates(beams)) > 0

    def value(self, beams: Beams) -> float:
        """The objective, or -inf if they break a constraint."""
        rates = self.rates(beams)
        meets_minima = (rates >= self.least * (1 - SLACK)).all() and (
            not len(self.collector) or (self.radio(beams) >= self.radio_floor * (1 - SLACK)).all()
        )
        is_feasible = meets_minima and self.usage(beams).max() <= 1 + SLACK
        return self.objective(beams, rates) if is_feasible else -math.inf

    def spent(self, beams: Beams) -> Beams:
        """Within the budgets, and with the best splits. Where power costs nothing, they use up one
        budget, which raises every SINR."""
        usage = self.usage(beams).max()
        beams = beams.times(1 / usage) if usage > 1 or (usage and not self.power_cost) else beams
        return self.with_splits(beams)

    def with_splits(self, beams: Beams) -> Beams:
        if not self.problem.is_split:
            return beams
        odds, users = np.zeros(len(self.channel)), self.splitters[0]
        odds[users] = self._best_odds(beams)
        return beams._replace(odds=odds)

    def _best_odds(self, beams: Beams) -> Floats:
        """[splitter]: the least that meet its minimum harvest."""
        floor, received = (x[self.splitters[1]] for x in (self.radio_floor, self.received(beams)))
        return np.asarray(floor / np.maximum(received - floor, floor / MOST_ODDS + NEGLIGIBLE**2))

    def from_covariances(self, data: Complexes, energy: Complexes) -> Beams:
        """From any number of beams for each user, [beam, user, dimension], and of energy beams.

        Each user keeps the one direction of its covariance that it hears. The rest becomes energy
        beams, which that user does not hear. Of those, only what some collector receives is sent.
        """
        amplitude = np.einsum("ka,tka->tk", self.channel, data)
        unit = amplitude / np.maximum(np.linalg.norm(amplitude, axis=0), np.finfo(float).tiny)
        kept = np.einsum("tk,tka->ka", unit.conj(), data)
        rest = np.concatenate([*(data - unit[..., None] * kept), energy])
        received = np.linalg.qr(rest @ self.collector.T).Q
        return Beams(kept, received.conj().T @ rest)

    def answer(self, beams: Beams | None) -> dict[str, Any] | None:
        if beams is None:
            return None
        problem, basis = self.problem, self.space.basis
        beam = np.zeros(problem.channel.shape, complex)
        beam[self.served] = beams.data @ basis
        users, antennas = problem.channel.shape
        energy_beam = np.zeros((problem.most_energy_beams, antennas), complex)
        energy_beam[: len(beams.energy)] = beams.energy @ basis
        if beams.odds is None:
            return {"beam": beam, "energy_beam": energy_beam}
        split = np.ones(users)
        split[self.served] = beams.odds / (1 + beams.odds)
        return {"beam": beam, "energy_beam": energy_beam, "split": split}


class FairDownlink(Downlink):
    """Maximise the least of the rates over their weights."""

    @property
    def rate_per_value(self) -> Floats:
        """[user]: the rate in nats that each unit of the objective needs."""
        return np.asarray(self.weight * math.log(2) ** 2)

    @property
    def is_everyone_served(self) -> bool:
        return len(self.served) == len(self.problem.channel)

    def objective(self, beams: Beams, rates: Floats) -> float:
        return float((rates / self.rate_per_value).min()) if self.is_everyone_served else 0.0


class HarvestDownlink(Downlink):
    """Maximise the power that is stored, in W."""

    def objective(self, beams: Beams, rates: Floats) -> float:
        return float(self.problem.stored_w(self.radio(beams) * self.radio_unit_w).sum())

    def can_rise_from(self, beams: Beams) -> bool:
        return bool(self.received(beams).any() and self.rates(beams._replace(odds=None)).all())

    def _best_odds(self, beams: Beams) -> Floats:
        """[splitter]: the most that leave its minimum rate, or that its minimum harvest needs."""
        (signal, interference), users = self.heard(beams), self.splitters[0]
        spare = signal[users] / np.expm1(self.least[users]) - interference[users] - 1
        most = np.clip(spare / max(self.decoder_noise, NEGLIGIBLE), 0, MOST_ODDS)
        return np.asarray(np.maximum(most, super()._best_odds(beams)))


KINDS: dict[type, type[Downlink]] = {
    PrecodingProblem: Downlink,
    PrecodingFairness: FairDownlink,
    PrecodingHarvest: HarvestDownlink,
}
