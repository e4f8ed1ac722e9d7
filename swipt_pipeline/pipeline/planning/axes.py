"""What a figure's axes measure, and in which units."""

import re
from dataclasses import replace
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.problem import SOLVE_METRICS, BaseProblem, Metric
from swipt_pipeline.core.settings import with_role
from swipt_pipeline.core.units import label_and_unit
from swipt_pipeline.pipeline.planning.figure import PlannedCurve
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results.columns import USER_OUTAGE
from swipt_pipeline.pipeline.results.records import Quantity
from swipt_pipeline.pipeline.settings.display_units import OF_A_RATIO, Axes, Axis, spelt
from swipt_pipeline.pipeline.settings.figure_schema import FAIRNESS, OUTAGE, Sweep
from swipt_pipeline.pipeline.settings.refusals import UNITS

JAIN = "Jain's fairness index"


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
    field = kind.Settings.model_fields.get(setting.removeprefix("scenario."))
    if field and field.title:
        return Axis(*label_and_unit(field.title))
    name = setting.rpartition(".")[2]
    words, _, ending = name.rpartition("_")
    label, unit = (words, UNITS[ending]) if words and ending in UNITS else (name, "")
    return Axis(label[:1].upper() + label[1:].replace("_", " "), unit)


def setting_at(kind: type[BaseProblem], setting: str, value: Any) -> str:
    """A setting at one value, for a legend. If its title has a symbol, that alone is used."""
    axis = setting_axis(kind, setting)
    symbol = re.search(r"\$[^$]+\$", axis.label)
    number = f"{value:g}".replace("-", "−") if isinstance(value, int | float) else value
    shown = str(value).lower() if isinstance(value, bool) else number
    return f"{symbol[0] if symbol else axis.label} = {shown} {axis.unit}".rstrip()


def axes_of(sweep: Sweep, setting: str, curves: list[PlannedCurve], sets_bandwidth: bool) -> Axes:
    """`setting` is a full name, or empty. A figure that `sets_bandwidth` shows rates in Mbit."""
    kind = curves[0].points[0].scenario.kind
    points = (point for curve in curves for point in curve.points)
    bandwidths = {getattr(point.scenario.settings, "bandwidth_hz", None) for point in points}
    bandwidth_hz = bandwidths.pop() if len(bandwidths) == 1 else None
    metric = _as_shown(metric_named(kind, sweep.metric)[0], sweep)
    metric_on_x = kind_of(sweep).metric_on_x

    if sweep.gain_over:
        baseline = next(curve for curve in curves if curve.base == sweep.gain_over)
        name = baseline.label if baseline.member is None else baseline.base
        measured = _gain_axis(metric, name, sweep.y_unit or "%")
    else:
        key, unit = "y_unit", sweep.y_unit
        if metric_on_x and sweep.x_unit:
            key, unit = "x_unit", sweep.x_unit
        asks_mbit = sets_bandwidth and with_role(kind.Settings, "display")
        if not unit and asks_mbit and metric.unit in ("bit/s/Hz", "bit/J/Hz"):
            unit = f"M{metric.unit.removesuffix('/Hz')}"
        measured = Axis(metric.label, metric.unit).converted(key, unit, bandwidth_hz)

    across = swept = setting_axis(kind, setting)
    if sweep.x_metric:
        other = _as_shown(metric_named(kind, sweep.x_metric)[0], sweep)
        across = Axis(other.label, other.unit).converted("x_unit", sweep.x_unit, bandwidth_hz)
    elif not metric_on_x:
        across = swept = swept.converted("x_unit", sweep.x_unit, bandwidth_hz)
    return Axes(measured, across, swept)


def _as_shown(metric: Metric, sweep: Sweep) -> Metric:
    """The axis names a median, since a reader would take it for a mean."""
    is_median = sweep.statistic == "median" and kind_of(sweep).needs_setting
    return replace(metric, label=f"{metric.label}, median") if is_median else metric


def _gain_axis(metric: Metric, baseline: str, y_unit: str) -> Axis:
    if not (unit := spelt(y_unit, list(OF_A_RATIO))):
        raise InputError(f"y_unit={y_unit} does not fit gain_over. Choose % or dB, or share.")
    relation = "gain over" if metric.better == "higher" else "against"
    relation = "as a share of" if unit == "share" else relation
    return Axis(f"{metric.label} {relation} {baseline}", "", OF_A_RATIO[unit])
