"""What the three problems share: the network, its rates, and the audit of both."""

import functools
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np

from swipt_pipeline.channels import positions_noted
from swipt_pipeline.core import (
    NO_EFFICIENCY,
    TOLERANCE,
    Array,
    Bools,
    Channels,
    Effort,
    EstimatedProblem,
    Floats,
    InputError,
    Ints,
    MalformedError,
    Metric,
    Rectifier,
    Violation,
    at_least,
    for_each,
    off_the_clock,
    watts,
)

from .allocation import Allocation, Score
from .gains import AXES, Gains, Size, random_gains, read_network, recorded_gains
from .settings import NetworkSettings

MAX_SNR = 1e30
PerUser = Annotated[Any, Array(float, "user", at_least=0, at_most=1e30, or_one=True)]
Positive = Annotated[float, Array(float, above=0, at_most=1e30)]
Share = Annotated[float, Array(float, at_least=0, below=1)]


class Ratio(NamedTuple):
    """Any of the three objectives, from the weighted sum rate R, transmit power P and harvest H:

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


class Each(NamedTuple):
    """As arrays, what a problem may hold as one number."""

    weight: Floats
    """[user]."""
    min_rate: Floats
    """[user]."""
    p_max_w: Floats
    """[site]."""
    weight_unit: float
    """The largest weight, or 1 if all are zero."""

    @property
    def relative_weight(self) -> Floats:
        return self.weight / self.weight_unit

    @property
    def is_weighted(self) -> bool:
        return bool(self.weight.min() < self.weight.max())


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
class Problem(EstimatedProblem):
    """One realization of an OFDMA network: the base of `Harvest`, `Throughput` and `Efficiency`.

    Parameters
    ----------
    gain
        Linear power gains [site, subcarrier, user, antenna]. A site is a base station.
    noise_w
        On one subcarrier.
    p_max_w
        The power budget: one number, or [site].
    min_rate
        The QoS constraint in bit/s/Hz: one number, or [user].
    harvest_efficiency, rectifier
        The share of radio power that is stored, or else a `Rectifier`. One is needed if anything
        harvests.
    home
        [user]: each one's serving cell, if that is fixed.
    csi_error, csi_margin
        As in `EstimatedProblem`.
    """

    unit: ClassVar[str]
    has_weights: ClassVar[bool] = True
    """If so, it has the field `weight`."""
    default_algorithm = "mm"
    metrics: ClassVar[Mapping[str, Metric]] = {
        "sum_rate": Metric("Sum rate", "bit/s/Hz", better="higher"),
        "harvest_w": Metric("Harvested power", "W", better="higher"),
        "power_w": Metric("Transmit power", "W", better="lower"),
    }
    user_metrics: ClassVar[Mapping[str, Metric]] = {
        "user_rate": Metric("User rate", "bit/s/Hz", better="higher")
    }
    channel_axes: ClassVar = {"gain": (1, 3)}
    answer_type = Allocation
    answer: ClassVar[Mapping[str, Array]] = {
        "user": Array(int, "site", "subcarrier", index=True),
        "power_w": Array(float, "site", "subcarrier"),
        "harvesting": Array(bool, "subcarrier"),
        "energy_power_w": Array(float, "site", "subcarrier", "harvesters"),
        "harvest_antenna": Array(int, "site", "subcarrier", index=True),
        "split": Array(float, "user"),
        "harvest_time": Array(float),
        "harvest_user": Array(int, "subcarrier", index=True),
        "harvest_power_w": Array(float, "subcarrier"),
    }

    gain: Annotated[Floats, Array(float, *AXES, at_least=0)]
    """Linear power gains."""
    noise_w: Positive
    """Per subcarrier."""
    p_max_w: Annotated[Any, Array(float, "site", above=0, at_most=1e30, or_one=True)]
    min_rate: PerUser
    """In bit/s/Hz."""
    harvest_efficiency: Annotated[float, Array(float, at_least=0, at_most=1)] = NO_EFFICIENCY
    rectifier: Rectifier | None = None
    home: Annotated[Ints, Array(int, "user", at_least=0, index=True)] | None = None
    """Each user's serving cell, if that is fixed."""

    @classmethod
    def draw(
        cls,
        settings: NetworkSettings,
        rng: np.random.Generator,
        users: Floats | None = None,
        harvesters: Floats | None = None,
        home: Ints | None = None,
        harvester_home: Ints | None = None,
    ) -> Self:
        with positions_noted("user", "harvester") as placed:
            if users is None or harvesters is None:
                gains = random_gains(settings, rng)
            else:
                gains = recorded_gains(users, harvesters, home, harvester_home)
        linear = {"harvest_efficiency": settings.harvest_efficiency}
        sites, _, count, _ = gains.users.shape
        fields: dict[str, Any] = {
            "home": home,
            "positions_m": placed or None,
        } | settings.estimate_fields()
        if cls.has_weights:
            fields["weight"] = for_each(settings, "weight", count, "user")
        build: Callable[..., Self] = cls
        return build(
            gain=gains.users,
            noise_w=watts(settings.noise_dbm),
            p_max_w=for_each(settings, "p_max_dbm", sites, "base station"),
            min_rate=for_each(settings, "min_rate", count, "user"),
            **linear if settings.why_unused("rectifier") else settings.harvest_fields(),
            **fields | cls._own_data(settings, gains),
        )

    @classmethod
    @abstractmethod
    def _own_data(cls, settings: NetworkSettings, gains: Gains) -> dict[str, Any]:
        """The fields that not every problem has."""

    @classmethod
    def read_channels(cls, settings: NetworkSettings) -> Channels:
        return read_network(settings)

    @classmethod
    def effort(cls, settings: NetworkSettings, channels: Channels | None) -> Effort:
        """Scaled from the default size of chapter 5."""
        sites, subcarriers, users, antennas, harvesters = Size.of(settings, channels)
        time = subcarriers / 16 * max(sites * (users + harvesters) / 36, 0.15) ** 1.3
        entries = subcarriers * ((users + harvesters) ** 2 + sites**2 * users * antennas)
        return Effort(time, entries, proof=min(2.0 ** max(sites - 3, 0), 32))

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        if isinstance(given.get("receiver"), str):
            given = given | {"receiver": given["receiver"].strip().lower()}
        return super().from_instance(given)

    @classmethod
    def needed_keys(cls, given: dict[str, Any]) -> list[str]:
        return [] if given.get("receiver") == "no_harvest" else super().needed_keys(given)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["_rate_weight"] = vars(self)["weight"] if self.has_weights else 1.0
        if not self.gain.size:
            raise InputError("'gain' is empty. It is [site][subcarrier][user][antenna].")
        Size(self.sites, self.subcarriers, self.users, self.antennas, self.harvesters).check()
        for key in ("home", "harvester_home"):
            if (home := getattr(self, key, None)) is not None and (home >= self.sites).any():
                raise InputError(f"'{key}' must hold site numbers from 0 to {self.sites - 1}.")
        if (self.gain.max((1, 2, 3)) * self.p_max_w).max() > MAX_SNR * self.noise_w:
            raise InputError(
                f"'gain' times 'p_max_w' over 'noise_w' is past {MAX_SNR:g}. Check their units."
            )

    def to_instance(self) -> dict[str, Any]:
        keys = super().to_instance()
        if self.has_weights and keys["weight"] == 1:
            del keys["weight"]
        return keys

    @functools.cached_property
    def each(self) -> Each:
        weight = np.zeros(self.users) + vars(self)["_rate_weight"]
        min_rate = np.zeros(self.users) + self.min_rate
        p_max_w = np.zeros(self.sites) + self.p_max_w
        return Each(weight, min_rate, p_max_w, float(weight.max()) or 1.0)

    def weighted_rate(self, sum_rate: float, user_rate: Floats) -> float:
        weight = vars(self)["_rate_weight"]
        return weight * sum_rate if isinstance(weight, float) else float(weight @ user_rate)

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

    def linear_floor(self, stored_w: Floats) -> Floats:
        """What the linear model must store so that the true one stores this. It is infinite past
        saturation."""
        if self.rectifier is None:
            return stored_w
        radio_w = self.radio_needed_w(stored_w)
        return np.where(np.isfinite(radio_w), self.harvest_efficiency, 1.0) * radio_w

    def why_infeasible(self) -> str | None:
        with off_the_clock():
            from ..infeasibility import why_no_allocation  # Its kernels need Numba.

        return why_no_allocation(self)

    @abstractmethod
    def _receive(self, allocation: Any, user: Ints, power: Floats) -> Reception:
        """Rates and harvest, from what `read_answer` gives. Idle links read as user 0 at 0 W."""

    @abstractmethod
    def _own_parts(self, proposed: Allocation) -> dict[str, Any]:
        """The parts that this problem reads besides `user` and `power_w`, with their defaults."""

    def read_answer(self, proposed: Any) -> Allocation:
        """The parts that this problem reads, and those that a subclass adds."""
        if not isinstance(proposed, Allocation):
            raise TypeError(f"expected an Allocation or None, got {type(proposed).__name__}")
        names = ("user", "power_w", *self.answer.keys() - Problem.answer.keys())
        given = {name: getattr(proposed, name, None) for name in names} | self._own_parts(proposed)
        lengths = self.axis_lengths()
        parts: dict[str, Any] = {
            k: np.array(self.answer[k].read(k, part, lengths))[()] for k, part in given.items()
        }
        counts = {"user": self.users, "harvest_user": self.users, "harvest_antenna": self.antennas}
        for name in (name for name in counts if name in parts):
            if np.count_nonzero(is_wrong := (parts[name] < -1) | (parts[name] >= counts[name])):
                wrong = parts[name][is_wrong][0]
                raise MalformedError(f"{name} holds {wrong}, outside -1 to {counts[name] - 1}")
        allocation: Allocation = self.answer_type(**parts)
        return allocation

    def score(self, allocation: Allocation) -> Score:
        """Compute the true objective and audit every constraint."""
        try:
            allocation = self.read_answer(allocation)
        except MalformedError as error:
            return Score(0.0, 0.0, 0.0, 0.0, np.zeros(self.users), (Violation("form", str(error)),))
        chosen, asked = allocation.user, allocation.power_w
        user, power = np.maximum(chosen, 0), np.where(chosen >= 0, np.maximum(asked, 0), 0)
        got = self._receive(allocation, user, power)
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
        objective = self.ratio.value(self.weighted_rate(sum_rate, user_rate), power_w, harvest_w)
        radio_w = harvesting * float(got.radio_w.sum())
        warnings = tuple(self.harvest_warnings(harvest_w, radio_w, power_w))
        return Score(objective, sum_rate, harvest_w, power_w, user_rate, violations, warnings)

    def plot(self, axes: Any, answer: Allocation) -> None:
        from ..allocation_map import plot_network

        plot_network(axes, answer, self.positions_m)

    def _by_user(self, user: Ints, amount: Floats) -> Floats:
        return np.bincount(user.ravel(), amount.ravel(), self.users).astype(np.float64)

    def _heard(self, user: Ints, power: Floats, sent: Floats) -> tuple[Floats, Floats]:
        """Signal and interference in W, each [site, subcarrier, antenna]: (4.3) and (4.4)."""
        site, subcarrier = np.arange(self.sites)[:, None], np.arange(self.subcarriers)
        from_all = self.gain[:, subcarrier, user]
        signal = from_all[site, site, subcarrier] * power[..., None]
        return signal, np.einsum("ijnm,in,ij->jnm", from_all, sent, 1 - np.eye(self.sites))

    def _rate(self, signal: Floats, interference: Floats) -> Floats:
        """[site, subcarrier]: the rate on the best antenna."""
        return np.log1p((signal / (self.noise_w + interference)).max(2)) / np.log(2)

    def _audit_budgets(self, spent: Floats) -> Iterator[Violation]:
        for site in (spent > self.p_max_w * (1 + TOLERANCE)).nonzero()[0]:
            sent_w, most_w = spent[site], self.each.p_max_w[site]
            over = f"{100 * (sent_w / most_w - 1):.3g}% over {most_w:.6g} W"
            yield Violation("budget", f"site {site} sends {sent_w:.6g} W, {over}")

    def _audit_sites(self, user: Ints, active: Bools) -> Iterator[Violation]:
        serves = np.zeros((self.sites, self.users), bool)
        serves[np.nonzero(active)[0], user[active]] = True
        for k in (serves.sum(0) > 1).nonzero()[0]:
            sites = np.flatnonzero(serves[:, k]).tolist()
            yield Violation("association", f"user {k} is served by the sites {sites}, not by one")
        for site, k in zip(*(serves & ~self.may_serve).nonzero(), strict=True):
            yield Violation("home", f"user {k} is served by site {site}, which is not its home")


def forbidden(constraint: str, wrong: Bools, power: Floats, what: str) -> Iterator[Violation]:
    """The first place [site, subcarrier, ...] that holds what it must not."""
    if np.count_nonzero(wrong):
        site, subcarrier = np.argwhere(wrong)[0][:2]
        amount = power[wrong][0]
        yield Violation(
            constraint, f"site {site} has {what} on subcarrier {subcarrier} ({amount:.3g} W)"
        )
