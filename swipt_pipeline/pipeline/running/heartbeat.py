"""What a worker and its supervisor share, in memory on their node.

It tells which solve the worker is in, even after a crash or during a hang.
"""

import ctypes
import mmap
import time
from pathlib import Path
from typing import Self


class Heartbeat(ctypes.Structure):
    """Either side may read between any two writes, so their order matters."""

    paused_at: float
    _fields_ = (
        ("realization", ctypes.c_int64),  # The one being solved, and negative between solves.
        ("reached", ctypes.c_int64),  # The last of its task that it has looked at.
        ("stop", ctypes.c_int64),  # Of its task. The supervisor may lower it.
        ("saved", ctypes.c_int64),  # The task's realizations below this one are stored.
        ("solved", ctypes.c_int64),  # How many of the task it has solved itself.
        ("task_seconds", ctypes.c_double),  # The time that those took.
        ("started", ctypes.c_double),  # This solve's start on the monotonic clock, plus its pauses.
        ("paused_at", ctypes.c_double),  # Or zero.
        ("is_compiling", ctypes.c_bool),
        ("is_stopping", ctypes.c_bool),  # It has had SIGTERM.
    )

    @classmethod
    def shared(cls, path: Path) -> Self:
        """The file may be deleted once both sides have called this."""
        with path.open("r+b") as file:
            file.truncate(ctypes.sizeof(cls))
            return cls.from_buffer(mmap.mmap(file.fileno(), 0))

    @property
    def seconds(self) -> float:
        """The time of this solve so far, less compilation."""
        until = self.paused_at or time.monotonic()
        return max(float(until - self.started), 0.0) if self.realization >= 0 else 0.0

    @property
    def seconds_to_go(self) -> float:
        """For the task's realizations after the one that it is at, at its pace so far."""
        each = (self.task_seconds + self.seconds) / (self.solved + 1)
        return float(max(self.stop - self.reached - 1, 0) * each)

    def begin_task(self, span: range) -> None:
        self.realization, self.solved, self.task_seconds = -1, 0, 0.0
        self.reached, self.saved, self.stop = span.start, span.start, span.stop

    def claim(self, realization: int) -> bool:
        """The worker's side of `cut`: whether this realization is still its own."""
        self.reached = realization
        return realization < self.stop and not self.is_stopping

    def cut(self, stop: int) -> bool:
        """End the task early. False if the worker may have gone past that already."""
        self.stop = stop
        return bool(self.reached < stop)

    def begin_solve(self, realization: int) -> None:
        self.started = time.monotonic()
        self.realization = realization

    def end_solve(self, is_new: bool) -> None:
        seconds, self.realization = self.seconds, -1
        if is_new:
            self.task_seconds += seconds
            self.solved += 1

    def pause(self, is_paused: bool) -> None:
        now = time.monotonic()
        if self.paused_at:
            self.started += now - self.paused_at
        self.paused_at, self.is_compiling = now if is_paused else 0.0, False
