"""What a worker does: solve one batch of realizations and store it."""

import contextlib
import copy
import functools
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from swipt_pipeline.errors import InputError
from swipt_pipeline.experiment import store
from swipt_pipeline.experiment.plugins import check_options, load_function
from swipt_pipeline.experiment.point import Method, Point
from swipt_pipeline.experiment.realize import realize
from swipt_pipeline.experiment.solve import Result, solve
from swipt_pipeline.experiment.user_channels import frozen_channels
from swipt_pipeline.experiment.watch import Watch

WARM_UP_SECONDS = (0.02, 60.0)
"""A first solve that is slower than the rest by less is no warm-up, and by more is not repeated."""


@dataclass
class Loaded:
    """An algorithm, which a worker loads once and keeps."""

    watch: Watch | None
    """None for a built-in one, which reads nothing but its source."""
    function: Callable[..., Any] | None = None
    warm: set[str] = field(default_factory=set)
    """The points that it has solved in this process."""


@functools.cache
def _loaded(function: str, is_built_in: bool) -> Loaded:
    return Loaded(None if is_built_in else Watch())


def solve_batch(point: Point, span: range) -> list[tuple[int, str, str]]:
    """Keeps the good rows of an attempt that failed. Returns realization, status and message."""
    failed = store.failed_batches(point.key, span)
    earlier = store.read(failed).to_pylist() if failed else []
    rows = {row["realization"]: row for row in earlier if row["status"] != "error"}
    reads = {name: was for batch in failed for name, was in store.reads(batch).items()}

    loaded = _loaded(point.method.function, point.method.is_built_in)
    with loaded.watch.watching() if loaded.watch else contextlib.nullcontext():
        rows |= _solve_rows(loaded, point, [r for r in span if r not in rows])
    if loaded.watch:
        reads |= loaded.watch.fingerprints()
    store.write(point, [rows[r] for r in span], reads)
    return [(r, rows[r]["status"], rows[r]["message"]) for r in span]


def _solve_rows(loaded: Loaded, point: Point, due: list[int]) -> dict[int, dict[str, Any]]:
    if loaded.watch:
        loaded.watch.note_names(point.method.options)
    function = loaded.function = loaded.function or load_function(point.method)
    check_options(function, point.method)
    channels = frozen_channels(point.channels) if point.channels else None

    def attempt(realization: int) -> dict[str, Any]:
        # An option that is a list or a table must not carry one solve's changes into the next.
        method: Method = copy.deepcopy(point.method)
        try:
            problem = realize(point.scenario, point.seed, realization, channels)
            result = solve(problem, function, method, point.seed, realization)
        except InputError as error:
            result = Result("error", str(error))
        return {"realization": realization} | _row(result)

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


def _row(result: Result) -> dict[str, Any]:
    measures = ("objective", "sum_rate", "harvest_w", "power_w")
    return {
        "status": result.status,
        **{name: getattr(result.score, name, None) for name in measures},
        "upper_bound": result.upper_bound,
        "iterations": len(result.trace),
        "fallbacks": result.fallbacks,
        "seconds": result.seconds,
        "message": result.message,
        "trace": list(result.trace),
        "allocation": result.allocation.as_lists() if result.allocation else None,
        "trace_start": result.start,
    }
