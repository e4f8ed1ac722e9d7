"""Results on disk: results/solves/KEY/START-STOP-CHECKSUM.parquet, one row per realization.

A point keeps the batches of every version of its inputs, and the *current* ones are those that
match the inputs as they are now. A batch with an `error` row ends in `.failed.parquet`, and one
that `solve_again` or the replay has set aside in `.discarded.parquet`. Neither counts as done.
"""

import functools
import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.folders import SOLVES
from swipt_pipeline.pipeline.results.columns import PROCESSOR, SOLVED_AT, upgraded
from swipt_pipeline.pipeline.results.private_paths import revealed
from swipt_pipeline.pipeline.user_code.inputs import Fingerprints, Present

FORMAT_VERSION = 7
METADATA_KEY = b"swipt_pipeline"
FILE_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{12})(\.failed)?(\.discarded)?\.parquet")


@dataclass(frozen=True, eq=False)
class Batch:
    """A file that is whole."""

    path: Path
    span: range
    checksum: str
    about: dict[str, Any]
    """Its metadata, as docs/formats.md lists it."""
    reads: Fingerprints
    """The inputs of a user's code. Format 1 does not record them."""
    solved_at: datetime
    """Formats before 4 do not say, so the file's own time is used."""
    failed: bool
    discarded: bool

    def is_current(self, present: Present) -> bool:
        return not (self.discarded or present.changed(self.reads))


def checksum_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def listed(key: str, study: Path = Path()) -> Iterator[tuple[Path, range]]:
    """A point's files, damaged ones too, each with the realizations that its name gives."""
    for path in sorted((study / SOLVES / key).glob("*.parquet")):
        if name := FILE_NAME.fullmatch(path.name):
            yield path, range(int(name[1]), int(name[2]))


def batches(key: str, study: Path = Path(), near: range | None = None) -> list[Batch]:
    """A point's files that are whole, of every version, or those with a realization of `near`."""
    files = [each for each in listed(key, study.absolute()) if not near or overlap(each[1], near)]
    try:
        found = [_checked(path, span, path.stat().st_ctime_ns) for path, span in files]
    except FileNotFoundError:  # A live run has put a longer file in the place of one.
        return batches(key, study, near)
    return list(filter(None, found))


@functools.lru_cache(maxsize=100_000)
def _checked(path: Path, span: range, _version: int) -> Batch | None:
    content, checksum = path.read_bytes(), path.name.split("-")[2][:12]
    if checksum_of(content) != checksum:
        return None
    about = json.loads(pq.read_metadata(pa.BufferReader(content)).metadata[METADATA_KEY])
    if about["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer swipt-pipeline. Upgrade to read it.")
    about = revealed(about, study=path.parents[len(SOLVES.parts) + 1])
    when = about.get("solved_at") or datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat()
    reads, marks = about.get("reads", {}), (".failed" in path.name, ".discarded" in path.name)
    return Batch(path, span, checksum, about, reads, datetime.fromisoformat(when), *marks)


def usable(key: str, present: Present, near: range | None = None) -> list[Batch]:
    """Those of `batches` that count as done."""
    return [b for b in batches(key, near=near) if b.is_current(present) and not b.failed]


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def missing(files: Iterable[Batch], wanted: range) -> list[range]:
    """The runs of wanted realizations that none of the files holds."""
    return gaps((batch.span for batch in files), wanted)


def gaps(spans: Iterable[range], wanted: range) -> list[range]:
    found, reached = [], wanted.start
    for span in sorted(spans, key=lambda span: span.start):
        found.append(range(reached, min(span.start, wanted.stop)))
        reached = max(reached, span.stop)
    return [gap for gap in (*found, range(reached, wanted.stop)) if gap]


def read(files: Sequence[Batch], columns: Sequence[str] | None = None) -> pa.Table:
    """One row per realization from some of a point's files. A row that is no error wins, and then
    that of the file named first. With no columns named, it adds `SOLVED_AT` and `PROCESSOR`."""
    tables = []
    for batch in sorted(files, key=lambda batch: batch.failed):
        if checksum_of(content := batch.path.read_bytes()) != batch.checksum:
            _checked.cache_clear()
            raise InputError(f"{batch.path} is damaged. Run the command again to solve it anew.")
        table = upgraded(pq.ParquetFile(pa.BufferReader(content)).read(columns, use_threads=False))
        processor = pa.scalar(batch.about.get("processor"), pa.string())
        for name, value in (
            () if columns else ((SOLVED_AT, batch.solved_at), (PROCESSOR, processor))
        ):
            table = table.append_column(name, pa.repeat(value, len(table)))
        tables.append(table.select(columns) if columns else table)
    table = pa.concat_tables(tables)
    if any(batch.failed for batch in files):
        table = table.take(np.argsort(table["status"].to_numpy() == "error", kind="stable"))
    firsts = np.unique(table["realization"].to_numpy(), return_index=True)[1]
    return table if np.array_equal(firsts, np.arange(len(table))) else table.take(firsts)


def read_span(
    files: Sequence[Batch], span: range, columns: Sequence[str] | None = None
) -> pa.Table:
    """Exactly these realizations."""
    if missing(files, span):
        raise InputError("some stored results are missing. Run the command again.")
    table = read(files, columns)
    return table.slice(span.start - table["realization"][0].as_py(), len(span))
