"""What the three problems share: the network, its rates, and the audit of both."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from swipt_pipeline.arrays import Bools, Floats, Ints
from swipt_pipeline.errors import InputError
from swipt_pipeline.limits import check_network
from swipt_pipeline.problems.allocation import Allocation, Score
from swipt_pipeline.problems.audit import TOLERANCE, Violation, at_least
from swipt_pipeline.problems.harvesting import Harvesting, doubt_harvest
from swipt_pipeline.problems.interface import Metric
from swipt_pipeline.problems.named_arrays import Array, MalformedError
from swipt_pipeline.problems.network import data_checks as checks
from swipt_pipeline.problems.network.allocation_checks import forbidden, indices, numbers
from swipt_pipeline.problems.network.from_settings import DrawnNetwork
from swipt_pipeline.problems.rectifier.curve import Rectifier

MAX_SNR = 1e30


class Ratio(NamedTuple):
    """Any of the three objectives, from sum rate R, transmit power P and harvest H:

    (per_bit R + per_harvested_watt H) / (fixed + per_sent_watt P - credit H).
    """

    per_bit: float = 0.0
    per_harvested_watt: float = 0.0
    fixed: float = 1.0
    per_sent_watt: float = 0.0
    credit: float = 0.0

    def value(self, sum_rate: float, power_w: float, harvest_w: float) -> float:
        earned = self.per_bit * sum_rate + self.per_harvested_watt * harvest_w
        drawn = self.fixed + self.per_sent_watt * power_w - self.credit * harvest_w
        # Only an allocation that fails the audit can harvest all that it draws.
        return earned / drawn if drawn > 0 else 0.0


class Reception(NamedTuple):
    """What the receivers make of an allocation."""

    rate: Floats
    """[site, subcarrier], bit/s/Hz."""
    sent_w: Floats
    """[site, subcarrier], data and energy signals together."""
    radio_w: Floats
    """[receiver]: all that reaches its harvester."""
    violations: tuple[Violation, ...] = ()
    harvest_time: float | None = None
    """Under time switching: the share of the frame in which `radio_w` arrives, and no data."""
    harvest_sent_w: float = 0.0
    """What is sent meanwhile."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem(DrawnNetwork, Harvesting):
    """One channel realization with its budgets and floors, in linear SI units."""

    unit: ClassVar[str]
    default_algorithm = "mm"
    metrics: ClassVar[Mapping[str, Metric]] = {
        "sum_rate": Metric("Sum rate", "bit/s/Hz", better="higher"),
        "harvest_w": Metric("Harvested power", "W", better="higher"),
        "power_w": Metric("Transmit power", "W", better="lower"),
    }
    answer: ClassVar[Mapping[str, Array]] = {
        "user": Array(int, "sites", "subcarriers"),
        "power_w": Array(float, "sites", "subcarriers"),
        "harvesting": Array(bool, "subcarriers"),
        "energy_power_w": Array(float, "sites", "subcarriers", "harvesters"),
        "harvest_antenna": Array(int, "sites", "subcarriers"),
        "split": Array(float, "users"),
        "harvest_time": Array(float),
        "harvest_user": Array(int, "subcarriers"),
        "harvest_power_w": Array(float, "subcarriers"),
    }

    gain: Floats
    """[site, subcarrier, user, antenna]: linear power gains."""
    noise_w: float
    """Per subcarrier."""
    p_max_w: float
    """Per site."""
    min_rate: float
    """Per user, bit/s/Hz."""
    harvest_efficiency: float = 0.0
    rectifier: Rectifier | None = None
    home: Ints | None = None
    """[user]: the only site that may serve each user, if that is fixed."""

    def __post_init__(self) -> None:
        self._set(gain=checks.gains("gain", self.gain, ("site", "subcarrier", "user", "antenna")))
        check_network(self.sites, self.subcarriers, self.users, self.antennas)
        self._settle_rectifier()
        self._set(
            noise_w=checks.number("noise_w", self.noise_w, positive=True),
            p_max_w=checks.number("p_max_w", self.p_max_w, positive=True),
            min_rate=checks.number("min_rate", self.min_rate),
            harvest_efficiency=checks.number(
                "harvest_efficiency", self.harvest_efficiency, at_most=1
            ),
        )
        if self.home is not None:
            self._set(home=checks.homes("home", self.home, self.users, self.sites))
        if float(self.gain.max()) * self.p_max_w > MAX_SNR * self.noise_w:
            raise InputError(
                f"'gain' times 'p_max_w' over 'noise_w' is past {MAX_SNR:g}. Check their units."
            )

    @property
    def sites(self) -> int:
        return self.gain.shape[0]

    @property
    def subcarriers(self) -> int:
        return self.gain.shape[1]

    @property
    def users(self) -> int:
        return self.gain.shape[2]

    @property
    def antennas(self) -> int:
        return self.gain.shape[3]

    @property
    def harvesters(self) -> int:
        return 0

    @property
    def may_serve(self) -> Bools:
        """[site, user]."""
        if self.home is None:
            return np.ones((self.sites, self.users), bool)
        return np.arange(self.sites)[:, None] == self.home

    @property
    @abstractmethod
    def ratio(self) -> Ratio:
        """The objective's coefficients."""

    @abstractmethod
    def link_gains(self, harvesting: Bools | None, split: Floats | None) -> tuple[Floats, Floats]:
        """Two arrays [site, subcarrier, user, decoding antenna], per watt sent: the power that
        reaches the decoder, and the most that the user harvests meanwhile."""

    @abstractmethod
    def _receive(self, allocation: Allocation, user: Ints, power: Floats) -> Reception:
        """Rates and harvest, given checked arrays in which idle links read as user 0 at 0 W."""

    def allocation_parts(self) -> dict[str, np.ndarray | None]:
        """The parts of an allocation that this problem reads, and what each means if left out."""
        return {"user": None, "power_w": None}

    def accept(self, proposed: Any) -> Allocation:
        """`score` checks the form itself, since each problem reads only some of the parts."""
        if not isinstance(proposed, Allocation):
            raise TypeError(f"expected an Allocation or None, got {type(proposed).__name__}")
        return proposed

    def tidy(self, accepted: Allocation) -> Allocation:
        """A copy of the parts that the problem read."""
        parts = {name: getattr(accepted, name) for name in self.allocation_parts()}
        blanks = {k: blank for k, blank in self.allocation_parts().items() if parts[k] is None}
        return Allocation.from_lists(parts | blanks)

    @classmethod
    def answer_to_lists(cls, answer: Allocation) -> dict[str, Any]:
        return answer.as_lists()

    @classmethod
    def answer_from_lists(cls, parts: dict[str, Any]) -> Allocation:
        return Allocation.from_lists(parts)

    def describe(self, answer: Allocation, audit: Score) -> Iterator[tuple[str, str]]:
        slowest = audit.user_rate.min()
        yield "sum rate", f"{audit.sum_rate:.6g} bit/s/Hz (slowest user {slowest:.4g})"
        yield "power sent", f"{audit.power_w:.4g} W"
        yield "harvested", f"{audit.harvest_w:.4g} W"
        if answer.harvest_time is not None:
            yield "harvest time", f"{answer.harvest_time:.4g} of the frame"
        for site, users in enumerate(np.where(answer.power_w > 0, answer.user, -1)):
            shown = " ".join(f"{user:>2}" if user >= 0 else " ." for user in users)
            yield f"site {site:<2} users", shown

    def score(self, allocation: Allocation) -> Score:
        """Compute the true objective and audit every constraint."""
        try:
            slots = (self.sites, self.subcarriers)
            chosen = indices("user", allocation.user, slots, self.users)
            asked = numbers("power_w", allocation.power_w, slots)
            user, power = np.maximum(chosen, 0), np.where(chosen >= 0, np.maximum(asked, 0), 0)
            got = self._receive(allocation, user, power)
        except MalformedError as error:
            return Score(0.0, 0.0, 0.0, 0.0, np.zeros(self.users), (Violation("form", str(error)),))
        harvesting = 1.0 if got.harvest_time is None else got.harvest_time
        decoding = 1.0 if got.harvest_time is None else 1 - got.harvest_time
        user_rate = decoding * self._by_user(user, got.rate)
        violations = (
            *forbidden("power_sign", asked < 0, asked, "a negative power"),
            *forbidden("idle_power", (chosen < 0) & (asked > 0), asked, "power but no user"),
            *self._audit_budgets(got.sent_w.sum(1)),
            *self._audit_sites(user, power > 0),
            *at_least("rate", user_rate, self.min_rate, "bit/s/Hz", each="user"),
            *got.violations,
        )
        sum_rate = decoding * float(got.rate.sum())
        power_w = decoding * float(got.sent_w.sum()) + harvesting * got.harvest_sent_w
        harvest_w = harvesting * float(self.stored_w(got.radio_w).sum())
        objective = self.ratio.value(sum_rate, power_w, harvest_w)
        warnings = tuple(doubt_harvest(harvest_w, harvesting * float(got.radio_w.sum()), power_w))
        return Score(objective, sum_rate, harvest_w, power_w, user_rate, violations, warnings)

    def _by_user(self, user: Ints, amount: Floats) -> Floats:
        return np.bincount(user.ravel(), amount.ravel(), self.users).astype(np.float64)

    def _heard(self, user: Ints, power: Floats, sent: Floats) -> tuple[Floats, Floats]:
        """Signal and interference in W, each [site, subcarrier, antenna]: (4.3) and (4.4)."""
        site, subcarrier = np.indices(user.shape)
        from_all = self.gain[:, subcarrier, user]
        signal = from_all[site, site, subcarrier] * power[..., None]
        return signal, np.einsum("ijnm,in,ij->jnm", from_all, sent, 1 - np.eye(self.sites))

    def _rate(self, signal: Floats, interference: Floats) -> Floats:
        """[site, subcarrier]: the rate on the best antenna."""
        return np.log1p((signal / (self.noise_w + interference)).max(2)) / np.log(2)

    def _audit_budgets(self, spent: Floats) -> Iterator[Violation]:
        for site in np.flatnonzero(spent > self.p_max_w * (1 + TOLERANCE)):
            over = 100 * (spent[site] / self.p_max_w - 1)
            yield Violation(
                "budget",
                f"site {site} sends {spent[site]:.6g} W, {over:.3g}% over {self.p_max_w:.6g} W",
            )

    def _audit_sites(self, user: Ints, active: Bools) -> Iterator[Violation]:
        serves = np.zeros((self.sites, self.users), bool)
        serves[np.nonzero(active)[0], user[active]] = True
        for k in np.flatnonzero(serves.sum(0) > 1):
            sites = np.flatnonzero(serves[:, k]).tolist()
            yield Violation("association", f"user {k} is served by the sites {sites}, not by one")
        for site, k in np.argwhere(serves & ~self.may_serve):
            yield Violation("home", f"user {k} is served by site {site}, which is not its home")
