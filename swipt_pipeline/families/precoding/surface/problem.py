"""Beams and the phases of a reflecting surface: the data, and the audit."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np

from swipt_pipeline.core import (
    Array,
    Audit,
    Channels,
    Complexes,
    Effort,
    Floats,
    InputError,
    Violation,
)

from ..instance_files import is_empty
from ..limits import check_surface
from ..objectives import Precoding
from ..problem import BEAMS, MOST, PrecodingProblem
from .options import SurfaceOptions
from .settings import MOST_BITS, SurfaceSettings

OFF_LEVEL_RAD = 1e-3
"""A phase that is this near to a level counts as that level."""
OF_SURFACE = ("incident", "reflected", "harvester_reflected")
KEPT = (
    *("noise_w", "p_max_w", "min_rate", "weight"),
    *("min_harvest_w", "harvest_efficiency", "rectifier", "energy_beams"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class PrecodingRis(PrecodingProblem):
    """Maximise the weighted sum rate of one base station and a reflecting surface, in bit/s/Hz.

    For given phases it is `Precoding`, in which the users have the channels

        channel + reflected diag(exp(j phase_rad)) incident,

    and the harvesters likewise. The class also takes the parameters of `Precoding`, for one budget
    and separate receivers. An answer has `phase_rad` [element] beside its beams. With `reflects`
    false, the surface is taken away.

    Parameters
    ----------
    channel, harvester_channel
        The direct paths, which may be zero.
    incident
        Complex amplitudes [element, transmit antenna], from the base station to the surface.
    reflected, harvester_reflected
        From there on: [user, element], and [harvester, element] if there are any.
    phase_bits
        With b bits, each phase is a multiple of 2 pi / 2^b. None allows any.
    """

    name = "precoding_ris"
    objective = Precoding.objective
    answer: ClassVar[Any] = BEAMS | {
        "phase_rad": Array(float, "element"),
        "reflects": Array(bool, default=True),
    }
    Settings = SurfaceSettings
    AlgorithmOptions: ClassVar[Any] = SurfaceOptions
    channel_axes: ClassVar = PrecodingProblem.channel_axes | {
        "incident": (0, 1),
        "reflected": 1,
        "harvester_reflected": 1,
    }

    incident: Annotated[np.ndarray, Array(complex, "element", "transmit_antenna")]
    reflected: Annotated[np.ndarray, Array(complex, "user", "element")]
    harvester_reflected: Annotated[Any, Array(complex, "harvester", "element")] = None
    phase_bits: Annotated[Any, Array(int, at_least=1, at_most=MOST_BITS)] = None

    def __post_init__(self) -> None:
        if is_empty(self.harvester_reflected) != is_empty(self.harvester_channel):
            raise InputError(
                "harvesters need both 'harvester_channel' and 'harvester_reflected'. Give zeros "
                "for a path that is blocked."
            )
        if is_empty(self.harvester_reflected):
            vars(self)["harvester_reflected"] = None
        super().__post_init__()

    def _check_channels(self) -> None:
        if self.harvester_reflected is None:
            vars(self)["harvester_reflected"] = self.reflected[:0]
        has_sites = self.sites > 1 or self.antenna_p_max_w is not None or self.may_serve is not None
        if has_sites or self.is_split:
            raise InputError(f"{self.name} takes one budget, and users that do not split power.")
        super()._check_channels()
        elements, antennas = self.incident.shape
        check_surface(elements, len(self.channel) + len(self.harvester_channel), antennas)
        if not elements or any((abs(getattr(self, key)) > MOST).any() for key in OF_SURFACE):
            raise InputError(f"the surface needs elements, and amplitudes of at most {MOST:g}.")

    def reflection(self, phase_rad: Floats) -> Complexes:
        """What each element multiplies its wave by. The bound also holds for a subclass in which an
        element passes on less than all, with the same phase."""
        return np.exp(1j * phase_rad)

    def precoding(self, phase_rad: Floats | None) -> Precoding:
        """The problem that is left once the phases are set, or with None, without the surface."""
        channels = self.channel, self.harvester_channel
        if phase_rad is None:
            return self._with_channels(*channels)
        onward = self.reflection(phase_rad)[:, None] * self.incident
        return self._with_channels(
            channels[0] + self.reflected @ onward, channels[1] + self.harvester_reflected @ onward
        )

    def _with_channels(self, channel: Any, harvester_channel: Any) -> Precoding:
        fields = {key: getattr(self, key) for key in KEPT}
        return Precoding(channel=channel, harvester_channel=harvester_channel, **fields)

    def _longest(self, direct: Complexes, reflected: Complexes) -> Floats:
        """[terminal, 1]: no channel is longer than the sum of its paths."""
        paths = abs(reflected) @ np.linalg.norm(self.incident, axis=1, keepdims=True)
        return np.asarray(np.linalg.norm(direct, axis=1, keepdims=True) + paths)

    @property
    def snr(self) -> Floats:
        """[user]: at most, with all the power and any phases."""
        return self.most_heard_w(self._longest(self.channel, self.reflected)) / self.noise_w

    def why_infeasible(self) -> str | None:
        users = self._longest(self.channel, self.reflected)
        harvesters = self._longest(self.harvester_channel, self.harvester_reflected)
        reason = self._with_channels(users, harvesters).why_infeasible()
        return reason and f"{reason}, whatever the phases"

    def score(self, answer: dict[str, Any]) -> Audit:
        given, bits = answer["phase_rad"] if answer["reflects"] else None, self.phase_bits
        if given is None or bits is None:
            return self.precoding(given).score(answer)
        audit = self.precoding(phase := on_levels(given, bits)).score(answer)
        for n in np.flatnonzero(abs(np.exp(1j * phase) - np.exp(1j * given)) > OFF_LEVEL_RAD)[:1]:
            detail = f"element {n} has {given[n]:.6g} rad, which is no multiple of 2π/{2**bits}"
            audit.violations += (Violation("phase", detail),)
        return audit

    @classmethod
    def effort(cls, settings: Any, channels: Channels | None) -> Effort:
        usual = super().effort(settings, channels)
        elements = channels["incident"].shape[1] if channels else settings.elements
        return Effort(usual.time * (1 + elements / 100), usual.entries + 100 * elements, 5)

    def training_labels(self, answer: dict[str, Any]) -> dict[str, Any]:
        phase_rad = answer["phase_rad"] if answer["reflects"] else None
        return self.precoding(phase_rad).training_labels(answer)


def on_levels(phase_rad: Floats, bits: int | None) -> Floats:
    """The nearest phases of so many bits, from 0 to 2 pi."""
    if bits is None:
        return phase_rad % (2 * np.pi)
    return np.round(phase_rad * 2**bits / (2 * np.pi)) % 2**bits * (2 * np.pi / 2**bits)
