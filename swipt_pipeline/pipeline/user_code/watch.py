"""Hearing what a user's code does to files, through Python's audit hooks."""

import contextlib
import functools
import json
import logging
import os
import re
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from swipt_pipeline.pipeline.user_code.fingerprints import Fingerprints
from swipt_pipeline.pipeline.user_code.hangs import is_users
from swipt_pipeline.pipeline.user_code.inputs import Inputs, Touch
from swipt_pipeline.pipeline.user_code.named_files import FILE_NAME, strings_in

EVENTS = ("open", "os.", "import", "ctypes.dlopen", "subprocess", "sqlite3.connect", "shutil.rm")
PATH_MODULES = re.compile(r"genericpath(>|\.py)$|/pathlib(/\w+)?\.py$")

_stat = os.stat
_thread = threading.local()


class Watch:
    """Over one algorithm in this process, and in those that it forks."""

    active: "Watch | None" = None

    def __init__(self) -> None:
        self._inputs = Inputs(Path.cwd())
        self._lock, self._process = threading.Lock(), os.getpid()
        self._from_forks = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._heard_bytes = 0
        self._modules: dict[str, Any] = {}
        self._search_path = list(sys.path)
        self._log_handlers = list(logging.root.handlers)

    def __del__(self) -> None:
        self._from_forks.close()

    def expect(self, options: Any, code: Iterable[str], depends_on: Iterable[str]) -> None:
        """What a point's settings tell. `code` is its files as written, which may hold links."""
        with _unheard():
            self._inputs.note_options(strings_in(options))
            self._inputs.declare(depends_on)
            for file in (file for file in code if file.endswith(".py")):
                self.hear(Touch.NAME, file)

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """The algorithm's modules are in reach only meanwhile, so that another algorithm which
        shares one must import it again, and is seen to read it. So is the log that it sets up."""
        _install_hook()
        known, search_path, caching = set(sys.modules), list(sys.path), sys.dont_write_bytecode
        sys.modules.update(self._modules)
        sys.path[:], sys.dont_write_bytecode = self._search_path, True
        handlers, logging.root.handlers = logging.root.handlers, self._log_handlers
        Watch.active, os.stat = self, _audited_stat
        try:
            yield
        finally:
            Watch.active, os.stat, self._search_path = None, _stat, list(sys.path)
            sys.path[:], sys.dont_write_bytecode = search_path, caching
            self._log_handlers, logging.root.handlers = logging.root.handlers, handlers
            fresh = (name for name in sys.modules.keys() - known if self._is_users(name))
            self._modules = {name: sys.modules.pop(name) for name in list(fresh)}

    def fingerprints(self) -> Fingerprints:
        forks = self._from_forks.fileno()
        told = os.pread(forks, os.fstat(forks).st_size - self._heard_bytes, self._heard_bytes)
        for line in told.split(b"\n")[:-1]:
            touch, path, is_relative = json.loads(line)
            self._inputs.note(Touch(touch), Path(path), is_relative)
            self._heard_bytes += len(line) + 1
        return self._inputs.fingerprints()

    def hear(self, touch: Touch, given: str) -> None:
        path = Path(os.path.abspath(given))  # noqa: PTH100
        if path.parent.name == "__pycache__":
            if touch == Touch.READ and path.suffix == ".pyc" and self._inputs.is_users(path.parent):
                # Python then reads the source. Bytecode misses an edit that keeps size and second.
                raise FileNotFoundError(given)
        elif self._inputs.is_users(path) and path.name != "__pycache__":
            is_relative = not Path(given).is_absolute()
            if os.getpid() != self._process:
                self._from_forks.write(f"{json.dumps([touch, str(path), is_relative])}\n".encode())
                return
            with self._lock:
                self._inputs.note(touch, path, is_relative)

    def _is_users(self, module: str) -> bool:
        about = getattr(sys.modules[module], "__dict__", {})
        places = [about["__file__"]] if about.get("__file__") else about.get("__path__") or []
        return any(isinstance(p, str) and self._inputs.is_users(Path(p).absolute()) for p in places)


def _touches(event: str, arguments: tuple[Any, ...]) -> list[tuple[Touch, Any]]:
    match event, arguments:
        case "open", (path, _, int(flags)):
            if flags & (os.O_TRUNC | os.O_EXCL):
                return [(Touch.WRITE, path)]
            access = flags & os.O_ACCMODE
            reads, writes = access != os.O_WRONLY, access != os.O_RDONLY
            return [(Touch.READ, path)] * reads + [(Touch.APPEND, path)] * writes
        case "os.stat", (path, str(caller)):
            return [(Touch.ASK_FOR if is_users(caller) else Touch.LOOK_AT, path)]
        case (("os.listdir" | "os.scandir"), (folder,)):
            return [(Touch.LIST, folder or ".")]
        case "os.mkdir", (folder, *_):
            return [(Touch.APPEND, folder)]
        case "os.rename", (old, new, *_):
            return [(Touch.NAME, old), (Touch.REMOVE, old), (Touch.WRITE, new)]
        case (("os.remove" | "os.rmdir" | "shutil.rmtree"), (path, *_)):
            return [(Touch.REMOVE, path)]
        case ("import", (_, path, *_)) | (("ctypes.dlopen" | "sqlite3.connect"), (path,)):
            return [(Touch.NAME, path)]
        case ("subprocess.Popen", (_, command, *_)) | ("os.system", (command,)):
            words = (word for text in strings_in(command) for word in {text, *text.split()})
            return [(Touch.NAME, word) for word in words if FILE_NAME.fullmatch(word)]
    return []


def _audited_stat(path: Any, *others: Any, **options: Any) -> os.stat_result:
    """Every test of whether a file exists comes here, and Python has no event for it."""
    files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe(1)))
    sys.audit("os.stat", path, next((file for file in files if not PATH_MODULES.search(file)), ""))
    return _stat(path, *others, **options)


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_hook)


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    watch = Watch.active
    if watch is None or not event.startswith(EVENTS) or getattr(_thread, "is_unheard", False):
        return
    if event == "os.listdir" and "importlib" in sys._getframe(1).f_code.co_filename:
        return  # Python's own search for modules.
    with _unheard():
        for touch, path in _touches(event, arguments):
            if isinstance(path, str | bytes | os.PathLike):
                watch.hear(touch, os.fsdecode(path))


@contextlib.contextmanager
def _unheard() -> Iterator[None]:
    """A fingerprint opens the file too. Other threads are still heard."""
    _thread.is_unheard = True
    try:
        yield
    finally:
        _thread.is_unheard = False
