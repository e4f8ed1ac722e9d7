"""What a worker does: solve one batch of realizations and store it."""

import contextlib
import copy
import functools
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from swipt_pipeline.errors import InputError
from swipt_pipeline.problems import BaseProblem
from swipt_pipeline.results import store
from swipt_pipeline.running.audited_solve import Result, solve
from swipt_pipeline.running.plugins import check_options, function_of
from swipt_pipeline.running.watch import Watch
from swipt_pipeline.settings.channel_sets import frozen_channels
from swipt_pipeline.settings.method import Method
from swipt_pipeline.settings.point import CHANGED, Point, scenario_code

WARM_UP_SECONDS = (0.02, 60.0)
"""A first solve that is slower than the rest by less is no warm-up, and by more is not repeated."""


@dataclass
class Loaded:
    """An algorithm with a problem, which a worker loads once and keeps."""

    watch: Watch | None
    """None if both are built in, and so read nothing but their source."""
    function: Callable[..., Any] | None = None
    warm: set[str] = field(default_factory=set)
    """The points that it has solved in this process."""


@functools.cache
def _loaded(function: str, others: tuple[str, ...], is_built_in: bool) -> Loaded:
    return Loaded(None if is_built_in else Watch())


def solve_batch(key: str, frozen: dict[str, Any], span: range) -> list[tuple[int, str, str]]:
    """Keeps the good rows of an attempt that failed. Returns realization, status and message."""
    failed = store.failed_batches(key, span)
    earlier = store.read(failed).to_pylist() if failed else []
    rows = {row["realization"]: row for row in earlier if row["status"] != "error"}
    reads = {name: was for batch in failed for name, was in store.reads(batch).items()}

    method, others = Method(**frozen["method"]), scenario_code(frozen["scenario"])
    loaded = _loaded(method.function, others, method.is_built_in and not others)
    with loaded.watch.watching() if loaded.watch else contextlib.nullcontext():
        point = Point.from_json(frozen)
        if point.key != key:
            raise InputError(CHANGED)
        rows |= _solve_rows(loaded, point, [r for r in span if r not in rows])
    if loaded.watch:
        reads |= loaded.watch.fingerprints()
    store.write(point, [rows[r] for r in span], reads)
    return [(r, rows[r]["status"], rows[r]["message"]) for r in span]


def _solve_rows(loaded: Loaded, point: Point, due: list[int]) -> dict[int, dict[str, Any]]:
    if loaded.watch:
        loaded.watch.note_names(point.method.options)
    if loaded.watch and not (point.scenario.is_built_in or point.channels):
        loaded.watch.note_names(point.scenario.settings.model_dump())
    function = loaded.function = loaded.function or function_of(point.method)
    check_options(function, point.method)
    channels = frozen_channels(point.channels) if point.channels else None

    def attempt(realization: int) -> dict[str, Any]:
        # An option that is a list or a table must not carry one solve's changes into the next.
        method: Method = copy.deepcopy(point.method)
        try:
            problem = point.draw(realization, channels)
            result = solve(problem, function, method, point.seed, realization)
        except InputError as error:
            result = Result("error", str(error))
        return {"realization": realization} | _row(point.scenario.kind, result)

    rows = {realization: attempt(realization) for realization in due}
    ran = [row for row in rows.values() if row["status"] in ("solved", "no_solution")]
    if ran and loaded.watch and point.key not in loaded.warm:
        # A user's first call may import a library or load a model. Its answer stands.
        loaded.warm.add(point.key)
        first, usual = ran[0], statistics.median([row["seconds"] for row in ran[1:]] or [0])
        if WARM_UP_SECONDS[0] < first["seconds"] - usual < WARM_UP_SECONDS[1]:
            again = attempt(first["realization"])
            if again["status"] == first["status"]:
                first["seconds"] = min(first["seconds"], again["seconds"])
    return rows


def _row(kind: type[BaseProblem], result: Result) -> dict[str, Any]:
    audit = result.score
    return {
        "status": result.status,
        **({"objective": audit.objective, **audit.metrics} if audit else {}),
        "upper_bound": result.upper_bound,
        "lower_bound": result.lower_bound,
        "iterations": len(result.trace),
        "fallbacks": result.fallbacks,
        "seconds": result.seconds,
        "message": result.message,
        "trace": list(result.trace),
        "allocation": kind.answer_to_lists(result.allocation) if audit else None,
        "trace_start": result.start,
    }
