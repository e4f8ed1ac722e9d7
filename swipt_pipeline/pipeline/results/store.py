"""Results on disk: results/solves/KEY/START-STOP-CHECKSUM.parquet, one row per realization.

A point keeps the batches of every version of its inputs, and the *current* ones are those that
match the inputs as they are now. A batch with an `error` row ends in `.failed.parquet`, and one
that `solve_again` has set aside in `.discarded.parquet`. Neither counts as done, and each stays
until its realizations are stored again.

Rows are never read without checking the checksum. To know what is stored, a file is opened only if
`CATALOGUE` does not list it with its present size and time of change.
"""

import contextlib
import functools
import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.disk import holds, read_json, write_whole
from swipt_pipeline.pipeline.folders import CATALOGUE, SOLVES
from swipt_pipeline.pipeline.results.private_paths import revealed
from swipt_pipeline.pipeline.user_code.fingerprints import Fingerprints, Present

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT_VERSION = 7
METADATA_KEY = b"swipt_pipeline"
FILE_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{12})(\.failed)?(\.discarded)?\.parquet")
SOLVED_AT, PROCESSOR = "solve.solved_at", "solve.processor"
"""The columns that `read` adds. No metric can have these names."""
USER_OUTAGE = "solve.user_outage"
"""A stored column: the share of users that a planned answer fails on the true channel, or null."""


class File(NamedTuple):
    """What a file's name says."""

    path: Path
    span: range
    checksum: str
    failed: bool
    discarded: bool


@dataclass(frozen=True, eq=False)
class Batch:
    """A file that is whole."""

    path: Path
    span: range
    checksum: str
    failed: bool
    discarded: bool
    reads: Fingerprints
    """The inputs of a user's code. Format 1 does not record them."""
    solved_at: datetime
    """Formats before 4 do not say, so the file's own time is used."""
    processor: str | None
    """Formats before 5 record neither this nor the next."""
    seconds_each: float | None
    """The mean time of a realization, with its draw and its audit."""


def checksum_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def listed(key: str, study: Path = Path()) -> Iterator[File]:
    for path in sorted((study / SOLVES / key).glob("*.parquet")):
        if name := FILE_NAME.fullmatch(path.name):
            span = range(int(name[1]), int(name[2]))
            yield File(path, span, name[3], bool(name[4]), bool(name[5]))


def batches(key: str, study: Path = Path(), near: range | None = None) -> list[Batch]:
    """A point's files that are whole, of every version, or those with a realization of `near`."""
    while files := list(listed(key, study)):
        known = _catalogue(study.absolute()).setdefault(key, {})
        for name in known.keys() - {file.path.name for file in files}:
            del known[name]
        wanted = [file for file in files if near is None or overlap(file.span, near)]
        found = [batch for file in wanted if (batch := _checked(file, known))]
        # A live run may have put a longer file in the place of one.
        if len(found) == len(wanted) or files == list(listed(key, study)):
            return found
    return []


@functools.cache
def _catalogue(study: Path) -> dict[str, dict[str, Any]]:
    """By point and file name: its size, its time of change, and the rest of its `Batch`."""
    saved = read_json(study / CATALOGUE)
    points = saved.get("points", {})
    return points if saved.get("checksum") == checksum_of(json.dumps(points).encode()) else {}


def save_catalogue() -> None:
    """Of two processes that save at once, one's entries are lost. Those files are checked again."""
    points = {key: known for key, known in _catalogue(Path.cwd()).items() if known}
    text = json.dumps({"points": points, "checksum": checksum_of(json.dumps(points).encode())})
    if points and not holds(CATALOGUE, text):
        write_whole(CATALOGUE, text)


def _checked(file: File, known: dict[str, Any]) -> Batch | None:
    name = file.path.name
    try:
        status = file.path.stat()
        stamp = [status.st_size, status.st_ctime_ns, FORMAT_VERSION]
        content = None if known.get(name, [None])[0] == stamp else file.path.read_bytes()
    except OSError:
        return None
    if content is not None:
        if checksum_of(content) != file.checksum:
            return None
        said = _about(_opened(content), file.path)
        when = said.get("solved_at") or datetime.fromtimestamp(status.st_mtime, UTC).isoformat()
        work = said.get("processor"), said.get("seconds_each")
        known[name] = [stamp, said.get("reads", {}), when, *work]
    _, reads, when, processor, seconds = known[name]
    return Batch(*file, reads, datetime.fromisoformat(when), processor, seconds)


def is_current(batch: Batch, present: Present) -> bool:
    return not (batch.discarded or present.changed(batch.reads))


def current(key: str, present: Present, near: range | None = None) -> list[Batch]:
    return [batch for batch in batches(key, near=near) if is_current(batch, present)]


def missing(key: str, span: range, present: Present) -> list[range]:
    return gaps(done(current(key, present, span)), span)


def to_average(key: str, span: range, present: Present) -> list[Batch]:
    """The files that give these realizations once a run has solved them: the current ones, and
    where an input has changed meanwhile, the newest."""
    files = [batch for batch in batches(key, near=span) if not (batch.failed or batch.discarded)]
    chosen = [batch for batch in files if is_current(batch, present)]
    for batch in newest_first(set(files) - set(chosen)) if gaps(done(chosen), span) else ():
        chosen += [batch] * bool(gaps(done(chosen), overlap(batch.span, span)))
    return chosen


def newest_first(files: Iterable[Batch]) -> list[Batch]:
    return sorted(files, key=lambda batch: batch.solved_at, reverse=True)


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


def read(files: Sequence[Batch], columns: Sequence[str] | None = None) -> "pa.Table":
    """One row per realization from some of a point's files. A row that is no error wins, and then
    that of the file named first. With no columns named, it adds `SOLVED_AT` and `PROCESSOR`."""
    import numpy as np
    import pyarrow as pa

    from swipt_pipeline.pipeline.results.columns import upgraded

    tables = []
    for batch in sorted(files, key=lambda batch: batch.failed):
        table = upgraded(_opened(_content(batch)).read(columns, use_threads=False))
        if not columns:
            processor = pa.scalar(batch.processor, pa.string())
            for name, value in ((SOLVED_AT, batch.solved_at), (PROCESSOR, processor)):
                table = table.append_column(name, pa.repeat(value, len(table)))
        tables.append(table.select(columns) if columns else table)
    table = pa.concat_tables(tables)
    if any(batch.failed for batch in files):
        table = table.take(np.argsort(table["status"].to_numpy() == "error", kind="stable"))
    firsts = np.unique(table["realization"].to_numpy(), return_index=True)[1]
    return table if np.array_equal(firsts, np.arange(len(table))) else table.take(firsts)


def read_span(
    files: Sequence[Batch], span: range, columns: Sequence[str] | None = None
) -> "pa.Table":
    """Exactly these realizations, from what `to_average` gives."""
    if gaps(done(files), span):
        raise InputError("some stored results are missing. Run the command again.")
    table = read(files, columns)
    return table.slice(span.start - table["realization"][0].as_py(), len(span))


def user_outage(stored: Any, is_solved: Any) -> Any:
    """For every row. With no answer to send, every user is in outage."""
    import numpy as np

    return np.where(np.isnan(stored), 1.0 - is_solved, stored)


def about(file: Batch | File) -> dict[str, Any]:
    """All of a file's metadata, with its point and the libraries' versions."""
    import pyarrow.parquet as pq

    with pq.ParquetFile(file.path) as opened:
        return _about(opened, file.path)


def _content(batch: Batch) -> bytes:
    content = batch.path.read_bytes()
    if checksum_of(content) != batch.checksum:
        with contextlib.suppress(OSError):
            batch.path.touch()  # The catalogue then no longer vouches for it.
        raise InputError(f"{batch.path} is damaged. Run the command again to solve its rows anew.")
    return content


def _opened(content: bytes) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    return pq.ParquetFile(pa.BufferReader(content))


def _about(file: Any, path: Path) -> dict[str, Any]:
    content: dict[str, Any] = json.loads(file.metadata.metadata[METADATA_KEY])
    if content["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer swipt-pipeline. Upgrade to read it.")
    return dict(revealed(content, study=path.parents[len(SOLVES.parts) + 1]))
