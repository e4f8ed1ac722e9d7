"""Finding one array among a file's variables, groups, structs and cells.

A reader describes its file as a tree of `Node`s, and only the chosen array is loaded. NumPy's
readers are here; those that need SciPy and h5py are in `matlab.py` and `hdf5.py`.
"""

import functools
import itertools
import math
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

import numpy as np

from swipt_pipeline.channels.files.names import (
    normalised,
    pair_hint,
    short_list,
)
from swipt_pipeline.channels.files.records import OpenChoiceError, Reading, Unnamed
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit

DEEPEST, MOST_LISTED = 8, 2000
INDEX = re.compile(r"[{(]([^{}()]*)[})]")
NUMERIC = ("double", "single", "int", "uint")
"""How the names of MATLAB's numeric classes begin."""


NO_NUMBERS = ("text", "char", "str", "bytes", "bool", "logical", "empty", "a function", "datetime")
"""How the kinds begin that cannot be gains, in any form."""


class Leaf(NamedTuple):
    """An array, described without loading it. `load` is None unless it holds numbers."""

    shape: tuple[int, ...]
    kind: str
    load: Callable[[], np.ndarray] | None = None


class Cells(NamedTuple):
    """MATLAB's cell array or struct array. `item` opens the element at an index."""

    shape: tuple[int, ...]
    item: Callable[[tuple[int, ...]], "Node"]

    @property
    def axes(self) -> tuple[int, ...]:
        """The shape without lengths of 1, so that a row or a column of cells is one axis."""
        return tuple(length for length in self.shape if length != 1) or (1,)


Group: TypeAlias = Mapping[str, Callable[[], "Node"]]
"""A file, a struct or an HDF5 group. Each member is opened by calling it."""
Node: TypeAlias = Leaf | Group | Cells


def read_variable(root: Group, reading: Reading, from_matlab: bool = False) -> Unnamed:
    name = _only_array(root, from_matlab) if reading.variable is None else reading.variable
    try:
        leaf = _follow(root, name)
        if leaf.load is None:
            raise LookupError(f"{name} is {leaf.kind}, and no numeric array")
    except LookupError as error:
        raise InputError(f"{error.args[0]}. {_choices(_arrays(root))}") from None
    check_limit("values in a channel file", math.prod(leaf.shape))
    *groups, own = re.split("[./]", name)
    values, unit = leaf.load(), reading.within(*groups).unit_of(own)
    is_whole = reading.variable is None or np.iscomplexobj(values)
    half = "" if is_whole else _pair_hint(_arrays(root, len(groups) + 1), ".".join([*groups, own]))
    return Unnamed(values, name, unit, half, from_matlab=from_matlab)


def _pair_hint(arrays: dict[str, Leaf], taken: str | None = None) -> str:
    real = {name: leaf.shape for name, leaf in arrays.items() if "complex" not in leaf.kind}
    return pair_hint(real, taken)


def _only_array(root: Group, from_matlab: bool) -> str:
    """The name to read when none is set."""
    name = _likeliest(root, from_matlab)
    depth = 1 if from_matlab and name in root else DEEPEST
    for other, leaf in _leaves(root, depth).items():
        if not (leaf.load or leaf.kind.startswith(NO_NUMBERS)):
            raise OpenChoiceError(
                f"{other} is {leaf.kind}, and cannot be read. If it holds the gains, save them as "
                f"a full array of numbers. If {name} does, set channel_variable={name}."
            )
    return name


def _likeliest(root: Group, from_matlab: bool) -> str:
    """MATLAB's one plain matrix goes before structs and cells, which are slow to list."""
    plain = [each for each in _arrays(root, 1).items() if from_matlab and max(each[1].shape) > 1]
    if len(plain) == 1 and math.prod(plain[0][1].shape) > max(plain[0][1].shape):
        return plain[0][0]
    every = _arrays(root)
    if len(every) > 1:
        choices = _choices(every) + _pair_hint(every)
        raise OpenChoiceError(f"set channel_variable to the array of gains. {choices}")
    if not every:
        for member in root.values():
            member()  # One that is past a limit says so.
        raise InputError(
            "it holds no numeric array, and objects are never unpickled. Save the gains as one "
            "full array of numbers."
        )
    return next(iter(every))


def _choices(arrays: dict[str, Leaf]) -> str:
    ranked = sorted(arrays.items(), key=lambda item: -math.prod(item[1].shape))
    shown = short_list((f"{name} ({leaf.kind}, shape {leaf.shape})" for name, leaf in ranked), 6)
    return f"It holds {shown}." if arrays else "It holds no numeric array."


def _arrays(root: Group, depth: int = DEEPEST) -> dict[str, Leaf]:
    """The numeric arrays by path. Scalars are listed only if there is nothing else."""
    leaves = {name: leaf for name, leaf in _leaves(root, depth).items() if leaf.load}
    return {name: leaf for name, leaf in leaves.items() if math.prod(leaf.shape) > 1} or leaves


def _leaves(root: Group, depth: int) -> dict[str, Leaf]:
    return dict(_walk(root, "", (), depth, iter(range(MOST_LISTED + len(root)))))


def _walk(
    node: Node, path: str, outer: tuple[int, ...], depth: int, visits: Iterator[int]
) -> Iterator[tuple[str, Leaf]]:
    if isinstance(node, Leaf):
        if math.prod(node.shape):
            yield path, node._replace(shape=outer + node.shape)
    elif isinstance(node, Cells):
        if depth and math.prod(node.shape):
            first = node.item((0,) * len(node.shape))
            yield from _walk(first, path, outer + node.axes, depth - 1, visits)
    elif depth:
        for (name, member), _ in zip(node.items(), visits, strict=False):
            inner = f"{path}.{name}" if path else name
            try:
                if depth > 1 or not getattr(member, "is_costly", False):
                    yield from _walk(member(), inner, outer, depth - 1, visits)
            except InputError:
                yield inner, Leaf((), "past a limit of size")


def _follow(node: Node, path: str, depth: int = 4 * DEEPEST) -> Leaf:
    """The array at a path such as `sim.H{2}`, which counts from 1 as MATLAB does. Cells that the
    path does not pick are stacked as leading axes."""
    path = path.lstrip("./")
    if not depth:
        raise LookupError("its cells are nested too deeply")
    if isinstance(node, Cells):
        index = INDEX.match(path)
        rest = path[index.end() :] if index else path
        if index and any(map(str.isdigit, index[1])):
            return _follow(node.item(_picked(node, index[1])), rest, depth - 1)
        return _stacked(node, rest, depth - 1)
    if isinstance(node, Leaf):
        if path:
            raise LookupError(f"there is no {path!r:.40} inside a plain array")
        return node
    if not path:
        return Leaf((), "a struct or a group")
    if whole := re.match(r"\((1|:)\)", path):
        return _follow(node, path[whole.end() :], depth)
    ends = [found.start() for found in re.finditer(r"[./{(]|$", path)]
    for end in reversed(ends):  # A name may have dots of its own.
        alike = [name for name in node if normalised(name) == normalised(path[:end])]
        names = [path[:end]] if path[:end] in node else alike
        if len(names) == 1:
            return _follow(node[names[0]](), path[end:], depth - 1)
    raise LookupError(f"no variable named {path[: ends[0]]!r:.40}")


def _picked(node: Cells, text: str) -> tuple[int, ...]:
    try:
        at = [int(part) - 1 for part in text.split(",")]
        flat = at[0] if len(at) == 1 else np.ravel_multi_index(at, node.shape, order="F")
        return tuple(map(int, np.unravel_index(flat, node.shape, order="F")))
    except ValueError:
        raise LookupError(f"cells of the shape {node.shape} have no {text!r:.20}") from None


def _stacked(node: Cells, path: str, depth: int) -> Leaf:
    if not (count := math.prod(node.shape)):
        return Leaf((), "empty")
    check_limit("cells in an array", count)
    first = _follow(node.item((0,) * len(node.shape)), path, depth)

    def load() -> np.ndarray:
        parts = []
        for at in itertools.product(*map(range, node.shape)):
            try:
                leaf = _follow(node.item(at), path, depth)
            except LookupError as error:
                leaf = Leaf((), error.args[0])
            if leaf.load is None or leaf.shape != first.shape:
                raise InputError(
                    f"the cell {tuple(i + 1 for i in at)} holds {leaf.kind} {leaf.shape}, and the "
                    f"first {first.kind} {first.shape}. Give them one shape, or pick one, as in "
                    "H{1}."
                )
            parts.append(leaf.load())
        return np.array(parts).reshape(node.axes + first.shape)

    return Leaf(node.axes + first.shape, first.kind, load if first.load else None)


def read_npy(path: Path, reading: Reading) -> Unnamed:
    only = {"array": functools.partial(_npy_leaf, lambda: path.open("rb"))}
    return replace(read_variable(only, replace(reading, variable=None)), source="")


def read_npz(path: Path, reading: Reading) -> Unnamed:
    with zipfile.ZipFile(path) as archive:
        members = {
            name[:-4]: functools.partial(_npy_leaf, functools.partial(archive.open, name))
            for name in archive.namelist()
            if name.endswith(".npy")
        }
        return read_variable(members, reading)


def _npy_leaf(opened: Callable[[], IO[bytes]]) -> Leaf:
    def load() -> np.ndarray:
        with opened() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    with opened() as stream:
        first = np.lib.format.read_magic(stream) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(stream)
    return Leaf(shape, dtype.name, load if dtype.kind in "iufc" else None)
