"""Running one job: handing its batches to workers, and dealing with solves that crash or hang."""

import shlex
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from pathlib import Path

from joblib import cpu_count

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.folders import JOBS
from swipt_pipeline.pipeline.planning.frozen_job import Job
from swipt_pipeline.pipeline.running.progress import Heartbeat, Progress
from swipt_pipeline.pipeline.running.worker import Finished, Task, Worker
from swipt_pipeline.pipeline.user_code.hangs import SLOW_SECONDS

POLL_SECONDS = 0.1
DEATHS = 3
"""An algorithm that has ended this many workers gets no further batch in the job."""
SLOW_FACTOR = 20
"""A running solve gets a warning once it is past SLOW_SECONDS and this multiple of its estimate.
Each warning doubles the wait for the next."""


class Supervisor:
    def __init__(self, name: str) -> None:
        self.job = job = Job.read(name)
        count = min(job.workers, cpu_count())
        self._workers = [Worker(Path(JOBS, f"{name}.{index}")) for index in range(count)]
        self._waiting = deque(Task(key, range(start, stop)) for key, start, stop in job.batches)
        self._running: dict[Worker, tuple[Task, Future[Finished]]] = {}
        self._solves: Counter[str] = Counter()
        self._seconds: dict[str, float] = dict.fromkeys(job.points, 0.0)
        self._errors: dict[tuple[int, str], str] = {}
        self._deaths: Counter[str] = Counter()
        self._warnings: dict[tuple[int, str], str] = {}

    def run(self, show: Callable[[Progress], None]) -> None:
        """Solve and store every batch. Errors fail the job once the rest is saved."""
        try:
            while self._hand_out():
                show(self._progress())
                futures = [future for _, future in self._running.values()]
                wait(futures, POLL_SECONDS, FIRST_COMPLETED)
                for worker in list(self._running):
                    self._check(worker)
            show(self._progress())
        finally:
            for worker in self._workers:
                worker.stop(at_once=worker in self._running)
        if self._errors:
            raise InputError(self._failure())

    def _hand_out(self) -> bool:
        for worker in self._workers:
            if self._waiting and worker not in self._running:
                task = self._waiting.popleft()
                self._running[worker] = task, worker.start(task, self.job.points[task.key])
        return bool(self._running)

    def _check(self, worker: Worker) -> None:
        (task, future), limit = self._running[worker], self.job.max_solve_seconds
        if future.done():
            try:
                solves, seconds = future.result()
            except BrokenExecutor as error:
                self._restart(worker, worker.heartbeat, worker.cause_of_death(error))
                return
            del self._running[worker]
            self._solves[task.key] += len(solves)
            self._seconds[task.key] += seconds
            self._errors |= {(r, task.key): why for r, status, why in solves if status == "error"}
            return
        beat = worker.heartbeat
        solve = beat.realization, task.key
        if limit and beat.seconds > limit:
            self._restart(worker, beat, f"it ran past max_solve_seconds={limit:g}, and was stopped")
        elif not (limit or solve in self._warnings) and beat.seconds > self._slow_after(task.key):
            repeat = self._how_to_repeat(task.key, beat.realization)
            self._warnings[solve] = (
                f"realization {beat.realization} of {self.job.names[task.key]} has run for "
                f"{beat.seconds:.0f} s. If it hangs, Ctrl-C keeps the finished work, and "
                f"max_solve_seconds=N sets a limit. {repeat}"
            )

    def _slow_after(self, key: str) -> float:
        usual = self._seconds[key] / self._solves[key] if self._solves[key] else 0
        first = max(SLOW_SECONDS, SLOW_FACTOR * max(self.job.seconds[key], usual))
        return first * (1 << len(self._warnings))

    def _restart(self, worker: Worker, beat: Heartbeat, cause: str) -> None:
        """A new worker stores the fatal solve as an error, and does the rest of its batch."""
        worker.stop(at_once=True)
        task, _ = self._running.pop(worker)
        if beat.realization < 0:
            raise InputError(
                f"a worker ended while it loaded or stored {self.job.names[task.key]}: {cause}. "
                "Finished work is kept."
            )
        algorithm, stop = self.job.algorithm(task.key), task.span.stop
        self._deaths[algorithm] += 1
        self._solves[task.key] += beat.saved - task.span.start
        if self._deaths[algorithm] >= DEATHS:
            stop = max([beat.realization, *task.lost]) + 1
            kept = (t for t in self._waiting if t.lost or self.job.algorithm(t.key) != algorithm)
            self._waiting = deque(kept)
        self._errors[beat.realization, task.key] = cause
        lost = {**task.lost, beat.realization: cause}
        self._waiting.appendleft(Task(task.key, range(beat.saved, stop), lost))

    def _progress(self) -> Progress:
        solves, seconds = self._solves.copy(), dict(self._seconds)
        estimated = dict.fromkeys(map(self.job.algorithm, self.job.points), 0.0)
        measured = dict(estimated)
        beats = [(task.key, worker.heartbeat) for worker, (task, _) in self._running.items()]
        for key, beat in beats:
            solves[key] += beat.solved
            seconds[key] += beat.batch_seconds + beat.seconds
            # A solve that is under way counts as its time so far, and as half done at most.
            estimated[self.job.algorithm(key)] += min(beat.seconds, self.job.seconds[key] / 2)
        for key, count in solves.items():
            estimated[self.job.algorithm(key)] += count * self.job.seconds[key]
            measured[self.job.algorithm(key)] += seconds[key]
        is_compiling = any(beat.is_compiling for _, beat in beats)
        warnings = list(self._warnings.values())
        return Progress(solves.total(), len(beats), is_compiling, estimated, measured, warnings)

    def _failure(self) -> str:
        (realization, key), message = min(self._errors.items())
        count, untried = len(self._errors), self.job.solves - self._solves.total()
        rest = f"{untried} were not tried, and the rest" if untried > 0 else "the others"
        return (
            f"{count} solve{'s' * (count > 1)} failed; {rest} are saved. The first is "
            f"realization {realization} of {self.job.names[key]}:\n  {message}\n"
            + self._how_to_repeat(key, realization)
        )

    def _how_to_repeat(self, key: str, realization: int) -> str:
        from swipt_pipeline.pipeline.settings.overrides import as_words

        point, file = self.job.points[key], f"realization-{realization}-{key[:6]}.json"
        method = point["method"]
        options = {f"algorithm.{k}": v for k, v in (method["settings"] | method["options"]).items()}
        chosen = {"algorithm": method["name"], "seed": point["seed"]} | options
        words = as_words(chosen | ({"solver": method["solver"]} if method["solver"] else {}))
        return (
            "To repeat it, and see its call stack:\n"
            f"  swipt export {key} {realization} {file}\n"
            f"  swipt solve {file} --realization {realization} {shlex.join(words)}"
        )
