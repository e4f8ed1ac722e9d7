"""The least transmit power with which a site's beams give every user its rate and its harvest."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from swipt_pipeline.channels import ChannelSettings, RectifierSettings, positions_noted
from swipt_pipeline.core import (
    NO_EFFICIENCY,
    Array,
    Audit,
    Channels,
    Effort,
    EstimatedProblem,
    EstimationSettings,
    InputError,
    Metric,
    OneOrEach,
    Rectifier,
    at_least,
    at_most,
    check_limit,
    for_each,
    setting,
    watts,
)

LIMITS = {"users of a beamforming site": 16, "transmit antennas": 4096}
DECIBELS: dict[str, Any] = {"at_least": -250, "at_most": 150}
MAX_AMPLITUDE = 1e30
Amount = Annotated[float, Array(float, at_least=0, at_most=1e30)]
PerUser = Annotated[Any, Array(float, "user", at_least=0, at_most=1e30, or_one=True)]


class BeamformingSettings(EstimationSettings, RectifierSettings, ChannelSettings):
    p_max_dbm: float = setting(40, r"Power budget $p_{\max}$", "dBm", **DECIBELS)
    min_rate: OneOrEach[Annotated[float, Field(ge=0, le=1e6)]] = setting(
        4, r"Minimum rate $R_{\min}$", "bit/s/Hz", description="One, or one for each user."
    )
    min_harvest_dbm: OneOrEach[Annotated[float, Field(ge=-250, le=150)] | None] = setting(
        -30,
        "Minimum harvest",
        "dBm",
        symbol=r"\mathit{EH}_{\min}",
        description="The least that a user must store: one number, or one for each. null is none.",
    )
    noise_dbm: float = setting(
        -70, "Noise before the splitter", "dBm", symbol=r"\sigma^2", **DECIBELS
    )
    decoder_noise_dbm: float = setting(
        -50, "Noise after the splitter", "dBm", symbol=r"\delta^2", **DECIBELS
    )

    users_per_cell: int = setting(4, "Users", symbol="K", at_least=1, role="layout")
    transmit_antennas: int = setting(
        8, "Transmit antennas", symbol=r"N_\mathrm{t}", at_least=1, role="layout"
    )
    channel_unit: Literal["amplitude"] | None = setting(
        None, description="Needed if the amplitudes are real.", role="file"
    )

    def why_unused(self, name: str) -> str | None:
        if name == "channel_transmit_antenna":
            return "beamforming uses every transmit antenna"
        return super().why_unused(name)

    def snr_at_unit_gain(self, channels: Channels) -> float:
        noise_w = watts(self.noise_dbm) + watts(self.decoder_noise_dbm)
        return watts(self.p_max_dbm) / channels["channel"].shape[1] / noise_w


@dataclass(frozen=True, kw_only=True, eq=False)
class Beamforming(EstimatedProblem):
    """Minimise the transmit power of one base station whose users split their power.

    This is the problem of Shi, Liu, Xu and Zhang, 2014. User k hears beam j with the power
    |channel[k] . beam[j]|^2, with no conjugate, and gives the share split[k] of all that it hears
    to its harvester. An answer is a dict of `beam` [user, transmit antenna] and `split` [user].

    Parameters
    ----------
    channel
        Complex amplitudes [user, transmit antenna].
    noise_w, decoder_noise_w
        Before the splitter, and after it.
    p_max_w
        The power budget.
    min_rate, min_harvest_w
        In bit/s/Hz and in W: each is one number, or [user].
    harvest_efficiency, rectifier
        The share of radio power that is stored, or else a `Rectifier`. One is needed if anything
        harvests.
    csi_error, csi_margin
        As in `EstimatedProblem`.
    """

    name = "beamforming"
    objective = Metric("Transmit power", "W", better="lower")
    metrics: ClassVar[Mapping[str, Metric]] = {
        "sum_rate": Metric("Sum rate", "bit/s/Hz", better="higher"),
        "harvest_w": Metric("Harvested power", "W", better="higher"),
    }
    user_metrics: ClassVar[Mapping[str, Metric]] = {
        "user_rate": Metric("User rate", "bit/s/Hz", better="higher")
    }
    answer: ClassVar[Mapping[str, Array]] = {
        "beam": Array(complex, "user", "transmit_antenna"),
        "split": Array(float, "user", at_least=0, at_most=1),
    }
    Settings = BeamformingSettings
    default_algorithm = "certified"
    channel_axes: ClassVar = {"channel": 1}
    minimum_harvests = ("min_harvest_w",)

    channel: Annotated[np.ndarray, Array(complex, "user", "transmit_antenna")]
    noise_w: Amount
    """At the antenna, before the splitter."""
    decoder_noise_w: Amount
    p_max_w: Amount
    min_rate: PerUser
    """In bit/s/Hz."""
    min_harvest_w: PerUser
    harvest_efficiency: Annotated[float, Array(float, at_least=0, at_most=1)] = NO_EFFICIENCY
    rectifier: Rectifier | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_size(*self.channel.shape)
        if self.channel.size == 0 or abs(self.channel).max() > MAX_AMPLITUDE:
            raise InputError(f"'channel' must hold amplitudes, of at most {MAX_AMPLITUDE:g}.")
        if self.noise_w + self.decoder_noise_w == 0:
            raise InputError("'noise_w' or 'decoder_noise_w' must be positive.")

    @classmethod
    def read_channels(cls, settings: BeamformingSettings) -> Channels:
        axes = "user", "transmit_antenna"
        found = settings.read_channel_file(*axes, phases=True, transmit_antenna=None)
        return {"channel": found.values}

    @classmethod
    def draw(
        cls, settings: BeamformingSettings, rng: np.random.Generator, channel: Any = None
    ) -> Self:
        with positions_noted("user") as placed:
            if channel is None:
                size = settings.users_per_cell, settings.transmit_antennas
                _check_size(*size)
                channel = settings.draw_array_channels(rng, *size)
        return cls(
            channel=channel,
            noise_w=watts(settings.noise_dbm),
            decoder_noise_w=watts(settings.decoder_noise_dbm),
            p_max_w=watts(settings.p_max_dbm),
            min_rate=for_each(settings, "min_rate", len(channel), "user"),
            min_harvest_w=for_each(settings, "min_harvest_dbm", len(channel), "user"),
            positions_m=placed or None,
            **settings.estimate_fields(),
            **settings.harvest_fields(),
        )

    @classmethod
    def effort(cls, settings: BeamformingSettings, channels: Channels | None) -> Effort:
        users = channels["channel"].shape[1] if channels else settings.users_per_cell
        return Effort(0.1 * max(users / 4, 1) ** 4.5, 3 * users**4)

    def why_infeasible(self) -> str | None:
        from .demands import why_no_beams

        return self.why_saturated(self.min_harvest_w) or why_no_beams(self)

    def score(self, answer: dict[str, Any]) -> Audit:
        beam, split = answer["beam"], answer["split"]
        heard = abs(self.channel @ beam.T) ** 2
        interference = (heard * (1 - np.eye(len(heard)))).sum(1)
        noise = (1 - split) * (interference + self.noise_w) + self.decoder_noise_w
        sinr = np.divide((1 - split) * heard.diagonal(), noise, 0 * noise, where=noise > 0)
        rate, radio = np.log1p(sinr) / np.log(2), split * heard.sum(1)
        power_w, stored = (abs(beam) ** 2).sum(), self.stored_w(radio)
        violations = (
            at_most("budget", power_w, self.p_max_w, "W")
            + at_least("rate", rate, self.min_rate, "bit/s/Hz", each="user")
            + at_least("harvest", stored, self.min_harvest_w, "W", each="user")
        )
        return Audit(
            power_w,
            violations,
            self.harvest_warnings(stored.sum(), radio.sum(), power_w),
            per_user={"user_rate": rate},
            sum_rate=rate.sum(),
            harvest_w=stored.sum(),
        )

    def plot(self, axes: Any, answer: dict[str, Any]) -> None:
        from swipt_pipeline.channels import plot_beam_pattern

        plot_beam_pattern(axes, answer["beam"], None, self.positions_m)


def _check_size(users: int, transmit_antennas: int) -> None:
    check_limit("users of a beamforming site", users, limits=LIMITS)
    check_limit("transmit antennas", transmit_antennas, limits=LIMITS)
