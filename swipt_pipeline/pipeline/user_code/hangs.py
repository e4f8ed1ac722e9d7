"""Saying where a user's code is stuck when it runs outside a worker, as an import does."""

import contextlib
import sys
import threading
import traceback
from collections.abc import Iterator

from swipt_pipeline.core.errors import say
from swipt_pipeline.core.folders import is_users
from swipt_pipeline.core.units import duration

SLOW_SECONDS = 30


@contextlib.contextmanager
def hang_named(seconds: float = SLOW_SECONDS) -> Iterator[None]:
    """Check this thread's stack every `seconds`, and warn once if it is in a user's file."""
    thread, done = threading.get_ident(), threading.Event()

    def watch() -> None:
        waited = 0.0
        while not done.wait(seconds):
            waited += seconds
            stack = traceback.extract_stack(sys._current_frames()[thread])
            if theirs := [frame for frame in stack[depth:] if is_users(frame.filename)]:
                say(
                    f"warning: after {duration(waited)}, planning is still in "
                    f"{theirs[-1].filename}, line {theirs[-1].lineno}. If that hangs, Ctrl-C is "
                    "safe."
                )
                return

    depth = len(traceback.extract_stack()) - 2  # Up to the caller, without contextlib and this.
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
