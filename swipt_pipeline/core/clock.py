"""A clock for solves, which stands still while kernels or CVXPY problems are being prepared."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from wrapt import register_post_import_hook

from swipt_pipeline.core.errors import say
from swipt_pipeline.core.numba_internals import listen, module_being_compiled


class _Pauses(threading.local):
    """The time that this thread has spent in pauses, which may nest."""

    depth = 0
    since = 0.0
    total = 0.0
    on_change: Callable[[bool], None] | None = None
    on_compile: Callable[[], None] | None = None

    def begin(self, _: Any = None) -> None:
        if not self.depth:
            self.since = time.perf_counter()
            if self.on_change:
                self.on_change(True)
        self.depth += 1

    def end(self, _: Any = None) -> None:
        self.depth -= 1
        if not self.depth:
            self.total += time.perf_counter() - self.since
            if self.on_change:
                self.on_change(False)


_PAUSES = _Pauses()


def _listen_to_numba(_: Any) -> None:
    def on_compile(event: Any) -> None:
        if _PAUSES.on_compile and module_being_compiled(event).startswith("swipt_pipeline."):
            _PAUSES.on_compile()

    listen("numba:compile", on_compile, lambda _: None)
    # Numba holds this lock while it compiles or loads any kernel, a user's too.
    if not listen("numba:compiler_lock", _PAUSES.begin, _PAUSES.end):
        say("warning: Numba does not report when it compiles, so a solve's time may include that.")


register_post_import_hook(_listen_to_numba, "numba")  # It is slow to import, and may not be needed.


def report_to(pause: Callable[[bool], None] | None, compiling: Callable[[], None] | None) -> None:
    """Call `pause` as this thread's pauses begin and end, and `compiling` for a kernel of ours."""
    _PAUSES.on_change, _PAUSES.on_compile = pause, compiling


def now() -> float:
    """Seconds since some fixed moment, less the pauses."""
    return time.perf_counter() - _PAUSES.total


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    """Leave one-off preparation, such as compiling, out of a solve's time."""
    _PAUSES.begin()
    try:
        yield
    finally:
        _PAUSES.end()
