"""A user's channel file as linear power gains, or as complex amplitudes."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from swipt_pipeline.arrays import Complexes, Floats
from swipt_pipeline.channels.axes import AXES, FILE_AXES, PRESETS, arrange
from swipt_pipeline.channels.containers import read_array
from swipt_pipeline.channels.tables import read_table
from swipt_pipeline.errors import InputError
from swipt_pipeline.limits import check_file

ARRAYS = (".npy", ".npz", ".mat")
TABLES = (".csv", ".tsv", ".txt", ".parquet")
UNITS = ("power", "amplitude", "gain_db", "loss_db")


def read_gains(
    path: Path,
    axes: str | Sequence[str] | None = None,
    variable: str | None = None,
    unit: str | None = None,
    offset_db: float = 0.0,
    matches_beam: bool = False,
) -> tuple[Floats, list[str]]:
    """Gains [realization, site, subcarrier, user, antenna], and warnings about how they look.

    With `matches_beam` a site may have several antennas, whose gains add up.
    """
    with _naming(path):
        values, unit = _read_values(path, axes, variable, unit)
        *_, antennas, transmit_antennas = values.shape
        if transmit_antennas > 1 and not (matches_beam and antennas == 1):
            why = "a user has several too" if matches_beam else "a site has one"
            raise InputError(
                f"it has {transmit_antennas} transmit antennas, and {why}. Pick one, or apply "
                "your beamformer, before saving."
            )
        each = _to_power(values, unit or "power") * 10 ** (offset_db / 10)
    gain = each.sum(5) if transmit_antennas > 1 else each[..., 0]
    return np.ascontiguousarray(gain), _warnings(path, each, axes, unit, offset_db)


def read_amplitudes(
    path: Path,
    axes: str | Sequence[str] | None = None,
    variable: str | None = None,
    unit: str | None = None,
    offset_db: float = 0.0,
) -> tuple[Complexes, list[str]]:
    """Complex amplitudes on `FILE_AXES`, and warnings about how they look."""
    with _naming(path):
        values, unit = _read_values(path, axes, variable, unit)
        if not (np.iscomplexobj(values) or unit == "amplitude"):
            raise InputError(
                "its values are real, and beams need the phases. Save complex amplitudes, or set "
                "channel_unit=amplitude if the channels really are real."
            )
        each = _to_power(values, "amplitude") * 10 ** (offset_db / 10)
    amplitudes = values.astype(np.complex128) * 10 ** (offset_db / 20)
    return amplitudes, _warnings(path, each, axes, "amplitude", offset_db)


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _read_values(
    path: Path, axes: str | Sequence[str] | None, variable: str | None, unit: str | None
) -> tuple[np.ndarray, str | None]:
    """With their unit, which a table's column may tell."""
    check_file(path, "MB in a channel file")
    if path.suffix.lower() in TABLES:
        values, column = read_table(path, variable)
        return values, unit or next((name for name in UNITS if column.endswith(name)), None)
    if path.suffix.lower() in ARRAYS:
        return _read_arranged(path, axes, variable), unit
    raise InputError(f"a channel file's name ends in {', '.join(ARRAYS + TABLES)}.")


def _warnings(
    path: Path, gain: Floats, axes: str | Sequence[str] | None, unit: str | None, offset_db: float
) -> list[str]:
    doubts = _doubts(gain, unit or "power")
    if isinstance(axes, str) and axes.lower().startswith("deepmimo") and offset_db == 0:
        doubts.append(
            "DeepMIMO divides each path's power by its total number of subcarriers; set "
            "channel_offset_db to 10 log10 of that number to undo it"
        )
    return [f"{path}: {doubt}." for doubt in doubts]


def _read_arranged(
    path: Path, axes: str | Sequence[str] | None, variable: str | None
) -> np.ndarray:
    array, holds = read_array(path, None if path.suffix.lower() == ".npy" else variable)
    try:
        if axes is None:
            raise InputError(
                f"set channel_axes to the array's axes in order, from {', '.join(FILE_AXES)}, as "
                f"in channel_axes=[site,subcarrier,user], or to one of {', '.join(PRESETS)}."
            )
        if array.size == 0:
            raise InputError("the array is empty.")
        return arrange(array, axes, from_matlab=path.suffix.lower() == ".mat")
    except InputError as error:
        raise InputError(f"{error} It holds {holds}.") from None


def _to_power(values: np.ndarray, unit: str) -> Floats:
    if np.iscomplexobj(values):
        if unit.endswith("_db"):
            raise InputError(f"complex values are amplitudes, so channel_unit cannot be {unit}.")
        values, unit = np.abs(values.astype(np.complex128)), "amplitude"
    values = values.astype(np.float64)
    with np.errstate(over="ignore"):
        if unit.endswith("_db"):
            gain = 10 ** (values / (10 if unit == "gain_db" else -10))
        else:
            gain = values**2 if unit == "amplitude" else values
    hint = "a power gain cannot be negative. For decibels, set channel_unit=gain_db"
    for bad, fault in ((~np.isfinite(gain), "gains must be finite"), (gain < 0, hint)):
        if bad.any():
            at = np.unravel_index(bad.argmax(), bad.shape)
            axes = FILE_AXES if bad.shape[-1] > 1 else AXES
            where = ", ".join(f"{axis} {i}" for axis, i in zip(axes, at, strict=False))
            raise InputError(f"the value at {where} (counted from 0) is {values[at]:g}; {fault}.")
    return gain


def _doubts(gain: Floats, unit: str) -> list[str]:
    doubts = []
    typical = float(np.median(gain[gain > 0])) if gain.any() else 0.0
    if unit.endswith("_db") and 0.7 < gain.min() <= gain.max() < 1.3:
        doubts.append("the values are all near 0 dB. If they are linear, set channel_unit=power")
    elif unit.endswith("_db") and typical > 10:
        other = "loss_db" if unit == "gain_db" else "gain_db"
        doubts.append(f"most gains are far above 1, so channel_unit may have to be {other}")
    elif typical > 10:
        doubts.append(
            f"the gains look like decibels (median {typical:.3g}). Set channel_unit to loss_db or "
            "gain_db if they are"
        )
    elif typical > 0.1:
        doubts.append(
            f"the gains look normalised (median {typical:.3g}), and powers here are in watts. Add "
            "the path loss with channel_offset_db, such as -60"
        )
    blocked = np.flatnonzero((gain.max((1, 2, 4, 5)) == 0).any(0))
    if len(blocked):
        doubts.append(
            f"{len(blocked)} users, from user {blocked[0]}, have only zero gains in a realization "
            "and cannot get a rate. Leave them out with channel_users, or set min_rate=0"
        )
    return doubts


def pick(values: np.ndarray, axis: int, picks: Sequence[int] | None, setting: str) -> np.ndarray:
    """The entries along one axis that a setting lists, or all."""
    if picks is None:
        return values
    count = values.shape[axis]
    if max(picks) >= count or len(set(picks)) < len(picks):
        raise InputError(f"{setting} must be distinct numbers from 0 to {count - 1}.")
    return values.take(picks, axis)
