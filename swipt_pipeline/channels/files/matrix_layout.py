"""Where a matrix stands in text: its separator, and the titles and labels around it."""

import re
from statistics import mode
from typing import NamedTuple

import numpy as np

from swipt_pipeline.channels.files.axes import axis_of
from swipt_pipeline.channels.files.cells import MISSING, number
from swipt_pipeline.channels.files.delimited import cells_of, is_comment
from swipt_pipeline.channels.files.labels import folded
from swipt_pipeline.core.errors import InputError

ONE_COLUMN = "\x1f"
"""A separator that no file has."""
CORNERS = ("", "id", "index", "idx", "row", "name", "label", "no", "nr", "n", "k", "unnamed: 0")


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
        """Numbers, perhaps after a label."""
        return bool(self.numeric) and self.words in ([], self.filled[:1])


class Layout(NamedTuple):
    separator: str
    start: int
    """The first line of values."""
    columns: range
    titles: list[str]
    doubts: list[str]


def _lines(head: list[str], separator: str) -> list[Line]:
    lines = []
    for place, text in enumerate(head):
        if not is_comment(text, separator) and any(cells := cells_of(text, separator)):
            lines.append(Line(place, cells, [number(cell) for cell in cells]))
    return lines


def _separator(head: list[str], is_vector: bool) -> str:
    """That which makes the most lines of numbers. A comma may also be the decimal sign."""
    body = {s: [x for x in _lines(head, s) if x.is_numbers] for s in (*";\t|, ", ONE_COLUMN)}

    def merit(separator: str) -> tuple[int, int]:
        lines = [x for x in body[separator] if len(x.cells) > 1 or separator == ONE_COLUMN]
        return len(lines), -sum(any(map(str.isdigit, x.cells[j])) for x in lines for j in x.words)

    if merit("\t")[0] >= merit(" ")[0]:
        del body[" "]  # It splits at tabs too.
    best = max(body, key=merit)
    commas = [head[line.number] for line in body[ONE_COLUMN] if "," in head[line.number]]
    if best == "," and merit(ONE_COLUMN)[0] >= merit(",")[0]:
        is_fraction = any(re.search(r",0\d|[eE]", text) for text in commas)
        is_indexed = len(commas) > 2 and counts_up(np.array([x.values[0] or 0 for x in body[","]]))
        if (is_vector or is_fraction) and not is_indexed:
            return ONE_COLUMN
    return best


def find_layout(head: list[str], is_vector: bool) -> Layout:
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
    doubts = [
        f"row {line.number + 1} is taken for a title, although it holds numbers"
        for line in lines
        if line.number < start and sum(bool(v.real % 1 or v.imag) for v in line.numeric) > 1
    ]
    return Layout(separator, start, columns, titles, doubts)


def _is_header(line: Line, left: int, width: int, is_labelled: bool) -> bool:
    if line.filled[-1] + 1 not in (width, width - is_labelled) or len(line.cells) <= left:
        return False
    if not line.numeric:
        return len(line.words) >= max(
            width - left - 1, 1 + (width - left > 1 and line.cells[left] != "")
        )
    if not line.is_numbers or width - left == 1:
        return False
    is_counting = len(line.numeric) > 1 and counts_up(np.array(line.numeric))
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
    """Whether a title stands over labels, as `user` or `user/subcarrier` does."""
    first = re.split(r"[/\\]", cell)[0]
    return folded(cell) in CORNERS or axis_of(first) is not None


def counts_up(values: np.ndarray) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())
