"""One worker process. Each has a joblib executor to itself, so its death spares the others.

On Linux it is a fork of its supervisor, so that a job imports its libraries only once.
"""

import contextlib
import ctypes
import faulthandler
import functools
import gc
import importlib
import math
import multiprocessing
import os
import re
import signal
import sys
import tempfile
import threading
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass, field
from multiprocessing.context import ForkContext, ForkProcess
from pathlib import Path
from typing import IO, Any

from joblib.externals.loky import ProcessPoolExecutor, process_executor

from swipt_pipeline.core import clock
from swipt_pipeline.pipeline.running.heartbeat import Heartbeat
from swipt_pipeline.pipeline.running.lifetime import die_with, end_children
from swipt_pipeline.pipeline.user_code.hangs import is_users

EXIT_SECONDS = 10
USUAL_SWEEPS = (700, 10, 10)
"""Python's own thresholds for collecting garbage, which a step raises for its imports."""
FRAME = re.compile(r'File "(.*)", line (\d+)')

_heartbeat = Heartbeat()


@dataclass(frozen=True)
class Task:
    key: str
    span: range
    lost: Mapping[int, str] = field(default_factory=dict)
    """By realization: how it ended an earlier worker. It is stored as that error."""


class _Fork(ForkProcess):
    def run(self) -> None:
        super().run()
        ctypes.pythonapi.Py_Exit(0)  # As a script ends. A plain fork would not flush a user's logs.


class _Forking(ForkContext):
    Process = _Fork


class Worker:
    def __init__(self) -> None:
        self.heartbeat = Heartbeat()
        self._executor: Any = None
        self._files: list[IO[bytes]] = []
        """For the heartbeat, and for the call stack of a crash. They are on the node."""

    @property
    def is_started(self) -> bool:
        return self._executor is not None

    def start(self, task: Task, point: dict[str, Any]) -> "Future[dict[int, str]]":
        """The result is the message of each error."""
        if self._executor is None:
            self._files = [_temporary_file(), _temporary_file()]
            heartbeat, crash = (Path(file.name) for file in self._files)
            self.heartbeat, given = Heartbeat.shared(heartbeat), (os.getpid(), heartbeat, crash)
            context = None
            if sys.platform == "linux":
                _import_libraries()
                context = _Forking()
            self._executor = ProcessPoolExecutor(
                1, context=context, initializer=_prepare, initargs=given
            )
        self.heartbeat.begin_task(task.span)
        # The process inherits this. Ctrl-C then reaches its supervisor alone, who stops it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            future: Future[dict[int, str]] = self._executor.submit(_work, task, point)
        except BrokenExecutor:  # It died while it was idle.
            self.stop(at_once=True)
            return self.start(task, point)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return future

    def interrupt(self) -> None:
        """Have the process store what it has finished, and end."""
        if self.heartbeat.process:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.heartbeat.process, signal.SIGTERM)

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
            for file in self._files:
                file.close()
                Path(file.name).unlink(missing_ok=True)

    def cause_of_death(self, error: BaseException) -> str:
        ending = re.search(r"\{(\w+)\((-?\d+)\)\}", str(error))
        if ending and ending[1] == "SIGKILL":
            return "its process was killed, perhaps for lack of memory; fewer --cores need less"
        how = "" if not ending else ending[1] if int(ending[2]) < 0 else f"exit status {ending[2]}"
        stack = self._files[1].read().decode(errors="replace")
        frames = [frame for frame in FRAME.findall(stack) if is_users(frame[0])]
        place = " ({}, line {})".format(*frames[0]) if frames else ""
        return f"it crashed the interpreter{how and ' with '}{how}{place}"


def _temporary_file() -> IO[bytes]:
    return tempfile.NamedTemporaryFile(prefix="swipt-worker-", delete=False)


def _prepare(supervisor: int, heartbeat: Path, crash: Path) -> None:
    global _heartbeat
    _heartbeat = Heartbeat.shared(heartbeat)
    faulthandler.enable(crash.open("w"), all_threads=False)
    for file in (heartbeat, crash):  # Both sides hold them, and a killed run then leaves nothing.
        file.unlink()
    _heartbeat.process = os.getpid()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    gc.set_threshold(*USUAL_SWEEPS)
    # loky would take a loaded model for a leak, and end a worker that grows by 300 MB.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    die_with(supervisor)
    # A user's pool of processes starts as it does in a script, and not as joblib's own.
    multiprocessing.set_start_method(None, force=True)
    os.register_at_fork(after_in_child=_prepare_fork)
    _import_libraries()
    clock.report_to(_heartbeat.pause, _heartbeat.note_compiling)


@functools.cache
def _import_libraries() -> None:
    gc.disable()  # Imports leave no garbage, and looking for some is slow.
    for module in ("swipt_pipeline.pipeline.running.batch", "pandas"):  # PyArrow would load it.
        importlib.import_module(module)
    gc.freeze()
    gc.enable()


def _prepare_fork() -> None:
    """It must not write to the heartbeat, nor outlive the worker, whose death it would hide."""
    clock.report_to(None, None)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    die_with(os.getppid())


def _work(task: Task, point: dict[str, Any]) -> dict[int, str]:
    """On SIGTERM it stores the finished solves, and only then ends as any process would."""
    from swipt_pipeline.pipeline.running.batch import solve_batch

    def wind_up(*_: Any) -> None:
        is_first, _heartbeat.is_stopping = not _heartbeat.is_stopping, True
        if is_first and _heartbeat.realization >= 0:
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, wind_up)
    try:
        return solve_batch(task.key, point, task.span, task.lost, _heartbeat)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if _heartbeat.is_stopping:
            signal.raise_signal(signal.SIGTERM)
