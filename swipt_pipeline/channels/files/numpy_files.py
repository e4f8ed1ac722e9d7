"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import functools
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from swipt_pipeline.channels.files.records import Reading, Unnamed
from swipt_pipeline.channels.files.variables import Group, Leaf, read_variable


def read_npy(path: Path, reading: Reading) -> Unnamed:
    only = Group({"array": functools.partial(_leaf, lambda: path.open("rb"))})
    return replace(read_variable(only, None), source="")


def read_npz(path: Path, reading: Reading) -> Unnamed:
    with zipfile.ZipFile(path) as archive:
        members = {
            name[:-4]: functools.partial(_leaf, functools.partial(archive.open, name))
            for name in archive.namelist()
            if name.endswith(".npy")
        }
        return read_variable(Group(members), reading.variable)


def _leaf(opened: Callable[[], IO[bytes]]) -> Leaf:
    def load() -> np.ndarray:
        with opened() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    with opened() as stream:
        first = np.lib.format.read_magic(stream) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(stream)
    return Leaf(shape, dtype.name, load if dtype.kind in "iufc" else None)
