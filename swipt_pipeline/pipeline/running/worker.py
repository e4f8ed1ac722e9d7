"""One worker process. Each has a joblib executor to itself, so its death spares the others."""

import faulthandler
import gc
import importlib
import multiprocessing
import os
import re
import signal
import threading
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from joblib.externals.loky import ProcessPoolExecutor

from swipt_pipeline.pipeline.running.lifetime import die_with, end_children
from swipt_pipeline.pipeline.running.progress import Heartbeat, HeartbeatWriter
from swipt_pipeline.pipeline.user_code.hangs import is_users

EXIT_SECONDS = 10
FRAME = re.compile(r'File "(.*)", line (\d+)')

_heartbeat = HeartbeatWriter()


@dataclass(frozen=True)
class Task:
    key: str
    span: range
    lost: Mapping[int, str] = field(default_factory=dict)
    """By realization: how it ended an earlier worker. It is stored as that error."""


class Finished(NamedTuple):
    solves: list[tuple[int, str, str]]
    """Realization, status and message."""
    seconds: float
    """The time of the solves, less compilation and imports."""


class Worker:
    def __init__(self, stem: Path) -> None:
        self._heartbeat, self._crash = Path(f"{stem}.heartbeat"), Path(f"{stem}.crash")
        self._executor: Any = None

    def start(self, task: Task, point: dict[str, Any]) -> "Future[Finished]":
        self._heartbeat.write_bytes(Heartbeat(saved=task.span.start).as_bytes())
        if self._executor is None:
            files = (os.getpid(), self._heartbeat.absolute(), self._crash.absolute())
            self._executor = ProcessPoolExecutor(1, initializer=_prepare, initargs=files)
        # The process inherits this. Ctrl-C then reaches its supervisor alone, who stops it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            future: Future[Finished] = self._executor.submit(_work, task, point)
        except BrokenExecutor:  # It died while it was idle.
            self.stop(at_once=True)
            return self.start(task, point)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return future

    @property
    def heartbeat(self) -> Heartbeat:
        return Heartbeat.read(self._heartbeat)

    def stop(self, at_once: bool) -> None:
        """End the process. A later `start` makes a new one."""
        if self._executor is not None:
            # A thread that a user's code has left running would keep its process for ever.
            deadline = threading.Timer(EXIT_SECONDS, end_children)
            deadline.start()
            try:
                self._executor.shutdown(kill_workers=at_once)
            finally:
                deadline.cancel()
            self._executor = None

    def cause_of_death(self, error: BaseException) -> str:
        ending = re.search(r"\{(\w+)\((-?\d+)\)\}", str(error))
        if ending and ending[1] == "SIGKILL":
            return "its process was killed, perhaps for lack of memory; fewer --cores need less"
        how = "" if not ending else ending[1] if int(ending[2]) < 0 else f"exit status {ending[2]}"
        stack = self._crash.read_text(errors="replace") if self._crash.exists() else ""
        frames = [frame for frame in FRAME.findall(stack) if is_users(frame[0])]
        place = " ({}, line {})".format(*frames[0]) if frames else ""
        return f"it crashed the interpreter{how and ' with '}{how}{place}"


def _prepare(supervisor: int, heartbeat: Path, crash: Path) -> None:
    global _heartbeat
    die_with(supervisor)
    # A user's pool of processes starts as it does in a script, and not as joblib's own. Its
    # processes must not outlive this one, or its death would go unnoticed.
    multiprocessing.set_start_method(None, force=True)
    os.register_at_fork(after_in_child=lambda: die_with(os.getppid()))
    faulthandler.enable(crash.open("w"), all_threads=False)
    _heartbeat = HeartbeatWriter(heartbeat)

    gc.disable()  # Imports leave no garbage, and looking for some is slow.
    from swipt_pipeline.core import clock  # Only workers need Numba.

    importlib.import_module("swipt_pipeline.pipeline.running.batch")
    gc.freeze()
    gc.enable()
    clock.report_to(_heartbeat.pause, lambda: _heartbeat.update(is_compiling=True))


def _work(task: Task, point: dict[str, Any]) -> Finished:
    from swipt_pipeline.pipeline.running.batch import solve_batch

    _heartbeat.begin_batch(task.span.start)
    solves = solve_batch(task.key, point, task.span, task.lost, _heartbeat)
    return Finished(solves, _heartbeat.last.batch_seconds)
