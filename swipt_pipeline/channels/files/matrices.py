"""A matrix of numbers in text, under any titles and beside any labels."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow.compute as pc

from swipt_pipeline.channels.files.cells import numbers
from swipt_pipeline.channels.files.column_titles import unit_of
from swipt_pipeline.channels.files.delimited import Rows, row_numbers, split_rows
from swipt_pipeline.channels.files.matrix_layout import Layout, counts_up, find_layout
from swipt_pipeline.channels.files.records import Unnamed
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit

SUMMARY = r"(?i)^(grand )?(total|sum|mean|average|avg|median|min|max|std)s?\W*$"


def read_matrix(head: list[str], blocks: Iterable[str], is_vector: bool) -> Unnamed:
    """`head` is the first lines, and `blocks` all the text."""
    layout = find_layout(head, is_vector)
    doubts = list(layout.doubts)
    matrix = _without_summaries(_values(blocks, layout, doubts), layout, doubts)
    source = f"the matrix from row {layout.start + 1}"
    first = layout.columns.start
    if matrix.shape[1] > 1 and len(matrix) > 1 and counts_up(matrix[:, 0]):
        matrix, first = matrix[:, 1:], first + 1
    if first:
        source += f" and column {first + 1}"
    if matrix.shape[1] == 1 and matrix[0, 0] == 0 and not layout.titles:
        doubts.append("its first value is 0. If that is the column's title, remove it")
    units = {unit_of(title) for title in layout.titles[first:]} or {None}
    words = [title for title in layout.titles if title and not any(map(str.isdigit, title))]
    unit = units.pop() if len(units) == 1 else None
    return Unnamed(matrix, source, unit, doubts=doubts, titles=words if words[1:] else ())


def _without_summaries(matrix: np.ndarray, layout: Layout, doubts: list[str]) -> np.ndarray:
    """A column whose title says so is left out. A last row or column that adds up is doubted."""
    titles = layout.titles[layout.columns.start :]
    left_out = [j for j, title in enumerate(titles) if re.match(SUMMARY, title)]
    if 0 < len(left_out) < matrix.shape[1]:
        doubts += (f"the column {titles[j]} is left out" for j in left_out)
        matrix = np.delete(matrix, left_out, 1)
    for name, lines in (("row", matrix), ("column", matrix.T)):
        if len(lines) > 2 and lines.shape[1] > 1 and _sums_up(lines[-1], lines[:-1]):
            doubts.append(f"its last {name} is the sum or the mean of the others, and is read")
    return matrix


def _sums_up(last: np.ndarray, others: np.ndarray) -> bool:
    """Among lines that are nearly alike, any one is near their mean."""
    total = others.sum(0)
    mean = total / len(others)
    is_central = abs(last - mean).max() < 0.01 * abs(others[0] - mean).max()
    return np.allclose(last, total, 1e-3, 0) or (is_central and np.allclose(last, mean, 1e-3, 0))


def _without_summary_rows(rows: Rows, first: int, doubts: list[str]) -> Rows:
    labels = np.flatnonzero(rows.column < first)
    is_summary = pc.match_substring_regex(rows.cells.take(labels), SUMMARY)
    found = labels[is_summary.to_numpy(zero_copy_only=False)]
    if not len(found):
        return rows
    doubts += (f"the row {rows.cells[int(i)]} is left out" for i in found[:9])
    kept = np.flatnonzero(~np.isin(rows.line, rows.line[found]))
    return Rows(rows.cells.take(kept), rows.line[kept], rows.column[kept])


def _values(blocks: Iterable[str], layout: Layout, doubts: list[str]) -> np.ndarray:
    parts, count, columns = [], 0, layout.columns
    for rows in split_rows(blocks, layout.start, layout.separator):
        rows = _without_summary_rows(rows, columns.start, doubts)
        line, row = row_numbers(rows)
        check_limit("values in a channel file", count := count + len(line) * len(columns))
        is_uneven = np.bincount(row, rows.column >= columns.stop) > 0
        if layout.separator == " ":
            is_uneven |= np.bincount(row) != columns.stop
        inside = np.flatnonzero(rows.column >= columns.start)
        values = numbers(rows.cells.take(inside), rows.line[inside], "a cell", may_lack=True)
        for uneven in line[is_uneven][:1]:
            raise InputError(f"row {uneven} does not have the {columns.stop} cells of the others.")
        part = np.full((len(line), len(columns)), np.nan, np.result_type(values, float))
        part[row[inside], rows.column[inside] - columns.start] = values
        parts.append(part)
    return np.concatenate(parts)
