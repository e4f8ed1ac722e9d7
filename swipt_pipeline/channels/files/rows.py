"""The first rows of delimited text: its separator, and what each cell looks like."""

import csv
import re
from typing import NamedTuple

from swipt_pipeline.channels.files.names import normalised
from swipt_pipeline.channels.files.table import MISSING, parse_number
from swipt_pipeline.core.limits import check_limit

HEAD_ROWS, HEAD_CELLS, HEAD_CHARACTERS = 100, 60, 2000
SPACE, ONE_COLUMN = " ", "\x1f"
SEPARATORS = (";", "\t", "|", ",", SPACE, ONE_COLUMN)
GAP, NUMBER, SLIP, WORD = ".", "n", "s", "w"
"""The kinds of cell. A slip is a number gone wrong, such as `1O`."""

COMMENT = re.compile(r"(?m)^[ \t]*(?!#N/?[AV]|#[A-Z/0]+[!?])[#%].*")
"""A spreadsheet's #N/A or #DIV/0! is none."""
SLIPS = re.compile(r"[-+]?\d[\d.,]*\D[\d.,]*|[Ol]\.\d+|#[A-Z/0]+[!?]")
SPACED_SIGN = re.compile(r"(?<=[\d.]) +([+-]) +(?=[\d.])")
"""As in MATLAB's 1 + 2i, which is one cell."""
SPACED_DECIMALS = re.compile(r"(^|,)[-+\deE]+(\s+[-+\deE]+)+(,|$)")
"""As in `0,5 0,25`, where commas would leave two numbers in one cell."""
UNITS = re.compile(
    r"[(\[](\D*|1)[)\]]|db[mw]?|[mμunp]?w|lin(ear)?|deg(rees)?|rad|[kmg]?hz|k?m|m?s|m?v|sec"
    r"|id|index|units?|[-#%°]?"
)


class Row(NamedTuple):
    number: int
    text: str
    cells: list[str]
    kinds: str
    """A letter for each of its first cells."""

    @classmethod
    def of(cls, number: int, text: str, separator: str) -> "Row":
        """A comment is taken without its mark, since it may be the header."""
        line = text.strip().lstrip("#% ") if COMMENT.match(text) else text
        line = " ".join(SPACED_SIGN.sub(r"\1", line).split()) if separator == SPACE else line
        try:
            (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
        except csv.Error:
            cells = [line]
        cells = [cell.strip() for cell in cells]
        return cls(number, text, cells, "".join(map(_kind, cells[:HEAD_CELLS])))

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def is_units(self) -> bool:
        return all(UNITS.fullmatch(normalised(cell)) for cell in self.cells)


def first_rows(text: str, is_vector: bool) -> tuple[str, list[Row], list[Row]]:
    """The separator, the first rows that hold anything, and the comments among them."""
    lines, comments = dict[int, str](), []
    for number, found in enumerate(re.finditer(r"(?m)^.*$", text), 1):
        check_limit("MB in a line", (found.end() - found.start()) / 1e6)
        if COMMENT.match(line := found[0]):
            comments.append((number, line))
        elif line.strip(' \t,;|"\xa0'):
            lines[number] = line
        if len(lines) == HEAD_ROWS:
            break
    separator = _separator([line[:HEAD_CHARACTERS] for line in lines.values()], is_vector)
    del comments[HEAD_ROWS:-HEAD_ROWS]
    rows = [Row.of(*line, separator) for line in lines.items()]
    return separator, rows, [Row.of(*line, separator) for line in comments]


def _separator(lines: list[str], is_vector: bool) -> str:
    """The first that parts a number from another cell in over half as many rows as the best does.
    In one column, a comma is the decimal sign."""

    def fits(line: str, separator: str) -> bool:
        row = Row.of(0, line, separator)
        parts_decimals = separator == "," and SPACED_DECIMALS.search(line.strip())
        is_parted = len(row.cells) > 1 or separator == ONE_COLUMN
        return NUMBER in row.kinds and is_parted and not parts_decimals

    scores = {each: sum(fits(line, each) for line in lines) for each in SEPARATORS}
    separator = next((s for s in scores if 2 * scores[s] > max(scores.values())), ONE_COLUMN)
    if separator == "," and scores[ONE_COLUMN] >= max(scores[","], 2):
        wholes = [line.partition(",")[0] for line in lines if fits(line, ONE_COLUMN)]
        is_indexed = wholes[:3] in (["0", "1", "2"], ["1", "2", "3"])
        is_fraction = any(re.search(r"\d,(0\d|\d\d+[eE])", line) for line in lines)
        return ONE_COLUMN if (is_vector or is_fraction) and not is_indexed else separator
    return separator


def _kind(cell: str) -> str:
    if cell.lower() in MISSING:
        return GAP
    if parse_number(cell.removesuffix("%")) is not None:
        return NUMBER
    return SLIP if SLIPS.fullmatch(cell) else WORD
