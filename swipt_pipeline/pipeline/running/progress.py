"""How far the work has come, in two kinds of small file.

A worker's heartbeat tells its supervisor which solve it is in, even after a crash or during a hang.
A job's progress sums up its workers, and reaches the user's terminal from any node.
"""

import contextlib
import json
import os
import struct
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from swipt_pipeline.core.errors import InputError, plain_message
from swipt_pipeline.pipeline.disk import read_json, write_whole
from swipt_pipeline.pipeline.folders import JOBS

HEARTBEAT_LAYOUT = struct.Struct("=qqqddd??")


class Heartbeat(NamedTuple):
    realization: int = -1
    """The one being solved, and negative between solves."""
    solved: int = 0
    """How many of this batch are solved."""
    saved: int = 0
    """The batch's realizations below this one are stored."""
    batch_seconds: float = 0.0
    """The time of the batch's finished solves."""
    spent: float = 0.0
    """The seconds spent on this solve up to `written_at`, a time on the monotonic clock."""
    written_at: float = 0.0
    is_paused: bool = False
    is_compiling: bool = False

    @property
    def seconds(self) -> float:
        """The time of this solve so far, less compilation."""
        is_running = self.realization >= 0 and not self.is_paused
        return self.spent + (time.monotonic() - self.written_at if is_running else 0)

    def as_bytes(self) -> bytes:
        return HEARTBEAT_LAYOUT.pack(*self)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read until two reads agree, since one may meet a write that is half done."""
        last = path.read_bytes()
        while last != (last := path.read_bytes()):
            pass
        return cls(*HEARTBEAT_LAYOUT.unpack(last))


class HeartbeatWriter:
    """The worker's side. Without a file it only keeps the last heartbeat."""

    def __init__(self, path: Path | None = None) -> None:
        self.last = Heartbeat()
        self._file = os.open(path, os.O_WRONLY) if path else None

    def begin_batch(self, start: int) -> None:
        self._write(Heartbeat(saved=start))

    def begin_solve(self, realization: int) -> None:
        self.update(realization=realization, spent=0, written_at=time.monotonic())

    def end_solve(self, is_new: bool) -> None:
        seconds = self.last.batch_seconds + is_new * self.last.seconds
        self._write(Heartbeat(-1, self.last.solved + is_new, self.last.saved, seconds))

    def pause(self, is_paused: bool) -> None:
        spent, now = self.last.seconds, time.monotonic()
        self.update(spent=spent, written_at=now, is_paused=is_paused, is_compiling=False)

    def update(self, **fields: Any) -> None:
        self._write(self.last._replace(**fields))

    def _write(self, heartbeat: Heartbeat) -> None:
        self.last = heartbeat
        if self._file is not None:
            os.pwrite(self._file, heartbeat.as_bytes(), 0)


@dataclass(frozen=True)
class Progress:
    solves: int = 0
    workers: int = 0
    """How many are busy."""
    is_compiling: bool = False
    estimated: dict[str, float] = field(default_factory=dict)
    """By algorithm: the seconds that planning allowed for the solves so far."""
    measured: dict[str, float] = field(default_factory=dict)
    """By algorithm: the seconds that those solves took."""
    warnings: list[str] = field(default_factory=list)
    error: str = ""

    def write(self, job: str) -> None:
        with contextlib.suppress(OSError):  # A full disk is reported where a result meets it.
            write_whole(JOBS / f"{job}.progress", json.dumps(asdict(self)))

    @classmethod
    def read(cls, job: str) -> Self:
        return cls(**read_json(JOBS / f"{job}.progress"))


@contextlib.contextmanager
def published(job: str, every_seconds: float) -> Iterator[Callable[[Progress], None]]:
    """Gives a function that takes each new state. The last is always written, with any error."""
    last, written = Progress(), 0.0

    def publish(progress: Progress) -> None:
        nonlocal last, written
        last = progress
        if time.monotonic() - written > every_seconds:
            progress.write(job)
            written = time.monotonic()

    try:
        yield publish
    except (InputError, OSError) as error:
        last = replace(last, error=plain_message(error))
        raise
    finally:
        replace(last, workers=0, is_compiling=False).write(job)
