"""A figure's numbers as a LaTeX table, with a row for each curve."""

import re
from typing import Any

from swipt_pipeline.pipeline.reporting.cdf_plot import distribution_labels
from swipt_pipeline.pipeline.reporting.curves import curves_of
from swipt_pipeline.pipeline.reporting.latex import document, escaped, number
from swipt_pipeline.pipeline.results.distribution import PERCENTILES
from swipt_pipeline.pipeline.settings.schema import BOUNDS, CDF, ITERATION

COLUMNS, LETTERS = 7, 70
"""What passes either continues in a further block. Of more iterations, so many are picked."""

Rows = list[tuple[str, list[str]]]


def table_text(summary: dict[str, Any]) -> str:
    sweep = summary["sweep"]
    head, *rows = _percentiles(summary) if sweep["kind"] == CDF else _means(summary)
    widest = max(len(re.sub(r"\\[a-z]*|[$^{}]", "", cell)) for _, cells in rows for cell in cells)
    count = min(len(head[1]), COLUMNS, max(LETTERS // (widest + 2), 1))
    title = sweep["x_label" if sweep["kind"] == CDF else "y_label"] or summary["quantity"]["title"]
    if summary["x_metric_title"]:
        title += f" at {summary['x_metric_title']}"

    def across(text: str) -> str:
        return rf"\multicolumn{{{count + 1}}}{{l}}{{{text}}} \\"

    lines = [rf"\begin{{tabular}}{{l{'r' * count}}}", across(escaped(title)), r"\hline"]
    for start in range(0, len(head[1]), count):
        first, *others = (
            " & ".join([escaped(label), *cells[start : start + count]]) + r" \\"
            for label, cells in (head, *rows)
        )
        lines += [first, r"\hline", *others, r"\hline"]
    has_outage = any(cell.endswith(r"\%)") for _, cells in rows for cell in cells)
    note = f"From {summary['realizations']} realizations." + " Outage in brackets." * has_outage
    body = "\n".join([*lines, across(rf"\footnotesize {note}"), r"\end{tabular}"])
    return document(body, "amsmath,amssymb")


def _outage(share: float) -> str:
    return rf" ({100 * share:.3g}\%)" if share else ""


def _percentiles(summary: dict[str, Any]) -> Rows:
    outage = {(row["curve"], str(row["x"])): row["outage"] for row in summary["table"]}
    rows: Rows = [("Percentile", [f"{mark}th" for mark in PERCENTILES])]
    for steps, label in zip(summary["distributions"], distribution_labels(summary), strict=True):
        *cells, last = map(number, steps["percentiles"])
        rows.append((label, [*cells, last + _outage(outage[steps["curve"], str(steps["x"])])]))
    return rows


def _means(summary: dict[str, Any]) -> Rows:
    curves, sweep = curves_of(summary), summary["sweep"]
    picks = list(range(len(curves[0].rows)))
    if summary["setting"] == ITERATION and picks[COLUMNS:]:
        picks = [i * picks[-1] // (COLUMNS - 1) for i in range(COLUMNS)]
    values = curves[0].rows["value"].iloc[picks]
    title = (not summary["x_metric_title"] and sweep["x_label"]) or summary["setting_title"]
    shown = [escaped(v) if isinstance(v, str) else f"${v:.6g}$" for v in values]
    rows: Rows = [(title, shown)]
    for curve in curves:
        cells = []
        tells_outage = curve.role not in BOUNDS and not summary["quantity"]["is_outage"]
        for _, row in curve.rows.iloc[picks].iterrows():
            cell = number(None if row.isna()["mean"] else row["mean"])
            if summary["x_metric_title"] and not row.isna()["mean"]:
                cell += f" at {number(row['x'])}"
            cells.append(cell + _outage(row["outage"] * tells_outage))
        rows.append((curve.label, cells))
    return rows
