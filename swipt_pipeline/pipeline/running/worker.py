"""One worker process. Each has a joblib executor to itself, so its death spares the others.

On Linux it is a fork. It then starts in milliseconds, and has a notebook's objects as they are.
"""

import atexit
import contextlib
import faulthandler
import gc
import io
import math
import multiprocessing
import os
import re
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from multiprocessing.context import ForkContext, ForkProcess
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
from joblib.externals.loky import ProcessPoolExecutor, process_executor
from threadpoolctl import threadpool_limits

from swipt_pipeline.core.clock import PAUSES
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.folders import is_users
from swipt_pipeline.core.loading import HELD
from swipt_pipeline.pipeline.folders import ONE_THREAD
from swipt_pipeline.pipeline.running.heartbeat import Heartbeat
from swipt_pipeline.pipeline.running.lifetime import MARK, die_with, stop_orphans

FORKS = sys.platform == "linux"
"""Elsewhere, a fork of a process that has loaded the system's libraries may crash."""
EXIT_SECONDS = 10
USUAL_SWEEPS = (700, 10, 10)
"""Python's own thresholds for collecting garbage, which a command raises for its imports."""
FRAME = re.compile(r'File "(.*)", line (\d+)')

Value = TypeVar("Value")


class _Fork(ForkProcess):
    def run(self) -> None:
        """It ends as a script does, which a plain fork would not. What it has inherited is left
        for its parent to close."""
        atexit._clear()
        gc.freeze()
        super().run()
        atexit._run_exitfuncs()
        for file in (each for each in gc.get_objects() if issubclass(type(each), io.IOBase)):
            with contextlib.suppress(OSError, ValueError):
                file.flush()


class _Forking(ForkContext):
    Process = _Fork


class Worker:
    """A process that starts with its first call."""

    def __init__(self) -> None:
        # This file is on the node. It holds the heartbeat, and after that the stack of a crash.
        descriptor, name = tempfile.mkstemp(prefix="swipt-")
        self._path = Path(name)
        self._file = os.fdopen(descriptor, errors="replace")
        self.heartbeat = Heartbeat.shared(self._path)
        given = os.getpid(), self._path, _pickled(HELD) if HELD and not FORKS else b""
        context = _Forking() if FORKS else None
        self._executor = ProcessPoolExecutor(
            1, context=context, initializer=_prepare, initargs=given
        )

    def submit(self, function: Callable[..., Value], *arguments: Any) -> "Future[Value]":
        # The process inherits this mask. Ctrl-C then reaches its parent alone, who stops it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            future: Future[Value] = self._executor.submit(function, *arguments)
            (self.process,) = self._executor._processes.values()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return future

    def stop(self, at_once: bool = False) -> None:
        # A thread that a user's code has left running would keep its process for ever.
        deadline = threading.Timer(EXIT_SECONDS, lambda: self.process.kill())
        deadline.start()
        try:
            self._executor.shutdown(kill_workers=at_once)
        finally:
            deadline.cancel()
            self._file.close()
            self._path.unlink(missing_ok=True)

    def after_death(self) -> str:
        """End what it has left running, and return the cause."""
        self.process.join()
        stop_orphans(self._path.name)
        if (status := self.process.exitcode) == -signal.SIGKILL:
            return "its process was killed, perhaps for lack of memory; fewer --cores need less"
        how = signal.Signals(-status).name if status < 0 else f"exit status {status}"
        frames = [frame for frame in FRAME.findall(self._file.read()) if is_users(frame[0])]
        place = " ({}, line {})".format(*frames[0]) if frames else ""
        return f"it crashed the interpreter with {how}{place}"


def in_own_process(what: str, function: Callable[..., Value], *arguments: Any) -> Value:
    """Call it in a new worker, so that it leaves no state behind. `what` names it if it crashes."""
    future = (worker := Worker()).submit(function, *arguments)
    try:
        return future.result()
    except BrokenExecutor:
        raise InputError(f"{what} failed: {worker.after_death()}.") from None
    finally:
        worker.stop(at_once=not future.done())


def _pickled(held: dict[str, Any]) -> bytes:
    """With the notebook's own modules as they are in its memory, and not in their files."""
    modules = {m for m in list(sys.modules.values()) if is_users(str(getattr(m, "__file__", "")))}
    with contextlib.ExitStack() as stack:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(held))


def _prepare(parent: int, shared: Path, held: bytes) -> None:
    PAUSES.listener = Heartbeat.shared(shared)
    faulthandler.enable(shared.open("a"), all_threads=False)
    shared.unlink()  # Both sides hold it, and a killed run then leaves nothing.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    gc.set_threshold(*USUAL_SWEEPS)
    # loky would take a loaded model for a leak, and end a worker that grows by 300 MB.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    die_with(parent)
    os.environ.update(ONE_THREAD | {MARK: shared.name})
    threadpool_limits(1)
    # A user's pool of processes starts as it does in a script, and not as joblib's own.
    multiprocessing.set_start_method(None, force=True)
    os.register_at_fork(after_in_child=_prepare_fork)
    HELD.update(cloudpickle.loads(held) if held else {})


def _prepare_fork() -> None:
    """It must not write to the heartbeat, nor outlive the worker, whose death it would hide."""
    PAUSES.listener = None
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    die_with(os.getppid())
