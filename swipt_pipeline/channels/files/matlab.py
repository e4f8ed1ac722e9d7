"""MATLAB files up to version 7.

Their variables are listed here, because SciPy's `whosmat` fails on strings and tables, and does
not say how large a compressed struct is.
"""

import functools
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from swipt_pipeline.channels.files.records import Reading, Unnamed
from swipt_pipeline.channels.files.variables import NUMERIC, Cells, Leaf, Node, read_variable
from swipt_pipeline.core.limits import check_limit

CLASSES = (
    *("unknown", "cell", "struct", "an object", "text", "sparse", "double", "single"),
    *(f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("", "u")),
    *("a function", "an object"),
)
COMPRESSED, OPAQUE, LOGICAL, COMPLEX = 15, 17, 0x200, 0x800


@dataclass
class Variable:
    path: Path
    name: str
    shape: tuple[int, ...]
    kind: str
    size: int = 0
    """In bytes, unpacked."""

    @property
    def is_costly(self) -> bool:
        """Whether describing it means loading it."""
        return self.kind in ("cell", "struct")

    @functools.cached_property
    def value(self) -> Any:
        check_limit("MB in a channel file", self.size / 1e6, f"{self.name}, unpacked")
        return scipy.io.loadmat(self.path, variable_names=[self.name])[self.name]

    def __call__(self) -> Node:
        if self.is_costly:
            check_limit("cells in an array", math.prod(self.shape))
            return _node(self.value)
        is_numeric = self.kind.startswith(NUMERIC)
        return Leaf(self.shape, self.kind, (lambda: self.value) if is_numeric else None)


def read_mat(path: Path, reading: Reading) -> Unnamed:
    root = {each.name: each for each in _variables(path) if each.name}
    return read_variable(root, reading, from_matlab=True)


def load_mat(path: Path, **options: bool) -> dict[str, Any]:
    """Every variable, as `scipy.io.loadmat` gives it. A string or another object is None."""
    sizes = {each.name: each.size for each in _variables(path) if each.name}
    check_limit("MB in a channel file", sum(sizes.values()) / 1e6, f"{path}: unpacked")
    found = scipy.io.loadmat(path, variable_names=list(sizes), **options)
    return {name: found.get(name) for name in sizes}


def _node(value: Any) -> Node:
    if type(value) is not np.ndarray:
        return Leaf((), "an object or a sparse array")
    if value.dtype.names and value.size == 1:
        record = value.flat[0]
        return {name: functools.partial(_node, record[name]) for name in value.dtype.names}
    if value.dtype.names:
        return Cells(value.shape, lambda at: _node(value[(*at, None)]))
    if value.dtype == object:
        return Cells(value.shape, lambda at: _node(value[at]))
    if value.dtype.kind in "iufc":
        return Leaf(value.shape, value.dtype.name, lambda: value)
    return Leaf(value.shape, "text")


def _variables(path: Path) -> Iterator[Variable]:
    """From their headers alone. One with no name holds the content of the file's objects."""
    with path.open("rb") as stream:
        header = stream.read(128)
        if 0 in header[:4]:  # Version 4, which has only plain arrays.
            yield from (Variable(path, *about) for about in scipy.io.whosmat(path))
            return
        order = {b"IM": "<", b"MI": ">"}.get(header[126:])
        if order is None:
            raise ValueError("it lacks MATLAB's header")
        while tag := stream.read(8):
            kind, size = struct.unpack(f"{order}II", tag)
            end, start = stream.tell() + size, stream.read(min(size, 4096))
            start = (
                zlib.decompressobj().decompress(start, 4096) if kind == COMPRESSED else tag + start
            )
            yield _described(path, start, order)
            stream.seek(end)


def _described(path: Path, start: bytes, order: str) -> Variable:
    """Parse the start of a variable's data element: its size, flags, dimensions and name."""
    size, _, _, flags = struct.unpack_from(f"{order}4I", start, 4)
    dimensions, rest = (b"", start[24:]) if flags & 0xFF == OPAQUE else _element(start[24:], order)
    shape = struct.unpack(f"{order}{len(dimensions) // 4}i", dimensions)
    kind = "logical" if flags & LOGICAL else CLASSES[min(flags & 0xFF, OPAQUE)]
    kind += " complex" if flags & COMPLEX else ""
    name, rest = _element(rest, order)
    if flags & 0xFF == OPAQUE:  # The name of its type system follows, and then of its class.
        found = _element(_element(rest, order)[1], order)[0].decode("latin-1")
        kind = found if found in ("string", "datetime") else kind
    return Variable(path, name.decode("latin-1"), shape, kind, size)


def _element(data: bytes, order: str) -> tuple[bytes, bytes]:
    """The first data element's content, and the rest. Up to four bytes are packed into the tag."""
    kind, size = struct.unpack_from(f"{order}II", data)
    if kind >> 16:
        return data[4 : 4 + (kind >> 16)], data[8:]
    return data[8 : 8 + size], data[8 + -(-size // 8) * 8 :]
