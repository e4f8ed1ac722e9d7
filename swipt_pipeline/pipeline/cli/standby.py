"""A process that imports the libraries that average and draw, while a local run plans and solves.

Those imports take longer than the steps themselves. So such a step hands its work to a fork of
this process, and does the work itself only if there is none.
"""

import atexit
import contextlib
import gc
import importlib
import json
import os
import signal
import socket
import socketserver
import struct
import sys
import threading
import traceback
from collections.abc import Callable

from swipt_pipeline.core.folders import choose_matplotlib_folder
from swipt_pipeline.pipeline.folders import LOCAL_VARIABLE, ONE_THREAD, RULE_COMMANDS

VARIABLE = "SWIPT_STANDBY"
"""Holds the process numbers of the run and of its standby, and the name of its socket."""
STEPS = ("aggregate", "plot", "report")
PRELOADED = (
    "swipt_pipeline.pipeline.reporting.figure_files",
    "swipt_pipeline.pipeline.reporting.summary",
    "swipt_pipeline.pipeline.reporting.kinds.mean",
    "pyarrow.parquet",
    "scipy.special",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_agg",
)


def start() -> None:
    """Unless this process has one from before its `exec`. Forking with these libraries loaded is
    safe only on Linux."""
    if sys.platform == "linux" and not _process():
        choose_matplotlib_folder()
        command = [sys.executable, "-P", "-m", RULE_COMMANDS, str(os.getpid()), "standby"]
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
            listener.bind("")  # Linux picks a name that is no file.
            listener.listen()
            given = [(os.POSIX_SPAWN_DUP2, listener.fileno(), 0)]
            process = os.posix_spawn(
                command[0],
                command,
                os.environ | ONE_THREAD | {LOCAL_VARIABLE: "1"},
                file_actions=given,
                setsigmask=[signal.SIGINT],
            )
            os.environ[VARIABLE] = f"{os.getpid()} {process} {listener.getsockname().hex()}"
    atexit.register(stop)


def stop() -> None:
    if process := _process():
        del os.environ[VARIABLE]
        with contextlib.suppress(OSError):
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)


def _process() -> int | None:
    run, process, _ = os.environ.get(VARIABLE, "0 0 0").split()
    return int(process) if int(run) == os.getpid() else None


def hand_over(run: int, words: list[str]) -> int | None:
    """Have the run's standby do a step. Returns the exit status, or None if it has not done it."""
    served, _, name = os.environ.get(VARIABLE, "0 0 0").split()
    if int(served) == run and words[0] in STEPS:
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as connection:
            connection.connect(bytes.fromhex(name))
            if _is_own(connection):
                connection.sendall(json.dumps([os.getcwd(), words]).encode() + b"\n")  # noqa: PTH109
                return next(iter(connection.recv(1)), None)
    return None


def _is_own(connection: socket.socket) -> bool:
    """Whether the other end belongs to the same user. Any user can reach such a socket."""
    peer = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("3i"))
    return bool(struct.unpack("3i", peer)[1] == os.geteuid())


def serve(do_step: Callable[[list[str]], None]) -> None:
    class Step(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            folder, words = json.loads(self.rfile.readline())
            threading.Thread(target=self.end_with_its_step, daemon=True).start()
            status = 0
            try:
                os.chdir(folder)
                do_step(words)
            except SystemExit as end:
                status = int(end.code or 0)
            except Exception:
                traceback.print_exc()
                status = 1
            self.wfile.write(bytes([status]))

        def end_with_its_step(self) -> None:
            self.request.recv(1)
            os._exit(1)

    class Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
        max_children = 1024

        def verify_request(self, request: socket.socket, _: object) -> bool:  # type: ignore[override]
            return _is_own(request)

    for module in PRELOADED:
        importlib.import_module(module)
    gc.freeze()
    server = Server("", Step, bind_and_activate=False)
    server.socket = socket.socket(fileno=0)
    server.serve_forever(poll_interval=0.1)
