"""What a worker does: solve a range of a point's realizations, and store them as it goes."""

import contextlib
import signal
import sys
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from swipt_pipeline.core.arrays import to_lists
from swipt_pipeline.core.clock import PAUSES
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.loading import HELD, forget_users_modules, load
from swipt_pipeline.core.problem import answer_lists
from swipt_pipeline.pipeline.matlab.algorithm import MFunction
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.columns import USER_OUTAGE
from swipt_pipeline.pipeline.results.writing import Row, Writer
from swipt_pipeline.pipeline.running.audited_solve import Result, Solver
from swipt_pipeline.pipeline.running.heartbeat import Heartbeat
from swipt_pipeline.pipeline.running.plugins import function_of
from swipt_pipeline.pipeline.running.settings_read import SettingsRead
from swipt_pipeline.pipeline.running.trial import Solves, Trial
from swipt_pipeline.pipeline.settings.channel_sets import frozen_channels
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.realization import realizations_in
from swipt_pipeline.pipeline.settings.scenario import all_code, users_code
from swipt_pipeline.pipeline.user_code.inputs import (
    DEPENDS_ON,
    Fingerprints,
    Present,
    Watch,
    fingerprint,
)
from swipt_pipeline.pipeline.user_code.sources import source_digest

SAVE_SECONDS = (0.5, 4.0)
"""The time between two saves starts at the first, and doubles up to the second."""
NO_INPUTS = dict.fromkeys(("channel_file", "rectifier"))
"""These settings name files too, but an address holds what was read from them."""
CHANGED = "the code has changed since this run was planned. Run the command again."


@dataclass(frozen=True)
class Task:
    key: str
    span: range
    lost: Mapping[int, str] = field(default_factory=dict)
    """By realization: how it ended an earlier worker. It is stored as that error."""


class LoadedPoint:
    """A frozen point, ready to solve. What a user's code reads is watched."""

    def __init__(self, frozen: dict[str, Any], heartbeat: Heartbeat) -> None:
        method, scenario = Method(**frozen["method"]), frozen["scenario"]
        own = users_code(scenario)
        if source_digest(all_code(method.function, scenario), Path()) != frozen["source"]:
            raise InputError(CHANGED)
        self._heartbeat, self.watch = heartbeat, None
        if own or not method.is_built_in:
            listed = [*method.depends_on, *scenario.get(DEPENDS_ON, ())]
            listed += (pattern for toolbox in method.toolboxes for pattern in toolbox.code)
            self.watch = Watch([method.options, scenario | NO_INPUTS if own else {}], listed)
        with self.watching():
            for reference in own:  # First, so that the algorithm's folder has priority.
                load(reference, keep=True)
            self.point = Point.from_json(frozen)
            self._solver = Solver(function := function_of(method), method, is_reused=True)
        if isinstance(function, MFunction):  # A failure here stops the job, as an import's does.
            function.prepare()
        self._channels = frozen_channels(self.point.channels) if self.point.channels else None
        self.settings_read = SettingsRead(self.point.scenario)

    def watching(self) -> contextlib.AbstractContextManager:
        return self.watch.watching() if self.watch else contextlib.nullcontext()

    def solve(self, realization: int, is_new: bool = False) -> tuple[Any, Result]:
        """The problem, or None if it cannot be drawn, and its result."""
        self._heartbeat.begin_solve(realization)
        try:
            with self.settings_read:
                problem = self.point.draw(realization, self._channels)
                result = self._solver.solve(problem, self.point.seed, realization)
        except InputError as error:
            problem, result = None, Result("error", str(error))
        if self._heartbeat.is_stopping:  # A user's code has caught the interrupt, and may err.
            raise KeyboardInterrupt
        self._heartbeat.end_solve(is_new)
        return problem, result

    def solves_from(self, start: int) -> Solves:
        """Without end. Recorded channels do end, and then go on from their first."""
        held = realizations_in(self._channels) if self._channels else sys.maxsize
        return (self.solve(number % held) for number in range(start, start + held))


def forget_imports(frozen: dict[str, Any]) -> None:
    """A fork has the modules of its parent. Code that is named by its file must import them afresh,
    and code that a notebook holds must see them as they are."""
    if HELD.keys().isdisjoint(all_code(frozen["method"]["function"], frozen["scenario"])):
        forget_users_modules()


def work(task: Task, frozen: dict[str, Any]) -> dict[int, str]:
    """`solve_batch` in a worker. On SIGTERM that stores its finished solves, and only then ends."""
    heartbeat = PAUSES.listener

    def wind_up(*_: Any) -> None:
        is_first, heartbeat.is_stopping = not heartbeat.is_stopping, True
        if is_first and heartbeat.realization >= 0:
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, wind_up)
    forget_imports(frozen)
    try:
        return solve_batch(task, frozen, heartbeat)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if heartbeat.is_stopping:
            signal.raise_signal(signal.SIGTERM)


def solve_batch(task: Task, frozen: dict[str, Any], heartbeat: Heartbeat) -> dict[int, str]:
    """Solve and store those of the task's realizations that are not stored, up to the heartbeat's
    `stop`. Returns the message of each error. The good rows of a failed attempt are kept, and an
    interrupt stores what is finished."""
    loaded, errors = LoadedPoint(frozen, heartbeat), dict[int, str]()
    if (point := loaded.point).key != task.key:
        raise InputError(CHANGED)
    stored = [b for b in store.batches(task.key, near=task.span) if b.is_current(Present())]
    failed = [batch for batch in stored if batch.failed]
    earlier = store.read(failed).to_pylist() if failed else []
    known = {row["realization"]: row for row in earlier if row["status"] != "error"}
    known |= {r: row_of(r, Result("error", why)) for r, why in task.lost.items()}
    inherited = {name: was for batch in failed for name, was in batch.reads.items()}
    read_before = (
        {name for b in store.batches(task.key) for name in b.reads} if loaded.watch else ()
    )
    writer, (wait, longest) = Writer(point, task.span), SAVE_SECONDS
    trial = Trial(point.method, lambda: loaded.solves_from(heartbeat.reached))

    def solve_until(deadline: float, span: range, rows: list[Row]) -> None:
        for realization in span:
            if (rows and time.monotonic() > deadline) or not heartbeat.claim(realization):
                return
            if not (row := known.get(realization)):
                if point.timing and loaded.watch and not heartbeat.solved:
                    loaded.solve(realization)  # A first call may import a library or load a model.
                problem, result = loaded.solve(realization, is_new=True)
                row = row_of(realization, result)
                if writer.is_first:
                    trial.check(problem, result)
            rows.append(row)

    for gap in store.missing(set(stored) - set(failed), task.span):
        heartbeat.saved = gap.start
        while heartbeat.saved < gap.stop:
            before, rows = heartbeat.task_seconds, list[Row]()
            try:
                with loaded.watching():
                    solve_until(time.monotonic() + wait, range(heartbeat.saved, gap.stop), rows)
            finally:
                if rows:
                    reads = inherited | _absent(read_before)
                    reads |= loaded.watch.fingerprints() if loaded.watch else {}
                    writer.write(
                        rows, reads, heartbeat.task_seconds - before, loaded.settings_read.unread()
                    )
                    heartbeat.saved += len(rows)
            if not rows:
                return errors
            errors |= {r["realization"]: r["message"] for r in rows if r["status"] == "error"}
            wait = min(2 * wait, longest)
    heartbeat.saved = task.span.stop
    return errors


def _absent(inputs: Iterable[str]) -> Fingerprints:
    """Those inputs of earlier rows that are gone, and that the code has not made again. New rows
    count only while they are, so two versions are never current at once."""
    return {name: None for name in inputs if fingerprint(name) is None}


def row_of(realization: int, result: Result) -> Row:
    audit = result.score
    values = {"objective": audit.objective, **audit.metrics, **audit.per_user} if audit else {}
    return {
        "realization": realization,
        "status": result.status,
        **to_lists(values),
        "allocation": answer_lists(result.allocation) if audit else None,
        "upper_bound": result.upper_bound,
        "lower_bound": result.lower_bound,
        "iterations": len(result.trace),
        "fallbacks": result.fallbacks,
        "seconds": result.seconds,
        "message": result.message,
        "trace": list(result.trace),
        "trace_start": result.start,
        USER_OUTAGE: result.missed,
    }
