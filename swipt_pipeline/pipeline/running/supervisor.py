"""Running one job: sharing its solves among workers, and dealing with those that crash or hang.

A worker takes all of a point's missing realizations. Once no point is left, an idle worker takes
the second half of the task that has the most time to go, by the solves measured so far.
"""

import shlex
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import replace

from joblib import cpu_count

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.planning.frozen_job import WORKER_SECONDS, Job
from swipt_pipeline.pipeline.running.progress import Progress
from swipt_pipeline.pipeline.running.worker import Task, Worker
from swipt_pipeline.pipeline.user_code.hangs import SLOW_SECONDS

POLL_SECONDS = 0.1
SHARED_SECONDS = 0.5
"""A task with less time to go is not worth another file."""
SAVING_SECONDS = 3
"""What workers are given to store their finished solves, when the job is stopped."""
DEATHS = 3
"""An algorithm that has ended this many workers gets no further task in the job."""
SLOW_FACTOR = 20
"""A running solve gets a warning once it is past SLOW_SECONDS and this multiple of its estimate.
Each warning doubles the wait for the next."""


class Supervisor:
    def __init__(self, name: str) -> None:
        self.job = job = Job.read(name)
        self._workers = [Worker() for _ in range(min(job.workers, cpu_count()))]
        self._waiting = deque(Task(key, range(start, stop)) for key, start, stop in job.batches)
        self._running: dict[Worker, tuple[Task, Future[dict[int, str]]]] = {}
        self._stored: Counter[str] = Counter()
        """By point, from the tasks that have ended, as are the next two."""
        self._solves: Counter[str] = Counter()
        self._seconds: dict[str, float] = dict.fromkeys(job.points, 0.0)
        self._errors: list[tuple[int, str, str]] = []
        """The first of each task: its realization, point and message."""
        self._error_count = 0
        self._deaths: Counter[str] = Counter()
        self._warnings: dict[tuple[int, str], str] = {}

    def run(self, show: Callable[[Progress], None]) -> None:
        """Solve and store all that is missing. Errors fail the job once the rest is saved."""
        try:
            while self._hand_out():
                show(self._progress())
                wait(self._futures, POLL_SECONDS, FIRST_COMPLETED)
                for worker in list(self._running):
                    self._check(worker)
            show(self._progress())
        finally:
            self._stop_workers()
        if self._errors:
            raise InputError(self._failure())

    @property
    def _futures(self) -> list[Future]:
        return [future for _, future in self._running.values()]

    def _stop_workers(self) -> None:
        try:
            for worker, (_, future) in self._running.items():
                if not future.done():
                    worker.interrupt()
            wait(self._futures, SAVING_SECONDS)
        finally:
            for worker in self._workers:
                worker.stop(at_once=worker in self._running)

    def _hand_out(self) -> bool:
        idle = (worker for worker in self._workers if worker not in self._running)
        for worker in sorted(idle, key=lambda worker: not worker.is_started):
            if not (worker.is_started or self._needs_another_worker()):
                break
            if not self._waiting:
                self._split_longest_task()
            if not self._waiting:
                break
            task = self._waiting.popleft()
            self._running[worker] = task, worker.start(task, self.job.points[task.key])
        return bool(self._running)

    def _needs_another_worker(self) -> bool:
        solving = sum(not worker.heartbeat.is_compiling for worker in self._running)
        waiting = sum(len(task.span) * self._seconds_each(task.key) for task in self._waiting)
        return waiting + sum(map(self._seconds_to_go, self._running)) >= solving * WORKER_SECONDS

    def _seconds_each(self, key: str) -> float:
        solves = self._solves[key]
        return self._seconds[key] / solves if solves else self.job.seconds[key]

    def _seconds_to_go(self, worker: Worker) -> float:
        """For the realizations after the one that it is at."""
        (task, _), beat = self._running[worker], worker.heartbeat
        each = beat.task_seconds / beat.solved if beat.solved else self._seconds_each(task.key)
        each = max(each, beat.seconds / (beat.solved + 1))
        return float(max(beat.stop - beat.reached - 1, 0) * each)

    def _split_longest_task(self) -> None:
        worker = max(self._running, key=self._seconds_to_go, default=None)
        if worker and self._seconds_to_go(worker) > SHARED_SECONDS:
            (task, future), beat = self._running[worker], worker.heartbeat
            middle = (beat.reached + 1 + beat.stop) // 2
            if beat.cut(middle):  # Otherwise what it leaves is handed out when it ends.
                self._running[worker] = replace(task, span=range(task.span.start, middle)), future
                self._waiting.append(replace(task, span=range(middle, task.span.stop)))

    def _check(self, worker: Worker) -> None:
        (task, future), limit = self._running[worker], self.job.max_solve_seconds
        realization, seconds = worker.heartbeat.realization, worker.heartbeat.seconds
        if future.done():
            try:
                errors = future.result()
            except BrokenExecutor as error:
                self._restart(worker, worker.heartbeat.realization, worker.cause_of_death(error))
                return
            self._errors += [(r, task.key, errors[r]) for r in sorted(errors)[:1]]
            if (rest := self._end_task(worker)).span:
                self._waiting.appendleft(rest)
        elif realization < 0 or realization != worker.heartbeat.realization:
            return
        elif limit and seconds > limit:
            cause = f"it ran past max_solve_seconds={limit:g}, and was stopped"
            self._restart(worker, realization, cause)
        elif not limit and seconds > self._slow_after(task.key):
            self._warnings.setdefault(
                (realization, task.key),
                f"realization {realization} of {self.job.names[task.key]} has run for "
                f"{seconds:.0f} s. If it hangs, Ctrl-C keeps the finished work, and "
                f"max_solve_seconds=N sets a limit. {self._how_to_repeat(task.key, realization)}",
            )

    def _end_task(self, worker: Worker) -> Task:
        """Returns the part that is not stored."""
        (task, _), beat = self._running.pop(worker), worker.heartbeat
        saved = min(beat.saved, task.span.stop)
        self._stored[task.key] += saved - task.span.start
        self._error_count += beat.errors
        self._solves[task.key] += beat.solved
        self._seconds[task.key] += beat.task_seconds
        return replace(task, span=range(saved, task.span.stop))

    def _slow_after(self, key: str) -> float:
        first = max(SLOW_SECONDS, SLOW_FACTOR * max(self.job.seconds[key], self._seconds_each(key)))
        return first * (1 << len(self._warnings))

    def _restart(self, worker: Worker, realization: int, cause: str) -> None:
        """A new worker stores the fatal solve as an error, and does the rest of its task."""
        worker.stop(at_once=True)
        rest = self._end_task(worker)
        if realization < 0:
            raise InputError(
                f"a worker ended while it loaded or stored {self.job.names[rest.key]}: {cause}. "
                "Finished work is kept."
            )
        algorithm, lost = self.job.algorithm(rest.key), {**rest.lost, realization: cause}
        self._deaths[algorithm] += 1
        self._errors.append((realization, rest.key, cause))
        self._waiting.appendleft(replace(rest, lost=lost))
        if self._deaths[algorithm] >= DEATHS:
            tasks = (
                _up_to_its_last_loss(task) if self.job.algorithm(task.key) == algorithm else task
                for task in self._waiting
            )
            self._waiting = deque(task for task in tasks if task.span)

    def _progress(self) -> Progress:
        stored, solves, seconds = self._stored.copy(), self._solves.copy(), dict(self._seconds)
        estimated = dict.fromkeys(map(self.job.algorithm, self.job.points), 0.0)
        measured = dict(estimated)
        beats = [(task, worker.heartbeat) for worker, (task, _) in self._running.items()]
        for task, beat in beats:
            key = task.key
            stored[key] += min(beat.reached, task.span.stop) - task.span.start
            solves[key] += beat.solved
            seconds[key] += beat.task_seconds
            # A solve that is under way counts as its time so far, and as half done at most.
            estimated[self.job.algorithm(key)] += min(beat.seconds, self.job.seconds[key] / 2)
            measured[self.job.algorithm(key)] += beat.seconds
        for key, count in stored.items():  # They include those of an earlier attempt.
            each = seconds[key] / solves[key] if solves[key] else self.job.seconds[key]
            estimated[self.job.algorithm(key)] += count * self.job.seconds[key]
            measured[self.job.algorithm(key)] += count * each
        is_compiling = any(beat.is_compiling for _, beat in beats)
        warnings = list(self._warnings.values())
        return Progress(stored.total(), len(beats), is_compiling, estimated, measured, warnings)

    def _failure(self) -> str:
        realization, key, message = min(self._errors)
        count, untried = self._error_count, self.job.solves - self._stored.total()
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


def _up_to_its_last_loss(task: Task) -> Task:
    stop = max((r + 1 for r in task.lost if r in task.span), default=task.span.start)
    return replace(task, span=range(task.span.start, stop))
