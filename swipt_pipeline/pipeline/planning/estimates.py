"""The time and memory of a solve and of averaging, from stored solves where there are any.

A point's own stored time is its estimate. Otherwise the time of the nearest stored point of its
algorithm is scaled by the two points' `effort`. Unless that point is close and has the same code,
it may only raise the guess in the algorithm's file, since too little time ends a cluster job.
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.problem import Effort
from swipt_pipeline.pipeline.folders import DATASET, SOLVES
from swipt_pipeline.pipeline.planning.axes import metric_named
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.planning.plan import Plan
from swipt_pipeline.pipeline.planning.training_plan import values_in
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.scenario import Scenario
from swipt_pipeline.pipeline.settings.schema import CERTIFIED, is_number

CVXPY_SECONDS = 1.2
"""What a CVXPY back end adds to a solve of the default size."""
LEAST_SECONDS = 1e-5
NEWEST_POINTS = 300
"""So many of the study's points are searched for a near one."""
CLOSE, NEAR = 0.35, 2.0
"""Distances between points. One setting at twice its value is close."""


class Averaging(NamedTuple):
    """What it asks of a cluster to average a figure's results, or to export a training set."""

    mem_mb: int = 500
    minutes: int = 10

    @property
    def is_heavy(self) -> bool:
        """Too much for a login node."""
        return self.mem_mb > 700 or self.minutes > 15


class Timed(NamedTuple):
    point: dict[str, Any]
    settings: dict[str, Any]
    seconds: float


def solve_seconds(plan: Plan) -> dict[str, float]:
    """By key, for each point with missing solves."""
    due = {key: point for key, point in plan.points.items() if plan.missing[key]}
    own = {key: _mean_seconds(store.batches(key)) for key in due}
    others = {} if all(own.values()) else _newest_points()
    return {key: own[key] or _by_nearest(plan, point, others) for key, point in due.items()}


def worker_megabytes(plan: Plan, point: Point) -> int:
    per_entry = 100 if point.method.solver in (None, "native") else 20_000
    return 600 + math.ceil(_effort(plan, point, point.scenario).entries * per_entry / 1e6)


def averaging_of(plan: Plan, figure: Figure) -> Averaging:
    rows, least = len(figure.realizations) * len(figure.points), Averaging()
    if figure.name.endswith(DATASET):  # Each instance is drawn again, and all are held.
        size, seconds = (40 * values_in(plan.resolver, figure.points[0]) + 500) * rows, 0.01 * rows
    else:
        is_by_user = metric_named(figure.problem, figure.sweep.metric)[1].taken_as == "users' mean"
        per_row = 6000 if figure.by_iteration else 2000 if is_by_user else 100
        size, seconds = per_row * rows, 1e-4 * rows
    return Averaging(least.mem_mb + size // 10**6, least.minutes + int(seconds / 60))


def _mean_seconds(files: Iterable[store.Batch]) -> float | None:
    timed = [(len(b.span), b.seconds_each) for b in files if b.seconds_each and not b.failed]
    total = sum(count * seconds for count, seconds in timed)
    return max(total / sum(count for count, _ in timed), LEAST_SECONDS) if timed else None


def _newest_points() -> dict[tuple[Any, ...], list[Timed]]:
    found = defaultdict(list)
    folders = sorted(SOLVES.glob("*/"), key=lambda folder: -folder.stat().st_mtime)
    for folder in folders[:NEWEST_POINTS]:
        with contextlib.suppress(OSError, InputError):  # A live run may replace a file.
            if seconds := _mean_seconds(files := store.batches(folder.name)):
                point = store.about(files[0])["point"]
                found[_kin(point)].append(Timed(point, _settings(point), seconds))
    return found


def _kin(point: dict[str, Any]) -> tuple[Any, ...]:
    """What two points must share for the one's time to say anything of the other's."""
    method = point["method"]
    return point["scenario"]["problem"], point["channels"], method["function"], method["solver"]


def _settings(point: dict[str, Any]) -> dict[str, Any]:
    options = point["method"]["settings"] | point["method"]["options"]
    return point["scenario"] | {f"algorithm.{name}": value for name, value in options.items()}


def _distance(one: dict[str, Any], other: dict[str, Any]) -> float:
    """The sum over the settings of their relative difference, which is at most 1."""
    pairs: Any = ((own, other.get(name)) for name, own in one.items() if own != other.get(name))
    return sum(
        abs(a - b) / (abs(a) + abs(b)) if is_number(a) and is_number(b) else 1 for a, b in pairs
    )


def _by_nearest(plan: Plan, point: Point, others: dict[tuple[Any, ...], list[Timed]]) -> float:
    guess, frozen = _guess(plan, point, point.scenario), point.to_json()
    settings = _settings(frozen)
    found = [(_distance(settings, each.settings), each) for each in others.get(_kin(frozen), ())]
    distance, nearest = min(found, key=lambda pair: pair[0], default=(math.inf, None))
    if nearest and distance <= NEAR:
        with contextlib.suppress(InputError):  # Its settings may no longer be valid.
            theirs = _guess(plan, point, Scenario.from_json(nearest.point["scenario"]))
            scaled = nearest.seconds * guess / theirs
            is_alike = distance <= CLOSE and nearest.point["source"] == point.source
            return scaled if is_alike else max(scaled, guess)
    return guess


def _guess(plan: Plan, point: Point, scenario: Scenario) -> float:
    """For this point's method in any scenario of its problem."""
    seconds = plan.resolver.library.algorithm(point.method.name).seconds
    if point.method.solver not in (None, "native"):
        seconds += CVXPY_SECONDS
    effort = _effort(plan, point, scenario)
    return seconds * effort.time * (effort.proof if point.method.name == CERTIFIED else 1)


def _effort(plan: Plan, point: Point, scenario: Scenario) -> Effort:
    return scenario.kind.effort(scenario.settings, plan.resolver.channels(point))
