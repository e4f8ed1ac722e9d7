"""A clock for solves, which stands still while kernels or CVXPY problems are being prepared."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any

from numba.core import event


class _Pauses(event.Listener, threading.local):
    """The time that this thread has spent in pauses, which may nest."""

    depth = 0
    since = 0.0
    total = 0.0

    def on_start(self, _: Any = None) -> None:
        if not self.depth:
            self.since = time.perf_counter()
        self.depth += 1

    def on_end(self, _: Any = None) -> None:
        self.depth -= 1
        if not self.depth:
            self.total += time.perf_counter() - self.since


_PAUSES = _Pauses()
# Numba holds this lock while it compiles or loads any kernel, a user's too.
event.register("numba:compiler_lock", _PAUSES)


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
