"""A figure's plan: which point stands behind each curve at each sweep value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.settings import with_role
from swipt_pipeline.pipeline.folders import DATASET
from swipt_pipeline.pipeline.results.records import CurveIdentity, FigureIdentity
from swipt_pipeline.pipeline.settings.algorithms import why_unused
from swipt_pipeline.pipeline.settings.figure_schema import CERTIFIED
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.vocabulary import Layer

SWEEPING = ("sweep.family", "sweep.setting", "sweep.values")
"""The keys of a figure that give a training set several values."""


@dataclass(frozen=True, kw_only=True)
class PlannedCurve(CurveIdentity):
    points: tuple[Point, ...]
    """One for each swept value."""
    pinned: Layer
    """The settings that define it, which no override changes."""

    @property
    def method(self) -> Method:
        return self.points[0].method

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(point.key for point in self.points)

    @property
    def networks(self) -> tuple[str, ...]:
        return tuple(point.network for point in self.points)


def points_of(curves: Iterable[PlannedCurve]) -> list[Point]:
    return [point for curve in curves for point in curve.points]


@dataclass(frozen=True, kw_only=True)
class Figure(FigureIdentity):
    problem: type[BaseProblem]
    curves: tuple[PlannedCurve, ...]
    realizations: range = range(0)
    drops: tuple[int, ...] = ()
    """If its realizations are time steps: those with which a drop begins."""
    choices: dict[str, tuple[PlannedCurve, ...]] = field(default_factory=dict)
    """By open choice, as `key=value`: the curves that the claims name, solved under it."""

    @property
    def all_curves(self) -> list[PlannedCurve]:
        return [curve for curves in (self.curves, *self.choices.values()) for curve in curves]

    @property
    def points(self) -> list[Point]:
        return points_of(self.all_curves)

    @property
    def has_ceiling(self) -> bool:
        return any(curve.gives_ceiling for curve in self.curves)

    def unlike_options(self) -> Iterator[str]:
        """A warning for each option that a fair comparison must share, if the curves' algorithms
        have different defaults for it."""
        values: dict[str, dict[str, Any]] = {}
        for curve in self.curves:
            method = curve.method
            for option in curve.points[0].scenario.settings.shared_options():
                is_asked = f"algorithm.{option}" in curve.pinned or method.name == CERTIFIED
                if option in method.settings and not is_asked:
                    values.setdefault(option, {})[curve.name] = method.settings[option]
        for option, by_curve in values.items():
            if len(set(by_curve.values())) > 1:
                shown = ", ".join(f"{name} {value}" for name, value in by_curve.items())
                yield (
                    f"{self.name} compares curves under different {option.replace('_', ' ')}s "
                    f"({shown}). Set {option} for the whole figure to compare like with like."
                )

    def why_unused(self, name: str) -> str | None:
        """The reason why an override changes nothing in this figure, if it changes nothing."""
        if self.name.endswith(DATASET) and self.setting and name in (self.setting, *SWEEPING):
            return None
        if name == self.setting:
            return f"{self.name} sweeps it. Choose its values with values=[...]"
        if name == "sweep.values" and self.by_iteration:
            return f"{self.name} plots iterations"
        if name.startswith("sweep.") and self.name.endswith(DATASET):
            return "a training set has no axes"
        if name.removeprefix("scenario.") in with_role(self.problem.Settings, "display"):
            is_used = self.axes.uses_bandwidth
            return None if is_used else f"{self.name} shows nothing in bit/s or bit/J"
        if name == "max_realizations" and not self.max_realizations:
            return f"{self.name} has a set count of realizations"
        if name == "test_choices" and not (self.sweep.choices and self.sweep.claims):
            return f"{self.name} has no claims, or lists no choices"
        reasons = [
            f"each curve of {self.name} that uses it sets it itself"
            if name in curve.pinned
            else why_unused(name, point.scenario, point.method)
            for curve in self.curves
            for point in curve.points
        ]
        return reasons[0] if all(reasons) else None
