"""One run per folder, and no process that outlives its run."""

import contextlib
import fcntl
import multiprocessing
import os
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

import psutil

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.folders import RESULTS

MARK = "SWIPT_WORKER"
"""An environment variable that names a worker, and that all which it starts inherit."""


@contextlib.contextmanager
def folder_locked() -> Iterator[None]:
    """Hold the study's folder. The kernel frees it however this process ends."""
    RESULTS.mkdir(exist_ok=True)
    with (RESULTS / ".lock").open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                "another run is using this folder. Wait for it to end, or use another folder."
            ) from None
        except OSError:
            # Some cluster file systems have no locks, and each says so with a number of its own.
            # Results are still written whole or not at all.
            pass
        yield


def stop_steps(*_: Any) -> NoReturn:
    """A handler with which SIGTERM stops a run as Ctrl-C does, which reaches its children too."""
    _terminate(psutil.Process().children())
    raise KeyboardInterrupt


def stop_orphans(mark: str) -> None:
    """End what a dead worker had started, such as the pool of a user's algorithm."""
    everyone = psutil.process_iter(["environ"], ad_value={})
    _terminate(each for each in everyone if (each.info["environ"] or {}).get(MARK) == mark)


def _terminate(processes: Iterable[psutil.Process]) -> None:
    """With SIGTERM, which those that clean up after the others ignore."""
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.terminate()


def die_with(parent: int) -> None:
    """End this process as soon as it is no longer the child of `parent`."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        _terminate(psutil.Process().children(recursive=True))
        for child in multiprocessing.active_children():
            child.kill()  # A worker that is stuck in compiled code could not end itself.
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
