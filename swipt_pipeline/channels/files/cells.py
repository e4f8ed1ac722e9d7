"""Numbers out of cells of text, as MATLAB, NumPy and spreadsheets write them."""

import re
from typing import Any

import numpy as np

from swipt_pipeline.core.errors import InputError

MISSING = ("", "na", "n/a", "#n/a", "#nv")


def plain_number(text: str) -> str:
    """A cell as Python writes numbers."""
    return text.replace(",", ".").replace("\u2212", "-").strip().lstrip("'")


def number(cell: str) -> complex | None:
    """None if it is no number."""
    text = plain_number(cell).lower()
    if "_" in text:
        return None
    try:
        return float(text)
    except ValueError:
        text = re.sub(r"\s*([+-])\s*", r"\1", text.strip("() ")).replace("+-", "-")
    text = re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", text)  # Fortran's exponent
    try:
        is_complex = text.endswith(("i", "j")) and len(text) > 1
        return complex(text[:-1].removesuffix("*") + "j") if is_complex else float(text)
    except ValueError:
        return None


def numbers(cells: Any, line: np.ndarray, name: str, may_lack: bool = False) -> np.ndarray:
    """From an Arrow or NumPy array. With `may_lack`, an empty cell is NaN."""
    import pyarrow as pa
    import pyarrow.compute as pc

    cells = pa.array(cells) if isinstance(cells, np.ndarray) else cells
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
        return cells.to_numpy(zero_copy_only=False)
    try:
        return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowException:
        step = 200_000
        parts = (slice(start, start + step) for start in range(0, len(cells), step))
        return np.concatenate([_one_by_one(cells[p], line[p], name, may_lack) for p in parts])


def _one_by_one(cells: Any, line: np.ndarray, name: str, may_lack: bool) -> np.ndarray:
    texts = ["" if cell is None else str(cell) for cell in cells.to_pylist()]
    has_points = any("." in text for text in texts)
    values = []
    for place, text in enumerate(texts):
        value = np.nan if may_lack and text.lower() in MISSING else number(text)
        if value is None:
            raise InputError(f"row {line[place]}: {name} is {text!r:.40}, not a number.")
        if has_points and "," in text and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
            raise InputError(
                f"row {line[place]}: {name} is {text!r}, and other cells have a decimal point. "
                "Save the numbers without separators of thousands."
            )
        values.append(value)
    return np.array(values)
