"""What a figure's axes measure, and in which units."""

import re
from dataclasses import replace
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.problem import SOLVE_METRICS, BaseProblem, Metric
from swipt_pipeline.core.settings import declared, with_role
from swipt_pipeline.core.units import label_and_unit
from swipt_pipeline.pipeline.planning.figure import Figure, PlannedCurve, points_of
from swipt_pipeline.pipeline.planning.outline import Outline
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results.columns import USER_OUTAGE
from swipt_pipeline.pipeline.results.records import Quantity
from swipt_pipeline.pipeline.settings.display_units import OF_A_RATIO, Axes, Axis, spelt
from swipt_pipeline.pipeline.settings.figure_schema import FAIRNESS, OUTAGE, SHARE, Sweep
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.refusals import UNITS

JAIN = "Jain's fairness index"
MEDIAN_TIME = Axis("Median time", "s").converted("", "ms", None)
SYMBOL = re.compile(r"\$[^$]+\$")


def metric_named(kind: type[BaseProblem], name: str) -> tuple[Metric, Quantity]:
    """The metric, and how it follows from a stored row. One that the problem declares wins over
    a derived one of the same name."""
    outage = Quantity(column="status", taken_as="outage", lower_is_better=True)
    known = {OUTAGE: (Metric("Outage", "%", better="lower"), outage)}
    of_users = Quantity(column=USER_OUTAGE, taken_as="users' outage", lower_is_better=True)
    known[f"user_{OUTAGE}"] = Metric("Users in outage", "%", better="lower"), of_users
    for column, metric in kind.user_metrics.items():
        fairness = Quantity(column=column, taken_as="fairness", skips_outage=True)
        known.setdefault(FAIRNESS, (Metric(JAIN, better="higher"), fairness))
        known[f"{column}_{FAIRNESS}"] = Metric(f"{metric.label}: {JAIN}", better="higher"), fairness
    scalars = {"objective": kind.objective, **kind.metrics, **SOLVE_METRICS}
    for column, metric in {**kind.user_metrics, **scalars}.items():
        is_cost = metric.better == "lower"
        quantity = Quantity(
            column=column,
            taken_as="value" if column in scalars else "users' mean",
            lower_is_better=is_cost,
            skips_outage=is_cost,
        )
        known[column] = metric, quantity
    if name not in known:
        raise InputError(f"the {kind.name} problem has no metric {name}. {suggest(name, known)}")
    return known[name]


def setting_axis(kind: type[BaseProblem], setting: str) -> Axis:
    """A setting's label and unit, from its declared title, or else from its name."""
    field = kind.Settings.model_fields.get(own := setting.removeprefix("scenario."))
    if title := field and (field.title or declared(kind.Settings).get(own, {}).get("title")):
        return Axis(*label_and_unit(title))
    name = setting.rpartition(".")[2]
    words, _, ending = name.rpartition("_")
    label, unit = (words, UNITS[ending]) if words and ending in UNITS else (name, "")
    return Axis(label[:1].upper() + label[1:].replace("_", " "), unit)


def named_setting(kind: type[BaseProblem], name: str) -> tuple[Axis, str]:
    """A setting's label and unit, and apart from them its symbol. That may stand in its label."""
    axis, symbol = setting_axis(kind, name), declared(kind.Settings).get(name, {}).get("symbol")
    if in_label := SYMBOL.search(axis.label):
        return replace(axis, label=axis.label.replace(in_label[0], "").strip()), in_label[0]
    return axis, f"${symbol}$" if symbol else ""


def setting_at(kind: type[BaseProblem], setting: str, value: Any) -> str:
    """A setting at one value, for a legend. If its title has a symbol, that alone is used."""
    axis = setting_axis(kind, setting)
    symbol = SYMBOL.search(axis.label)
    number = f"{value:g}".replace("-", "−") if isinstance(value, int | float) else value
    shown = str(value).lower() if isinstance(value, bool) else number
    return f"{symbol[0] if symbol else axis.label} = {shown} {axis.unit}".rstrip()


def axes_of(outline: Outline, curves: list[PlannedCurve]) -> Axes:
    """A figure that sets `bandwidth_hz` shows rates in Mbit, unless it names another unit."""
    sweep, kind = outline.sweep, outline.kind
    points = points_of(curves)
    bandwidths = {getattr(point.scenario.settings, "bandwidth_hz", None) for point in points}
    bandwidth_hz = bandwidths.pop() if len(bandwidths) == 1 else None
    metric = _as_shown(sweep.metric, sweep, points)
    metric_on_x = kind_of(sweep).metric_on_x

    if sweep.gain_over:
        baseline = next(curve for curve in curves if curve.base == sweep.gain_over)
        name = baseline.label if baseline.member is None else baseline.base
        measured = _gain_axis(metric, name, sweep.y_unit or "%")
    else:
        key, unit = "y_unit", sweep.y_unit
        if metric_on_x and sweep.x_unit:
            key, unit = "x_unit", sweep.x_unit
        asks_mbit = "scenario.bandwidth_hz" in outline.base and with_role(kind.Settings, "display")
        if not unit and asks_mbit and metric.unit in ("bit/s/Hz", "bit/J/Hz"):
            unit = f"M{metric.unit.removesuffix('/Hz')}"
        measured = Axis(metric.label, metric.unit).converted(key, unit, bandwidth_hz)

    across = swept = setting_axis(kind, outline.setting)
    if sweep.x_metric:
        other = _as_shown(sweep.x_metric, sweep, points)
        across = Axis(other.label, other.unit).converted("x_unit", sweep.x_unit, bandwidth_hz)
    elif not metric_on_x:
        across = swept = swept.converted("x_unit", sweep.x_unit, bandwidth_hz)
    return Axes(measured, across, swept)


def quantity_of(figure: Figure, metric: str, is_on_x: bool = False) -> Quantity:
    """How the figure averages a metric."""
    sweep, span, (_, quantity) = (
        figure.sweep,
        figure.realizations,
        metric_named(figure.problem, metric),
    )
    later = (first - span.start for first in figure.drops if first in span[1:])
    leaves_out = sweep.average != "all" and not (quantity.is_outage or is_on_x)
    return replace(
        quantity,
        statistic="mean" if quantity.is_outage else sweep.statistic,
        is_common=sweep.average != "solved",
        skips_outage=quantity.skips_outage or leaves_out,
        drops=(0, *later) if figure.drops else (),
    )


def table_columns(figure: Figure) -> dict[str, tuple[Axis, Quantity]]:
    """By metric, for its table of several. The plotted one is as on its axis."""
    sweep, points = figure.sweep, points_of(figure.curves)
    if SHARE in sweep.table_metrics and not figure.shows_bounds:
        raise InputError(f"table_metrics lists {SHARE}, and {figure.name} has no ceiling.")
    usual = {SHARE: figure.shows_bounds, "seconds": not any(p.method.answers for p in points)}
    found = {}
    for name in sweep.table_metrics or (sweep.metric, *filter(usual.get, usual)):
        quantity = quantity_of(figure, "objective" if name == SHARE else name)
        if name == SHARE:
            label = "Floor over mean" if quantity.lower_is_better else "Share of ceiling"
            axis = Axis(label, "", OF_A_RATIO["share"])
        elif name == sweep.metric and not sweep.gain_over:
            axis = figure.axes.measured
        elif name == "seconds":  # A first call may import a library, which would rule a mean.
            axis, quantity = MEDIAN_TIME, replace(quantity, statistic="median")
        else:
            metric = _as_shown(name, sweep, points)
            axis = Axis(metric.label, metric.unit)
        found[name] = axis, quantity
    return found


def _as_shown(name: str, sweep: Sweep, points: list[Point]) -> Metric:
    """The axis names a median, since a reader would take it for a mean."""
    metric, quantity = metric_named(points[0].scenario.kind, name)
    if metric.unweighted and not any(point.is_weighted for point in points):
        metric = metric.unweighted
    is_median = sweep.statistic == "median" and kind_of(sweep).needs_setting
    is_median = is_median and not quantity.is_outage
    return replace(metric, label=f"{metric.label}, median") if is_median else metric


def _gain_axis(metric: Metric, baseline: str, y_unit: str) -> Axis:
    if not (unit := spelt(y_unit, OF_A_RATIO)):
        raise InputError(f"y_unit={y_unit} does not fit gain_over. Choose % or dB, or share.")
    relation = "gain over" if metric.better == "higher" else "against"
    relation = "as a share of" if unit == "share" else relation
    return Axis(f"{metric.label} {relation} {baseline}", "", OF_A_RATIO[unit])
