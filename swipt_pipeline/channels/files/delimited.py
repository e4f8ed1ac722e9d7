"""Rows and named columns out of text, however its cells are separated and whatever stands above.

Text comes in blocks of whole lines, which Arrow splits, so that no cell becomes a Python object.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core.arrays import Ints
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit

SEPARATORS = ",;\t| "
HEADER_WITHIN_LINES = 50
COMMENT = r"^[#%]"
BROKEN_CELL = r"^(#N/[AV]|#NV|#[A-Z/0]+[!?])$"
"""A spreadsheet's #N/A or #DIV/0! is no comment, and must not drop its row unseen."""
SPACED_SIGN = r"([\d.]) +([+-]) +([\d.])"
"""As in MATLAB's 1 + 2i, which is one cell."""


class Table(NamedTuple):
    columns: dict[str, Any]
    line: np.ndarray
    """Where each row stands in the file."""


class Header(NamedTuple):
    line: int
    separator: str


class Rows(NamedTuple):
    """A block's cells that are not empty, outside comments."""

    cells: Any
    line: Ints
    column: Ints


def find_header(lines: list[str], merit: Callable[[list[str]], int]) -> Header | None:
    """The line and the separator whose cells have the most merit. Titles stand above it."""
    best = (0, False, 0, ",")
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES]):
        for separator in SEPARATORS:
            if len(cells := cells_of(line[:2000], separator)) > 1:
                best = max(best, (merit(cells), separator != " ", number, separator))
    return Header(*best[2:]) if best[0] else None


def cells_of(line: str, separator: str) -> list[str]:
    """A header may be commented out, with # or with MATLAB's %."""
    line = line.strip(" ").lstrip("#% ") if is_comment(line, separator) else line
    try:
        cells: list[str] = next(_reader(_prepared(line, separator), separator), [])
    except csv.Error:
        cells = [line]
    return [cell.strip().strip("# \xa0") for cell in cells]


def is_comment(line: str, separator: str) -> bool:
    first = line.lstrip(" ").partition(separator)[0]
    return bool(re.match(COMMENT, first) and not re.match(BROKEN_CELL, first))


def split_rows(blocks: Iterable[str], start: int, separator: str) -> Iterator[Rows]:
    """From the line `start` on, counted from 0."""
    import pyarrow as pa
    import pyarrow.compute as pc

    passed = 0
    for block in blocks:
        skipped = max(start - passed, 0)
        text = _prepared("".join(block.split("\n", skipped)[skipped:]), separator)
        first, passed = passed + skipped + 1, passed + block.count("\n")
        if '"' in text:
            rows, line = _quoted_rows(text, separator, first)
        else:
            rows = pc.split_pattern(pc.split_pattern(pa.array([text]), "\n").values, separator)
            line = first + np.arange(len(rows))
        cells, offsets = pc.utf8_trim_whitespace(rows.values), rows.offsets.to_numpy()
        row = np.repeat(np.arange(len(rows)), np.diff(offsets))
        leading = cells.take(offsets[:-1])
        is_remark = pc.and_not(
            *(pc.match_substring_regex(leading, p) for p in (COMMENT, BROKEN_CELL))
        )
        is_kept = pc.binary_length(cells).to_numpy() > 0
        kept = np.flatnonzero(is_kept & ~is_remark.to_numpy(zero_copy_only=False)[row])
        if len(kept):
            yield Rows(cells.take(kept), line[row[kept]], kept - offsets[row[kept]])


def read_columns(blocks: Iterable[str], header: Header, titles: list[str]) -> Table:
    """Arrow columns of text. Blank rows, comments and repeats of the header are left out."""
    import pyarrow as pa
    import pyarrow.compute as pc

    chunks: list[list[Any]] = [[] for _ in titles]
    lines, count = [np.zeros(0, int)], 0
    for rows in split_rows(blocks, header.line + 1, header.separator):
        for stray in rows.line[rows.column >= len(titles)][:1]:
            raise InputError(
                f"row {stray} has more cells than the header. With decimal commas, separate the "
                "cells by semicolons."
            )
        line, row = row_numbers(rows)
        check_limit("values in a channel file", count := count + len(line))
        place = np.full((len(titles), len(line)), len(rows.cells))
        place[rows.column, row] = np.arange(len(rows.cells))
        padded = pa.concat_arrays([rows.cells, pa.array([""])])
        differs = np.zeros(len(line), bool)
        for title, own in zip(titles, place, strict=True):
            differs |= pc.not_equal(padded.take(own), title).to_numpy(zero_copy_only=False)
            if differs.all():
                break
        for chunk, own in zip(chunks, place, strict=True):
            chunk.append(padded.take(own[differs]))
        lines.append(line[differs])
    columns = [pa.chunked_array(chunk, pa.string()) for chunk in chunks]
    return named(titles, columns, np.concatenate(lines))


def row_numbers(rows: Rows) -> tuple[Ints, Ints]:
    """The lines that hold a cell, and each cell's place among them."""
    is_first = np.diff(rows.line, prepend=-1) > 0
    return rows.line[is_first], np.cumsum(is_first) - 1


def small_table(lines: list[str], header: Header) -> Table:
    """With NumPy columns of text."""
    table = read_columns(["\n".join(lines)], header, cells_of(lines[header.line], header.separator))
    return Table({name: column.to_numpy() for name, column in table.columns.items()}, table.line)


def named(names: list[str], columns: list[Any], line: np.ndarray) -> Table:
    """Columns without a name, such as a saved row index, are left out."""
    kept: dict[str, Any] = {}
    for name, column in zip(names, columns, strict=True):
        if name in kept:
            raise InputError(f"two columns are named {name}.")
        if name and not name.lower().startswith(("unnamed:", "__index")):
            kept[name] = column
    return Table(kept, line)


def _prepared(text: str, separator: str) -> str:
    """Where spaces separate, one space does."""
    if separator != " ":
        return text
    if "+ " in text or "- " in text:
        text = re.sub(SPACED_SIGN, r"\1\2\3", text)
    return "\n".join(" ".join(line.split()) for line in text.split("\n"))


def _quoted_rows(text: str, separator: str, first: int) -> tuple[Any, Ints]:
    import pyarrow as pa

    reader, rows, lines = _reader(text, separator), [], []
    try:
        for row in reader:
            rows.append(row or [""])
            lines.append(first - 1 + reader.line_num)
    except csv.Error as error:
        raise InputError(f"row {first - 1 + reader.line_num}: {error}.") from None
    return pa.array(rows, pa.list_(pa.string())), np.array(lines)


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
