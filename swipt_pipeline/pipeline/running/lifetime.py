"""One run per folder, and no process that outlives its run."""

import contextlib
import errno
import fcntl
import multiprocessing
import os
import threading
import time
from collections.abc import Iterator
from typing import Any, NoReturn

import psutil

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.folders import RESULTS


@contextlib.contextmanager
def folder_locked() -> Iterator[None]:
    """Hold the study's folder. The kernel frees it however this process ends."""
    RESULTS.mkdir(exist_ok=True)
    with (RESULTS / ".lock").open("a") as file:
        _lock(file.fileno())
        yield


def _lock(descriptor: int) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            "another run is using this folder. Wait for it to end, or use another folder."
        ) from None
    except OSError as error:
        # Some cluster file systems have no locks. Results are still written whole or not at all.
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise


def interrupt(*_: Any) -> NoReturn:
    """A handler with which SIGTERM stops a process as Ctrl-C does."""
    raise KeyboardInterrupt


def stop_steps(*_: Any) -> NoReturn:
    """Likewise for a run's first process. A terminal would have told its children too."""
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            child.terminate()
    interrupt()


def die_with(parent: int) -> None:
    """End this process as soon as it is no longer the child of `parent`."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        for child in multiprocessing.active_children():
            child.kill()  # A worker that is stuck in compiled code could not end itself.
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
