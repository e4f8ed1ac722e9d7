"""One MATLAB or Octave process, which serves all the solves of the process that started it."""

import atexit
import contextlib
import os
import select
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from swipt_pipeline.core.clock import off_the_clock
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.matlab.structs import mat_bytes, read_variables

SERVER = Path(__file__).with_name("swipt_serve.m")
NAMES = {"matlab": ["matlab"], "octave": ["octave-cli", "octave"]}
FLAGS = {
    "MATLAB": ["-nodisplay", "-singleCompThread", "-batch"],
    "Octave": ["--no-window-system", "--no-history", "--quiet", "--eval"],
}
START_SECONDS, EXIT_SECONDS, POLL_SECONDS = 300, 3, 0.1
GUARDED = """
exec 3<&0
( (read -r _ <&3; rm -rf -- "$0"; kill -KILL 0) >/dev/null 2>&1 & )
exec "$@" </dev/null 3<&-
"""
"""Runs a program beside a guard, which is nobody's child. However we end, our pipe to the guard
closes. It then removes the folder, and ends the program with all that this has started."""

_RUNNING: dict[tuple[int, str], "Interpreter"] = {}


class InterpreterError(RuntimeError):
    """The program has ended, or did not start."""


def find_program(wanted: Any) -> str:
    """`auto`, `matlab`, `octave`, or the path of either."""
    word = str(wanted).lower()
    names = [*NAMES["matlab"], *NAMES["octave"]] if word == "auto" else NAMES.get(word, [wanted])
    programs = (shutil.which(Path(str(name)).expanduser()) for name in names)
    if found := next(filter(None, programs), None):
        return str(Path(found).absolute())
    missing = "neither matlab nor octave is" if word == "auto" else f"{wanted} is not"
    raise InputError(
        f"{missing} on the PATH. Install Octave, or name it as in interpreter=/path/to/matlab. "
        "To run it on another machine, export instances/FIGURE.mat."
    )


def call(program: str, request: Mapping[str, Any]) -> dict[str, Any]:
    """The reply. A program that has ended or was interrupted is started again by the next call."""
    key, content = (os.getpid(), program), mat_bytes(request)
    try:
        if key not in _RUNNING:
            with off_the_clock():
                _RUNNING[key] = Interpreter(program)
                _RUNNING[key].wait(START_SECONDS)
            atexit.register(stop_all)
        return _RUNNING[key].ask(content)
    except BaseException:
        if running := _RUNNING.pop(key, None):
            running.kill()
        raise


def stop_all() -> None:
    for key in [key for key in _RUNNING if key[0] == os.getpid()]:
        _RUNNING.pop(key).stop()


class Interpreter:
    def __init__(self, program: str) -> None:
        self._name = "Octave" if "octave" in Path(program).name.lower() else "MATLAB"
        self._folder = folder = Path(tempfile.mkdtemp(prefix="swipt-matlab-"))
        self._has_started = False
        shutil.copyfile(SERVER, folder / SERVER.name)
        for name in ("asked", "answered"):
            os.mkfifo(folder / name)
        self._asked = os.open(folder / "asked", os.O_RDWR)
        self._answered = os.open(folder / "answered", os.O_RDWR)
        command = ["/bin/sh", "-c", GUARDED, str(folder), program, *FLAGS[self._name], SERVER.stem]
        # What it prints goes to the standard error, since the standard output may be JSON.
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=2, cwd=folder, start_new_session=True
        )

    def ask(self, request: bytes) -> dict[str, Any]:
        asked, answered = self._folder / "request.mat", self._folder / "reply.mat"
        asked.write_bytes(request)
        os.write(self._asked, b"\1")
        self.wait()
        reply = read_variables(answered)
        for file in (asked, answered):  # Writing over a file may wait for the disk.
            file.unlink()
        return reply

    def wait(self, seconds: float = float("inf")) -> None:
        deadline = time.monotonic() + seconds
        while not select.select([self._answered], [], [], POLL_SECONDS)[0]:
            if (status := self._process.poll()) is not None:
                how = f"exit status {status}" if status >= 0 else signal.Signals(-status).name
                when = "" if self._has_started else " as it started"
                raise InterpreterError(f"{self._name} ended{when}, with {how}")
            if time.monotonic() > deadline:
                raise InterpreterError(f"{self._name} has not started after {seconds:g} s")
        os.read(self._answered, 1)
        self._has_started = True

    def stop(self) -> None:
        """It first gets to close the files that a user's code has left open."""
        os.write(self._asked, b"\0")
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(EXIT_SECONDS)
        self.kill()

    def kill(self) -> None:
        with contextlib.suppress(OSError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()
        os.close(self._asked)
        os.close(self._answered)
        shutil.rmtree(self._folder, ignore_errors=True)
