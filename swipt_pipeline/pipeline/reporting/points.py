"""Which means a figure shows, where on its axes, and on which scales."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.results.intervals import FEWEST_REALIZATIONS
from swipt_pipeline.pipeline.results.records import CurveRecord, Row, Summary
from swipt_pipeline.pipeline.settings.figure_schema import is_number


@dataclass(frozen=True)
class Drawn:
    """A curve, or the bound that it gives. The arrays are [x], with NaN for what is not drawn."""

    curve: CurveRecord
    is_bound: bool
    label: str
    look: dict[str, Any]
    rows: list[Row]
    x: Floats
    """Swept values that are text are numbered from 0."""
    mean: Floats
    low: Floats
    high: Floats


def drawn_curves(summary: Summary) -> Iterator[Drawn]:
    """The table has the rows of each curve in turn, each followed by those of its bound."""
    labels, looks = style.labels_of(summary.curves), style.looks_of(summary.curves)
    is_numeric, scale = all(is_number(row.x) for row in summary.table), y_scale_of(summary)
    blocks = [list(rows) for _, rows in itertools.groupby(summary.table, _series)]
    for curve, is_bound in itertools.product(summary.curves, (False, True)):
        name, label = curve.name, labels[curve.name]
        if is_bound:
            name, label = summary.bound_name(curve), summary.bound_label(curve, label)
        if not blocks or _series(blocks[0][0]) != (name, is_bound):
            continue
        rows = sorted(blocks.pop(0), key=swept) if is_numeric else blocks.pop(0)
        x = [swept(row) if is_numeric else index for index, row in enumerate(rows)]
        if summary.x_quantity:
            x = [row.x_mean for row in rows]
        y = np.array([(row.mean, row.ci_low, row.ci_high) for row in rows], float)
        if summary.sweep.bands == "paired":
            y[:, 1:] = np.array([(row.paired_low, row.paired_high) for row in rows], float)
        y[[not is_drawn(summary, scale, row) for row in rows]] = np.nan
        yield Drawn(curve, is_bound, label, looks[curve.name], rows, np.array(x, float), *y.T)


def _series(row: Row) -> tuple[str, bool]:
    return row.curve, row.is_bound


def counts_subproblems(summary: Summary) -> bool:
    return summary.by_iteration and all(curve.counts_subproblems for curve in summary.curves)


def swept(row: Row) -> Any:
    return row.x if row.x_shown is None else row.x_shown


def x_places(summary: Summary) -> list[Any]:
    """What the x axis shows: the swept values, or the means of another metric that exist."""
    if summary.x_quantity:
        return [row.x_mean for row in summary.table if row.x_mean is not None]
    return [swept(row) for row in summary.table]


def has_numeric_x(summary: Summary) -> bool:
    return all(map(is_number, x_places(summary)))


def is_one_value(values: Iterable[Any]) -> bool:
    return len(set(map(str, values))) <= 1


def x_scale_of(summary: Summary) -> tuple[str, str]:
    """The scale, and a warning or else nothing. A log axis makes room for zero, and gives way to
    a linear one for a negative value, or for text."""
    x = x_places(summary)
    if summary.sweep.x_scale == "linear" or is_one_value(x):
        return "linear", ""
    if not has_numeric_x(summary) or min(x) < 0:
        return "linear", "x_scale=log needs positive numbers, so the x axis is linear."
    if min(x) > 0:
        return "log", ""
    warning = "a log axis cannot show x=0, so it is linear from 0 to the next value."
    return "symlog", "" if summary.by_iteration else warning


def y_scale_of(summary: Summary) -> str:
    has_positive = any(row.mean is not None and row.mean > 0 for row in summary.table)
    return summary.sweep.y_scale if has_positive else "linear"


def is_drawn(summary: Summary, y_scale: str, row: Row) -> bool:
    """A log axis cannot show zero. It also magnifies a mean that a few solved realizations make
    up, and the mean of a cost rests on the solved ones alone."""
    is_log, quantity = y_scale == "log", summary.quantity
    if (
        row.mean is None
        or (is_log and row.mean <= 0)
        or (summary.x_quantity and row.x_mean is None)
    ):
        return False
    magnifies = is_log or summary.axes.measured.is_in_decibels
    if quantity.is_outage or not (magnifies or quantity.skips_outage):
        return True
    solved = round((1 - row.outage) * row.realizations)
    if quantity.skips_outage and row.averaged is not None:
        solved = row.averaged
    return solved >= min(FEWEST_REALIZATIONS, row.realizations / 4)


def is_left_out(summary: Summary, row: Row) -> bool:
    """Whether its curve solves too few of the realizations on which the others are compared."""
    return row.averaged == 0 or (summary.x_quantity is not None and row.x_mean is None)


def scale_warnings(summary: Summary) -> Iterator[str]:
    (_, about_x), y_scale = x_scale_of(summary), y_scale_of(summary)
    if about_x:
        yield about_x
    if y_scale != summary.sweep.y_scale:
        yield "y_scale=log needs a positive mean, so the y axis is linear."
    hidden = [row for row in summary.table if not (row.is_bound or is_drawn(summary, y_scale, row))]
    hidden = [row for row in hidden if not is_left_out(summary, row)]  # The caption tells of those.
    if hidden:
        yield (
            f"{len(hidden)} of the points are not drawn, since the axis cannot show them or they "
            f"rest on too few solved realizations. The first is {hidden[0].curve} at "
            f"x={hidden[0].x}, and the CSV file has them all."
        )
