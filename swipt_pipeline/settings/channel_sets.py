"""A scenario's recorded channels: read once when a run is planned, and frozen for its jobs."""

import hashlib
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from swipt_pipeline.disk import write_whole
from swipt_pipeline.errors import InputError, doubts_noted, failures_of
from swipt_pipeline.folders import CHANNELS
from swipt_pipeline.problems.interface import Channels, DescribedChannels
from swipt_pipeline.settings.scenario import Scenario
from swipt_pipeline.user_code.surroundings import in_its_folder


@dataclass(frozen=True)
class ChannelSet:
    channels: Channels
    digest: str
    warnings: tuple[str, ...]
    about: str
    typical_gain: float = 0.0

    def description(self, scenarios: Iterable[Scenario]) -> str:
        """What was read, and the SNR that follows in these scenarios."""
        factors = [each.kind.snr_at_unit_gain(each.settings, self.channels) for each in scenarios]
        levels = sorted(
            10 * np.log10(self.typical_gain * f) for f in factors if f and self.typical_gain
        )
        if not levels:
            return self.about
        span = " to ".join(dict.fromkeys(f"{level:.1f}" for level in (levels[0], levels[-1])))
        return (
            f"{self.about} With the budget spread evenly, the median SNR from a user's best site "
            f"is {span} dB."
        )


def read_channel_set(scenario: Scenario) -> ChannelSet | None:
    read = scenario.kind.read_channels
    doubts: list[str] = []
    with in_its_folder(scenario.kind), failures_of(read), doubts_noted(doubts):
        found = read(scenario.settings)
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
    read_as = (channels, _digest(channels), tuple(dict.fromkeys(doubts)))
    if isinstance(found, DescribedChannels):
        return ChannelSet(*read_as, found.about, found.typical_gain)
    shapes = ", ".join(f"{name} of shape {array.shape}" for name, array in channels.items())
    return ChannelSet(*read_as, f"{read.__qualname__} gives {shapes}.")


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
    try:
        if _digest(frozen_channels(loaded.digest)) == loaded.digest:
            return
    except (OSError, ValueError, EOFError):
        pass
    for name, array in loaded.channels.items():
        content = io.BytesIO()
        np.save(content, array)
        write_whole(CHANNELS / loaded.digest / f"{name}.npy", content.getvalue())


def frozen_channels(digest: str) -> Channels:
    """Mapped, not loaded: a worker's memory does not grow with the realizations."""
    files = sorted((CHANNELS / digest).glob("[!.]*.npy"))
    if not files:
        raise InputError(f"{CHANNELS / digest} is missing. Build the figure again to restore it.")
    return {file.stem: np.load(file, mmap_mode="r") for file in files}
