"""Storing a point's rows as they are solved, in few files."""

import contextlib
import functools
import importlib.metadata
import json
import platform
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import SOLVES
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.columns import schema_of
from swipt_pipeline.pipeline.results.private_paths import hidden, hidden_reads
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.subclasses import lineage
from swipt_pipeline.pipeline.user_code.fingerprints import MIXED, Fingerprints, Present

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

    def __init__(self, key: str, span: range) -> None:
        self._key, self._last = key, list[Written]()
        self._meets_others = any(store.overlap(file.span, span) for file in store.listed(key))

    def write(self, point: Point, rows: list[Row], reads: Fingerprints, seconds: float) -> None:
        """Consecutive realizations, which took so many seconds."""
        table = pa.Table.from_pylist(rows, schema_of(point.scenario.kind))
        span = range(rows[0]["realization"], rows[-1]["realization"] + 1)
        has_failed = any(row["status"] == "error" for row in rows)
        joined = [w for w in self._last if (w.span.stop, w.reads) == (span.start, reads)]
        joined = [] if has_failed else joined
        for last in joined:
            table, seconds = pa.concat_tables([last.table, table]), last.seconds + seconds
            span = range(last.span.start, span.stop)

        work = {"reads": hidden_reads(reads), "seconds_each": seconds / len(span)}
        about = hidden(_about(point)) | work
        sink = pa.BufferOutputStream()
        labelled = table.replace_schema_metadata({store.METADATA_KEY: json.dumps(about)})
        pq.write_table(labelled, sink, compression="zstd")
        content = sink.getvalue().to_pybytes()
        name = f"{span.start:06d}-{span.stop:06d}-{store.checksum_of(content)}"
        path = SOLVES / self._key / f"{name}{'.failed' * has_failed}.parquet"
        write_whole(path, content)

        for last in joined:
            last.path.unlink(missing_ok=True)
        can_grow = not has_failed and table.nbytes < FULL_BYTES
        self._last = [Written(path, span, table, dict(reads), seconds)] * can_grow
        if self._meets_others:
            _drop_replaced(self._key, path, span)


def _about(point: Point) -> dict[str, Any]:
    kind = point.scenario.kind
    alike = (base.name for base in lineage(kind) if base.answer_type is kind.answer_type)
    return {
        "format_version": store.FORMAT_VERSION,
        "point": point.to_json(),
        "versions": _versions(),
        "processor": _processor(),
        "solved_at": datetime.now(UTC).isoformat(),
        "complex_parts": [name for name, form in kind.answer.items() if form.kind is complex],
        "answer_of": next((name for name in alike if name in PROBLEMS), None),
    }


def _drop_replaced(key: str, path: Path, written: range) -> None:
    whole = {batch.path: batch for batch in store.batches(key, near=written)}
    for old in store.listed(key):
        if old.path == path or not store.overlap(old.span, written):
            continue
        is_inside = store.overlap(old.span, written) == old.span
        if _is_replaced(key, whole[old.path], is_inside) if old.path in whole else is_inside:
            old.path.unlink(missing_ok=True)  # Another worker may have dropped it.


def _is_replaced(key: str, old: store.Batch, is_inside: bool) -> bool:
    """Whether an old file can never count again. One that was solved from other inputs is kept,
    since those may return."""
    if old.failed and store.is_current(old, Present()):
        if is_inside:  # Its good rows were carried over.
            return True
    elif not (old.discarded or MIXED in old.reads.values()):
        return False
    near = (batch for batch in store.batches(key, near=old.span) if not batch.discarded)
    return not store.gaps(store.done(b for b in near if b.solved_at > old.solved_at), old.span)


@functools.cache
def _versions() -> dict[str, str]:
    return {name: importlib.metadata.version(name) for name in LIBRARIES}


@functools.cache
def _processor() -> str:
    """Its model, where Linux tells that, and otherwise its architecture."""
    with contextlib.suppress(OSError):
        text = Path("/proc/cpuinfo").read_text(errors="replace")
        if model := re.search(r"^(?:model name|CPU part)\s*:(.+)", text, re.MULTILINE):
            return " ".join(model[1].split())
    return platform.machine()
