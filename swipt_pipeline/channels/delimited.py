"""Named columns out of a text file, however its cells are separated and whatever stands above."""

import csv
import io
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.errors import InputError

SEPARATORS = ",;\t| "
HEADER_WITHIN_LINES = 50


class Table(NamedTuple):
    columns: dict[str, np.ndarray]
    line: np.ndarray
    """Where each row stands in the file."""


class Header(NamedTuple):
    line: int
    separator: str


def find_header(lines: list[str], merit: Callable[[list[str]], int]) -> Header | None:
    """The line and the separator whose cells have the most merit. Titles stand above it."""
    best = (0, False, 0, ",")
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES]):
        for separator in SEPARATORS:
            if len(cells := cells_of(line, separator)) > 1:
                best = max(best, (merit(cells), separator != " ", number, separator))
    return Header(*best[2:]) if best[0] else None


def cells_of(line: str, separator: str) -> list[str]:
    return _titles(next(_reader(line[:2000].strip(" "), separator), []))


def read_columns(lines: list[str], header: Header, name_of: Callable[[str], str]) -> Table:
    """Blank rows, comments and repeats of the header are left out."""
    start = header.line
    reader = _reader("\n".join(line.strip(" ") for line in lines[start:]), header.separator)
    try:
        titles = _titles(next(reader))
        rows, places = [], []
        for row in reader:
            cells = [cell.strip() for cell in row]
            if not any(cells) or cells == titles or _is_comment(cells[0]):
                continue
            if any(cells[len(titles) :]):
                raise InputError(
                    f"row {start + reader.line_num} has more cells than the header. With decimal "
                    "commas, separate the cells by semicolons."
                )
            rows.append((cells + [""] * len(titles))[: len(titles)])
            places.append(start + reader.line_num)
    except csv.Error as error:
        raise InputError(f"row {start + reader.line_num}: {error}.") from None
    grid = np.array(rows, dtype=object).reshape(len(rows), len(titles))
    return named([name_of(title) for title in titles], list(grid.T), np.array(places))


def named(names: list[str], columns: list[np.ndarray], line: np.ndarray) -> Table:
    """Columns without a name, such as a saved row index, are left out."""
    kept: dict[str, np.ndarray] = {}
    for name, column in zip(names, columns, strict=True):
        if name in kept:
            raise InputError(f"two columns are named {name}.")
        if name and not name.lower().startswith(("unnamed:", "__index")):
            kept[name] = column
    return Table(kept, line)


def plain_number(text: str) -> str:
    """A cell as Python writes numbers."""
    return text.replace(",", ".").replace("\u2212", "-").strip().lstrip("'")


def numbers(table: Table, name: str) -> np.ndarray:
    column = table.columns[name]
    if column.dtype.kind in "iufc":
        return column
    values: list[complex] = []
    for line, cell in zip(table.line, column, strict=True):
        text = plain_number(str(cell))
        try:
            is_complex = text.rstrip(")").endswith(("i", "j"))
            values.append(complex(text.replace("i", "j")) if is_complex else float(text))
        except ValueError:
            raise InputError(f"row {line}: {name} is {str(cell)!r:.40}, not a number.") from None
    return np.array(values)


def _is_comment(cell: str) -> bool:
    """A spreadsheet's #N/A or #DIV/0! is a broken cell, which must not drop its row unseen."""
    return cell.startswith("#") and not re.fullmatch(r"#N/[AV]|#[A-Z/0]+[!?]", cell)


def _titles(cells: list[str]) -> list[str]:
    """A header may be commented out, with # or with MATLAB's %."""
    return [cell.strip("# \xa0").lstrip("% ") for cell in cells]


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
