"""Channels from a user's files: read, selected, converted to gains, checked and described."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.channels.files import plausibility, records
from swipt_pipeline.channels.files.axes import FILE_AXES
from swipt_pipeline.channels.files.formats import files_named, read_file
from swipt_pipeline.channels.files.names import PARTS, short_list, words_of
from swipt_pipeline.channels.files.records import (
    MATCHED,
    SET_UNIT,
    OpenChoiceError,
    Reading,
    Recording,
    Stored,
)
from swipt_pipeline.core.arrays import Floats, Ints
from swipt_pipeline.core.errors import InputError, how_many
from swipt_pipeline.core.limits import check_limit

PAIRS, AUTO = "pairs", "auto"
NO_HOME = -1


class Selection(NamedTuple):
    """The base stations, subcarriers, users and transmit antenna that the settings keep."""

    kept: dict[int, list[int]]
    """The file's indices, by position in `FILE_AXES`. Energy harvesters follow the other users."""
    home: Ints | None
    """Each user's serving base station [realization, user], counted among those that are kept."""

    def of(self, values: np.ndarray) -> np.ndarray:
        for axis, picks in self.kept.items():
            if picks != list(range(values.shape[axis])):
                values = values.take(picks, axis)
        return values


def read_recording(name: Path, reading: Reading) -> Recording:
    """Power gains on `AXES`, or if it needs `phases`, complex amplitudes on `FILE_AXES`."""
    paths = files_named(name)
    parts, homes, steps, warnings = list[np.ndarray](), [], [], list[str]()
    for path in paths:
        try:
            stored = read_file(path, reading, is_one_of_many=paths != [name])
            if not parts:
                first = stored
                check_limit("values in a channel file", len(paths) * stored.values.size)
            _check_alike(stored, first, paths[0])
            selection = _select(stored, reading)
            parts.append(_converted(stored, selection, reading))
        except InputError as error:
            raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
        homes.append(selection.home)
        steps.append(np.ones(len(stored.values), int) if stored.steps is None else stored.steps)
        warnings += stored.warnings
    values = np.concatenate(parts) if parts[1:] else np.ascontiguousarray(parts[0])
    home = None if selection.home is None else np.concatenate([h for h in homes if h is not None])
    gain = (abs(values) ** 2).sum(5) if reading.phases else values
    nonzero = gain[gain > 0] if gain.any() else np.zeros(1)
    levels = [nonzero.min(), nonzero.max(), float(np.median(nonzero, overwrite_input=True))]
    _check_level(name, first, reading, levels)
    by_drop = np.concatenate(steps) if len(values) > sum(map(len, steps)) else None
    if not reading.part:
        warnings += plausibility.axis_warnings(first.values.shape, gain)
        warnings += plausibility.blocked_user_warnings(gain, selection.kept[3])
    warnings += _setting_warnings(first, reading, gain)
    where = f" ({len(paths)} files, from {paths[0].name} to {paths[-1].name})" if paths[1:] else ""
    about = f"{name}{where}: {_description(first, reading, values, home, levels)}"
    if by_drop is not None:
        about += (
            f" The realizations are time steps of {how_many(len(by_drop), 'drop')}, and intervals "
            "resample whole drops."
        )
    about = f"For {reading.part}, {about}" if reading.part else about
    messages = [f"{name}: {warning}." for warning in dict.fromkeys(warnings)]
    return Recording(values, home, about, float(np.median(gain.max((1, 4)))), messages, by_drop)


def on_axes(name: Path, found: Recording, axes: tuple[str, ...]) -> Recording:
    """Reduce to [realization, *axes]. A user's further antennas are dropped with a warning;
    dropping any other axis longer than 1 is an error."""
    held = dict(zip(FILE_AXES[1:], found.values.shape[1:], strict=False))
    if len(set(axes) & held.keys()) < len(axes):
        raise InputError(
            f"read_channel_file takes axes from {', '.join(FILE_AXES[1:-1])}, and with phases=True "
            f"transmit_antenna, each once. It was given {', '.join(map(str, axes))}."
        )
    lost, warnings = {axis: n for axis, n in held.items() if axis not in axes}, list(found.warnings)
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
        warnings.append(f"{name}: each user receives on the first of its {count} antennas.")
    ordered = found.values.transpose([FILE_AXES.index(a) for a in (FILE_AXES[0], *axes, *lost)])
    firsts: Any = (..., *[0] * len(lost))
    return found._replace(values=ordered[firsts], warnings=warnings)


def _unit(stored: Stored, reading: Reading) -> str:
    if np.iscomplexobj(stored.values) and not (reading.unit and str(stored.unit).endswith("_db")):
        return "amplitude"
    if not stored.unit:
        what = stored.source or "the array"
        raise OpenChoiceError(f"nothing says in which unit {what} is, so {SET_UNIT}{stored.half}")
    return stored.unit


def _check_level(name: Path, stored: Stored, reading: Reading, levels: list[float]) -> None:
    """The size of the values gives no unit. It can show that their name does not either, as when
    ns-3 writes gains under the title `pathLoss(dB)`."""
    least, most, median = levels
    is_told = reading.unit or records.UNITS.keys() & set(reading.columns or ())
    is_near_one = str(stored.unit).endswith("_db") and 0.7 < least <= most < 1.3
    if (median > 10 or is_near_one) and not (is_told or np.iscomplexobj(stored.values)):
        raise OpenChoiceError(
            f"{name}: by its name it holds {records.UNITS[str(stored.unit)]}, and its median gain "
            f"is then {10 * np.log10(median):.1f} dB. To settle that, {SET_UNIT} For gain over "
            "noise, also set channel_offset_db to that noise in dBW."
        )


def _check_alike(stored: Stored, first: Stored, first_path: Path) -> None:
    if stored.values.shape != first.values.shape:
        sizes = f"{_sizes(stored.values)}, and {first_path.name} has {_sizes(first.values)}"
        raise InputError(f"it has {sizes}.")
    for axis in FILE_AXES[1:]:
        if (labels := stored.labels.get(axis, [])) != first.labels.get(axis, []):
            raise InputError(
                f"its labels for {axis} ({short_list(labels)}) are not {first_path.name}'s."
            )
    kinds = {(s.unit, np.iscomplexobj(s.values), s.home is None) for s in (stored, first)}
    if len(kinds) > 1:
        raise InputError(f"its unit or its columns are not those of {first_path.name}.")


def _select(stored: Stored, reading: Reading) -> Selection:
    _, sites, subcarriers, users, _, transmit_antennas = stored.values.shape
    kept = {
        1: _picks(reading.sites, sites, "sites"),
        2: _picks(reading.subcarriers, subcarriers, "subcarriers"),
    }
    if isinstance(reading.transmit_antenna, int):
        kept[5] = _picks([reading.transmit_antenna], transmit_antennas, "transmit_antenna")
    harvesters = _picks(reading.harvesters, users, "harvesters")
    receivers = [k for k in _picks(reading.users, users, "users") if k not in harvesters]
    home = _homes(stored, reading, harvesters)
    if home is not None:
        place = np.full(sites + 1, NO_HOME)
        place[kept[1]] = np.arange(len(kept[1]))
        home = place[home]
        unserved = set(np.flatnonzero((home == NO_HOME).any(0)).tolist()) & set(receivers)
        if unserved and reading.users:
            raise InputError(f"channel_sites leaves out the home of user {min(unserved)}.")
        receivers = [k for k in receivers if k not in unserved]
    if not receivers:
        raise InputError(f"channel_{'harvesters' if harvesters else 'sites'} leaves no user.")
    kept[3] = receivers + harvesters
    return Selection(kept, None if home is None else home[:, kept[3]])


def _picks(picks: Sequence[int] | None, count: int, name: str) -> list[int]:
    if picks is None:
        return list(range(count))
    if max(picks, default=0) >= count or len(set(picks)) < len(picks):
        raise InputError(f"channel_{name} must be distinct numbers from 0 to {count - 1}.")
    return list(picks)


def _homes(stored: Stored, reading: Reading, harvesters: list[int]) -> Ints | None:
    """The serving base station [realization, user], before any user or station is left out."""
    realizations, sites, _, users, *_ = stored.values.shape
    if reading.homes is None or reading.homes == AUTO:
        return None if reading.homes else stored.home
    if reading.homes == PAIRS:
        if users - len(harvesters) != sites:
            raise InputError(
                f"channel_homes=pairs needs as many users as sites, and it has "
                f"{users - len(harvesters)} and {sites}."
            )
        home = np.full(users, NO_HOME)
        home[np.setdiff1d(np.arange(users), harvesters)] = np.arange(sites)
    else:
        home = np.array(reading.homes)
        if len(home) != users or home.max() >= sites:
            raise InputError(
                f"channel_homes must give each of the file's {users} users a site from 0 to "
                f"{sites - 1}."
            )
    return np.tile(home, (realizations, 1))


def _converted(stored: Stored, selection: Selection, reading: Reading) -> np.ndarray:
    values = selection.of(stored.values)
    has_phase = np.iscomplexobj(values) or reading.unit == "amplitude"
    if reading.phases and not has_phase:
        raise OpenChoiceError(
            "its values are real, and beams need the phases."
            + (stored.half or " Save complex amplitudes, or both of their parts.")
            + " Only if the channels really are real, set channel_unit=amplitude."
        )
    gain = records.to_power(values, _unit(stored, reading))
    _check_values(gain, stored, selection.kept)
    if reading.phases:
        return values.astype(np.complex128) * 10 ** (reading.offset_db / 20)
    gain = gain * 10 ** (reading.offset_db / 10) if reading.offset_db else gain
    *_, antennas, transmit_antennas = gain.shape
    if transmit_antennas == 1:
        return gain[..., 0]
    if reading.transmit_antenna != MATCHED:
        raise OpenChoiceError(
            f"it has {_sizes(gain)}, and a site has one antenna in this problem. "
            "Set channel_transmit_antenna=0 for the first, or channel_transmit_antenna=matched for "
            "a matched beam. Beamforming and precoding take them all."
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
    """The gain at each of a user's antennas under maximum-ratio transmission to its first."""
    beam = channel[..., :1, :]
    norm = (abs(beam) ** 2).sum(-1)
    received = abs((channel * beam.conj()).sum(-1)) ** 2
    return np.divide(received, norm, np.zeros_like(received), where=norm > 0)


def _check_values(gain: Floats, stored: Stored, kept: dict[int, list[int]]) -> None:
    bad = ~np.isfinite(gain) | (gain < 0)
    if not bad.any():
        return
    first = np.unravel_index(bad.argmax(), bad.shape)
    at = tuple(kept[axis][i] if axis in kept else int(i) for axis, i in enumerate(first))
    named = zip(FILE_AXES, at, stored.values.shape, strict=True)
    where = ", ".join(f"{axis} {i}" for axis, i, length in named if length > 1)
    value = stored.values[at]
    shown = "missing or NaN" if np.isnan(value) else f"{value:g}"
    fault = f"the value at {where or 'the start'} (counted from 0) is {shown}"
    if gain[first] < 0:
        raise InputError(f"{fault}, and no power gain is negative, so {SET_UNIT}{stored.half}")
    fault = stored.explain(at) if stored.explain else fault
    raise InputError(
        f"{fault}; gains must be finite. Give a blocked link a power gain of 0, or leave out "
        f"user {at[3]} (counted from 0) with channel_users."
    )


def _setting_warnings(stored: Stored, reading: Reading, gain: Floats) -> Iterator[str]:
    if stored.half and (stored.unit == "amplitude" or words_of(stored.source) & set.union(*PARTS)):
        yield f"only {stored.source} is read.{stored.half[:-1]}"
    if str(reading.axes).lower().startswith("deepmimo") and reading.offset_db == 0:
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
        how_many(length, axis.replace("_", " "))
        for axis, length in named
        if length > 1 or axis != "transmit_antenna"
    )


def _description(
    stored: Stored, reading: Reading, values: np.ndarray, home: Ints | None, levels: list[float]
) -> str:
    text = _sizes(values)
    if reading.harvesters:
        text += f"; {len(reading.harvesters)} of the users are harvesters"
    meaning = records.UNITS[_unit(stored, reading)]
    meaning = f"complex {meaning}" if np.iscomplexobj(stored.values) else meaning
    text += f". Read as {meaning}" + (f" from {stored.source}" if stored.source else "")
    if reading.offset_db:
        text += f", with {reading.offset_db:+g} dB"
    if (count := stored.values.shape[5]) > 1 and reading.transmit_antenna is not None:
        is_matched = reading.transmit_antenna == MATCHED
        chosen = "a matched beam" if is_matched else f"number {reading.transmit_antenna}"
        text += f", for {chosen} of {count} transmit antennas"
    if home is not None:
        text += f". Home sites: {short_list(str(site) for site in home[0] if site >= 0)}"
    if not levels[1]:
        return f"{text}. Every gain is 0."
    low, high, median = 10 * np.log10(levels)
    return f"{text}. Gains run from {low:.1f} to {high:.1f} dB, with a median of {median:.1f} dB."
