"""A clock for solves, which stands still while kernels or CVXPY problems are being prepared."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event


class _Pauses(event.Listener, threading.local):
    """The time that this thread has spent in pauses, which may nest."""

    depth = 0
    since = 0.0
    total = 0.0
    tell: Callable[[bool], None] | None = None

    def on_start(self, _: Any = None) -> None:
        if not self.depth:
            self.since = time.perf_counter()
            if self.tell:
                self.tell(True)
        self.depth += 1

    def on_end(self, _: Any = None) -> None:
        self.depth -= 1
        if not self.depth:
            self.total += time.perf_counter() - self.since
            if self.tell:
                self.tell(False)


class _Compiles(event.Listener):
    def __init__(self, tell: Callable[[], None]) -> None:
        self.tell = tell

    def on_start(self, compiled: Any) -> None:
        if compiled.data["dispatcher"].py_func.__module__.startswith("swipt_pipeline."):
            self.tell()

    def on_end(self, _: Any) -> None:
        """The pause around it ends too."""


_PAUSES = _Pauses()
# Numba holds this lock while it compiles or loads any kernel, a user's too.
event.register("numba:compiler_lock", _PAUSES)


def report_to(pause: Callable[[bool], None], compiling: Callable[[], None]) -> None:
    """Tell when this thread's pauses begin and end, and when one of our kernels is compiled."""
    _PAUSES.tell = pause
    event.register("numba:compile", _Compiles(compiling))


def now() -> float:
    """Seconds since some fixed moment, less the pauses."""
    return time.perf_counter() - _PAUSES.total


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    _PAUSES.on_start()
    try:
        yield
    finally:
        _PAUSES.on_end()
