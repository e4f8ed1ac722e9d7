"""What a worker does: solve one batch of realizations and store it."""

import contextlib
import copy
import functools
import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from swipt_pipeline.core.arrays import to_lists
from swipt_pipeline.core.clock import now
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.loading import load_function
from swipt_pipeline.core.problem import answer_lists
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.running.audited_solve import Result, solve
from swipt_pipeline.pipeline.running.plugins import check_options, function_of
from swipt_pipeline.pipeline.running.progress import HeartbeatWriter
from swipt_pipeline.pipeline.settings.channel_sets import frozen_channels
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.point import CHANGED, Point
from swipt_pipeline.pipeline.settings.scenario import all_code, users_code
from swipt_pipeline.pipeline.user_code.fingerprints import MIXED
from swipt_pipeline.pipeline.user_code.sources import source_digest
from swipt_pipeline.pipeline.user_code.watch import Watch

SAVE_SECONDS = 5
"""A batch that turns out slower than this is stored in parts."""
WARM_UP_SECONDS = (0.02, 60.0)
"""A first solve that is slower than the rest by an amount in this range is timed again."""


@dataclass
class Loaded:
    """An algorithm with a problem, which a worker loads once and keeps."""

    watch: Watch | None
    """None if both are built in, and so read nothing but their source."""
    source: str
    """The digest of their code when it was loaded."""
    function: Callable[..., Any] | None = None
    warm: set[str] = field(default_factory=set)
    """The points that it has solved in this process."""


@functools.cache
def _loaded(code: tuple[str, ...], is_built_in: bool) -> Loaded:
    return Loaded(None if is_built_in else Watch(), source_digest(code, Path()))


def solve_batch(
    key: str,
    frozen: dict[str, Any],
    span: range,
    lost: Mapping[int, str] | None = None,
    heartbeat: HeartbeatWriter | None = None,
) -> list[tuple[int, str, str]]:
    """Solve and store these realizations of a point. Returns each with its status and message.

    The good rows of an earlier attempt are kept. The realizations in `lost` have ended a worker,
    and are stored as errors with those messages.
    """
    method, scenario = Method(**frozen["method"]), frozen["scenario"]
    is_built_in = method.is_built_in and not users_code(scenario)
    loaded = _loaded(all_code(method.function, scenario), is_built_in)
    if loaded.source != frozen["source"]:
        raise InputError(CHANGED)
    failed, heartbeat = store.failed_batches(key, span), heartbeat or HeartbeatWriter()
    earlier = store.read(failed).to_pylist() if failed else []
    rows = {row["realization"]: row for row in earlier if row["status"] != "error"}
    rows |= {r: _row(r, Result("error", why)) for r, why in (lost or {}).items()}
    reads = {name: was for batch in failed for name, was in store.reads(batch).items()}

    start = span.start
    while start < span.stop:
        with loaded.watch.watching() if loaded.watch else contextlib.nullcontext():
            point = Point.from_json(frozen)
            if point.key != key:
                raise InputError(CHANGED)
            rows |= _solve_rows(loaded, point, [r for r in span if r not in rows], heartbeat)
        if loaded.watch:
            found = loaded.watch.fingerprints()
            reads |= {n: was if reads.get(n, was) == was else MIXED for n, was in found.items()}
        stop = next((r for r in span if r not in rows), span.stop)
        store.write(point, [rows[r] for r in range(start, stop)], reads)
        heartbeat.update(saved=stop)
        start = stop
    return [(r, rows[r]["status"], rows[r]["message"]) for r in span]


def _solve_rows(
    loaded: Loaded, point: Point, due: list[int], heartbeat: HeartbeatWriter
) -> dict[int, dict[str, Any]]:
    """Solve these realizations in order, and return early once it is time to store them."""
    references = users_code(point.scenario.to_json())
    if loaded.watch:
        settings = (
            {} if point.scenario.is_built_in else point.scenario.deciding() | {"problem": None}
        )
        code = [each.rpartition(":")[0] for each in (point.method.function, *references)]
        loaded.watch.expect([point.method.options, settings], code, point.depends_on)
    for reference in references:
        load_function(reference, keep=True)  # First, so that the algorithm's folder has priority.
    function = loaded.function = loaded.function or function_of(point.method)
    check_options(function, point.method)
    channels = frozen_channels(point.channels) if point.channels else None

    def attempt(realization: int, is_new: bool = True) -> dict[str, Any]:
        heartbeat.begin_solve(realization)
        # An option that is a list or a table must not carry one solve's changes into the next.
        method: Method = copy.deepcopy(point.method)
        try:
            problem = point.draw(realization, channels)
            result = solve(problem, function, method, point.seed, realization)
        except InputError as error:
            result = Result("error", str(error))
        heartbeat.end_solve(is_new)
        return _row(realization, result)

    is_cold = loaded.watch is not None and point.key not in loaded.warm
    rows, started = {}, now()
    for realization in due:
        rows[realization] = attempt(realization)
        if now() - started > SAVE_SECONDS and len(rows) > is_cold:
            break
    ran = [row for row in rows.values() if row["status"] in ("solved", "no_solution")]
    if ran and is_cold:
        # A user's first call may import a library or load a model. Its answer stands.
        loaded.warm.add(point.key)
        first, usual = ran[0], statistics.median([row["seconds"] for row in ran[1:]] or [0])
        if WARM_UP_SECONDS[0] < first["seconds"] - usual < WARM_UP_SECONDS[1]:
            again = attempt(first["realization"], is_new=False)
            if again["status"] == first["status"]:
                first["seconds"] = min(first["seconds"], again["seconds"])
    return rows


def _row(realization: int, result: Result) -> dict[str, Any]:
    audit = result.score
    return {
        "realization": realization,
        "status": result.status,
        **(
            {"objective": audit.objective, **audit.metrics, **to_lists(audit.per_user)}
            if audit
            else {}
        ),
        "allocation": answer_lists(result.allocation) if audit else None,
        "upper_bound": result.upper_bound,
        "lower_bound": result.lower_bound,
        "iterations": len(result.trace),
        "fallbacks": result.fallbacks,
        "seconds": result.seconds,
        "message": result.message,
        "trace": list(result.trace),
        "trace_start": result.start,
    }
