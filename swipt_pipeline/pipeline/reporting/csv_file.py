"""A figure's table as CSV text."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from swipt_pipeline.pipeline.settings.schema import CDF


def csv_text(summary: dict[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if summary["sweep"]["kind"] == CDF:
        writer.writerow(("curve", "x", "value", "probability", "label", "quantity"))
        rows: Any = _steps(summary)
    else:
        writer.writerow(summary["table"][0])
        rows = (row.values() for row in summary["table"])
    writer.writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _steps(summary: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    for steps in summary["distributions"]:
        for point in zip(steps["value"], steps["probability"], strict=True):
            yield steps["curve"], steps["x"], *point, steps["label"], summary["quantity"]["title"]


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
