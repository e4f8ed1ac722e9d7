"""How far a job has come, in a small file that reaches the user's terminal from any node."""

import contextlib
import json
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Self

import psutil

from swipt_pipeline.core.errors import InputError, plain_message
from swipt_pipeline.pipeline.disk import read_json, write_whole
from swipt_pipeline.pipeline.folders import JOBS

SILENT_SECONDS = 60
"""A job on another node that has not written for so long has been killed."""


@dataclass(frozen=True)
class Progress:
    solves: int = 0
    workers: int = 0
    """How many are busy."""
    is_compiling: bool = False
    seconds_spent: float = 0.0
    seconds_left: float | None = None
    """On one core. It is None until the job has started."""
    warnings: list[str] = field(default_factory=list)
    error: str = ""
    sign_of_life: tuple[str, int, float] | None = None
    """Until a cluster job ends: its node, its process, and when it wrote this."""

    @property
    def is_alive(self) -> bool:
        node, process, written = self.sign_of_life or ("", 0, 0.0)
        has_ended = node == socket.gethostname() and not psutil.pid_exists(process)
        return time.time() - written < SILENT_SECONDS and not has_ended

    def write(self, job: str) -> None:
        write_whole(JOBS / f"{job}.progress", json.dumps(asdict(self)))

    @classmethod
    def read(cls, job: str) -> Self:
        content = read_json(JOBS / f"{job}.progress")
        return cls(**{key: content[key] for key in content.keys() & cls.__annotations__})


@contextlib.contextmanager
def published(job: str, is_local: bool) -> Iterator[Callable[[Progress], None]]:
    """Gives a function that takes each new state. The last is always written, with any error."""
    last, has_ended = Progress(), threading.Event()

    def publish(progress: Progress) -> None:
        nonlocal last
        last = progress

    def write() -> None:
        sign = None if is_local else (socket.gethostname(), os.getpid(), time.time())
        with contextlib.suppress(OSError):  # A full disk is reported where a result meets it.
            replace(last, sign_of_life=sign).write(job)

    def keep_writing() -> None:
        while not has_ended.wait(0.2 if is_local else 2):
            write()

    write()
    (writer := threading.Thread(target=keep_writing, daemon=True)).start()
    try:
        yield publish
    except (InputError, OSError) as error:
        last = replace(last, error=plain_message(error))
        raise
    finally:
        has_ended.set()
        writer.join()
        replace(last, workers=0, is_compiling=False).write(job)
