"""What a worker does: solve a range of a point's realizations, and store them as it goes."""

import contextlib
import functools
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from swipt_pipeline.core.arrays import to_lists
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.loading import load_function
from swipt_pipeline.core.problem import answer_lists
from swipt_pipeline.core.surroundings import random_state_kept
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.writing import Row, Writer
from swipt_pipeline.pipeline.running.audited_solve import Result, Solver
from swipt_pipeline.pipeline.running.heartbeat import Heartbeat
from swipt_pipeline.pipeline.running.plugins import check_options, function_of
from swipt_pipeline.pipeline.running.trial import Solves, Trial
from swipt_pipeline.pipeline.settings.channel_sets import frozen_channels
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.point import CHANGED, Point
from swipt_pipeline.pipeline.settings.realization import realizations_in
from swipt_pipeline.pipeline.settings.scenario import all_code, users_code
from swipt_pipeline.pipeline.user_code.fingerprints import MIXED, Fingerprints, Present
from swipt_pipeline.pipeline.user_code.sources import source_digest
from swipt_pipeline.pipeline.user_code.watch import Watch

SAVE_SECONDS = (0.5, 4.0)
"""The time between two saves starts at the first, and doubles up to the second."""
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
    trials: dict[str, Trial] = field(default_factory=dict)
    """By point."""


@functools.cache
def _loaded(code: tuple[str, ...], is_built_in: bool) -> Loaded:
    return Loaded(None if is_built_in else Watch(), source_digest(code, Path()))


def solve_batch(
    key: str,
    frozen: dict[str, Any],
    span: range,
    lost: Mapping[int, str] | None = None,
    heartbeat: Heartbeat | None = None,
) -> dict[int, str]:
    """Solve and store those of these realizations that are not stored, until the heartbeat's
    `stop`. Returns the message of each error.

    The good rows of a failed attempt are kept. The realizations in `lost` have ended a worker, and
    are stored as errors with those messages. An interrupt stores what is finished.
    """
    if heartbeat is None:
        (heartbeat := Heartbeat()).begin_task(span)
    batch, stored = _Batch(key, frozen, span, heartbeat), store.current(key, Present(), span)
    for gap in store.gaps(store.done(stored), span):
        if not heartbeat.claim(gap.start):
            return batch.errors
        heartbeat.saved = gap.start
        batch.carry_over([b for b in stored if b.failed and store.overlap(b.span, gap)], gap)
        batch.known |= {r: _row(r, Result("error", why)) for r, why in (lost or {}).items()}
        batch.solve(gap.stop)
        if heartbeat.saved < gap.stop:
            return batch.errors
    heartbeat.saved = span.stop
    return batch.errors


class _Batch:
    def __init__(self, key: str, frozen: dict[str, Any], span: range, heartbeat: Heartbeat) -> None:
        method, scenario = Method(**frozen["method"]), frozen["scenario"]
        is_built_in = method.is_built_in and not users_code(scenario)
        self._loaded = _loaded(all_code(method.function, scenario), is_built_in)
        if self._loaded.source != frozen["source"]:
            raise InputError(CHANGED)
        self._key, self._frozen, self._heartbeat = key, frozen, heartbeat
        self._writer, self._reads = Writer(key, span), Fingerprints()
        self.known: dict[int, Row] = {}
        """The rows that are stored without being solved."""
        self.errors: dict[int, str] = {}

    def carry_over(self, failed: list[store.Batch], span: range) -> None:
        for row in store.read(failed).to_pylist() if failed else ():
            if row["realization"] in span and row["status"] != "error":
                self.known[row["realization"]] = row
        self._reads |= {name: was for batch in failed for name, was in batch.reads.items()}

    def solve(self, stop: int) -> None:
        """From the heartbeat's `saved` on."""
        beat, watch, (wait, longest) = self._heartbeat, self._loaded.watch, SAVE_SECONDS
        while beat.saved < stop and beat.claim(beat.saved):
            before, rows = beat.task_seconds, list[Row]()
            try:
                with watch.watching() if watch else contextlib.nullcontext(), random_state_kept():
                    point = Point.from_json(self._frozen)
                    if point.key != self._key:
                        raise InputError(CHANGED)
                    self._solve_for(wait, point, range(beat.saved, stop), rows)
            finally:
                if rows:
                    self._save(point, rows, beat.task_seconds - before)
            wait = min(2 * wait, longest)

    def _save(self, point: Point, rows: list[Row], seconds: float) -> None:
        for name, was in self._loaded.watch.fingerprints().items() if self._loaded.watch else ():
            self._reads[name] = was if self._reads.get(name, was) == was else MIXED
        self._writer.write(point, rows, self._reads, seconds)
        self.errors |= {r["realization"]: r["message"] for r in rows if r["status"] == "error"}
        self._heartbeat.errors = len(self.errors)
        self._heartbeat.saved += len(rows)

    def _solve_for(self, seconds: float, point: Point, span: range, rows: list[Row]) -> None:
        """Add to `rows` until the time is up."""
        loaded, beat = self._loaded, self._heartbeat
        solver = Solver(_function_for(loaded, point), point.method, is_reused=True)
        channels = frozen_channels(point.channels) if point.channels else None

        trial = loaded.trials.setdefault(point.key, Trial(point.method))

        def attempt(realization: int, is_new: bool = False) -> tuple[Any, Result]:
            beat.begin_solve(realization)
            try:
                problem = point.draw(realization, channels)
                result = solver.solve(problem, point.seed, realization)
            except InputError as error:
                problem, result = None, Result("error", str(error))
            if beat.is_stopping:  # A user's code has caught the interrupt, and may answer amiss.
                raise KeyboardInterrupt
            beat.end_solve(is_new)
            return problem, result

        def on_trial() -> Solves:
            """From this part's start on. Recorded channels end, and go on from their first."""
            held = realizations_in(channels) if channels else sys.maxsize
            return (attempt(number % held) for number in range(span.start, span.start + held))

        is_cold = loaded.watch is not None and point.key not in loaded.warm
        fresh, deadline = [], time.monotonic() + seconds
        for realization in span:
            if not beat.claim(realization):
                break
            if not (row := self.known.pop(realization, None)):
                problem, result = attempt(realization, is_new=True)
                row = _row(realization, result)
                trial.check(problem, result, on_trial)
                fresh.append(row)
            rows.append(row)
            if time.monotonic() > deadline and len(fresh) > is_cold:
                break
        ran = [row for row in fresh if row["status"] in ("solved", "no_solution")]
        if ran and is_cold:
            # A user's first call may import a library or load a model. Its answer stands.
            loaded.warm.add(point.key)
            first, usual = ran[0], statistics.median([row["seconds"] for row in ran[1:]] or [0])
            if WARM_UP_SECONDS[0] < first["seconds"] - usual < WARM_UP_SECONDS[1]:
                _, again = attempt(first["realization"])
                if again.status == first["status"]:
                    first["seconds"] = min(first["seconds"], again.seconds)


def _function_for(loaded: Loaded, point: Point) -> Callable[..., Any]:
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
    return function


def _row(realization: int, result: Result) -> Row:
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
        store.USER_OUTAGE: result.missed,
    }
