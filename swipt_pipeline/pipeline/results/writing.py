"""Storing a point's rows as they are solved, in few files."""

import contextlib
import functools
import importlib.metadata
import json
import platform
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import SOLVES
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.columns import schema_of
from swipt_pipeline.pipeline.results.private_paths import hidden
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.subclasses import lineage
from swipt_pipeline.pipeline.user_code.inputs import Fingerprints, Present

LIBRARIES = ("swipt-pipeline", "numpy", "numba", "scipy", "highspy", "cvxpy", "clarabel", "pyarrow")
FULL_BYTES = 4_000_000
"""Rows that take this much memory fill a file."""

Row = dict[str, Any]


class Written(NamedTuple):
    path: Path
    span: range
    table: pa.Table
    reads: Fingerprints
    seconds: float


class Writer:
    """Each part is stored at once. If it continues the last, one file takes the place of both."""

    def __init__(self, point: Point, span: range) -> None:
        self._point, self._last = point, Written(Path(), range(0), None, {}, 0.0)
        self._meets_others = any(store.overlap(other, span) for _, other in store.listed(point.key))
        self.is_first = not store.usable(point.key, Present())
        """Whether the point had no rows when this began."""

    def write(
        self, rows: list[Row], reads: Fingerprints, seconds: float, unread: Sequence[str] = ()
    ) -> None:
        """Consecutive realizations, which took so many seconds. No draw has read the settings
        `unread`."""
        table, last = pa.Table.from_pylist(rows, schema_of(self._point.scenario.kind)), self._last
        span = range(rows[0]["realization"], rows[-1]["realization"] + 1)
        has_failed = any(row["status"] == "error" for row in rows)
        joins = last.span and (last.span.stop, last.reads) == (span.start, reads) and not has_failed
        if joins:
            table, seconds = pa.concat_tables([last.table, table]), last.seconds + seconds
            span = range(last.span.start, span.stop)

        about = _about(self._point) | {"reads": reads, "seconds_each": seconds / len(span)}
        about["unread_settings"] = unread
        labelled = table.replace_schema_metadata({store.METADATA_KEY: json.dumps(hidden(about))})
        pq.write_table(labelled, sink := pa.BufferOutputStream(), compression="zstd")
        content, ending = sink.getvalue().to_pybytes(), ".failed" if has_failed else ""
        name = f"{span.start:06d}-{span.stop:06d}-{store.checksum_of(content)}{ending}.parquet"
        write_whole(path := SOLVES / self._point.key / name, content)

        if joins:
            last.path.unlink(missing_ok=True)
        can_grow = not has_failed and table.nbytes < FULL_BYTES
        self._last = Written(path, span if can_grow else range(0), table, reads, seconds)
        if self._meets_others:
            _drop_replaced(self._point.key, path, span)


def _about(point: Point) -> dict[str, Any]:
    kind = point.scenario.kind
    alike = (base.name for base in lineage(kind) if base.answer_type is kind.answer_type)
    return {
        "format_version": store.FORMAT_VERSION,
        "point": point.to_json(),
        "versions": library_versions(),
        "processor": _processor(),
        "solved_at": datetime.now(UTC).isoformat(),
        "complex_parts": [name for name, form in kind.answer.items() if form.kind is complex],
        "answer_of": next((name for name in alike if name in PROBLEMS), None),
    }


def _drop_replaced(key: str, new: Path, written: range) -> None:
    """Delete each damaged file, and each failed attempt on the present inputs, once its rows are
    stored again. A file from other inputs is kept, since those may return."""
    present, files = Present(), list(store.listed(key))
    stored = [written, *(batch.span for batch in store.usable(key, present))]
    kept = {b.path.name for b in store.batches(key) if not (b.failed and b.is_current(present))}
    for path, span in files:
        is_damaged_or_failed = path.name not in kept and path != new
        if is_damaged_or_failed and store.overlap(span, written) and not store.gaps(stored, span):
            path.unlink(missing_ok=True)  # Another worker may have dropped it.


@functools.cache
def library_versions() -> dict[str, str]:
    return {name: importlib.metadata.version(name) for name in LIBRARIES}


@functools.cache
def _processor() -> str:
    """Its model, where Linux tells that, and otherwise its architecture."""
    with contextlib.suppress(OSError):
        text = Path("/proc/cpuinfo").read_text(errors="replace")
        if model := re.search(r"^(?:model name|CPU part)\s*:(.+)", text, re.MULTILINE):
            return " ".join(model[1].split())
    return platform.machine()
