"""The iterate that each step improves, and the search that keeps the incumbent."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from swipt_pipeline.core import Backend, Bools, Floats, Ints, Proposal

from ..problems import Allocation, Efficiency, Harvest, Options, Problem, Ratio, Score, Throughput


class HarvestPhase(NamedTuple):
    """What is sent while all users harvest, under time switching."""

    user: Ints  # [subcarrier]: the user that harvests it, or -1.
    power_w: Floats  # [subcarrier]: the power sent on it.


class Tangent(NamedTuple):
    """A rectifier's harvest near one allocation, in terms of its linear model's."""

    slope: Floats
    """[user]: what a watt of the linear model's harvest adds to the true one."""
    offset_w: float
    """The tangents' harvest at zero power, summed over the users."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """An allocation as the steps see it. A *slot* is one subcarrier of one base station (BS)."""

    problem: Problem
    home: Ints
    """[user]: its serving BS."""
    user: Ints
    """[site, subcarrier]: the user that the slot serves, or -1."""
    power_w: Floats
    """[site, subcarrier]."""
    energy_w: Floats
    """[subcarrier, harvester that has a minimum], sent by the harvester's own BS."""
    antenna: Ints
    """[site, subcarrier, user]: the antenna that would decode. The strongest other harvests."""
    harvesting: Bools | None = None
    """[subcarrier]: which are harvested, under subcarrier switching."""
    split: Floats | None = None
    """[user]: the splitting ratio, if it is not the problem's own."""
    harvest_phase: HarvestPhase | None = None
    tangent: Tangent | None = None

    @classmethod
    def idle(cls, problem: Problem) -> "Iterate":
        """Each user at its strongest BS but with no slot yet, and equal power on all slots."""
        slots = (problem.sites, problem.subcarriers)
        blank = cls(
            problem,
            _strongest_sites(problem),
            np.full(slots, -1),
            np.zeros(slots),
            np.zeros((problem.subcarriers, len(needy_harvesters(problem)))),
            problem.gain.argmax(3),
        )
        return blank.with_power(problem.p_max_w / problem.subcarriers)

    def with_power(self, power_w: float | Floats) -> "Iterate":
        """One power, or each BS's, on every subcarrier of the BSs with users; no energy signals."""
        level = np.where(self.serves.any(1), power_w, 0.0)[:, None]
        everywhere = level.repeat(self.problem.subcarriers, axis=1)
        return replace(self, power_w=everywhere, energy_w=np.zeros_like(self.energy_w))

    @property
    def serves(self) -> Bools:
        """[site, user]: whether that BS is the user's serving one."""
        return np.arange(self.problem.sites)[:, None] == self.home

    @property
    def links(self) -> Bools:
        """[site, subcarrier, user]: who is served where."""
        return self.user[..., None] == np.arange(self.problem.users)

    @property
    def energy_by_site_w(self) -> Floats:
        """[site, subcarrier, harvester]."""
        own = np.arange(self.problem.sites)[:, None, None] == harvester_sites(self.problem)
        return own * self.energy_w

    def sinr_per_watt(self) -> Floats:
        """[site, subcarrier, user, antenna], under the other BSs' present powers."""
        gain, _ = self.problem.link_gains(self.harvesting, self.split)
        sent = self.power_w + self.energy_by_site_w.sum(2)
        others = 1 - np.eye(self.problem.sites)
        interference = np.tensordot(others, sent[..., None, None] * gain, 1)
        return gain / (self.problem.noise_w + interference)

    def on_antenna(self, by_antenna: Floats) -> Floats:
        """Reduce [site, subcarrier, user, antenna] to the decoding antennas."""
        return np.take_along_axis(by_antenna, self.antenna[..., None], 3)[..., 0]

    def rates(self, sinr_per_watt: Floats) -> Floats:
        """[site, subcarrier, user]: what each user would get from the slot's present power."""
        return np.log1p(sinr_per_watt * self.power_w[..., None]) / np.log(2)

    def merit(self, sinr_per_watt: Floats) -> Floats:
        """[site, subcarrier, user]: it ranks a slot's users by their weighted rates. A slot with no
        power is judged at an equal share."""
        each = self.problem.each
        if not each.is_weighted:
            return sinr_per_watt
        equal_w = each.p_max_w[:, None] / self.problem.subcarriers
        power_w = np.where(self.power_w > 0, self.power_w, equal_w)
        return each.weight * np.log1p(sinr_per_watt * power_w[..., None])

    def slot_rates(self) -> Floats:
        """[site, subcarrier, user]: those rates, on the present decoding antennas."""
        return self.rates(self.on_antenna(self.sinr_per_watt()))

    def user_rates(self) -> Floats:
        """[user], with the present links and powers."""
        return (self.slot_rates() * self.links).sum((0, 1))

    def linear_harvest_w(self) -> Floats:
        """[site, subcarrier, user, decoding antenna]: what the linear model would store."""
        _, per_watt = self.problem.link_gains(self.harvesting, self.split)
        return per_watt * self.power_w[..., None, None]

    def user_harvest_w(self) -> Floats:
        """[user]: what the linear model stores, with the present links and powers."""
        return (self.on_antenna(self.linear_harvest_w()) * self.links).sum((0, 1))

    def allocation(self) -> Allocation:
        problem = self.problem
        power = np.where(self.user >= 0, self.power_w, 0.0)
        user = np.where(power > 0, self.user, -1)
        plain = Allocation(user, power)
        if isinstance(problem, Harvest) and problem.receiver == "subcarrier_switching":
            none = np.zeros(problem.subcarriers, bool)
            return replace(plain, harvesting=none if self.harvesting is None else self.harvesting)
        if self.harvest_phase:
            phase = self.harvest_phase
            timed = replace(plain, harvest_time=self._harvest_time())
            return replace(timed, harvest_user=phase.user, harvest_power_w=phase.power_w)
        if problem.harvesters:
            energy_w = np.zeros((*user.shape, problem.harvesters))
            energy_w[..., needy_harvesters(problem)] = self.energy_by_site_w
            return replace(plain, energy_power_w=energy_w)
        if isinstance(problem, Efficiency) and problem.receiver == "antenna_switching":
            link = (*np.indices(user.shape), user)
            other = problem.harvest_antennas()[(*link, self.antenna[link])]
            return replace(plain, harvest_antenna=np.where(user >= 0, other, -1))
        return replace(plain, split=self.split)

    def _harvest_time(self) -> float:
        """The share of the frame that the slowest user can spare from decoding."""
        rated = self.problem.each.min_rate > 0
        min_rate, rate = self.problem.each.min_rate[rated], self.user_rates()[rated]
        if not rated.any():
            return 1.0
        return float(np.nextafter(1 - (min_rate / rate).max(), 0)) if all(rate > min_rate) else 0.0

    def score(self) -> Score:
        return self.problem.score(self.allocation())


def _strongest_sites(problem: Problem) -> Ints:
    """[user]: each user's strongest BS, as long as that has a subcarrier for it."""
    if problem.home is not None:
        return problem.home.copy()
    p_max_w, rated = problem.each.p_max_w, np.flatnonzero(problem.each.min_rate)
    strength = problem.gain.mean((1, 3)) * (p_max_w / p_max_w.max())[:, None]
    home = strength.argmax(0)
    if np.bincount(home[rated]).max(initial=0) > problem.subcarriers:
        seats = np.repeat(np.log(strength[:, rated] + 1e-300), problem.subcarriers, axis=0)
        seat, user = linear_sum_assignment(seats, maximize=True)
        home[rated[user]] = seat // problem.subcarriers
    return home


def at_full_power(problem: Problem, gain: Floats) -> Floats:
    """The SNRs [site, subcarrier, user, antenna] that these gains give with a whole budget."""
    return gain * (problem.each.p_max_w / problem.noise_w)[:, None, None, None]


def _kept(derive: Callable[[Problem], np.ndarray]) -> Callable[[Problem], np.ndarray]:
    """Every step asks for these, so the problem keeps them."""

    @functools.wraps(derive)
    def lookup(problem: Problem) -> np.ndarray:
        if (found := vars(problem).get(key)) is None:
            found = vars(problem)[key] = derive(problem)
        return found

    key = f"_{derive.__name__}"
    return lookup


@_kept
def needy_harvesters(problem: Problem) -> Ints:
    """Those that have a minimum harvest. No other gets an energy signal."""
    least_w = problem.min_harvest_w if isinstance(problem, Throughput) else 0.0
    return np.flatnonzero(np.zeros(problem.harvesters) + least_w)


@_kept
def harvester_sites(problem: Problem) -> Ints:
    """[harvester that has a minimum]: the BS that charges it."""
    home = problem.harvester_home if isinstance(problem, Throughput) else None
    return np.zeros(0, np.int64) if home is None else home[needy_harvesters(problem)]


@_kept
def harvester_eh_gain(problem: Problem) -> Floats:
    """[harvester that has a minimum, subcarrier]: the share of it that a whole budget delivers."""
    if not isinstance(problem, Throughput) or problem.harvester_gain is None:
        return np.zeros((0, problem.subcarriers))
    needy, site = needy_harvesters(problem), harvester_sites(problem)
    minimum_w = problem.linear_floor(np.zeros(problem.harvesters) + problem.min_harvest_w)
    radio_w = problem.harvester_gain[site, :, needy] * problem.each.p_max_w[site, None]
    return relative_to_minimum(problem.harvest_efficiency * radio_w, minimum_w[needy, None])


@_kept
def user_minimum_w(problem: Problem) -> Floats:
    """[user]: what the linear model must store for its minimum harvest, or 0."""
    if not isinstance(problem, Efficiency):
        return np.zeros(problem.users)
    return problem.linear_floor(np.zeros(problem.users) + problem.min_user_harvest_w)


def relative_to_minimum(harvest_w: Floats, minimum_w: Floats) -> Floats:
    """Each harvest over its minimum, capped so that it stays finite. With no minimum it is 0."""
    return harvest_w / np.where(minimum_w > 0, np.maximum(minimum_w, 1e-200 * harvest_w), np.inf)


@dataclass
class Search:
    """One solve: its objective and settings, the trace, and the best feasible iterate yet."""

    ratio: Ratio
    settings: Options
    backend: Backend = field(default_factory=Backend)
    trace: list[float] = field(default_factory=list)
    start: float | None = None
    incumbent: Iterate | None = None
    incumbent_value: float = -np.inf

    def begin(self, value: float) -> None:
        """Note the objective before a run of steps. That of the first run is the start."""
        if self.start is None:
            self.start = value

    def value_of(self, problem: Problem, score: Score) -> float:
        rate = problem.weighted_rate(score.sum_rate, score.user_rate)
        return self.ratio.value(rate, score.power_w, score.harvest_w)

    def update_incumbent(self, iterate: Iterate) -> bool:
        """Keep an iterate if it is feasible and better. Say if it gained over the tolerance."""
        score = iterate.score()
        if not score.feasible:
            return False
        value = self.value_of(iterate.problem, score)
        if value <= self.incumbent_value:
            return False
        gained = value - self.incumbent_value > self.settings.tolerance * value
        self.incumbent, self.incumbent_value = iterate, value
        return gained

    def proposal(self, upper_bound: float | None = None) -> Proposal:
        allocation = None if self.incumbent is None else self.incumbent.allocation()
        return Proposal(allocation, upper_bound, tuple(self.trace), self.start)
