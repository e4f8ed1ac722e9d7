"""What a figure's axes measure, and in which units."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.problem import SOLVE_METRICS, BaseProblem, Metric
from swipt_pipeline.core.settings import with_role
from swipt_pipeline.core.units import label_and_unit, titled
from swipt_pipeline.pipeline.settings.display_units import (
    OF_A_RATIO,
    Conversion,
    conversion,
    is_per_hertz,
    spelt,
)
from swipt_pipeline.pipeline.settings.refusals import UNITS
from swipt_pipeline.pipeline.settings.schema import CDF, FAIRNESS, OUTAGE, USER_RATE, Sweep

if TYPE_CHECKING:
    from swipt_pipeline.pipeline.planning.figure import Line

OUTAGE_METRIC = Metric("Outage", "%", better="lower")
OF_USERS = {
    USER_RATE: Metric("User rate", "bit/s/Hz", better="higher"),
    FAIRNESS: Metric("Jain's fairness index", better="higher"),
}


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str
    shown: Conversion | None = None
    """To another unit than its own."""

    @property
    def title(self) -> str:
        return titled(self.label, self.shown.unit if self.shown else self.unit)

    @property
    def is_in_decibels(self) -> bool:
        return bool(self.shown and self.shown.to_db)

    @property
    def uses_bandwidth(self) -> bool:
        return bool(self.shown and is_per_hertz(self.unit) != is_per_hertz(self.shown.unit))

    def converted(self, key: str, unit: str | None, bandwidth_hz: float | None) -> "Axis":
        return replace(self, shown=conversion(key, self.unit, unit, bandwidth_hz)) if unit else self


class Axes(NamedTuple):
    measured: Axis
    """The metric's: y, or x in a distribution."""
    across: Axis
    swept: Axis
    """The same as `across`, unless that is another metric."""


def metric_named(kind: type[BaseProblem], name: str) -> Metric:
    derived = {OUTAGE: OUTAGE_METRIC} | (OF_USERS if kind.user_metrics else {})
    known = derived | {"objective": kind.objective, **kind.metrics, **SOLVE_METRICS}
    if name not in known:
        raise InputError(f"the {kind.name} problem has no metric {name}. {suggest(name, known)}")
    return known[name]


def setting_axis(kind: type[BaseProblem], setting: str) -> Axis:
    """From its declared title, or else from its name."""
    field = kind.Settings.model_fields.get(setting.removeprefix("scenario."))
    if field and field.title:
        return Axis(*label_and_unit(field.title))
    name = setting.rpartition(".")[2]
    words, _, ending = name.rpartition("_")
    label, unit = (words, UNITS[ending]) if words and ending in UNITS else (name, "")
    return Axis(label[:1].upper() + label[1:].replace("_", " "), unit)


def setting_at(kind: type[BaseProblem], setting: str, value: Any) -> str:
    """For a legend. A symbol stands for the whole title."""
    axis = setting_axis(kind, setting)
    symbol = re.search(r"\$[^$]+\$", axis.label)
    number = f"{value:g}".replace("-", "−") if isinstance(value, int | float) else value
    shown = str(value).lower() if isinstance(value, bool) else number
    return f"{symbol[0] if symbol else axis.label} = {shown} {axis.unit}".rstrip()


def axes_of(sweep: Sweep, setting: str, lines: "list[Line]", types_bandwidth: bool) -> Axes:
    kind = lines[0].points[0].scenario.kind
    points = (point for line in lines for point in line.points)
    bandwidths = {getattr(point.scenario.settings, "bandwidth_hz", None) for point in points}
    bandwidth_hz = bandwidths.pop() if len(bandwidths) == 1 else None
    baselines = (line for line in lines if line.base == sweep.gain_over)
    baseline = next((line.label if line.member is None else line.base for line in baselines), None)
    metric, asks_mbit = (
        metric_named(kind, sweep.metric),
        types_bandwidth and with_role(kind.Settings, "display"),
    )
    measured = _metric_axis(sweep, metric, baseline, bandwidth_hz, bool(asks_mbit))
    across = swept = setting_axis(kind, setting)
    if sweep.x_metric:
        other = metric_named(kind, sweep.x_metric)
        across = Axis(other.label, other.unit)
    if sweep.kind != CDF:
        across = across.converted("x_unit", sweep.x_unit, bandwidth_hz)
    return Axes(measured, across, swept if sweep.x_metric else across)


def _metric_axis(
    sweep: Sweep, metric: Metric, baseline: str | None, bandwidth_hz: float | None, is_typed: bool
) -> Axis:
    """`baseline` is its label. A bandwidth that `is_typed` for this figure asks for Mbit."""
    if baseline:
        if not (unit := spelt(sweep.y_unit or "%", list(OF_A_RATIO))):
            raise InputError(f"y_unit={sweep.y_unit} does not fit gain_over. Choose % or dB.")
        relation = "gain over" if metric.better == "higher" else "against"
        return Axis(f"{metric.label} {relation} {baseline}", "", OF_A_RATIO[unit])
    key, unit = "y_unit", sweep.y_unit
    if sweep.kind == CDF and sweep.x_unit:
        key, unit = "x_unit", sweep.x_unit
    if not unit and is_typed and metric.unit in ("bit/s/Hz", "bit/J/Hz"):
        unit = f"M{metric.unit.removesuffix('/Hz')}"
    return Axis(metric.label, metric.unit).converted(key, unit, bandwidth_hz)
