"""How far a job has come, in a file through which the terminal hears of it from any node."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Self

from swipt_pipeline.core.errors import InputError, plain_message
from swipt_pipeline.pipeline.disk import read_json, write_whole
from swipt_pipeline.pipeline.folders import JOBS


@dataclass(frozen=True)
class Progress:
    solves: int = 0
    workers: int = 0
    """Those that are busy."""
    is_compiling: bool = False
    estimated: dict[str, float] = field(default_factory=dict)
    """By algorithm: the seconds that planning allowed for the solves so far."""
    measured: dict[str, float] = field(default_factory=dict)
    """And the seconds that they took."""
    notes: list[str] = field(default_factory=list)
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
