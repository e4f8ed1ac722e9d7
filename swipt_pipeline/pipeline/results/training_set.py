"""Training sets: stored answers beside the instances that they solve, for NumPy or MATLAB.

A note of which instances each holds stays in the study, since the set itself often moves away.
"""

import contextlib
import hashlib
import json
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.core.errors import InputError, failures_of
from swipt_pipeline.core.problem import BaseProblem, declared_data
from swipt_pipeline.pipeline.disk import read_json, whole_file, write_whole
from swipt_pipeline.pipeline.folders import DATASETS, EXPORTS
from swipt_pipeline.pipeline.matlab import structs
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.columns import stored_answer
from swipt_pipeline.pipeline.results.private_paths import hidden
from swipt_pipeline.pipeline.results.records import Manifest
from swipt_pipeline.pipeline.results.samples import files_of
from swipt_pipeline.pipeline.settings.point import Point

INSTANCE = "instance_"
BLANKS = {"f": np.nan, "i": -1}
"""By kind of array: what an unsolved realization holds. Otherwise it is False, or empty text."""


def write_training_set(manifest: Manifest, path: Path) -> None:
    """The first axis of every array runs through the realizations, of which none is left out. With
    several values of a setting, it does so for each in turn."""
    batches, span, arrays = files_of(manifest), manifest.span, dict[str, np.ndarray]()
    keys, values = manifest.all_curves[0].points, manifest.sweep.values
    count = len(keys) * len(span)
    swept = [{manifest.sweep.setting.rpartition(".")[2]: value} for value in values] or [{}]
    for place, (key, own) in enumerate(zip(keys, swept, strict=True)):
        for index, row in enumerate(_rows(manifest, batches[key]), place * len(span)):
            for name, value in flat(row | {"setting": own}):
                arrays[name] = _with_row(arrays.get(name), value, index, count, name)
    about = next(iter(batches.values()))[0].about
    kind = Point.from_json(about["point"]).scenario.kind
    arrays["about"] = np.array(json.dumps(hidden({k: about[k] for k in ("point", "versions")})))
    write_whole(EXPORTS / f"{path.name}.json", json.dumps(_note(arrays)))
    with whole_file(path) as file:
        if path.suffix == structs.MAT:
            forms = {f"{INSTANCE}{name}": form for name, form in declared_data(kind).items()}
            forms |= {f"answer_{name}": form for name, form in kind.answer.items()}
            texts = {k: array.tolist() for k, array in arrays.items() if array.dtype.kind == "U"}
            structs.write_variables(file, structs.from_one(forms, arrays) | texts)
        else:
            np.savez(file, allow_pickle=False, **arrays)


def _rows(manifest: Manifest, files: list[Any]) -> Iterator[dict[str, Any]]:
    about, table = files[0].about, store.read_span(files, manifest.span)
    point = Point.from_json(about["point"])
    kind, numbers = point.scenario.kind, ("objective", manifest.bound_column)
    for index, realization in enumerate(manifest.span):
        (row,) = table.slice(index, 1).to_pylist()
        problem, lists = point.draw(realization), row["allocation"]
        labels = {}
        if lists and kind.training_labels is not BaseProblem.training_labels:
            with failures_of(kind):
                labels = problem.training_labels(stored_answer(kind.answer_type, lists, about))
        yield {
            "realization": realization,
            "status": row["status"],
            **{name: np.nan if row[name] is None else row[name] for name in numbers},
            "solved": row["status"] == "solved",
            "instance": problem.to_instance(),
            "answer": lists,
            "metric": {name: row.get(name) for name in (*kind.metrics, *kind.user_metrics)},
            "label": labels,
        }


def flat(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{name}_")
        elif value is not None:
            yield f"{prefix}{name}", value


def _with_row(array: np.ndarray | None, value: Any, row: int, count: int, name: str) -> np.ndarray:
    try:
        entry = np.asarray(value)
    except ValueError:
        entry = np.asarray(None)
    if entry.dtype == object or (array is not None and array.shape[1:] != entry.shape):
        raise InputError(f"a training set needs arrays of one shape, and {name} is not such.")
    if array is None:
        blank = BLANKS.get(entry.dtype.kind, entry.dtype.type())
        array = np.full((count, *entry.shape), blank, entry.dtype)
    array = array.astype(np.promote_types(array.dtype, entry.dtype), copy=False)
    array[row] = entry
    return array


@dataclass(frozen=True)
class Export:
    """The note of one training set."""

    name: str
    realizations: range
    key: str
    """The name of the instances' largest array that varies, which is their channel. So an instance
    is recognised under another budget or noise."""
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


def exports() -> Iterator[Export]:
    """The study's training sets. One that has no note is read itself."""
    notes = {path.stem: read_json(path) for path in EXPORTS.glob("*.json")}
    for path in (path for path in DATASETS.glob("*.npz") if not notes.get(path.name)):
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
