"""One base station's beams to users and harvesters, for the most rate, or the most per joule."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from swipt_pipeline.channels import positions_noted
from swipt_pipeline.core import (
    NO_EFFICIENCY,
    TOLERANCE,
    Array,
    Audit,
    Channels,
    Effort,
    EstimatedProblem,
    Floats,
    InputError,
    Metric,
    Rectifier,
    at_least,
    at_most,
)

from .settings import EfficiencySettings, Options, PrecodingSettings, check_size

MOST = 1e30
"""Of any amount, amplitude or SNR."""
OF_HARVESTERS = ("harvester_channel", "min_harvest_w", "harvest_efficiency", "rectifier")
Positive = Annotated[float, Array(float, at_least=1 / MOST, at_most=MOST)]
PerUser = Annotated[Any, Array(float, "user", at_least=0, at_most=MOST, or_one=True)]
PerHarvester = Annotated[Any, Array(float, "harvester", at_least=0, at_most=MOST, or_one=True)]


@dataclass(frozen=True, kw_only=True, eq=False)
class PrecodingProblem(EstimatedProblem):
    """What the two objectives share. One carrier, and one antenna at each user and harvester.

    User k hears beam j with the power |channel[k] . beam[j]|^2, with no conjugate. Harvesters
    collect every beam. Users know the energy beams, and cancel them.
    """

    metrics: ClassVar[Mapping[str, Metric]] = {
        "sum_rate": Metric("Sum rate", "bit/s/Hz", better="higher"),
        "harvest_w": Metric("Harvested power", "W", better="higher"),
        "power_w": Metric("Transmit power", "W", better="lower"),
    }
    user_metrics: ClassVar[Mapping[str, Metric]] = {
        "user_rate": Metric("User rate", "bit/s/Hz", better="higher")
    }
    answer: ClassVar[Mapping[str, Array]] = {
        "beam": Array(complex, "user", "transmit_antenna"),
        "energy_beam": Array(complex, "harvester", "transmit_antenna"),
    }
    AlgorithmOptions = Options
    default_algorithm = "certified"
    channel_axes: ClassVar = {"channel": 1, "harvester_channel": 1}
    minimum_harvests = ("min_harvest_w",)

    channel: Annotated[np.ndarray, Array(complex, "user", "transmit_antenna")]
    noise_w: Positive
    p_max_w: Annotated[float, Array(float, at_least=0, at_most=MOST)]
    min_rate: PerUser
    """In bit/s/Hz."""
    weight: PerUser = 1.0
    harvester_channel: Annotated[Any, Array(complex, "harvester", "transmit_antenna")] = None
    """Left out, it has no rows."""
    min_harvest_w: PerHarvester = 0.0
    harvest_efficiency: Annotated[float, Array(float, at_least=0, at_most=1)] = NO_EFFICIENCY
    rectifier: Rectifier | None = None

    def __post_init__(self) -> None:
        if _is_empty(self.harvester_channel):
            vars(self)["harvester_channel"] = None
        super().__post_init__()
        if self.harvester_channel is None:
            if np.any(self.min_harvest_w):
                raise InputError("'min_harvest_w' needs harvesters. Give 'harvester_channel'.")
            vars(self).update(harvester_channel=self.channel[:0], min_harvest_w=0.0)
        check_size(len(self.channel), len(self.harvester_channel), self.channel.shape[1])
        amplitudes = abs(np.concatenate([self.channel, self.harvester_channel]))
        if self.channel.size == 0 or amplitudes.max() > MOST:
            raise InputError(f"'channel' must hold amplitudes, of at most {MOST:g}.")
        if self.snr.max() > MOST:
            raise InputError("an SNR is past 300 dB. Are 'noise_w' and 'p_max_w' in watts?")

    @property
    def snr(self) -> Floats:
        """[user]: with the whole budget in its own matched beam."""
        return np.asarray((abs(self.channel) ** 2).sum(1) * (self.p_max_w / self.noise_w))

    @property
    def costs(self) -> tuple[float, float]:
        """The objective is the weighted sum rate over a + b power_w. These are a and b."""
        return 1.0, 0.0

    @property
    def radio_floor_w(self) -> Floats:
        """[harvester]: the radio power that its minimum harvest needs."""
        return np.zeros(len(self.harvester_channel)) + self.radio_needed_w(self.min_harvest_w)

    @classmethod
    def read_channels(cls, settings: PrecodingSettings) -> Channels:
        return settings.read_terminals()

    @classmethod
    def draw(cls, settings: PrecodingSettings, rng: np.random.Generator, **recorded: Any) -> Self:
        with positions_noted("user", "harvester") as placed:
            channels = recorded or settings.draw_terminals(rng)
        fields = settings.problem_fields(channels) | settings.estimate_fields()
        return cls(**channels, **fields, positions_m=placed or None)

    @classmethod
    def effort(cls, settings: PrecodingSettings, channels: Channels | None) -> Effort:
        users, harvesters = settings.users_per_cell, settings.harvesters_per_cell
        if channels:
            users, harvesters = (channels[k].shape[1] for k in ("channel", "harvester_channel"))
        size = max(users / 4, 1) ** 2 * (1 + harvesters)
        return Effort(0.3 * size, (users + harvesters) ** 3, min(0.05 * 2 ** max(users - 6, 0), 5))

    def why_infeasible(self) -> str | None:
        most = 1 + 3 * TOLERANCE
        for k in np.flatnonzero(self.min_rate * np.log(2) > np.log1p(self.snr) * most):
            return f"user {k} misses its rate even with all power in its own matched beam"
        if not len(self.harvester_channel):
            return None
        if reason := self.why_saturated(self.min_harvest_w):
            return reason
        most_w = (abs(self.harvester_channel) ** 2).sum(1) * self.p_max_w * most
        for i in np.flatnonzero(self.radio_floor_w > most_w):
            return f"harvester {i} misses its minimum even with all power in its own matched beam"
        return None

    def read_answer(self, proposed: Any) -> Any:
        """An answer with no energy beams may leave them out."""
        if isinstance(proposed, Mapping) and _is_empty(proposed.get("energy_beam")):
            proposed = {**proposed, "energy_beam": np.zeros_like(self.harvester_channel)}
        return super().read_answer(proposed)

    def score(self, answer: dict[str, Any]) -> Audit:
        beams = np.concatenate([answer["beam"], answer["energy_beam"]])
        heard = abs(self.channel @ answer["beam"].T) ** 2
        signal = heard.diagonal().copy()
        np.fill_diagonal(heard, 0)
        rate = np.log1p(signal / (heard.sum(1) + self.noise_w)) / np.log(2)
        radio = (abs(self.harvester_channel @ beams.T) ** 2).sum(1)
        power_w, stored = float((abs(beams) ** 2).sum()), self.stored_w(radio)
        violations = (
            at_most("budget", power_w, self.p_max_w, "W")
            + at_least("rate", rate, self.min_rate, "bit/s/Hz", each="user")
            + at_least("harvest", stored, self.min_harvest_w, "W", each="harvester")
        )
        fixed_cost, power_cost = self.costs
        return Audit(
            (self.weight * rate).sum() / (fixed_cost + power_cost * power_w),
            violations,
            self.harvest_warnings(stored.sum(), radio.sum(), power_w),
            per_user={"user_rate": rate},
            sum_rate=rate.sum(),
            harvest_w=stored.sum(),
            power_w=power_w,
        )

    def plot(self, axes: Any, answer: dict[str, Any]) -> None:
        from swipt_pipeline.channels import plot_beam_pattern

        plot_beam_pattern(axes, answer["beam"], answer["energy_beam"], self.positions_m)

    @classmethod
    def needed_keys(cls, given: dict[str, Any]) -> list[str]:
        has_harvesters = "harvester_channel" in given
        return ["min_harvest_w", "harvest_efficiency"] if has_harvesters else []

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        """MATLAB writes a matrix of one row as a flat list, and an empty one as []."""
        given = {k: v for k, v in given.items() if k not in OF_HARVESTERS or not _is_empty(v)}
        for key in given.keys() & {"channel", "harvester_channel"}:
            if isinstance(given[key], np.ndarray):
                given[key] = np.atleast_2d(given[key])
        return super().from_instance(given)

    def to_instance(self) -> dict[str, Any]:
        keys, unused = super().to_instance(), () if len(self.harvester_channel) else OF_HARVESTERS
        return {key: value for key, value in keys.items() if not key.startswith(unused)}


def _is_empty(value: Any) -> bool:
    is_list = isinstance(value, list | tuple) or np.ndim(value) > 0
    return value is None or (is_list and len(value) == 0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Precoding(PrecodingProblem):
    """Maximise the weighted sum rate of one base station with several antennas, in bit/s/Hz.

    User k hears beam j with the power |channel[k] . beam[j]|^2, with no conjugate, and cancels the
    energy beams. Harvesters collect every beam. An answer is a dict of `beam` [user, transmit
    antenna] and `energy_beam` [harvester, transmit antenna].

    Parameters
    ----------
    channel, harvester_channel
        Complex amplitudes [user, transmit antenna], and [harvester, transmit antenna] if there are
        any.
    noise_w, p_max_w
        Each user's noise, and the power budget.
    min_rate, weight
        In bit/s/Hz, and of each user's rate: each is one number, or [user].
    min_harvest_w
        What each harvester must store: one number, or [harvester].
    harvest_efficiency, rectifier
        The share of radio power that is stored, or else a `Rectifier`. One is needed if anything
        harvests.
    csi_error, csi_margin
        As in `EstimatedProblem`.
    """

    name = "precoding"
    objective = Metric("Weighted sum rate", "bit/s/Hz", better="higher")
    Settings = PrecodingSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class PrecodingEfficiency(PrecodingProblem):
    """Maximise the energy efficiency of one base station with several antennas, in bit/J/Hz.

        weighted sum rate / (power / amplifier_efficiency + circuit_power_w)

    The class also takes the parameters of `Precoding`, and has the same answer.

    Parameters
    ----------
    amplifier_efficiency
        The share of the power drawn that is transmitted.
    circuit_power_w
        What the base station draws besides.
    """

    name = "precoding_efficiency"
    objective = Metric("Energy efficiency", "bit/J/Hz", better="higher")
    Settings = EfficiencySettings

    amplifier_efficiency: Annotated[float, Array(float, at_least=1 / MOST, at_most=1)]
    circuit_power_w: Positive

    @property
    def costs(self) -> tuple[float, float]:
        return self.circuit_power_w, 1 / self.amplifier_efficiency
