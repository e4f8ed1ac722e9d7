"""The two tables that a paper needs beside a figure: its parameters, and several of its metrics."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from swipt_pipeline.pipeline.reporting import latex, style
from swipt_pipeline.pipeline.results.aggregate import shares, tabulate
from swipt_pipeline.pipeline.results.records import Quantity, Summary
from swipt_pipeline.pipeline.results.samples import as_averaged, collect, files_of
from swipt_pipeline.pipeline.settings.display_units import Axis
from swipt_pipeline.pipeline.settings.figure_schema import SHARE, is_number

MOST_VALUES = 8
"""Of more, a setting shows its first two and its last."""
UNTIMED = " The solves were not timed under one load."


def parameters_table(summary: Summary) -> str:
    rows = [("Parameter", ["Symbol", "Value", "Unit"])]
    for name, (axis, symbol, values) in summary.parameters.items():
        cells = [
            _value(Path(each).name if name == "channel_file" and each else each) for each in values
        ]
        cells = [*cells[:2], r"\dots", cells[-1]] if cells[MOST_VALUES:] else cells
        rows.append(
            (axis.label, [latex.escaped(symbol), ", ".join(cells), latex.escaped(axis.unit)])
        )
    rows.append(("Channel realizations", ["", _value(summary.realizations), ""]))
    return latex.table("Simulation parameters", rows, "", columns=3)


def _value(value: Any) -> str:
    if isinstance(value, dict) and "input_w" in value:  # A rectifier's curve.
        value = Path(value["file"]).name if "file" in value else "a table"
    if isinstance(value, list | tuple):
        return f"{{[}}{', '.join(map(_value, value))}{{]}}"
    if is_number(value):
        return latex.number(value, ".10g")
    words = {"None": "none", "True": "yes", "False": "no"}
    return latex.escaped(words.get(repr(value), str(value)))


def metrics_table(summary: Summary) -> str:
    """A row for each curve at each swept value. Against iterations, it is of the final answers."""
    columns = {
        axis.title: dict(_column(summary, name, axis, quantity))
        for name, (axis, quantity) in summary.table_columns.items()
    }
    labels, at = style.labels_of(summary.curves), summary.value_labels
    rows = [("Method", list(map(latex.escaped, columns)))]
    outage = {(row.curve, str(row.x)): row.outage for row in summary.table}
    for x, value in enumerate(summary.sweep.values or [summary.table[0].x]):
        for name, label in labels.items():
            cells = [column.get((name, x), "--") for column in columns.values()]
            cells[0] += latex.outage(outage.get((name, str(value)), 0))
            rows.append((f"{label}, {at[x]}" if at[1:] else label, cells))
    note = f"From {summary.realizations} realizations, with 95% intervals."
    note += UNTIMED if "seconds" in summary.table_columns and not summary.sweep.is_timed else ""
    return latex.table(summary.sweep.title or summary.name, rows, note, min(len(columns), 3))


def _column(
    summary: Summary, name: str, axis: Axis, quantity: Quantity
) -> Iterator[tuple[tuple[str, int], str]]:
    """The cells by curve and index of x, as if the figure plotted this metric."""
    manifest: Any = replace(
        summary,
        setting="",
        quantity=quantity,
        x_quantity=None,
        axes=replace(summary.axes, measured=axis),
        shows_bounds=name == SHARE,
        curves=tuple(replace(curve, baseline=None) for curve in summary.curves),
    )
    samples = collect(manifest, manifest.curves, files_of(manifest))
    manifest, count = as_averaged(manifest, samples), len(summary.value_labels) or 1
    if name == SHARE:
        for curve, found in shares(manifest, samples).items():
            for x in range(count):
                yield (curve, x), latex.interval(*map(axis.show, found[:3, x]))
    else:
        for place, row in enumerate(tabulate(manifest, samples)):
            yield (row.curve, place % count), latex.interval(row.mean, row.ci_low, row.ci_high)
