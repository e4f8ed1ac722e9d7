"""Which files `channel_file` names, and which reader each needs."""

# pathlib cannot glob an absolute pattern.
# ruff: noqa: PTH207

import codecs
import glob
import pkgutil
import re
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.channels.files.axes import arrange
from swipt_pipeline.channels.files.names import natural_key, normalised
from swipt_pipeline.channels.files.records import Reading, Stored, Unnamed
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_file, check_limit

READERS = {
    "npy": "variables:read_npy",
    "npz": "variables:read_npz",
    "mat": "matlab:read_mat",
    "hdf5": "hdf5:read_hdf5",
    "parquet": "long_form:read_parquet",
    "workbook": "spreadsheets:read_workbook",
    "text": "spreadsheets:read_text_file",
}
"""Each is imported on use, since SciPy, h5py and pandas load slowly."""
BY_SUFFIX = {
    **{".npy": "npy", ".npz": "npz", ".mat": "mat", ".parquet": "parquet"},
    **dict.fromkeys((".h5", ".hdf5", ".hdf"), "hdf5"),
    **dict.fromkeys((".xlsx", ".xlsm"), "workbook"),
    **dict.fromkeys((".pkl", ".pickle", ".joblib", ".pt", ".pth"), "pickle"),
    ".json": "json",
}
BY_START = {
    b"\x93NUMPY": "npy",
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0": "spreadsheet",
    **{bytes([0x80, protocol]): "pickle" for protocol in range(2, 6)},
    **dict.fromkeys((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"), "archive"),
    **dict.fromkeys((b"# Created by Octave", b"# name:", b"Octave-1-"), "octave"),
}
BY_MEMBER = {
    **{"xl/workbook.xml": "workbook", ".npy": "npz", "data.pkl": "pickle"},
    **dict.fromkeys(("content.xml", "xl/workbook.bin"), "spreadsheet"),
}
"""For a zip file."""
HDF5 = b"\x89HDF\r\n\x1a\n"
SAVE_AGAIN = {
    "pickle": "a pickle, which could run code and is never opened. Load it where you trust it, and "
    "save the array with numpy.save",
    "octave": "in Octave's own format. Save it again with `save -v7 gains.mat H`",
    "spreadsheet": "a spreadsheet that is not .xlsx, or has a password. Save it as .xlsx or CSV",
    "archive": "an archive. Unpack it, and name a file or a pattern such as 'drops/*.csv'",
    "json": "JSON. Save the array with numpy.save; `swipt solve` reads an instance file",
    "binary": "in no format that is read here. Save it as .npy, .mat, HDF5, .xlsx or UTF-8 CSV",
}


def files_named(name: Path) -> list[Path]:
    """One file, or those that match a pattern, in natural order."""
    if name.is_dir():
        raise InputError(f"{name}: is a folder. Name its files, as in '{name / '*.csv'}'.")
    if name.exists() or not glob.has_magic(str(name)):
        check_file(name, "MB in a channel file")
        return [name]
    # Brackets are more often part of a name than a set of characters.
    files = _matches(str(name).replace("[", "[[]")) or _matches(str(name))
    if not files:
        raise InputError(f"{name}: no such file, and none matches it as a pattern.")
    check_limit("MB in a channel file", sum(f.stat().st_size for f in files) / 1e6, str(name))
    return sorted(files, key=lambda file: (natural_key(normalised(str(file))), file))


def _matches(pattern: str) -> list[Path]:
    files = []
    for path in map(Path, glob.iglob(pattern)):
        if path.is_file() and not path.name.startswith("~$"):  # Excel's lock on an open workbook.
            files.append(path)
            check_limit("realizations", len(files), pattern)
    return files


def read_file(path: Path, reading: Reading, is_one_of_many: bool) -> Stored:
    names = _parts(reading.variable)
    reading = replace(reading.within(path.stem), phases=reading.phases and not names[1:])
    real, *rest = (_read(path, replace(reading, variable=name)) for name in names)
    for imag in rest:
        layouts = [(type(p), p.values.shape, getattr(p, "labels", None)) for p in (real, imag)]
        if layouts[0] != layouts[1]:
            raise InputError(f"{names[0]} and {names[1]} differ in shape, or in their labels.")
        if np.iscomplexobj(real.values) or np.iscomplexobj(imag.values) or names[0] == names[1]:
            raise InputError("channel_variable=[REAL,IMAG] takes two arrays of real numbers.")
        source, values = f"{real.source} and {imag.source}", real.values + 1j * imag.values
        real = replace(real, values=values, source=source, half="")
    if isinstance(real, Stored):
        return real
    if reading.columns:
        raise InputError("channel_columns is for tables, and this is an array. Use channel_axes.")
    return arrange(real, reading.axes, is_one_of_many)


def _parts(variable: str | Sequence[str] | None) -> list[Any]:
    """One name, or those of the real and the imaginary part. A command line gives them as text."""
    if isinstance(variable, str) and variable[:1] + variable[-1:] == "[]" and "," in variable:
        variable = [name.strip(" '\"") for name in re.split(r",(?![^{(]*[})])", variable[1:-1])]
    if variable is None or isinstance(variable, str):
        return [variable]
    if len(variable) != 2:
        raise InputError("channel_variable is one name, or two as in [H_real,H_imag].")
    return list(variable)


def _read(path: Path, reading: Reading) -> Stored | Unnamed:
    try:
        kind = _format(path)
        if kind in SAVE_AGAIN:
            raise InputError(f"it is {SAVE_AGAIN[kind]}.")
        read: Callable[..., Stored | Unnamed] = pkgutil.resolve_name(
            f"{__package__}.{READERS[kind]}"
        )
        return read(path, reading)
    except InputError:
        raise
    except MemoryError:
        raise InputError("it does not fit into memory. Save a part of it.") from None
    except Exception as error:  # Each library has its own exceptions for a damaged file.
        raise InputError(f"not a readable {path.suffix} file ({error!s:.200}).") from None


def _format(path: Path) -> str:
    """A key of `READERS` or `SAVE_AGAIN`, by the file's first bytes, and then by its name."""
    with path.open("rb") as stream:
        start = stream.read(4096)
    if not start:
        raise InputError("it is empty.")
    if any(start[offset:].startswith(HDF5) for offset in (0, 512, 1024, 2048)):
        return "hdf5"
    if start.startswith(b"PK\x03\x04"):
        return _zipped_format(path)
    if start.startswith(b"MATLAB") and start[126:128] in (b"IM", b"MI"):
        return "mat"
    by_name = BY_SUFFIX.get(path.suffix.lower())
    if by_name == "mat" and re.match(rb"\s*-?\d", start):
        return "text"  # From `save -ascii`.
    by_start = next((kind for magic, kind in BY_START.items() if start.startswith(magic)), None)
    is_text = 0 not in start or start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return by_start or by_name or ("text" if is_text else "binary")


def _zipped_format(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    kinds = (kind for end, kind in BY_MEMBER.items() if any(name.endswith(end) for name in names))
    return next(kinds, "archive")
