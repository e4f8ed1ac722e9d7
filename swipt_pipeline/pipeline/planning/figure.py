"""A figure's plan: which point stands behind each curve at each sweep value."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from swipt_pipeline.core.problem import Metric
from swipt_pipeline.core.settings import with_role
from swipt_pipeline.pipeline.folders import DATASET
from swipt_pipeline.pipeline.planning.axes import OF_USERS, OUTAGE_METRIC, Axes, setting_at
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.resolver import why_unused
from swipt_pipeline.pipeline.settings.schema import CERTIFIED, FAIRNESS, ITERATION, Sweep
from swipt_pipeline.pipeline.settings.vocabulary import Layer


@dataclass(frozen=True)
class Line:
    """One curve. `variant` tells apart the curves that solve different problems."""

    name: str
    label: str
    points: tuple[Point, ...]
    pinned: Layer
    """The settings that define it, which no override changes."""
    variant: str = ""
    gives_ceiling: bool = False
    """Whether it is the certified curve of its problem."""
    plain_label: str = ""
    """Without its member of the family."""
    base: str = ""
    """Its name in the figure's file."""
    member: int | None = None
    """Its place in the figure's family."""
    baseline: str | None = None
    """The curve over which its gain is shown."""
    stroke: dict[str, Any] = field(default_factory=dict)

    @property
    def networks(self) -> list[str]:
        return [point.network for point in self.points]


@dataclass(frozen=True)
class Figure:
    name: str
    sweep: Sweep
    setting: str
    """The full name of what is swept."""
    metric: Metric
    axes: Axes
    shows_bounds: bool
    lines: tuple[Line, ...]
    realizations: range
    overrides: Layer
    is_shipped: bool
    style_text: str | None
    choices: dict[str, tuple[Line, ...]] = field(default_factory=dict)
    """By open choice, as `key=value`: the curves that the claims name, solved under it."""
    read: dict[str, list[str]] = field(default_factory=dict)
    """For each channel file: what was read, and the warnings about it."""
    doubts: tuple[str, ...] = ()
    """Further warnings that belong in its report."""

    @property
    def all_lines(self) -> list[Line]:
        return [line for lines in (self.lines, *self.choices.values()) for line in lines]

    @property
    def points(self) -> list[Point]:
        return [point for line in self.all_lines for point in line.points]

    @property
    def has_ceiling(self) -> bool:
        return any(line.gives_ceiling for line in self.lines)

    def unlike(self) -> str | None:
        """A warning if the curves' algorithms, unasked, differ in an option they must share."""
        values: dict[str, dict[str, Any]] = {}
        for line in self.lines:
            method = line.points[0].method
            for option in line.points[0].scenario.settings.shared_options():
                is_asked = f"algorithm.{option}" in line.pinned or method.name == CERTIFIED
                if option in method.settings and not is_asked:
                    values.setdefault(option, {})[line.name] = method.settings[option]
        for option, by_curve in values.items():
            if len(set(by_curve.values())) > 1:
                shown = ", ".join(f"{name} {value}" for name, value in by_curve.items())
                return (
                    f"{self.name} compares curves under different {option.replace('_', ' ')}s "
                    f"({shown}). Set {option} for the whole figure to compare like with like."
                )
        return None

    def why_unused(self, name: str) -> str | None:
        """The reason why an override changes nothing in this figure, if it changes nothing."""
        if name == self.setting:
            return f"{self.name} sweeps it. Choose its values with values=[...]"
        if name == "sweep.values" and self.setting == ITERATION:
            return f"{self.name} plots iterations"
        if name.startswith("sweep.") and self.name.endswith(DATASET):
            return "a training set has no axes"
        if name.removeprefix("scenario.") in with_role(
            self.points[0].scenario.kind.Settings, "display"
        ):
            is_used = any(axis.uses_bandwidth for axis in self.axes)
            return None if is_used else f"{self.name} shows nothing in bit/s or bit/J"
        if name == "test_choices" and not (self.sweep.choices and self.sweep.claims):
            return f"{self.name} has no claims, or lists no choices"
        reasons = [
            f"each curve of {self.name} that uses it sets it itself"
            if name in line.pinned
            else why_unused(name, point.scenario, point.method)
            for line in self.lines
            for point in line.points
        ]
        return reasons[0] if all(reasons) else None

    def _options(self, line: Line) -> dict[str, Any]:
        """What a curve sets for itself, and its algorithm's options."""
        method = line.points[0].method
        own = {name.rpartition(".")[2]: value for name, value in line.pinned.items()}
        options = own | method.settings | method.options
        return {key: value for key, value in options.items() if f"algorithm.{key}" != self.setting}

    def _lines_json(self, lines: tuple[Line, ...]) -> list[dict[str, Any]]:
        kind = self.lines[0].points[0].scenario.kind
        return [
            asdict(replace(line, points=()))
            | {"points": [point.key for point in line.points], "networks": line.networks}
            | {"channels": sorted({point.channels for point in line.points if point.channels})}
            | {"algorithm": line.points[0].method.name, "options": self._options(line)}
            | {"pinned_labels": [setting_at(kind, *each) for each in line.pinned.items()]}
            | {"is_built_in": line.points[0].method.is_built_in}
            | {"runs_users_code": any(point.runs_users_code for point in line.points)}
            | {"counts_subproblems": line.points[0].method.counts_subproblems}
            for line in lines
        ]

    def to_json(self) -> dict[str, Any]:
        drawn = [point for line in self.lines for point in line.points]
        scenario = drawn[0].scenario
        measured, across, swept = self.axes
        is_outage, is_cost = self.metric is OUTAGE_METRIC, self.metric.better == "lower"
        bandwidth = ["bandwidth_hz"] * any(axis.uses_bandwidth for axis in self.axes)
        shared = [p.scenario.in_effect() | {"seed": p.seed} for p in drawn]
        shared[0] |= {name: getattr(scenario.settings, name) for name in bandwidth}
        solvers = {p.method.solver for p in drawn} - {None}
        return {
            "name": self.name,
            "problem": scenario.kind.name,
            "is_built_in": scenario.is_built_in,
            "minimises": scenario.kind.objective.better == "lower",
            "quantity": {
                "title": measured.title,
                "lower_is_better": is_cost,
                "skips_outage": (is_cost and not is_outage) or self.metric is OF_USERS[FAIRNESS],
                "is_outage": is_outage,
                "is_in_decibels": measured.is_in_decibels,
                "shows_bounds": self.shows_bounds,
            },
            "of_users": list(OF_USERS) if scenario.kind.user_metrics else [],
            "y_shown": measured.shown,
            "x_shown": across.shown,
            "setting_title": swept.title,
            "value_labels": [setting_at(scenario.kind, self.setting, v) for v in self.sweep.values],
            "x_metric_title": across.title if self.sweep.x_metric else None,
            "is_shipped": self.is_shipped,
            "style_text": self.style_text,
            "sweep": self.sweep.model_dump(mode="json"),
            "setting": self.setting,
            "realizations": len(self.realizations),
            "first_realization": self.realizations.start,
            "overrides": self.overrides,
            "read": self.read,
            "doubts": self.doubts,
            "settings": {
                key: value
                for key, value in shared[0].items()
                if value is not None
                and f"scenario.{key}" != self.setting
                and all(other.get(key, value) == value for other in shared)
            }
            | ({"solver": solvers.pop()} if len(solvers) == 1 else {}),
            "lines": self._lines_json(self.lines),
            "choices": {name: self._lines_json(lines) for name, lines in self.choices.items()},
        }
