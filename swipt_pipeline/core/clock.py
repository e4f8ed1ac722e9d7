"""A clock for solves, which stands still while kernels or CVXPY problems are being prepared."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any

from wrapt import register_post_import_hook


class _Pauses(threading.local):
    """The time that this thread has spent in pauses, which may nest."""

    depth = 0
    since = 0.0
    total = 0.0
    listener: Any = None
    """A worker's heartbeat. It hears `pause(is_paused)`, and has the flag `is_compiling`."""

    def begin(self) -> None:
        if not self.depth:
            self.since = time.perf_counter()
            if self.listener:
                self.listener.pause(True)
        self.depth += 1

    def end(self) -> None:
        self.depth -= 1
        if not self.depth:
            self.total += time.perf_counter() - self.since
            if self.listener:
                self.listener.pause(False)


PAUSES = _Pauses()


def _listen_to_numba(_: Any) -> None:
    from numba.core import event

    class Locking(event.Listener):
        """Numba holds its lock while it compiles or loads any kernel, a user's too."""

        def on_start(self, _: Any) -> None:
            PAUSES.begin()

        def on_end(self, _: Any) -> None:
            PAUSES.end()

    class Compiling(Locking):
        def on_start(self, about: Any) -> None:
            PAUSES.begin()
            module = str(about.data["dispatcher"].py_func.__module__)
            if PAUSES.listener and module.startswith("swipt_pipeline."):
                PAUSES.listener.is_compiling = True

    event.register("numba:compiler_lock", Locking())
    event.register("numba:compile", Compiling())


register_post_import_hook(_listen_to_numba, "numba")  # It is slow to import, and may not be needed.


def now() -> float:
    """Seconds since some fixed moment, less the pauses."""
    return time.perf_counter() - PAUSES.total


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    """Leave one-off preparation, such as compiling, out of a solve's time.

    Use it as `with off_the_clock(): ...` inside an algorithm. The time in the block counts neither
    in the column `seconds` nor towards `max_solve_seconds`.
    """
    PAUSES.begin()
    try:
        yield
    finally:
        PAUSES.end()
