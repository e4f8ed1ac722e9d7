"""A matrix of numbers in text: finding it among titles and row labels, and reading it."""

import re
from collections.abc import Iterable
from statistics import mode
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from swipt_pipeline.channels.files import delimited
from swipt_pipeline.channels.files.axes import axis_of
from swipt_pipeline.channels.files.delimited import Rows, cells_of, is_comment, parse_numbers
from swipt_pipeline.channels.files.parsing import MISSING, normalised, parse_number, unit_of
from swipt_pipeline.channels.files.records import Unnamed
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit

ONE_COLUMN = "\x1f"
"""A separator that no file has, which makes each line one cell."""
CORNERS = ("", "id", "index", "idx", "row", "name", "label", "no", "nr", "n", "k", "unnamed: 0")
"""Titles of a column of row labels."""
SUMMARY = r"(?i)^(grand )?(total|sum|mean|average|avg|median|min|max|std)s?\W*$"


class Line(NamedTuple):
    """One of the first lines, which decide the layout."""

    number: int
    cells: list[str]
    values: list[complex | None]

    @property
    def numeric(self) -> list[complex]:
        return [value for value in self.values if value is not None]

    @property
    def words(self) -> list[int]:
        """The columns that hold text."""
        pairs = enumerate(zip(self.cells, self.values, strict=True))
        return [j for j, (cell, value) in pairs if value is None and cell.lower() not in MISSING]

    @property
    def filled(self) -> list[int]:
        return [j for j, cell in enumerate(self.cells) if cell]

    @property
    def is_numbers(self) -> bool:
        """Whether it holds only numbers, perhaps after a row label."""
        return bool(self.numeric) and self.words in ([], self.filled[:1])


class Layout(NamedTuple):
    separator: str
    start: int
    """The first line of values."""
    columns: range
    titles: list[str]


def read_matrix(
    head: list[str], blocks: Iterable[str], is_vector: bool, least_rows: int
) -> Unnamed:
    """`head` is the first lines, and `blocks` all the text."""
    warnings: list[str] = []
    layout = _find_layout(head, is_vector, warnings)
    check_limit("values in a channel file", least_rows * len(layout.columns))
    matrix = _without_summaries(_values(blocks, layout, warnings), layout, warnings)
    source = f"the matrix from row {layout.start + 1}"
    first = layout.columns.start
    if matrix.shape[1] > 1 and len(matrix) > 1 and _counts_up(matrix[:, 0]):
        matrix, first = matrix[:, 1:], first + 1
    if first:
        source += f" and column {first + 1}"
    if matrix.shape[1] == 1 and matrix[0, 0] == 0 and not layout.titles:
        warnings.append("its first value is 0. If that is the column's title, remove it")
    units = {unit_of(title) for title in layout.titles[first:]} or {None}
    words = [title for title in layout.titles if title and not any(map(str.isdigit, title))]
    unit = units.pop() if len(units) == 1 else None
    return Unnamed(matrix, source, unit, warnings=warnings, titles=words if words[1:] else ())


def _lines(head: list[str], separator: str) -> list[Line]:
    lines = []
    for place, text in enumerate(head):
        if not is_comment(text, separator) and any(cells := cells_of(text, separator)):
            lines.append(Line(place, cells, [parse_number(cell) for cell in cells]))
    return lines


def _separator(head: list[str], is_vector: bool) -> str:
    """The one that gives the most lines of numbers. A comma may instead be the decimal sign."""
    body = {s: [x for x in _lines(head, s) if x.is_numbers] for s in (*";\t|, ", ONE_COLUMN)}

    def score(separator: str) -> tuple[int, int]:
        lines = [x for x in body[separator] if len(x.cells) > 1 or separator == ONE_COLUMN]
        return len(lines), -sum(any(map(str.isdigit, x.cells[j])) for x in lines for j in x.words)

    if score("\t")[0] >= score(" ")[0]:
        del body[" "]  # It splits at tabs too.
    best = max(body, key=score)
    commas = [head[line.number] for line in body[ONE_COLUMN] if "," in head[line.number]]
    if best == "," and score(ONE_COLUMN)[0] >= score(",")[0]:
        is_fraction = any(re.search(r",0\d|[eE]", text) for text in commas)
        is_indexed = len(commas) > 2 and _counts_up(np.array([x.values[0] or 0 for x in body[","]]))
        if (is_vector or is_fraction) and not is_indexed:
            return ONE_COLUMN
    return best


def _find_layout(head: list[str], is_vector: bool, warnings: list[str]) -> Layout:
    separator = _separator(head, is_vector)
    lines = _lines(head, separator)
    body = [line for line in lines if line.is_numbers]
    if not body:
        for line in (x for s in ";\t|," for x in _lines(head, s) if len(x.numeric) > 1):
            raise InputError(
                f"row {line.number + 1} has {line.cells[line.words[-1]]!r:.40} in column "
                f"{line.words[-1] + 1}. A matrix may have text only in its first column, so remove "
                "any other. If it has a row for each gain, map its titles with channel_columns."
            )
        first = next((text for text in head if text.strip()), "")
        raise InputError(
            "it has neither a header with columns such as user, subcarrier and gain, nor rows of "
            f"numbers. It begins {first!r:.80}. Map a table's titles with channel_columns."
        )
    later = body[len(body) // 2 :]
    left, width = min(line.filled[0] for line in later), max(line.filled[-1] for line in later) + 1
    is_labelled = mode(bool(line.words) for line in reversed(later))
    titles: list[str] = []
    start = body[-1].number
    for line in lines[: lines.index(body[-1])]:
        if _is_header(line, left, width, is_labelled):
            if titles and line.numeric:
                start = line.number
                break
            # R writes no title over the labels.
            titles = [""] * (width - 1 - line.filled[-1]) + line.cells[: line.filled[-1] + 1]
            if line.numeric:
                start = line.number + 1
                break
        elif _is_data(line, left, width, is_labelled, follows_header=len(titles) > left + 1):
            start = line.number
            break
    has_corner = len(titles) > left + 1 and _is_corner(titles[left])
    columns = range(left + (is_labelled or has_corner), max(width, len(titles)))
    warnings += [
        f"row {line.number + 1} is taken for a title, although it holds numbers"
        for line in lines
        if line.number < start and sum(bool(v.real % 1 or v.imag) for v in line.numeric) > 1
    ]
    return Layout(separator, start, columns, titles)


def _is_header(line: Line, left: int, width: int, is_labelled: bool) -> bool:
    if line.filled[-1] + 1 not in (width, width - is_labelled) or len(line.cells) <= left:
        return False
    if not line.numeric:
        return len(line.words) >= max(
            width - left - 1, 1 + (width - left > 1 and line.cells[left] != "")
        )
    if not line.is_numbers or width - left == 1:
        return False
    is_counting = len(line.numeric) > 1 and _counts_up(np.array(line.numeric))
    has_corner = _is_corner(line.cells[left]) and bool(line.cells[left] or is_labelled)
    return (is_counting and len(line.numeric) >= width - left - 1) or (
        has_corner and len(line.numeric) == width - left - 1
    )


def _is_data(line: Line, left: int, width: int, is_labelled: bool, follows_header: bool) -> bool:
    """A row with a broken cell is data, so that it is refused and not skipped as a title."""
    if line.numeric and not line.words:
        return True
    if is_labelled and line.words == [left]:
        return follows_header or 2 * len(line.numeric) >= width - left - 1
    has_fraction = any(value.real % 1 or value.imag for value in line.numeric)
    return len(line.filled) == width - left and (
        has_fraction or len(line.words) < len(line.numeric)
    )


def _is_corner(cell: str) -> bool:
    """Whether a title heads the row labels, as `user` or `user/subcarrier` does."""
    first = re.split(r"[/\\]", cell)[0]
    return normalised(cell) in CORNERS or axis_of(first) is not None


def _counts_up(values: np.ndarray) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _without_summaries(matrix: np.ndarray, layout: Layout, warnings: list[str]) -> np.ndarray:
    """Drop columns titled Total, Mean or the like. Warn of a last row or column that is one."""
    titles = layout.titles[layout.columns.start :]
    left_out = [j for j, title in enumerate(titles) if re.match(SUMMARY, title)]
    if 0 < len(left_out) < matrix.shape[1]:
        warnings += (f"the column {titles[j]} is left out" for j in left_out)
        matrix = np.delete(matrix, left_out, 1)
    for name, lines in (("row", matrix), ("column", matrix.T)):
        if len(lines) > 2 and lines.shape[1] > 1 and _sums_up(lines[-1], lines[:-1]):
            warnings.append(f"its last {name} is the sum or the mean of the others, and is read")
    return matrix


def _sums_up(last: np.ndarray, others: np.ndarray) -> bool:
    """Whether `last` is the sum or the mean of `others`. Nearly equal lines are all near their
    mean, so it must be far nearer than the first is."""
    total = others.sum(0)
    mean = total / len(others)
    is_central = abs(last - mean).max() < 0.01 * abs(others[0] - mean).max()
    return np.allclose(last, total, 1e-3, 0) or (is_central and np.allclose(last, mean, 1e-3, 0))


def _without_summary_rows(rows: Rows, first: int, warnings: list[str]) -> Rows:
    labels = np.flatnonzero(rows.column < first)
    is_summary = pc.match_substring_regex(rows.cells.take(labels), SUMMARY)
    found = labels[is_summary.to_numpy(zero_copy_only=False)]
    if not len(found):
        return rows
    warnings += (f"the row {rows.cells[int(i)]} is left out" for i in found[:9])
    kept = np.flatnonzero(~np.isin(rows.line, rows.line[found]))
    return Rows(rows.cells.take(kept), rows.line[kept], rows.column[kept])


def _values(blocks: Iterable[str], layout: Layout, warnings: list[str]) -> np.ndarray:
    parts, count, columns = [], 0, layout.columns
    for rows in delimited.split_rows(blocks, layout.start, layout.separator):
        rows = _without_summary_rows(rows, columns.start, warnings)
        line, row = delimited.row_numbers(rows)
        check_limit("values in a channel file", count := count + len(line) * len(columns))
        is_uneven = np.bincount(row, rows.column >= columns.stop) > 0
        if layout.separator == " ":
            is_uneven |= np.bincount(row) != columns.stop
        inside = np.flatnonzero(rows.column >= columns.start)
        values = parse_numbers(
            rows.cells.take(inside), rows.line[inside], "a cell", allow_missing=True
        )
        for uneven in line[is_uneven][:1]:
            raise InputError(f"row {uneven} does not have the {columns.stop} cells of the others.")
        part = np.full((len(line), len(columns)), np.nan, np.result_type(values, float))
        part[row[inside], rows.column[inside] - columns.start] = values
        parts.append(part)
    return np.concatenate(parts)
