"""The least transmit power with which a site's beams give every user its rate and its harvest."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from swipt_pipeline.errors import InputError
from swipt_pipeline.problems.audit import Audit, at_least, at_most
from swipt_pipeline.problems.beamforming_settings import BeamformingSettings, check_size
from swipt_pipeline.problems.harvesting import Harvesting, doubt_harvest
from swipt_pipeline.problems.interface import Channels, Effort, Metric, missing_key
from swipt_pipeline.problems.named_arrays import Array
from swipt_pipeline.problems.rectifier.curve import Rectifier
from swipt_pipeline.units import watts

Amount = Annotated[float, Array(float, at_least=0, at_most=1e30)]
MAX_AMPLITUDE = 1e30


@dataclass(frozen=True, kw_only=True, eq=False)
class Beamforming(Harvesting):
    """Shi, Liu, Xu and Zhang, 2014: one site, one carrier, and users that split their power.

    User k hears beam j with the power |channel[k] . beam[j]|^2, with no conjugate, and gives the
    share split[k] of all that it hears to its harvester.
    """

    name = "beamforming"
    objective = Metric("Transmit power", "W", better="lower")
    metrics: ClassVar[Mapping[str, Metric]] = {
        "sum_rate": Metric("Sum rate", "bit/s/Hz", better="higher"),
        "harvest_w": Metric("Harvested power", "W", better="higher"),
    }
    answer: ClassVar[Mapping[str, Array]] = {
        "beam": Array(complex, "user", "transmit_antenna"),
        "split": Array(float, "user", at_least=0, at_most=1),
    }
    Settings = BeamformingSettings
    default_algorithm = "certified"
    channel_settings = Settings.file_settings()
    display_settings = ("bandwidth_hz",)
    reports_user_rate = True

    channel: Annotated[np.ndarray, Array(complex, "user", "transmit_antenna")]
    noise_w: Amount
    """At the antenna, before the splitter."""
    decoder_noise_w: Amount
    p_max_w: Amount
    min_rate: Amount
    """Per user, bit/s/Hz."""
    min_harvest_w: Amount
    """Per user."""
    harvest_efficiency: Annotated[float, Array(float, at_least=0, at_most=1)] = 0.0
    rectifier: Rectifier | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle_rectifier()
        check_size(*self.channel.shape)
        if self.channel.size == 0 or abs(self.channel).max() > MAX_AMPLITUDE:
            raise InputError(f"'channel' must hold amplitudes, of at most {MAX_AMPLITUDE:g}.")
        if self.noise_w + self.decoder_noise_w == 0:
            raise InputError("'noise_w' or 'decoder_noise_w' must be positive.")

    @classmethod
    def read_channels(cls, settings: BeamformingSettings) -> Channels | None:
        return settings.recorded_channels() if settings.channel_file else None

    @classmethod
    def snr_at_unit_gain(cls, settings: BeamformingSettings, channels: Channels) -> float:
        noise_w = watts(settings.noise_dbm) + watts(settings.decoder_noise_dbm)
        return watts(settings.p_max_dbm) / channels["channel"].shape[1] / noise_w

    @classmethod
    def draw(
        cls, settings: BeamformingSettings, rng: np.random.Generator, channel: Any = None
    ) -> Self:
        floor_dbm = settings.min_harvest_dbm
        return cls(
            channel=settings.random_channel(rng) if channel is None else channel,
            noise_w=watts(settings.noise_dbm),
            decoder_noise_w=watts(settings.decoder_noise_dbm),
            p_max_w=watts(settings.p_max_dbm),
            min_rate=settings.min_rate,
            min_harvest_w=0.0 if floor_dbm is None else watts(floor_dbm),
            **settings.harvest_fields(),
        )

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        if not given.keys() & {"harvest_efficiency", "rectifier"}:
            raise missing_key("harvest_efficiency", cls.name)
        return super().from_instance(given)

    @classmethod
    def effort(cls, settings: BeamformingSettings, channels: Channels | None) -> Effort:
        users = channels["channel"].shape[1] if channels else settings.users_per_cell
        return Effort(0.1 * max(users / 4, 1) ** 4.5, 3 * users**4)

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
        doubts = doubt_harvest(stored.sum(), radio.sum(), power_w)
        audit = Audit(power_w, violations, doubts, sum_rate=rate.sum(), harvest_w=stored.sum())
        audit.user_rate = rate
        return audit
