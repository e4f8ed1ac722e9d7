"""Stored answers beside the instances that they solve, as NumPy arrays."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.disk import whole_file
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.exports import note_export
from swipt_pipeline.pipeline.results.samples import files_of, span_of
from swipt_pipeline.pipeline.settings.channel_sets import frozen_channels
from swipt_pipeline.pipeline.settings.point import Point

BLANKS = {"f": np.nan, "i": -1}
"""By kind of array: what an unsolved realization holds. Otherwise it is False, or empty text."""


def write_training_set(summary: dict[str, Any], path: Path) -> None:
    """The first axis of every array is the realization, and none is left out."""
    (files,), span = files_of(summary).values(), span_of(summary)
    table = store.read_span(files, span)
    about = store.about(files[0])
    point = Point.from_json(about["point"])
    kind, channels = point.scenario.kind, point.channels and frozen_channels(point.channels)
    bound = "lower_bound" if kind.objective.better == "lower" else "upper_bound"
    arrays: dict[str, np.ndarray] = {
        "realization": np.array(span),
        "status": np.array(table["status"].to_pylist()),
        **{name: np.array(table[name].to_pylist(), float) for name in ("objective", bound)},
    }
    arrays["solved"] = arrays["status"] == "solved"
    for index, realization in enumerate(span):
        (row,) = table.slice(index, 1).to_pylist()
        parts = {
            "instance": point.draw(realization, channels or None).to_instance(),
            "answer": row["allocation"],
            "metric": {name: row.get(name) for name in (*kind.metrics, *kind.user_metrics)},
        }
        for name, value in _flat(parts):
            arrays[name] = _with_row(arrays.get(name), value, index, len(span), name)
    arrays["about"] = np.array(json.dumps({k: about[k] for k in ("point", "versions")}))
    note_export(path.name, arrays)
    with whole_file(path) as file:
        np.savez(file, allow_pickle=False, **arrays)


def _flat(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}_")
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
