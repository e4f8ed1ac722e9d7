"""The replay: before stored rows are used, a few are solved again, and must come out the same.

An address holds only what can be seen exactly. This one test covers the rest: libraries,
environment variables, search paths, and the files that C code or another program reads.
"""

import contextlib
import functools
import math
import os
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core.errors import InputError, say
from swipt_pipeline.core.folders import PACKAGE, is_installed
from swipt_pipeline.pipeline.disk import digest, holds
from swipt_pipeline.pipeline.folders import (
    CONF,
    DATASETS,
    FIGURES,
    INSTANCES,
    RESULTS,
    SCORES,
    SOLVES,
)
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.writing import Row, library_versions
from swipt_pipeline.pipeline.running.batch import LoadedPoint, forget_imports, row_of
from swipt_pipeline.pipeline.running.heartbeat import Heartbeat
from swipt_pipeline.pipeline.running.worker import in_own_process
from swipt_pipeline.pipeline.settings.channel_sets import freeze_channels
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.user_code.hangs import hang_named
from swipt_pipeline.pipeline.user_code.inputs import Present

SAMPLES = 3
"""The rows of each point that a quick replay solves. Any other solves one."""
QUICK_SECONDS = 2.0
TOLERANCE = 1e-6
"""The share by which a number may differ, since another processor may round otherwise."""
NOT_READ = {*map(str, (CONF, DATASETS, FIGURES, INSTANCES, RESULTS, SCORES)), "__pycache__"}
STAMP = "stamp"
"""Beside a point's results: the `stamp` under which they were last found right."""


class Sample(NamedTuple):
    point: Point
    rows: list[Row]


def stale_points(
    resolver: Resolver, points: Mapping[str, Point], set_aside: set[str]
) -> tuple[set[str], dict[str, str]]:
    """The keys whose stored rows their code no longer gives, and the stamps to note by key.

    Our own code is replayed only on rows that other versions of the libraries have solved.
    """
    by_code: dict[tuple[str, ...], dict[str, list[store.Batch]]] = defaultdict(dict)
    present, stale = Present(), set[str]()
    for key, point in points.items():
        files = [
            batch
            for batch in store.batches(key)
            if batch.is_current(present) and key not in set_aside
        ]
        is_foreign = any(batch.about["versions"] != library_versions() for batch in files)
        is_repeatable = resolver.library.algorithm(point.method.name).repeatable
        if is_repeatable and (is_foreign or not point.is_built_in):
            by_code[point.code][key] = files
    stamps = _stamps({key: points[key] for files in by_code.values() for key in files})
    for files_by_key in by_code.values():
        stored = {key: files for key, files in files_by_key.items() if files}
        seconds = sum(files[0].about.get("seconds_each", 0) for files in stored.values())
        is_quick = SAMPLES * seconds < QUICK_SECONDS and not any(
            points[k].is_built_in for k in stored
        )
        has_changed = not all(holds(SOLVES / key / STAMP, stamps[key]) for key in stored)
        if stored and (is_quick or has_changed):
            for channels in {points[key].channels for key in stored} - {None}:
                freeze_channels(resolver.channel_sets[str(channels)])
            samples = [
                _sample(points[k], files, SAMPLES if is_quick else 1) for k, files in stored.items()
            ]
            if _differs([sample for sample in samples if sample.rows], has_changed):
                stale.update(stored)
    return stale, stamps


def _stamps(points: Mapping[str, Point]) -> dict[str, str]:
    """By key: the study's `stamp`, with the versions of all files in the point's toolboxes."""

    @functools.cache
    def with_folders(*folders: Path) -> str:
        files = sorted(file for folder in folders for file in _files_under(folder))
        return digest([common, list(map(_version, files))])

    common = stamp() if points else ""
    return {
        key: with_folders(*(each.path for each in point.method.toolboxes if each.folder))
        for key, point in points.items()
    }


def stamp() -> str:
    """A digest that changes with the study's files, the environment or the installed packages."""
    libraries = (path for path in map(Path, sys.path) if is_installed(path) and path.exists())
    files = sorted([*libraries, *_files_under(Path()), *_files_under(PACKAGE)])
    variables = {k: value for k, value in os.environ.items() if not k.startswith(("SWIPT_", "_"))}
    return digest([variables, list(map(_version, files))])


def _files_under(top: Path) -> Iterator[Path]:
    for folder, inner, names in os.walk(top):
        inner[:] = [name for name in inner if name[0] != "." and name not in NOT_READ]
        yield from (Path(folder, name) for name in names)


def _version(path: Path) -> Any:
    with contextlib.suppress(OSError):
        return str(path), (about := path.stat()).st_size, about.st_ctime_ns


def _sample(point: Point, files: list[store.Batch], count: int) -> Sample:
    """Rows that are spread over its files, and solved ones if there are any."""
    places = np.unique(np.linspace(0, len(files) - 1, count).round().astype(int))
    table = store.read([files[place] for place in places])
    status = table["status"].to_numpy()
    fit = np.flatnonzero(status == "solved" if "solved" in status else status != "error")
    picks = np.unique(np.linspace(0, len(fit) - 1, min(count, len(fit))).round().astype(int))
    return Sample(point, table.take(fit[picks]).to_pylist())


def _differs(samples: list[Sample], has_changed: bool) -> bool:
    """All points are replayed in one process. One that differs there gets two of its own, which
    tell new answers from another point's state, and from code that never repeats."""
    for sample, rows in zip(samples, _replayed(samples), strict=True):
        point, name = sample.point, sample.point.method.name
        if _agree(point, sample.rows, rows) or _agree(
            point, sample.rows, rows := _replayed([sample])[0]
        ):
            continue
        errors = [row["message"] for row in rows if row["status"] == "error"]
        if not errors and _agree(point, rows, _replayed([sample])[0]):
            say(f"the algorithm {name} no longer gives its stored answers, and is solved again.")
            return True
        if not has_changed:
            return False
        fault = f"now fails: {errors[0].rstrip('.')}" if errors else "gives other answers each time"
        raise InputError(
            f"the stored results of the algorithm {name} cannot be checked, since it {fault}. To "
            "use them unchecked, add `repeatable: false` to its file under conf/algorithm, or in "
            "swipt.sweep to its curve's `set`. To replace them, name its curve in solve_again=."
        )
    return False


def _replayed(samples: list[Sample]) -> list[list[Row]]:
    asked = [(point.to_json(), [row["realization"] for row in rows]) for point, rows in samples]
    return in_own_process("the replay of stored results", _solve_all, asked)


def _solve_all(asked: list[tuple[dict[str, Any], list[int]]]) -> list[list[Row]]:
    found = []
    with hang_named():
        for frozen, realizations in asked:
            forget_imports(frozen)
            with (loaded := LoadedPoint(frozen, Heartbeat())).watching():
                found.append([row_of(r, loaded.solve(r)[1]) for r in realizations])
    return found


def _agree(point: Point, first: list[Row], second: list[Row]) -> bool:
    columns = ("objective", "upper_bound", "lower_bound", *point.scenario.kind.metrics)
    return all(
        one["status"] == other["status"]
        and all(
            math.isclose(one.get(c) or 0, other.get(c) or 0, rel_tol=TOLERANCE) for c in columns
        )
        for one, other in zip(first, second, strict=True)
    )
