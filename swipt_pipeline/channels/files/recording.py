"""A user's channels: read, selected, checked and described, in that order."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.channels.files.axes import FILE_AXES
from swipt_pipeline.channels.files.doubts import doubt_blocked, doubt_layout, doubt_level, unit_hint
from swipt_pipeline.channels.files.formats import read_file
from swipt_pipeline.channels.files.labels import few
from swipt_pipeline.channels.files.patterns import files_named
from swipt_pipeline.channels.files.records import OpenChoiceError, Reading, Recording, Stored
from swipt_pipeline.channels.files.selection import MATCHED, Selection, select
from swipt_pipeline.channels.files.units import MEANINGS, to_power
from swipt_pipeline.core.arrays import Floats, Ints
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit


def read_recording(name: Path, reading: Reading, keeps_phase: bool = False) -> Recording:
    paths = files_named(name)
    parts, homes, doubts = list[np.ndarray](), [], list[str]()
    for path in paths:
        with _naming(path):
            stored = read_file(path, reading, is_one_of_many=paths != [name])
            if not parts:
                first = stored
                check_limit("values in a channel file", len(paths) * stored.values.size)
            _check_alike(stored, first, paths[0])
            selection = select(stored, reading)
            parts.append(_converted(stored, selection, reading, keeps_phase))
        homes.append(selection.home)
        doubts += stored.doubts
    values = np.concatenate(parts) if parts[1:] else np.ascontiguousarray(parts[0])
    home = None if selection.home is None else np.concatenate([h for h in homes if h is not None])
    gain = (abs(values) ** 2).sum(5) if keeps_phase else values
    unit = _unit(first, reading)
    heard = gain[gain > 0] if gain.any() else np.zeros(1)
    levels = [heard.min(), heard.max(), float(np.median(heard, overwrite_input=True))]
    doubts += doubt_level(gain, levels[2], unit)
    if not reading.holds_harvesters:
        doubts += doubt_layout(first.values.shape, gain)
    doubts += doubt_blocked(gain, selection.kept[3])
    doubts += _doubt_settings(first, reading, gain)
    where = f" ({len(paths)} files, from {paths[0].name} to {paths[-1].name})" if paths[1:] else ""
    about = f"{name}{where}: {_description(first, reading, values, home, levels)}"
    about = f"The harvesters are {about}" if reading.holds_harvesters else about
    said = [f"{name}: {doubt}." for doubt in dict.fromkeys(doubts)]
    return Recording(values, home, about, float(np.median(gain.max((1, 4)))), said)


def on_axes(name: Path, found: Recording, axes: tuple[str, ...]) -> Recording:
    """With these axes after the realization. A user's further antennas are left out with a warning,
    and any other axis that would be lost is refused."""
    held = dict(zip(FILE_AXES[1:], found.values.shape[1:], strict=False))
    if len(set(axes) & held.keys()) < len(axes):
        raise InputError(
            f"read_channel_file takes axes from {', '.join(FILE_AXES[1:-1])}, and with phases=True "
            f"transmit_antenna, each once. It was given {', '.join(map(str, axes))}."
        )
    lost, doubts = {axis: n for axis, n in held.items() if axis not in axes}, list(found.doubts)
    for axis, count in ((axis, count) for axis, count in lost.items() if count > 1):
        if axis != "antenna":
            key = "channel_transmit_antenna=0" if "_" in axis else f"channel_{axis}s=[0]"
            raise InputError(
                f"{name}: it has {count} {axis.replace('_', ' ')}s, and this problem has one. "
                f"Choose it with {key}."
            )
        if "transmit_antenna" in axes and held["transmit_antenna"] == 1:
            raise InputError(
                f"{name}: its users have {count} antennas and its site has one. If those are the "
                "site's, name that axis transmit_antenna."
            )
        doubts.append(f"{name}: each user receives on the first of its {count} antennas.")
    ordered = found.values.transpose([FILE_AXES.index(a) for a in (FILE_AXES[0], *axes, *lost)])
    firsts: Any = (..., *[0] * len(lost))
    return found._replace(values=ordered[firsts], doubts=doubts)


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _unit(stored: Stored, reading: Reading) -> str:
    unit = reading.unit or stored.unit or "power"
    return "amplitude" if np.iscomplexobj(stored.values) and not unit.endswith("_db") else unit


def _check_alike(stored: Stored, first: Stored, first_path: Path) -> None:
    if stored.values.shape != first.values.shape:
        sizes = f"{_sizes(stored.values)}, and {first_path.name} has {_sizes(first.values)}"
        raise InputError(f"it has {sizes}.")
    for axis in FILE_AXES[1:]:
        if (labels := stored.labels.get(axis, [])) != first.labels.get(axis, []):
            raise InputError(f"its labels for {axis} ({few(labels)}) are not {first_path.name}'s.")
    kinds = {(s.unit, np.iscomplexobj(s.values), s.home is None) for s in (stored, first)}
    if len(kinds) > 1:
        raise InputError(f"its unit or its columns are not those of {first_path.name}.")


def _converted(
    stored: Stored, selection: Selection, reading: Reading, keeps_phase: bool
) -> np.ndarray:
    values, unit = selection.of(stored.values), _unit(stored, reading)
    has_phase = np.iscomplexobj(values) or reading.unit == "amplitude"
    if keeps_phase and not has_phase:
        raise InputError(
            "its values are real, and beams need the phases. Save complex amplitudes, or set "
            "channel_unit=amplitude if the channels really are real."
        )
    gain = to_power(values, unit)
    _check_values(gain, stored, selection)
    if keeps_phase:
        return values.astype(np.complex128) * 10 ** (reading.offset_db / 20)
    gain = gain * 10 ** (reading.offset_db / 10) if reading.offset_db else gain
    *_, antennas, transmit_antennas = gain.shape
    if transmit_antennas == 1:
        return gain[..., 0]
    if reading.transmit_antenna != MATCHED:
        raise OpenChoiceError(
            f"it has {_sizes(gain)}, and a site has one antenna in this problem. "
            "Set channel_transmit_antenna=0 for the first, or channel_transmit_antenna=matched for "
            "a matched beam. The beamforming scenario takes them all."
        )
    if antennas == 1:
        return gain.sum(5)
    if not has_phase:
        raise InputError(
            "a matched beam to users with several antennas needs the phases. Save complex "
            "amplitudes, or pick an antenna, as in channel_transmit_antenna=0."
        )
    return _matched_to_first(values.astype(np.complex128)) * 10 ** (reading.offset_db / 10)


def _matched_to_first(channel: np.ndarray) -> Floats:
    """What each of a user's antennas gets from the unit beam that is best for its first."""
    aim = channel[..., :1, :]
    norm = (abs(aim) ** 2).sum(-1)
    heard = abs((channel * aim.conj()).sum(-1)) ** 2
    return np.divide(heard, norm, np.zeros_like(heard), where=norm > 0)


def _check_values(gain: Floats, stored: Stored, selection: Selection) -> None:
    bad = ~np.isfinite(gain) | (gain < 0)
    if not bad.any():
        return
    first = np.unravel_index(bad.argmax(), bad.shape)
    at = selection.in_file([int(i) for i in first])
    named = zip(FILE_AXES, at, stored.values.shape, strict=True)
    where = ", ".join(f"{axis} {i}" for axis, i, length in named if length > 1)
    value = stored.values[at]
    shown = "missing or NaN" if np.isnan(value) else f"{value:g}"
    fault = f"the value at {where or 'the start'} (counted from 0) is {shown}"
    if gain[first] < 0:
        hint = unit_hint(stored.values)
        raise InputError(f"{fault}, and a power gain cannot be negative. {hint}".rstrip())
    fault = stored.explain(at) if stored.explain else fault
    raise InputError(
        f"{fault}; gains must be finite. Give a blocked link a power gain of 0, or leave out "
        f"user {at[3]} (counted from 0) with channel_users."
    )


def _doubt_settings(stored: Stored, reading: Reading, gain: Floats) -> Iterator[str]:
    axes = reading.axes
    if isinstance(axes, str) and axes.lower().startswith("deepmimo") and reading.offset_db == 0:
        yield (
            "DeepMIMO divides each path's power by its total number of subcarriers; set "
            "channel_offset_db to 10 log10 of that number to undo it"
        )
    if reading.transmit_antenna == MATCHED and stored.values.shape[5] > 1 and gain.shape[1] > 1:
        yield (
            "every link gets the gain of its own matched beam, so interference and harvest are "
            "the most that any beam could cause"
        )


def _sizes(values: np.ndarray) -> str:
    named = zip(FILE_AXES, values.shape, strict=False)
    return ", ".join(
        f"{length:,} {axis.replace('_', ' ')}{'s' if length > 1 else ''}"
        for axis, length in named
        if length > 1 or axis != "transmit_antenna"
    )


def _description(
    stored: Stored, reading: Reading, values: np.ndarray, home: Ints | None, levels: list[float]
) -> str:
    text = _sizes(values)
    if reading.harvesters:
        text += f"; {len(reading.harvesters)} of the users are harvesters"
    meaning = MEANINGS[_unit(stored, reading)]
    meaning = f"complex {meaning}" if np.iscomplexobj(stored.values) else meaning
    text += f". Read as {meaning}" + (f" from {stored.source}" if stored.source else "")
    if reading.offset_db:
        text += f", with {reading.offset_db:+g} dB"
    if (count := stored.values.shape[5]) > 1 and reading.transmit_antenna is not None:
        is_matched = reading.transmit_antenna == MATCHED
        chosen = "a matched beam" if is_matched else f"number {reading.transmit_antenna}"
        text += f", for {chosen} of {count} transmit antennas"
    if home is not None:
        text += f". Home sites: {few(str(site) for site in home[0] if site >= 0)}"
    if not levels[1]:
        return f"{text}. Every gain is 0."
    low, high, median = 10 * np.log10(levels)
    return f"{text}. Gains run from {low:.1f} to {high:.1f} dB, with a median of {median:.1f} dB."
