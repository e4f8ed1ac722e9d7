"""HDF5 files, of which MATLAB's version 7.3 is one. Nothing outside the file is followed."""

import functools
import math
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from swipt_pipeline.channels.files.names import complex_pairs
from swipt_pipeline.channels.files.records import Reading, Unnamed
from swipt_pipeline.channels.files.variables import NUMERIC, Cells, Group, Leaf, Node, read_variable
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit


def read_hdf5(path: Path, reading: Reading) -> Unnamed:
    """MATLAB stores axes in reverse order, so a file with its header is transposed back."""
    # Given a path, HDF5 would lock the file, which some cluster file systems refuse.
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        from_matlab = os.pread(stream.fileno(), 6, 0) == b"MATLAB"
        root = _group(file, from_matlab)
        if any("OCTAVE_NEW_FORMAT" in file[name].attrs for name in list(root)[:5]):
            raise InputError("it is in Octave's own HDF5 layout. Save it again with `save -v7`.")
        return read_variable(root, reading, from_matlab)


def _group(group: Any, from_matlab: bool) -> Group:
    def member(name: str) -> Node:
        return _node(group[name], from_matlab)

    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return {name: functools.partial(member, name) for name in names if name[0] != "#"}


def _node(item: Any, from_matlab: bool) -> Node:
    kind = item.attrs.get("MATLAB_class", "") if from_matlab else ""
    kind = kind.decode() if isinstance(kind, bytes) else str(kind)
    if isinstance(item, h5py.Group):
        if from_matlab and kind not in ("", "struct"):
            return Leaf((), "a function" if "function" in kind else "an object or a sparse array")
        return _struct(item) if from_matlab else _group(item, False)
    if not isinstance(item, h5py.Dataset) or item.shape is None or item.attrs.get("MATLAB_empty"):
        return Leaf((), "empty")
    if item.external or item.is_virtual:
        return Leaf((), "stored in another file")
    if from_matlab and h5py.check_ref_dtype(item.dtype):
        return Cells(item.shape[::-1], lambda at: _referred(item, at))
    return _leaf(item, kind, from_matlab)


def _struct(group: Any) -> Node:
    """A struct, or a struct array: there each field holds references and has no MATLAB class."""
    whole = _group(group, True)
    fields = {name: group[name] for name in whole}
    if not fields or not all(
        isinstance(field, h5py.Dataset)
        and h5py.check_ref_dtype(field.dtype)
        and not ("MATLAB_class" in field.attrs or field.external or field.is_virtual)
        for field in fields.values()
    ):
        return whole

    def item(at: tuple[int, ...]) -> Node:
        return {name: functools.partial(_referred, f, at) for name, f in fields.items()}

    return Cells(next(iter(fields.values())).shape[::-1], item)


def _referred(references: Any, at: tuple[int, ...]) -> Node:
    return _node(references.file[references[at[::-1]]], True)


def _leaf(item: Any, kind: str, from_matlab: bool) -> Leaf:
    """An entry of the dataset may be an array itself, whose axes then come last."""
    entry, whole = item.dtype.base, item.shape + item.dtype.shape
    fields = entry.names or ()
    pair = next(iter(complex_pairs(list(fields)).values()), None) if len(fields) == 2 else None
    types = [entry[name] for name in pair] if pair else [entry]

    def load() -> np.ndarray:
        check_limit("values in a channel file", math.prod(item.chunks or ()), "one chunk")
        data = np.asarray(item[()])
        data = data.T if from_matlab else data
        return data[pair[0]] + 1j * data[pair[1]] if pair else data

    is_numeric = all(t.kind in "iufc" for t in types) and (not kind or kind.startswith(NUMERIC))
    plain = "text" if h5py.check_string_dtype(entry) else "a record" if fields else entry.name
    kind = kind or ("complex" if pair else plain)
    return Leaf(whole[::-1] if from_matlab else whole, kind, load if is_numeric else None)
