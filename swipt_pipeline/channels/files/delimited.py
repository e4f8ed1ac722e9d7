"""Splitting delimited text, such as CSV, into rows, named columns and numbers.

Text comes in blocks of whole lines, which Arrow splits, so that no cell becomes a Python object.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from swipt_pipeline.channels.files.parsing import MISSING, parse_number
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
    """Each row's line number in the file, from 1."""
    units: Mapping[str, str] = MappingProxyType({})
    """By title: what a row of units says under it."""

    def described(self, title: str) -> str:
        return f"{title} {self.units.get(title, '')}"


class Header(NamedTuple):
    line: int
    separator: str


class Rows(NamedTuple):
    """A block's non-empty cells outside comments, each with its line number and its column."""

    cells: Any
    line: Ints
    column: Ints


def find_header(lines: list[str], score: Callable[[list[str]], int]) -> Header | None:
    """The line and separator whose cells `score` highest, or None if all score 0."""
    best = (0, False, 0, ",")
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES]):
        for separator in SEPARATORS:
            if len(cells := cells_of(line[:2000], separator)) > 1:
                best = max(best, (score(cells), separator != " ", number, separator))
    return Header(*best[2:]) if best[0] else None


def cells_of(line: str, separator: str) -> list[str]:
    """One line's cells. A leading # or % is dropped, since a header may be commented out."""
    line = line.strip(" ").lstrip("#% ") if is_comment(line, separator) else line
    try:
        cells: list[str] = next(_reader(_single_spaced(line, separator), separator), [])
    except csv.Error:
        cells = [line]
    return [cell.strip().strip("# \xa0") for cell in cells]


def is_comment(line: str, separator: str) -> bool:
    first = line.lstrip(" ").partition(separator)[0]
    return bool(re.match(COMMENT, first) and not re.match(BROKEN_CELL, first))


def split_rows(blocks: Iterable[str], start: int, separator: str) -> Iterator[Rows]:
    """The cells of each block, skipping the file's first `start` lines."""
    passed = 0
    for block in blocks:
        skipped = max(start - passed, 0)
        text = _single_spaced("".join(block.split("\n", skipped)[skipped:]), separator)
        first, passed = passed + skipped + 1, passed + block.count("\n")
        if '"' in text:
            rows, line = _quoted_rows(text, separator, first)
        else:
            rows = pc.split_pattern(pc.split_pattern(pa.array([text]), "\n").values, separator)
            line = first + np.arange(len(rows))
        cells, offsets = pc.utf8_trim_whitespace(rows.values), rows.offsets.to_numpy()
        row = np.repeat(np.arange(len(rows)), np.diff(offsets))
        leading = cells.take(offsets[:-1])
        in_comment = pc.and_not(
            *(pc.match_substring_regex(leading, p) for p in (COMMENT, BROKEN_CELL))
        )
        is_kept = pc.binary_length(cells).to_numpy() > 0
        kept = np.flatnonzero(is_kept & ~in_comment.to_numpy(zero_copy_only=False)[row])
        if len(kept):
            yield Rows(cells.take(kept), line[row[kept]], kept - offsets[row[kept]])


def read_columns(blocks: Iterable[str], header: Header, titles: list[str]) -> Table:
    """Arrow columns of text. Blank rows, comments and repeats of the header are left out."""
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
    return make_table(titles, columns, np.concatenate(lines))


def row_numbers(rows: Rows) -> tuple[Ints, Ints]:
    """The line numbers that have a cell, and for each cell the index of its line among them."""
    is_first = np.diff(rows.line, prepend=-1) > 0
    return rows.line[is_first], np.cumsum(is_first) - 1


def small_table(lines: list[str], header: Header) -> Table:
    """As `read_columns`, with NumPy columns, for text that is already in memory."""
    table = read_columns(["\n".join(lines)], header, cells_of(lines[header.line], header.separator))
    return Table({name: column.to_numpy() for name, column in table.columns.items()}, table.line)


def make_table(names: list[str], columns: list[Any], line: np.ndarray) -> Table:
    """Columns without a name, such as a saved row index, are left out."""
    kept: dict[str, Any] = {}
    for name, column in zip(names, columns, strict=True):
        if name in kept:
            raise InputError(f"two columns are named {name}.")
        if name and not name.lower().startswith(("unnamed:", "__index")):
            kept[name] = column
    return Table(kept, line)


def _single_spaced(text: str, separator: str) -> str:
    """If spaces separate the cells, reduce each run of them to one."""
    if separator != " ":
        return text
    if "+ " in text or "- " in text:
        text = re.sub(SPACED_SIGN, r"\1\2\3", text)
    return "\n".join(" ".join(line.split()) for line in text.split("\n"))


def _quoted_rows(text: str, separator: str, first: int) -> tuple[Any, Ints]:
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


def parse_numbers(
    cells: Any, line: np.ndarray, name: str, allow_missing: bool = False
) -> np.ndarray:
    """A column of Arrow or NumPy cells as numbers. With `allow_missing`, an empty cell is NaN."""
    cells = pa.array(cells) if isinstance(cells, np.ndarray) else cells
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
        return cells.to_numpy(zero_copy_only=False)
    try:
        return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowException:
        step = 200_000
        parts = (slice(start, start + step) for start in range(0, len(cells), step))
        return np.concatenate([_one_by_one(cells[p], line[p], name, allow_missing) for p in parts])


def _one_by_one(cells: Any, line: np.ndarray, name: str, allow_missing: bool) -> np.ndarray:
    texts = ["" if cell is None else str(cell) for cell in cells.to_pylist()]
    has_points = any("." in text for text in texts)
    values = []
    for place, text in enumerate(texts):
        value = np.nan if allow_missing and text.lower() in MISSING else parse_number(text)
        if value is None:
            raise InputError(f"row {line[place]}: {name} is {text!r:.40}, not a number.")
        if isinstance(value, float) and "(" in text:
            raise InputError(
                f"row {line[place]}: {name} is {text!r:.40}, which in a spreadsheet means a "
                "negative number. Save the numbers with minus signs and without brackets."
            )
        if has_points and "," in text and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
            raise InputError(
                f"row {line[place]}: {name} is {text!r}, and other cells have a decimal point. "
                "Save the numbers without separators of thousands."
            )
        values.append(value)
    return np.array(values)
