"""A scenario's recorded channels: read once when a run is planned, and frozen for its jobs."""

import contextlib
import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from swipt_pipeline.channels.file_settings import ChannelFileSettings, recordings_noted
from swipt_pipeline.core.errors import InputError, failures_of, warnings_noted
from swipt_pipeline.core.problem import Channels
from swipt_pipeline.core.settings import with_role
from swipt_pipeline.core.surroundings import InItsFolder
from swipt_pipeline.pipeline.disk import digest, whole_file
from swipt_pipeline.pipeline.folders import CHANNELS
from swipt_pipeline.pipeline.settings.scenario import Scenario

NORMALISED_GAIN, UNLIKELY_SNR_DB = 0.1, 70
"""Together they show gains without a path loss, in a scenario whose noise expects one."""
ADD_PATH_LOSS = (
    " The gains look normalised, and powers here are in watts. If they lack the path loss, add it "
    "with channel_offset_db, such as -60."
)


@dataclass(frozen=True)
class ChannelSet:
    channels: Channels
    digest: str
    warnings: tuple[str, ...]
    about: str
    typical_gain: float
    drops: tuple[int, ...]
    """If its realizations are time steps: those with which a drop begins."""

    def description(self, scenarios: Iterable[Scenario]) -> str:
        """What was read, and the SNR that follows in these scenarios."""
        ours = (s.settings for s in scenarios if isinstance(s.settings, ChannelFileSettings))
        factors = []
        for snr_at_unit_gain in (settings.snr_at_unit_gain for settings in ours):
            with failures_of(snr_at_unit_gain):
                factors.append(snr_at_unit_gain(self.channels))
        levels = sorted(
            10 * np.log10(self.typical_gain * f) for f in factors if f and self.typical_gain
        )
        if not levels:
            return self.about
        span = " to ".join(dict.fromkeys(f"{level:.1f}" for level in (levels[0], levels[-1])))
        lacks_loss = self.typical_gain > NORMALISED_GAIN and levels[0] > UNLIKELY_SNR_DB
        return (
            f"{self.about} With the budget spread evenly, the median SNR from a user's best site "
            f"is {span} dB.{ADD_PATH_LOSS if lacks_loss else ''}"
        )


def reading_settings(scenario: Scenario) -> dict[str, Any]:
    """Those that `read_channels` may see. A file is read once for all points that share them."""
    of_file = with_role(scenario.kind.Settings, "file")
    return {name: value for name, value in scenario.settings if name in of_file or not of_file}


def read_channel_set(scenario: Scenario) -> ChannelSet | None:
    """None if the scenario has no recorded channels."""
    read, settings = scenario.kind.read_channels, scenario.settings.model_copy()
    warnings: list[str] = []
    if isinstance(settings, ChannelFileSettings) and not settings.channel_file:
        return None
    for key in (hidden := vars(settings).keys() - reading_settings(scenario)):
        del vars(settings)[key]
    with InItsFolder(scenario.kind), failures_of(read), warnings_noted(warnings):
        try:
            with recordings_noted() as recordings:
                found = read(settings)
        except AttributeError as error:
            if (name := error.name) in hidden:
                raise InputError(
                    f"{read.__qualname__} sees only the settings with role='file', and {name} is "
                    "not one. Give it that role, or use it in `draw`."
                ) from None
            raise
    if found is None:
        return None
    if not (isinstance(found, Mapping) and found and all(map(_is_recording, found.items()))):
        raise InputError(
            f"{read.__qualname__} must return None, or a dict from plain names to arrays of "
            "numbers whose first axis is the realization."
        )
    channels = {name: np.ascontiguousarray(array) for name, array in found.items()}
    if len(counts := {len(array) for array in channels.values()}) > 1:
        raise InputError(f"{read.__qualname__} gives arrays of {sorted(counts)} realizations.")
    steps = recordings[0].steps if recordings else None
    drops = (
        () if steps is None or {steps.sum()} != counts else tuple((steps.cumsum() - steps).tolist())
    )
    shapes = ", ".join(f"{key} of shape {array.shape}" for key, array in channels.items())
    return ChannelSet(
        channels=channels,
        digest=_digest(channels) + (f"-{digest(drops)}" if drops else ""),
        warnings=tuple(dict.fromkeys(warnings)),
        about=" ".join(each.about for each in recordings) or f"{read.__qualname__} gives {shapes}.",
        typical_gain=recordings[0].typical_gain if recordings else 0.0,
        drops=drops,
    )


def _is_recording(item: tuple[object, object]) -> bool:
    name, array = item
    is_numeric = isinstance(array, np.ndarray) and array.dtype.kind in "biufc"
    return str(name).isidentifier() and is_numeric and any(np.asarray(array).shape[:1])


def _digest(channels: Channels) -> str:
    content = hashlib.sha256()
    for name, array in sorted(channels.items()):
        content.update(repr((name, array.dtype.str, array.shape)).encode())
        content.update(array.reshape(-1).data)
    return content.hexdigest()[:16]


def freeze_channels(loaded: ChannelSet) -> None:
    """Jobs read this copy, so a file that is replaced in mid-run cannot reach them."""
    with contextlib.suppress(OSError, ValueError, EOFError):
        if loaded.digest.startswith(_digest(frozen_channels(loaded.digest))):
            return
    for name, array in loaded.channels.items():
        with whole_file(CHANNELS / loaded.digest / f"{name}.npy") as file:
            np.save(file, array)


def frozen_channels(digest: str) -> Channels:
    """Mapped, not loaded: a worker's memory does not grow with the realizations."""
    files = sorted((CHANNELS / digest).glob("[!.]*.npy"))
    if not files:
        raise InputError(f"{CHANNELS / digest} is missing. Build the figure again to restore it.")
    return {file.stem: np.load(file, mmap_mode="r") for file in files}
