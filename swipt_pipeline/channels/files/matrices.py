"""A matrix in a sheet, without the labels and the totals around it."""

import re

import numpy as np

from swipt_pipeline.channels.files.records import OpenChoiceError, Reading, Unnamed
from swipt_pipeline.channels.files.sheet import Sheet, is_corner
from swipt_pipeline.channels.files.table import MISSING, Table, parse_number
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit

TOTAL = re.compile(r"(?i)(grand )?(total|sum|mean|average|avg|median|min|max|std)s?\W*")
SET_LABELS = (
    "If it labels the others, set channel_labels={}, or both for the first row and column. If it "
    "holds gains, set channel_labels=none."
)


def read_matrix(sheet: Sheet, reading: Reading) -> Unnamed:
    check_limit("values in a channel file", (sheet.length - 1) * sheet.width)
    table, titles = sheet.table(), sheet.titles
    left, right = np.flatnonzero(table.cells.notna().any())[[0, -1]].tolist()
    has_labels = right > left and _has_labels(table, left, reading)
    if not has_labels and parse_number(titles[right]) is not None:
        raise InputError(f"its first row begins with {titles[left]!r:.40}, which is not a number.")
    columns = [j for j in range(left + has_labels, right + 1) if not TOTAL.fullmatch(titles[j])]
    matrix = table.numbers(columns or [right])
    if has_labels:
        matrix = matrix[[not TOTAL.fullmatch(str(label)) for label in table.cells[left]]]
    first_cell = sheet.rows[0].cells[left + has_labels :][:1]
    if not any(titles) and _are_labels(matrix, first_cell, "row", reading):
        matrix = matrix[1:]
    if not has_labels and _are_labels(matrix.T, sheet.rows[-1].cells[left:][:1], "column", reading):
        matrix = matrix[:, 1:]
    return Unnamed(
        matrix,
        f"the {len(matrix)} by {matrix.shape[1]} matrix",
        reading.unit_of(" ".join(titles[j] for j in columns)),
        titles=[title for title in titles if title and not re.search(r"\d", title)],
    )


def _has_labels(table: Table, column: int, reading: Reading) -> bool:
    """Whether the first column is all text, or rising whole numbers under a corner's title."""
    texts = [text for text in map(str, table.cells[column]) if not TOTAL.fullmatch(text)]
    labels = [np.nan if text.lower() in MISSING else parse_number(text) for text in texts]
    if all(label is None for label in labels):
        return True
    if not (any(table.titles) and is_corner(table.titles[column])) or reading.labels:
        return reading.labels in ("column", "both")
    numbers = np.real([label for label in labels if label is not None])
    if (numbers % 1 == 0).all() and (np.diff(numbers) > 0).all():
        return True
    raise OpenChoiceError(f"its first column has a label's title. {SET_LABELS.format('column')}")


def _are_labels(matrix: np.ndarray, written: list[str], side: str, reading: Reading) -> bool:
    """Whether its first row only counts the columns. `written` is a cell of it, as the file has it.

    That is plain if three or more whole numbers count up, above others that are not whole.
    """
    if reading.labels:
        return reading.labels in (side, "both")
    first, others = matrix[0], matrix[1:]
    starts = (0, 1) if len(first) > 1 else (0,)
    if not (others.size and first[0] in starts and (np.diff(first) == 1).all()):
        return False
    if len(first) > 2 and "".join(written).isdigit() and (others != others.round()).any():
        return True
    raise OpenChoiceError(
        f"its first {side} counts up from {first[0].real:g}. {SET_LABELS.format(side)}"
    )
