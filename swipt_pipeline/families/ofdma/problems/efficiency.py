"""Chapter 5: maximise bits per joule, with users that harvest while they decode."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, get_args

import numpy as np

from swipt_pipeline.core import (
    TOLERANCE,
    Array,
    Bools,
    Floats,
    InputError,
    Ints,
    Metric,
    Violation,
    at_least,
    for_each,
    watts,
)

from .allocation import Allocation
from .gains import Gains
from .network import PerUser, Positive, Problem, Ratio, Reception, Share, forbidden
from .options import Options
from .settings import NetworkSettings

Receiver = Literal["antenna_switching", "power_splitting", "no_harvest"]
RECEIVERS = get_args(Receiver)


@dataclass(frozen=True, kw_only=True, eq=False)
class Efficiency(Problem):
    """Problem (5.10) of the thesis: maximise the energy efficiency of several cells, in bit/J/Hz.

        weighted sum rate / (power / amplifier_efficiency + circuit power - harvest)

    The class also takes the parameters of `Problem`.

    Parameters
    ----------
    weight
        Of each user's rate: one number, or [user].
    amplifier_efficiency
        The share of the power drawn that is transmitted.
    circuit_power_w
        Of each base station.
    receiver
        `antenna_switching`, `power_splitting` or `no_harvest`.
    split_ratio
        The share that each antenna gives to the harvester under `power_splitting`.
    split_range
        If given, an allocation may choose each user's share between these two.
    min_user_harvest_w
        What each user must store: one number, or [user].
    """

    name: ClassVar[str] = "efficiency"
    objective = Metric("Energy efficiency", "bit/J/Hz", better="higher")
    unit: ClassVar[str] = objective.unit
    minimum_harvests = ("min_user_harvest_w",)

    class Settings(NetworkSettings):
        problem_name = "efficiency"
        default_receiver = "antenna_switching"

    class AlgorithmOptions(Options):
        unused = ("data_subcarriers",)

    weight: PerUser = 1.0
    amplifier_efficiency: Annotated[float, Array(float, above=0, at_most=1)]
    circuit_power_w: Positive
    """Per base station."""
    receiver: Receiver = "antenna_switching"
    split_ratio: Share = 0.5
    """The share that each antenna gives to the harvester under `power_splitting`."""
    split_range: tuple[float, float] | None = None
    """If given, an allocation may choose each user's share between these two."""
    min_user_harvest_w: PerUser = 0.0

    @classmethod
    def _own_data(cls, settings: NetworkSettings, gains: Gains) -> dict[str, Any]:
        sites, subcarriers, users, _ = gains.users.shape
        circuits = 1 if settings.circuit_power_per == "site" else users / sites * subcarriers
        return {
            "receiver": settings.receiver or cls.receiver,
            "split_ratio": settings.split_ratio,
            "split_range": settings.split_range if settings.receiver == "power_splitting" else None,
            "amplifier_efficiency": settings.amplifier_efficiency,
            "circuit_power_w": circuits * watts(settings.circuit_power_dbm),
            "min_user_harvest_w": for_each(settings, "min_user_harvest_dbm", users, "user"),
        }

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.receiver not in RECEIVERS:
            raise InputError(
                f"'receiver' must be one of {', '.join(RECEIVERS)}, not {self.receiver!r:.40}."
            )
        if self.receiver == "antenna_switching" and self.antennas < 2:
            raise InputError(
                "antenna switching needs two antennas per user, and 'gain' has one. Set "
                "'receiver' to no_harvest or power_splitting."
            )
        if self.split_range is not None:
            form = Array(float, 2, at_least=0, below=1)
            low, high = form.read("'split_range'", self.split_range, {}).tolist()
            if low > high:
                raise InputError("'split_range' must give its smaller number first.")
            vars(self)["split_range"] = low, high
        if self.least_drawn_w <= 0:
            raise InputError(
                f"'gain' reaches {self.gain.max():.3g}, so users could harvest more than the sites "
                "draw and efficiency has no maximum. Are the gains normalised, or in decibels?"
            )

    @property
    def ratio(self) -> Ratio:
        return Ratio(
            per_bit=1.0,
            fixed=self.sites * self.circuit_power_w,
            per_sent_watt=1 / self.amplifier_efficiency,
            credit=1.0,
        )

    @property
    def split_limits(self) -> tuple[float, float]:
        return self.split_range or (self.split_ratio, self.split_ratio)

    @property
    def least_drawn_w(self) -> float:
        """No allocation that passes the audit has a smaller denominator."""
        _, harvest = self.link_gains(None, np.full(self.users, self.split_limits[1]))
        net = np.minimum(1 / self.amplifier_efficiency - harvest.max((1, 2, 3)), 0)
        most_gained_w = -float((net * self.p_max_w).sum()) * (1 + TOLERANCE)
        return self.sites * self.circuit_power_w - most_gained_w

    def harvest_antennas(self) -> Ints:
        """[site, subcarrier, user, decoding antenna]: the strongest of the other antennas."""
        if self.antennas == 2:
            return np.broadcast_to(np.array([1, 0]), self.gain.shape).copy()
        order = np.argsort(-self.gain, axis=3, kind="stable")
        strongest, second = order[..., :1], order[..., 1:2]
        return np.where(np.arange(self.antennas) == strongest, second, strongest)

    def why_infeasible(self) -> str | None:
        return self.why_saturated(self.min_user_harvest_w) or super().why_infeasible()

    def _own_parts(self, proposed: Allocation) -> dict[str, Any]:
        if self.receiver == "antenna_switching":
            return {"harvest_antenna": proposed.harvest_antenna}
        is_split = self.receiver == "power_splitting" and proposed.split is not None
        return {"split": proposed.split} if is_split else {}

    def link_gains(self, harvesting: Bools | None, split: Floats | None) -> tuple[Floats, Floats]:
        if self.receiver == "no_harvest":
            return self.gain, np.zeros_like(self.gain)
        if self.receiver == "antenna_switching":
            other = self.gain[..., ::-1]
            if self.antennas > 2:
                other = np.take_along_axis(self.gain, self.harvest_antennas(), axis=3)
            return self.gain, self.harvest_efficiency * other
        share = self._shares(split)[:, None]
        harvest = self.harvest_efficiency * share * self.gain.sum(3, keepdims=True)
        return (1 - share) * self.gain, np.broadcast_to(harvest, self.gain.shape)

    def _shares(self, split: Floats | None) -> Floats:
        if split is None:
            return np.full(self.users, np.clip(self.split_ratio, *self.split_limits))
        return split

    def _receive(self, allocation: Any, user: Ints, power: Floats) -> Reception:
        signal, interference = self._heard(user, power, power)
        violations: list[Violation] = []
        share = np.zeros_like(signal)
        if self.receiver == "antenna_switching":
            antenna = allocation.harvest_antenna
            share += antenna[..., None] == np.arange(self.antennas)
            unset = (power > 0) & (antenna < 0)
            violations += forbidden("antenna", unset, power, "no harvesting antenna")
        elif self.receiver == "power_splitting":
            split, (low, high) = self._shares(allocation.split), self.split_limits
            share += np.clip(split, 0, 1)[user][..., None]
            violations += [
                Violation("split", f"user {k} splits at {split[k]:.6g}, outside {low} to {high}")
                for k in np.flatnonzero((split < low) | (split > high))
            ]
        radio = self._by_user(user, (signal * share).sum(2))
        collected = self.stored_w(radio)
        violations += at_least("harvest", collected, self.min_user_harvest_w, "W", each="user")
        rate = self._rate(signal * (1 - share), interference * (1 - share))
        return Reception(rate, power, radio, tuple(violations))
