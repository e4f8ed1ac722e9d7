"""`kind: cdf`: the empirical distribution of a metric, for each curve and swept value."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.errors import InputError, how_many
from swipt_pipeline.pipeline.reporting import latex, style
from swipt_pipeline.pipeline.reporting.curves import widen_if_flat
from swipt_pipeline.pipeline.reporting.kinds import (
    FigureKind,
    Legend,
    with_family,
)
from swipt_pipeline.pipeline.reporting.text import for_matplotlib
from swipt_pipeline.pipeline.results.records import CurveRecord, Distribution, Quantity, Summary
from swipt_pipeline.pipeline.settings.figure_schema import ITERATION, OUTAGE, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from swipt_pipeline.pipeline.results.samples import Samples

STEPS = 500
"""Up to twice as many values are all kept. Of more, these are spread evenly, beside the tails."""
PERCENTILES = (5, 50, 95)


class Cdf(FigureKind):
    needs_setting = False
    metric_on_x = True

    def check(self, sweep: Sweep) -> None:
        unfit = {
            "setting: iteration": sweep.setting == ITERATION,
            "metric: outage": sweep.metric == OUTAGE,
            "x_metric": sweep.x_metric,
            "gain_over": sweep.gain_over,
        }
        if key := next(filter(unfit.get, unfit), None):
            raise InputError(f"a distribution cannot be drawn with {key}.")

    def completed(self, summary: Summary, samples: "dict[str, Samples]") -> Summary:
        distributions = tuple(
            _distribution(summary, curve, samples[curve.name], column)
            for curve in summary.curves
            for column in range(len(samples[curve.name].x))
        )
        return replace(summary, distributions=distributions)

    def draw(self, panels: "Sequence[Axes]", summary: Summary) -> Legend:
        """With several swept values, a colour stands for a value."""
        (axes,), sweep, found = panels, summary.sweep, summary.distributions
        axes.set_xscale(_scale("x_scale", sweep.x_scale, [steps.value for steps in found]))
        axes.set_yscale(_scale("y_scale", sweep.y_scale, [steps.probability for steps in found]))
        strokes, legend = {curve.name: curve.stroke for curve in summary.curves}, Legend()
        count = len(summary.value_labels) or 1
        looks = [style.looks_of(summary.curves, column, count) for column in range(count)]
        for steps, label in zip(found, _labels(summary), strict=True):
            look = looks[steps.column][steps.curve]
            if strokes[steps.curve].marker is None:
                look["marker"] = "None"
            x, y = _staircase(steps, axes.get_xscale() == "log")
            if axes.get_yscale() == "log":
                x, y = x[y > 0], y[y > 0]
            every = max(len(x) // style.MARKERS_PER_CURVE, 1)
            (line,) = axes.plot(x, y, drawstyle="steps-post", markevery=every, **look)
            legend.append((line, label))
        widen_if_flat(axes, "x")
        axes.set_xlabel(for_matplotlib(summary.axes.measured.title))
        axes.set_ylabel("Cumulative probability")
        axes.set_ylim(0 if axes.get_yscale() == "linear" else None, 1.02)
        return legend

    def description(self, summary: Summary) -> str:
        return f"{summary.axes.measured.title}, as a distribution"

    def sentences(self, summary: Summary) -> Iterator[str]:
        drawn = how_many(summary.realizations, "channel realization")
        yield f"Empirical distributions over {drawn}."

    def outage_treatment(self, summary: Summary) -> str:
        if summary.quantity.skips_outage:
            return f"lies {'above' if summary.quantity.lower_is_better else 'below'} every value"
        return super().outage_treatment(summary)

    def csv_rows(self, summary: Summary) -> Iterator[Sequence[Any]]:
        header = ["curve", "x", "value", "probability", "label", "quantity"]
        members, title = {c.name: c.member for c in summary.curves}, summary.axes.measured.title
        rows = (
            ([steps.curve, steps.x, *point, steps.label, title], members[steps.curve])
            for steps in summary.distributions
            for point in zip(steps.value, steps.probability, strict=True)
        )
        return with_family(summary, header, rows)

    def latex_table(self, summary: Summary) -> str:
        outage = {(row.curve, str(row.x)): row.outage for row in summary.table}
        rows = [("Percentile", [f"{mark}th" for mark in PERCENTILES])]
        for steps, label in zip(summary.distributions, _labels(summary), strict=True):
            cells = [latex.number(mark) for mark in steps.percentiles]
            cells[-1] += latex.outage(outage[steps.curve, str(steps.x)])
            rows.append((label, cells))
        title = summary.sweep.x_label or summary.axes.measured.title
        return latex.table(title, rows, f"From {summary.realizations} realizations.")


KIND = Cdf()


def _distribution(
    summary: Summary, curve: CurveRecord, own: "Samples", column: int
) -> Distribution:
    values, show = np.sort(_pooled(own, column, summary.quantity)), summary.axes.measured.show
    count, kept = len(values), values
    if count > 2 * STEPS:
        tail = np.geomspace(1, count, STEPS // 2).astype(int) - 1
        kept = values[np.r_[tail, count - 1 - tail, np.arange(STEPS) * count // STEPS]]
    levels = np.unique(kept[np.isfinite(kept)])
    shares = (np.searchsorted(values, [-np.inf, *levels], "right") / count).tolist()
    shown = tuple(value for value in map(show, levels) if value is not None)
    hidden = len(levels) - len(shown)  # Zero has no level in decibels.
    marks = np.percentile(values, PERCENTILES, method="inverted_cdf")
    return Distribution(
        curve=curve.name,
        label=curve.label,
        x=own.x[column],
        column=column,
        start=shares[hidden],
        value=shown,
        probability=tuple(shares[hidden + 1 :]),
        percentiles=tuple(show(mark) if np.isfinite(mark) else None for mark in marks),
    )


def _pooled(own: "Samples", column: int, quantity: Quantity) -> Floats:
    """The values at one x. Outage counts as zero, or where zero could pass for a good value, as
    worse than any other. It counts once for each user that a solved realization has on average."""
    solved = own.solved[:, column]
    values = own.values[solved, column] if own.by_user is None else own.by_user[column]
    users = len(values) / solved.sum() if solved.any() else 1
    worst = np.inf if quantity.lower_is_better else -np.inf
    outage = np.full(round(users * (~solved).sum()), worst if quantity.skips_outage else 0.0)
    return np.concatenate([values, outage])


def _labels(summary: Summary) -> list[str]:
    labels, at = style.labels_of(summary.curves), summary.value_labels
    return [
        labels[steps.curve] + (f", {at[steps.column]}" if at[1:] else "")
        for steps in summary.distributions
    ]


def _scale(key: str, wanted: str, curves: list[tuple[float, ...]]) -> str:
    if wanted == "log" and not any(max(values, default=0) > 0 for values in curves):
        warnings.warn(f"{key}=log needs positive numbers, so it is linear.", stacklevel=1)
        return "linear"
    return wanted


def _staircase(steps: Distribution, is_log: bool) -> tuple[Floats, Floats]:
    """The corners of the plotted line. It rises from the share that the axis cannot show."""
    x, y = np.array(steps.value), np.array([steps.start, *steps.probability])
    hidden = int((x <= 0).sum()) if is_log else 0
    x = np.r_[x[hidden : hidden + 1], x[hidden:]]
    return x, y[hidden:][: len(x)]
