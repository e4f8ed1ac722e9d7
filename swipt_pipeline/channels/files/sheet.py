"""Delimited text as a `Table`: the one reader under channels, rectifiers and references.

The first rows show the titles and where the numbers begin, and pandas reads the rest. Two rules
hold. A row with a number is skipped only if it cannot be data or a factor, and an empty cell keeps
its place.
"""

import io
import re
import warnings
from collections import defaultdict
from statistics import mode

import numpy as np
import pandas as pd

from swipt_pipeline.channels.files.axes import axis_of
from swipt_pipeline.channels.files.names import normalised
from swipt_pipeline.channels.files.rows import (
    COMMENT,
    GAP,
    HEAD_CELLS,
    HEAD_CHARACTERS,
    NUMBER,
    SLIP,
    SPACE,
    SPACED_SIGN,
    WORD,
    Row,
    first_rows,
)
from swipt_pipeline.channels.files.table import THOUSANDS, Table, parse_number
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit

CORNERS = ("", "id", "index", "idx", "row", "name", "label", "no", "nr", "unnamed: 0")
MATLAB_FACTOR = re.compile(r"\s*(1\.0e[-+]\d+)\s*\*\s*")
POWER_OF_TEN = r"(?<![\d.])(1([.,]0*)?e[-+]?\d+|10\s*(\^|\*\*|[⁻⁺¹²³⁴-⁹]))"
FACTOR = re.compile(
    rf"""(?ix)
    ((?<![a-z])x | [×*] | \b(times|in|units?\ of)) [\s(]* ({POWER_OF_TEN} | 0\.0*1\b | 10{{3,}}\b)
    | (^factor | \bscal(e|ed|ing)(\ factor)? | multipl\w+ | divided)
      (\ (by|is|of))? \W* [\d.]+(e|\b)
    | ^[^#%=:]* {POWER_OF_TEN}  # Bare, unless it is in a comment or the value of something.
    """
)
UNCLEAR_COMMAS = re.compile(r"\d,0\d|\d,\d+, +-?\d|\d, +-?\d+,\d")
"""They seem to part both cells and decimals."""


class Sheet:
    """The layout of a text. `is_vector` says that it has one axis."""

    def __init__(self, text: str, is_vector: bool = False) -> None:
        self._text, (self._separator, rows, comments) = text, first_rows(text, is_vector)
        if not (numeric := [row for row in rows if NUMBER in row.kinds]):
            raise InputError(f"it has no row of numbers. It begins {text.lstrip()[:60]!r}.")
        later = numeric[len(numeric) // 2 :]
        self._usual = mode(row.kinds.rstrip(GAP) for row in reversed(later))
        self._filled = max(row.filled for row in later)
        start = self._start(rows[: rows.index(later[-1])])
        self.rows = rows[start:]
        """The first rows of its data."""
        above = sorted(row for row in rows + comments if row.number < rows[start].number)
        self._header, titles = self._titles(above)
        self.captions = [row for row in above if row is not self._header]
        self.width = max(len(titles), *(len(row.cells) for row in self.rows))
        self.length = text.count("\n") + 2 - rows[start].number
        self.titles = titles + [""] * (self.width - len(titles))
        self._factor = self._stated_factor()

    def is_text(self, column: int) -> bool:
        return self._usual[column : column + 1] == WORD

    def table(self) -> Table:
        check_limit("cells in an array", self.width)
        start, decimal = self.rows[0].number, self._decimal()
        text = self._text.split("\n", start - 1)[-1]
        text = COMMENT.sub("", text) if "#" in text or "%" in text else text
        if self._header:  # Files that were joined repeat it.
            text = text.replace(f"\n{self._header.text}\n", "\n\n")
        if self._separator == SPACE and ("+ " in text or "- " in text):
            text = SPACED_SIGN.sub(r"\1", text)
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                cells = pd.read_csv(
                    io.BytesIO(b"\n" * (start - 1) + text.encode()),
                    sep=r"\s+" if self._separator == SPACE else self._separator,
                    names=range(self.width + 1),  # The last catches a row that is too long.
                    decimal=decimal,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    keep_default_na=False,
                    na_values=[""],
                )
        except pd.errors.ParserError as error:
            raise InputError(
                f"its rows are not alike ({str(error).split(': ')[-1].strip()})."
            ) from None
        cells.index += 1
        is_gap = cells.isna().to_numpy()
        is_row = ~is_gap.all(1)
        is_short = is_gap[:, -2] & (self._separator == SPACE)  # Spaces keep no place for a gap.
        for row in cells.index[is_row & (is_short | ~is_gap[:, -1])]:
            raise InputError(f"row {row} does not have the {self.width} cells of the others.")
        return Table(self.titles, cells.iloc[is_row, :-1], decimal, self._factor)

    def _start(self, rows: list[Row]) -> int:
        """The index of the first row of data. The row that follows these is one."""
        headers = {
            row.text: i for i, row in reversed(list(enumerate(rows))) if self._is_header(row)
        }
        after = max(headers.values(), default=-1) + 1
        for row in rows[:after]:
            is_alike = WORD not in row.kinds or row.kinds.rstrip(GAP) == self._usual
            if is_alike and self._could_be_data(row) and row.text not in headers:
                raise InputError(
                    f"row {row.number} holds numbers, and the later row {rows[after - 1].number} "
                    f"holds {rows[after - 1].text.strip()!r:.40}. Keep one table in the file."
                )
        # Under a header there are no more captions.
        data = (i for i in range(after, len(rows)) if self._could_be_data(rows[i], bool(headers)))
        start = next(data, len(rows))
        if rows[start:] and len(rows[start].cells) == 1 < self._filled:
            raise InputError(
                f"row {rows[start].number} holds {rows[start].text.strip()!r:.40} alone, which may "
                "be data or a factor. If it is a title, remove it."
            )
        return start

    def _is_header(self, row: Row) -> bool:
        """Mostly words, or a corner such as `user` and then rising numbers."""
        if row.filled < max(self._filled - 1, min(self._filled, 2)):
            return False
        if not self._could_be_data(row):
            return row.kinds.count(WORD) > row.kinds.count(NUMBER)
        margin, first = len(self._usual) - len(self._usual.lstrip(GAP)), row.kinds.find(NUMBER)
        if first <= margin or not re.fullmatch(f"{NUMBER}{{2,}}", row.kinds[first:].rstrip(GAP)):
            return False
        values = np.real([parse_number(cell) or 0 for cell in row.cells[first:HEAD_CELLS] if cell])
        is_counting = values[0] in (0, 1) and (np.diff(values) == 1).all()
        return bool((np.diff(values) > 0).all()) and all(
            is_corner(row.cells[j]) if self.is_text(j) else row.kinds[j] == WORD or is_counting
            for j in range(margin, first)
        )

    def _could_be_data(self, row: Row, is_under_header: bool = False) -> bool:
        """A row with a broken cell could, so that it is refused and not skipped."""
        numbers, slips = row.kinds.count(NUMBER), row.kinds.count(SLIP)
        words = sum(kind == WORD and not self.is_text(j) for j, kind in enumerate(row.kinds))
        if row.is_units or MATLAB_FACTOR.fullmatch(row.text) or not numbers + slips:
            return False
        least = self._filled if self._separator == SPACE else self._filled // 2 + 1
        is_like_data = row.filled >= least or "." in row.text
        is_mostly_numbers = numbers > 0 and numbers + slips >= words
        return is_under_header or not words or (is_mostly_numbers and is_like_data)

    def _titles(self, above: list[Row]) -> tuple[Row | None, list[str]]:
        """The header, and its cells with any units under them. It may be a comment."""
        width, is_spaced = len(self.rows[0].cells), self._separator == SPACE
        headers = [row for row in above if self._is_header(row) and not row.is_units]
        # R writes no title over the rows' labels, and spaces keep no place for it.
        has_labels = self.is_text(0) or self.rows[0].text.lstrip().startswith('"')
        lengths = (width, width - has_labels)
        fitting = [row for row in headers if not is_spaced or len(row.cells) in lengths]
        plain = [row for row in fitting if not COMMENT.match(row.text)]
        if not (found := plain or [row for row in fitting if len(row.cells) == width]):
            return None, []
        header = found[-1]
        titles = ["", *header.cells] if is_spaced and len(header.cells) < width else [*header.cells]
        for row in above[above.index(header) + 1 :]:
            if row.is_units and (len(row.cells) == width or not is_spaced):
                for j, unit in enumerate(row.cells[: len(titles)]):
                    titles[j] += (
                        f" ({unit.strip('()[]')})" if titles[j] and unit.strip("-#") else ""
                    )
        return header, titles

    def _stated_factor(self) -> float:
        """MATLAB's, as in `1.0e-03 *`. Any other is refused, since it may be meant either way."""
        texts = [row.text for row in self.captions]
        factors = [found for text in texts if (found := MATLAB_FACTOR.fullmatch(text))]
        words = [title for title in self.titles if parse_number(title) is None]
        for text in (*texts, *words):
            if FACTOR.search(text[:HEAD_CHARACTERS].strip()) and not MATLAB_FACTOR.fullmatch(text):
                raise InputError(
                    f"{text.strip()!r:.60} may give a factor. If it does, multiply the numbers by "
                    "it. Then take it out of the file."
                )
        return float(np.prod([float(found[1]) for found in factors]))

    def _decimal(self) -> str:
        """A comma if some number shows that, or if a column between semicolons has one in each."""
        by_column = defaultdict(list)
        is_bare = self._separator == "," and not self.titles[-1]
        is_bare = is_bare and not any(re.search('[."]', row.text) for row in self.rows)
        for row in self.rows:
            if is_bare and UNCLEAR_COMMAS.search(row.text):
                raise InputError(
                    f"row {row.number}: in {row.text!r:.40}, a comma may part cells or mark "
                    "decimals. Save it with decimal points, or with semicolons between the cells."
                )
            for j in (j for j, kind in enumerate(row.kinds) if kind == NUMBER):
                by_column[j].append(row.cells[j])
        for cells in by_column.values():
            commas = [cell for cell in cells if "," in cell]
            is_in_each = commas == cells and self._separator == ";"
            if is_in_each or not all(map(THOUSANDS.fullmatch, commas)):
                return ","
        return "."


def is_corner(title: str) -> bool:
    """Whether it heads the labels of rows, as `user` or `user/subcarrier` does."""
    return normalised(title) in CORNERS or axis_of(re.split(r"[/\\]", title)[0]) is not None
