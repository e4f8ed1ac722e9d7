"""Results on disk: results/solves/KEY/START-STOP-CHECKSUM.parquet, one row per realization.

The name says what a file holds and whether it is whole, so planning opens one as Parquet only to
see what a user's code read. A batch with an `error` row ends in `.failed.parquet`: it is kept,
but never counts as done.
"""

import hashlib
import importlib.metadata
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from swipt_pipeline.digests import digest
from swipt_pipeline.disk import write_whole
from swipt_pipeline.errors import InputError
from swipt_pipeline.folders import SOLVES
from swipt_pipeline.results.fingerprints import Fingerprints
from swipt_pipeline.settings.point import Point

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT_VERSION = 3
METADATA_KEY = b"swipt_pipeline"
LIBRARIES = ("swipt-pipeline", "numpy", "numba", "scipy", "highspy", "cvxpy", "clarabel", "pyarrow")
FILE_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{12})(\.failed)?\.parquet")


class Batch(NamedTuple):
    path: Path
    span: range
    checksum: str
    failed: bool


def batches(key: str, study: Path = Path()) -> Iterator[Batch]:
    """A point's files that are whole, by their checksums."""
    return filter(_is_whole, _listed(study / SOLVES / key))


def failed_batches(key: str, span: range) -> list[Batch]:
    """The earlier attempts at any of these realizations."""
    failed = (batch for batch in _listed(SOLVES / key) if batch.failed)
    near = (b for b in failed if b.span.start < span.stop and span.start < b.span.stop)
    return list(filter(_is_whole, near))


def _listed(folder: Path) -> Iterator[Batch]:
    for path in sorted(folder.glob("*.parquet")):
        if name := FILE_NAME.fullmatch(path.name):
            yield Batch(path, range(int(name[1]), int(name[2])), name[3], bool(name[4]))


def _is_whole(batch: Batch) -> bool:
    return _checksum(batch.path.read_bytes()) == batch.checksum


def identity(keys: Iterable[str], count: int) -> str:
    """Changes whenever one of these points' first `count` realizations is solved again."""
    files = (batch for key in sorted(set(keys)) for batch in _listed(SOLVES / key))
    return digest([batch.checksum for batch in files if batch.span.start < count])


def missing(files: Iterable[Batch], count: int) -> list[range]:
    """The runs of realizations below `count` that these files do not complete."""
    gaps, reached = [], 0
    for span in sorted((b.span for b in files if not b.failed), key=lambda s: s.start):
        gaps.append(range(reached, min(span.start, count)))
        reached = max(reached, span.stop)
    return [gap for gap in (*gaps, range(reached, count)) if gap]


def write(point: Point, rows: list[dict[str, Any]], reads: Fingerprints) -> None:
    """Store consecutive realizations, and drop the damaged or failed files that they replace."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from swipt_pipeline.results.columns import schema_of

    kind = point.scenario.kind
    about = {"format_version": FORMAT_VERSION, "point": point.to_json(), "versions": _versions()}
    about["reads"] = reads
    about["complex_parts"] = [name for name, form in kind.answer.items() if form.kind is complex]
    schema = schema_of(kind).with_metadata({METADATA_KEY: json.dumps(about)})
    sink = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_pylist(rows, schema), sink, compression="zstd")
    content = sink.getvalue().to_pybytes()
    start, stop = rows[0]["realization"], rows[-1]["realization"] + 1
    ending = ".failed" * any(row["status"] == "error" for row in rows) + ".parquet"
    path = SOLVES / point.key / f"{start:06d}-{stop:06d}-{_checksum(content)}{ending}"
    write_whole(path, content)
    others = list(_listed(path.parent))
    for other in others:
        is_inside = start <= other.span.start and other.span.stop <= stop
        is_made_up = other.failed and all(
            gap.stop <= other.span.start for gap in missing(others, other.span.stop)
        )
        if other.path != path and (is_inside or is_made_up):
            other.path.unlink(missing_ok=True)


def read(files: Sequence[Batch], columns: Sequence[str] | None = None) -> "pa.Table":
    """One row per realization from some of a point's files. A row that is no error wins."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    from swipt_pipeline.results.columns import upgraded

    tables = []
    for batch in sorted(files, key=lambda batch: batch.failed):
        with pq.ParquetFile(batch.path) as file:
            _about(file, batch.path)
            table = upgraded(file.read(columns, use_threads=False))
        tables.append(table.select(columns) if columns else table)
    table = pa.concat_tables(tables)
    if any(batch.failed for batch in files):
        table = table.take(np.argsort(table["status"].to_numpy() == "error", kind="stable"))
    return table.take(np.unique(table["realization"].to_numpy(), return_index=True)[1])


def about(batch: Batch) -> dict[str, Any]:
    """A file's format version, point and library versions."""
    import pyarrow.parquet as pq

    with pq.ParquetFile(batch.path) as file:
        return _about(file, batch.path)


def reads(batch: Batch) -> Fingerprints:
    """The files that a user's code read. Format 1 does not record them."""
    return dict(about(batch).get("reads", {}))


def _about(file: Any, path: Path) -> dict[str, Any]:
    content: dict[str, Any] = json.loads(file.metadata.metadata[METADATA_KEY])
    if content["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer swipt-pipeline. Upgrade to read it.")
    return content


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


@cache
def _versions() -> dict[str, str]:
    return {name: importlib.metadata.version(name) for name in LIBRARIES}
