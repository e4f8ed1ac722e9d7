"""The cells of a table under its titles, and how one becomes a number."""

import itertools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from swipt_pipeline.core.errors import InputError

MISSING = ("", "na", "n/a", "#n/a", "#nv", "<na>", "none", "{}", "-", "--")
THOUSANDS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}([.,])\d{3}")
"""Its sign could as well be a decimal one."""


def parse_number(cell: str) -> complex | None:
    """A real or complex number as MATLAB, NumPy or a spreadsheet writes it, or None."""
    text = cell.replace(",", ".").replace("\u2212", "-").replace("_", "?").lstrip("' ").lower()
    try:
        return float(text)
    except ValueError:
        text = re.sub(r"\s*([+-])\s*", r"\1", text.strip("() ")).replace("+-", "-")
    text = re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", text)  # Fortran's exponent
    try:
        return complex(re.sub(r"(?<=.)\*?[ij]$", "j", text)) if text[1:] else None
    except ValueError:
        return None


@dataclass(frozen=True)
class Table:
    titles: list[str]
    """One for each column, with any unit that stands under it. It is empty if there is none."""
    cells: pd.DataFrame
    """Columns count from 0, and the index is the row's number in the file. An empty cell is NaN."""
    decimal: str = "."
    factor: float = 1.0
    """Of every number, as MATLAB prints it above a matrix."""

    def columns(self) -> dict[str, int]:
        """By title. Those with none, such as a saved row index, are left out."""
        named = {title: j for j, title in enumerate(self.titles) if title}
        for title in (t for j, t in enumerate(self.titles) if t and named[t] != j):
            raise InputError(f"two columns are named {title}.")
        for row in (
            self.cells.iloc[:, max(named.values(), default=len(self.titles)) + 1 :]
            .dropna(how="all")
            .index
        ):
            raise InputError(
                f"row {row} has more cells than the header. With decimal commas, separate the "
                "cells by semicolons."
            )
        return named

    def numbers(self, columns: Any, suffix: str = "") -> np.ndarray:
        """[row] or [row, column]. A gap is NaN, and any other text is refused. A cell may end in
        `suffix`."""
        cells = self.cells[columns].to_numpy()
        if cells.dtype.kind not in "iuf":
            places = itertools.product(self.cells.index, np.atleast_1d(columns))
            values = [
                self._number(cell, suffix, row, column)
                for cell, (row, column) in zip(cells.flat, places, strict=True)
            ]
            cells = np.array(values).reshape(cells.shape)
        return cells * self.factor

    def _number(self, cell: Any, suffix: str, row: int, column: int) -> complex:
        text = str(cell).strip().removesuffix(suffix)
        value = np.nan if text.lower() in MISSING else parse_number(text)
        if value is None:
            fault = "not a number"
        elif "(" in text and not re.search("[ij]", text):
            fault = "which may be negative. Save the numbers with minus signs and without brackets"
        elif (
            isinstance(cell, str)
            and (sign := THOUSANDS.fullmatch(text))
            and sign[1] != self.decimal
        ):
            fault = (
                f"whose {sign[1]!r} may mark decimals or thousands. Save the numbers with decimal "
                "points, and without separators of thousands"
            )
        else:
            return value if value.imag or re.search("[ij]\\)?$", text) else value.real
        name = self.titles[column] or f"column {column + 1}"
        raise InputError(f"row {row}: {name} is {text!r:.40}, {fault}.")
