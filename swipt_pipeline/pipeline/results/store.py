"""Results on disk: results/solves/KEY/START-STOP-CHECKSUM.parquet, one row per realization.

The name says what a file holds and whether it is whole, so planning opens one as Parquet only to
see what a user's code read. A point keeps the batches of every version of those files, and the
*current* ones are those that match the files as they are now. A batch with an `error` row ends in
`.failed.parquet`, and one that `solve_again` has set aside in `.discarded.parquet`. Neither counts
as done, and each stays until its realizations are stored again.
"""

import contextlib
import hashlib
import importlib.metadata
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import SOLVES
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.subclasses import lineage
from swipt_pipeline.pipeline.user_code.fingerprints import MIXED, Fingerprints, Present, of_path

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT_VERSION = 4
METADATA_KEY = b"swipt_pipeline"
LIBRARIES = ("swipt-pipeline", "numpy", "numba", "scipy", "highspy", "cvxpy", "clarabel", "pyarrow")
FILE_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{12})(\.failed)?(\.discarded)?\.parquet")
SOLVED_AT = "solve.solved_at"
"""The column that `read` adds. No metric can have this name."""


class Batch(NamedTuple):
    path: Path
    span: range
    checksum: str
    failed: bool
    discarded: bool


def batches(key: str, study: Path = Path()) -> Iterator[Batch]:
    """A point's files that are whole, by their checksums, of every version."""
    return filter(_is_whole, _listed(study / SOLVES / key))


def is_current(batch: Batch, present: Present | None) -> bool:
    """`present` is None for a point that runs no user's code, and so reads no files."""
    return not (batch.discarded or (present and present.changed(reads(batch))))


def current(key: str, present: Present | None) -> list[Batch]:
    return [batch for batch in batches(key) if is_current(batch, present)]


def to_average(key: str, span: range, present: Present | None) -> list[Batch]:
    """The files that give these realizations once a run has solved them: the current ones, and
    where an input has changed meanwhile, the newest."""
    files = [b for b in batches(key) if overlap(b.span, span) and not (b.failed or b.discarded)]
    chosen = [batch for batch in files if is_current(batch, present)]
    for batch in newest_first(set(files) - set(chosen)) if gaps(done(chosen), span) else ():
        chosen += [batch] * bool(gaps(done(chosen), overlap(batch.span, span)))
    return chosen


def failed_batches(key: str, span: range) -> list[Batch]:
    """The earlier attempts at any of these realizations, with the same inputs."""
    failed = (b for b in _listed(SOLVES / key) if b.failed and overlap(b.span, span))
    return [batch for batch in failed if _is_whole(batch) and is_current(batch, Present())]


def _listed(folder: Path) -> Iterator[Batch]:
    for path in sorted(folder.glob("*.parquet")):
        if name := FILE_NAME.fullmatch(path.name):
            span = range(int(name[1]), int(name[2]))
            yield Batch(path, span, name[3], bool(name[4]), bool(name[5]))


def _is_whole(batch: Batch) -> bool:
    return (of_path(batch.path.absolute()) or "").startswith(batch.checksum)


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def done(files: Iterable[Batch]) -> list[range]:
    return [batch.span for batch in files if not batch.failed]


def gaps(spans: Iterable[range], wanted: range) -> list[range]:
    """The runs of wanted realizations that none of the spans holds."""
    found, reached = [], wanted.start
    for span in sorted(spans, key=lambda span: span.start):
        found.append(range(reached, min(span.start, wanted.stop)))
        reached = max(reached, span.stop)
    return [gap for gap in (*found, range(reached, wanted.stop)) if gap]


def discard(batch: Batch) -> None:
    if not batch.discarded:
        batch.path.replace(batch.path.with_suffix(".discarded.parquet"))


def write(point: Point, rows: list[dict[str, Any]], reads: Fingerprints) -> None:
    """Store consecutive realizations, and then drop the files that they replace."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from swipt_pipeline.pipeline.results.columns import schema_of

    kind = point.scenario.kind
    about = {"format_version": FORMAT_VERSION, "point": point.to_json(), "versions": _versions()}
    about |= {"reads": reads, "solved_at": datetime.now(UTC).isoformat()}
    about["complex_parts"] = [name for name, form in kind.answer.items() if form.kind is complex]
    alike = (base.name for base in lineage(kind) if base.answer_type is kind.answer_type)
    about["answer_of"] = next((name for name in alike if name in PROBLEMS), None)
    schema = schema_of(kind).with_metadata({METADATA_KEY: json.dumps(about)})
    sink = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_pylist(rows, schema), sink, compression="zstd")
    content = sink.getvalue().to_pybytes()
    span = range(rows[0]["realization"], rows[-1]["realization"] + 1)
    ending = ".failed" * any(row["status"] == "error" for row in rows) + ".parquet"
    checksum = hashlib.sha256(content).hexdigest()[:12]
    path = SOLVES / point.key / f"{span.start:06d}-{span.stop:06d}-{checksum}{ending}"
    write_whole(path, content)
    listed = list(_listed(path.parent))
    for old in (batch for batch in listed if batch.path != path and overlap(batch.span, span)):
        with contextlib.suppress(FileNotFoundError):  # Another worker has dropped one.
            if _is_replaced(old, span, listed):
                old.path.unlink()


def _is_replaced(old: Batch, written: range, listed: list[Batch]) -> bool:
    """Whether an old file can never count again. One that was solved from other inputs is kept,
    since those may return."""
    is_inside = overlap(old.span, written) == old.span
    if not _is_whole(old):
        return is_inside
    if old.failed and is_current(old, Present()):
        if is_inside:  # Its good rows were carried over.
            return True
    elif not (old.discarded or MIXED in reads(old).values()):
        return False
    near = (b for b in listed if overlap(b.span, old.span) and not b.discarded and _is_whole(b))
    return not gaps(done(b for b in near if solved_at(b) > solved_at(old)), old.span)


def read(files: Sequence[Batch], columns: Sequence[str] | None = None) -> "pa.Table":
    """One row per realization from some of a point's files. A row that is no error wins, and then
    that of the file named first. With no columns named, it adds `SOLVED_AT`."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    from swipt_pipeline.pipeline.results.columns import upgraded

    tables = []
    for batch in sorted(files, key=lambda batch: batch.failed):
        with pq.ParquetFile(batch.path) as file:
            _about(file, batch.path)
            table = upgraded(file.read(columns, use_threads=False))
        if not columns:
            table = table.append_column(SOLVED_AT, pa.repeat(solved_at(batch), len(table)))
        tables.append(table.select(columns) if columns else table)
    table = pa.concat_tables(tables)
    if any(batch.failed for batch in files):
        table = table.take(np.argsort(table["status"].to_numpy() == "error", kind="stable"))
    return table.take(np.unique(table["realization"].to_numpy(), return_index=True)[1])


def read_span(
    files: Sequence[Batch], span: range, columns: Sequence[str] | None = None
) -> "pa.Table":
    """Exactly these realizations, from what `to_average` gives."""
    if gaps(done(files), span):
        raise InputError("some stored results are missing. Run the command again.")
    table = read(files, columns)
    return table.slice(span.start - table["realization"][0].as_py(), len(span))


def about(batch: Batch) -> dict[str, Any]:
    """A file's format version, point and library versions."""
    import pyarrow.parquet as pq

    with pq.ParquetFile(batch.path) as file:
        return _about(file, batch.path)


def reads(batch: Batch) -> Fingerprints:
    """The inputs of a user's code. Format 1 does not record them."""
    return dict(about(batch).get("reads", {}))


def solved_at(batch: Batch) -> datetime:
    """When it was stored. Formats before 4 do not say, so the file's own time is used."""
    if recorded := about(batch).get("solved_at"):
        return datetime.fromisoformat(recorded)
    return datetime.fromtimestamp(batch.path.stat().st_mtime, UTC)


def newest_first(files: Iterable[Batch]) -> list[Batch]:
    return sorted(files, key=solved_at, reverse=True)


def _about(file: Any, path: Path) -> dict[str, Any]:
    content: dict[str, Any] = json.loads(file.metadata.metadata[METADATA_KEY])
    if content["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer swipt-pipeline. Upgrade to read it.")
    return content


@cache
def _versions() -> dict[str, str]:
    return {name: importlib.metadata.version(name) for name in LIBRARIES}
