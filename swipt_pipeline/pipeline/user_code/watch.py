"""Recording what a user's code does to files, through Python's audit hooks."""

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
from swipt_pipeline.pipeline.user_code.inputs import Access, Inputs
from swipt_pipeline.pipeline.user_code.named_files import FILE_NAME, strings_in

EVENTS = ("open", "os.", "import", "ctypes.dlopen", "subprocess", "sqlite3.connect", "shutil.rm")
PATH_MODULES = re.compile(r"genericpath(>|\.py)$|/pathlib(/\w+)?\.py$")

_stat = os.stat
_thread = threading.local()


class Watch:
    """Records one algorithm's file accesses, in this process and in those that it forks."""

    active: "Watch | None" = None

    def __init__(self) -> None:
        self._inputs = Inputs(Path.cwd())
        self._lock, self._process = threading.Lock(), os.getpid()
        self._from_forks = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._bytes_read = 0
        self._modules: dict[str, Any] = {}
        self._search_path = list(sys.path)
        self._log_handlers = list(logging.root.handlers)

    def __del__(self) -> None:
        self._from_forks.close()

    def expect(self, options: Any, code: Iterable[str], depends_on: Iterable[str]) -> None:
        """Record the paths in a point's settings. `code` is its Python files, links unresolved."""
        with unwatched():
            self._inputs.record_options(strings_in(options))
            self._inputs.declare(depends_on)
            for file in (file for file in code if file.endswith(".py")):
                self.record(Access.NAME, file)

    def expect_paths(self, strings: Iterable[str]) -> None:
        """Record the paths that another program may read."""
        with unwatched():
            self._inputs.record_options(strings)

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Record accesses inside the block. The algorithm's modules and log handlers exist only
        there, so another algorithm imports a shared module afresh, and is seen to read it."""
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
            fresh = (name for name in sys.modules.keys() - known if self._is_users_module(name))
            self._modules = {name: sys.modules.pop(name) for name in list(fresh)}

    def fingerprints(self) -> Fingerprints:
        forks = self._from_forks.fileno()
        unread = os.pread(forks, os.fstat(forks).st_size - self._bytes_read, self._bytes_read)
        for line in unread.split(b"\n")[:-1]:
            access, path, is_relative = json.loads(line)
            self._inputs.record(Access(access), Path(path), is_relative)
            self._bytes_read += len(line) + 1
        return self._inputs.fingerprints()

    def record(self, access: Access, given: str) -> None:
        path = Path(os.path.abspath(given))  # noqa: PTH100
        if path.parent.name == "__pycache__":
            reads_bytecode = access == Access.READ and path.suffix == ".pyc"
            if reads_bytecode and self._inputs.may_count(path.parent):
                # Python then reads the source. Bytecode misses an edit that keeps size and second.
                raise FileNotFoundError(given)
        elif self._inputs.may_count(path) and path.name != "__pycache__":
            is_relative = not Path(given).is_absolute()
            if os.getpid() != self._process:
                self._from_forks.write(f"{json.dumps([access, str(path), is_relative])}\n".encode())
                return
            with self._lock:
                self._inputs.record(access, path, is_relative)

    def _is_users_module(self, module: str) -> bool:
        about = getattr(sys.modules[module], "__dict__", {})
        places = [about["__file__"]] if about.get("__file__") else about.get("__path__") or []
        return any(self._inputs.may_count(Path(p).absolute()) for p in places if isinstance(p, str))


def _accesses(event: str, arguments: tuple[Any, ...]) -> list[tuple[Access, Any]]:
    match event, arguments:
        case "open", (path, _, int(flags)):
            if flags & (os.O_TRUNC | os.O_EXCL):
                return [(Access.OVERWRITE, path)]
            mode = flags & os.O_ACCMODE
            reads, writes = mode != os.O_WRONLY, mode != os.O_RDONLY
            return [(Access.READ, path)] * reads + [(Access.APPEND, path)] * writes
        case "os.stat", (path, str(caller)):
            return [(Access.TEST if is_users(caller) else Access.LIBRARY_TEST, path)]
        case (("os.listdir" | "os.scandir"), (folder,)):
            return [(Access.LIST, folder or ".")]
        case "os.mkdir", (folder, *_):
            return [(Access.APPEND, folder)]
        case "os.rename", (old, new, *_):
            return [(Access.NAME, old), (Access.DELETE, old), (Access.OVERWRITE, new)]
        case (("os.remove" | "os.rmdir" | "shutil.rmtree"), (path, *_)):
            return [(Access.DELETE, path)]
        case ("import", (_, path, *_)) | (("ctypes.dlopen" | "sqlite3.connect"), (path,)):
            return [(Access.NAME, path)]
        case ("subprocess.Popen", (_, command, *_)) | ("os.system", (command,)):
            words = (word for text in strings_in(command) for word in {text, *text.split()})
            return [(Access.NAME, word) for word in words if FILE_NAME.fullmatch(word)]
    return []


def _audited_stat(path: Any, *others: Any, **options: Any) -> os.stat_result:
    """`os.stat`, which every test for a file calls, with the audit event that Python lacks."""
    files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe(1)))
    sys.audit("os.stat", path, next((file for file in files if not PATH_MODULES.search(file)), ""))
    return _stat(path, *others, **options)


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_hook)


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    watch = Watch.active
    if watch is None or not event.startswith(EVENTS) or getattr(_thread, "is_paused", False):
        return
    if event == "os.listdir" and "importlib" in sys._getframe(1).f_code.co_filename:
        return  # Python's own search for modules.
    with unwatched():
        for access, path in _accesses(event, arguments):
            if isinstance(path, str | bytes | os.PathLike):
                watch.record(access, os.fsdecode(path))


@contextlib.contextmanager
def unwatched() -> Iterator[None]:
    """Ignore this thread's accesses, which are ours: computing a fingerprint opens a file too."""
    before, _thread.is_paused = getattr(_thread, "is_paused", False), True
    try:
        yield
    finally:
        _thread.is_paused = before
