"""What a worker is doing, in a small file that outlives a crash and can be read during a hang."""

import os
import struct
import time
from pathlib import Path
from typing import NamedTuple, Self

LAYOUT = struct.Struct("=qqqddd??")


class Pulse(NamedTuple):
    realization: int = -1
    """Negative between solves."""
    solved: int = 0
    """Of this batch."""
    saved: int = 0
    """The batch's realizations below this one are stored."""
    total: float = 0.0
    """The seconds of the batch's finished solves."""
    spent: float = 0.0
    """On this solve, up to `at`."""
    at: float = 0.0
    is_paused: bool = False
    is_compiling: bool = False

    @property
    def seconds(self) -> float:
        """Of this solve so far, less compilation."""
        is_running = self.realization >= 0 and not self.is_paused
        return self.spent + (time.monotonic() - self.at if is_running else 0)

    def as_bytes(self) -> bytes:
        return LAYOUT.pack(*self)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Until two reads agree, since one may meet a write that is half done."""
        last = path.read_bytes()
        while last != (last := path.read_bytes()):
            pass
        return cls(*LAYOUT.unpack(last))


class Heart:
    """The worker's side. Without a file it tells nobody."""

    def __init__(self, path: Path | None = None) -> None:
        self.pulse = Pulse()
        self._file = os.open(path, os.O_WRONLY) if path else None

    def begin_batch(self, start: int) -> None:
        self._tell(Pulse(saved=start))

    def begin_solve(self, realization: int) -> None:
        self._tell(self.pulse._replace(realization=realization, spent=0, at=time.monotonic()))

    def end_solve(self, is_new: bool) -> None:
        last = self.pulse
        self._tell(Pulse(-1, last.solved + is_new, last.saved, last.total + is_new * last.seconds))

    def saved(self, stop: int) -> None:
        self._tell(self.pulse._replace(saved=stop))

    def pause(self, is_paused: bool) -> None:
        until_now = self.pulse._replace(spent=self.pulse.seconds, at=time.monotonic())
        self._tell(until_now._replace(is_paused=is_paused, is_compiling=False))

    def compiling(self) -> None:
        """Until the pause ends."""
        self._tell(self.pulse._replace(is_compiling=True))

    def _tell(self, pulse: Pulse) -> None:
        self.pulse = pulse
        if self._file is not None:
            os.pwrite(self._file, pulse.as_bytes(), 0)
