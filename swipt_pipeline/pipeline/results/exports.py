"""Which instances a study has exported. The note outlives the training set, which often moves."""

import contextlib
import hashlib
import json
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.disk import read_json, write_whole
from swipt_pipeline.pipeline.folders import DATASET, DATASETS, EXPORTS

INSTANCE = "instance_"


@dataclass(frozen=True)
class Export:
    name: str
    realizations: range
    key: str
    """Of the instances' largest array that varies, which is their channel. So an instance is the
    same under another budget or noise."""
    digests: frozenset[str]
    """Of that array, one for each instance."""
    channels: str | None
    """The digest of the recorded channels that they were drawn from."""

    def holds(self, problem: BaseProblem) -> bool:
        value = getattr(problem, self.key, None)
        value = problem.to_instance().get(self.key) if value is None else value
        with contextlib.suppress(TypeError, ValueError):  # Another problem's field of that name.
            return value is not None and _digest(value) in self.digests
        return False


def note_export(name: str, arrays: Mapping[str, np.ndarray]) -> None:
    write_whole(EXPORTS / f"{name}.json", json.dumps(_note(arrays)))


def exports() -> Iterator[Export]:
    """Earlier releases made no note, so their training sets are read."""
    notes = {path.stem: read_json(path) for path in EXPORTS.glob("*.json")}
    for path in (path for path in DATASETS.glob(f"*{DATASET}") if not notes.get(path.name)):
        faults = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)
        with contextlib.suppress(*faults), np.load(path) as arrays:  # It may not be ours.
            notes[path.name] = _note(arrays)
    for name, note in sorted(each for each in notes.items() if each[1]):
        span, digests = range(*note["realizations"]), frozenset(note["digests"])
        yield Export(name, span, note["key"], digests, note["channels"])


def _note(arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    numbers = arrays["realization"]
    found = ((name, arrays[name]) for name in arrays if name.startswith(INSTANCE))
    numeric = (each for each in found if each[1].dtype.kind in "biuf")
    name, rows = max(numeric, key=_rank, default=("", []))
    return {
        "realizations": [int(numbers[0]), int(numbers[-1]) + 1],
        "key": name.removeprefix(INSTANCE),
        "channels": json.loads(str(arrays["about"]))["point"]["channels"],
        "digests": [_digest(row) for row in rows],
    }


def _rank(named: tuple[str, np.ndarray]) -> tuple[bool, bool, int]:
    array = named[1]
    return bool((array != array[0]).any()), array.dtype.kind == "f", array.size


def _digest(value: Any) -> str:
    return hashlib.sha256(np.asarray(value, float).tobytes()).hexdigest()[:16]
