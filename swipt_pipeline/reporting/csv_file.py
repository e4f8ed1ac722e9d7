"""A figure's table as CSV text."""

import csv
import io
from typing import Any


def csv_text(summary: dict[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(summary["table"][0])
    writer.writerows([_inert(cell) for cell in row.values()] for row in summary["table"])
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
