"""The files that a user's code reads, and whether they are still as they were.

An input is a file that Python opens for reading, that an option names, or that `depends_on` lists.
Each is stored with the results as a short hash, its fingerprint. What other code reads cannot be
seen from here, and is left to the replay.
"""

# pathlib's globs take no absolute pattern, and its tests raise on text that is no path.
# ruff: noqa: PTH100, PTH111, PTH112, PTH113, PTH207

import contextlib
import functools
import glob
import hashlib
import os
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.folders import is_installed
from swipt_pipeline.pipeline.disk import digest
from swipt_pipeline.pipeline.folders import WORKING
from swipt_pipeline.pipeline.user_code.sources import deciding_text

DEPENDS_ON = "depends_on"
COMPILED = (".pyc", ".nbi", ".nbc")
SETTLED_SECONDS = 2
"""A newer file's hash is not cached, since two quick edits may leave the same timestamp."""

Fingerprints = dict[str, str | None]
"""By path, from the study's folder or else in full. None is a file that is not there."""


def strings_in(value: Any) -> Iterator[str]:
    """Every string inside an option's value."""
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from strings_in(item)
    elif isinstance(value, str):
        yield value


def fingerprint(name: str, study: Path = Path()) -> str | None:
    """Of a file, or of all `files_under` the name."""
    name = os.path.expanduser(name)
    if os.path.isfile(study / name):
        return _of_file(study / name)
    hashes = {file: _of_file(study / file) for file in files_under(name, study)}
    return digest(hashes) if hashes else None


def files_under(name: str, study: Path = Path()) -> list[str]:
    """A file, all files in a folder, or all that match a pattern such as `runs/*.h5`."""
    pattern = glob.escape(name).replace("[*]", "*")
    either = (pattern, f"{pattern}/**") if "\0" not in name else ()
    found = {f for each in either for f in glob.glob(each, root_dir=study, recursive=True)}
    return [f for f in found if os.path.isfile(study / f) and not f.endswith(COMPILED)]


def _of_file(path: Path) -> str | None:
    with contextlib.suppress(OSError, InputError):  # It is gone, or no longer Python.
        about = path.stat()
        is_settled = time.time() - about.st_ctime > SETTLED_SECONDS
        read = _hash if is_settled else _hash.__wrapped__
        return read(path, about.st_ino, about.st_ctime_ns, about.st_size)
    return None


@functools.lru_cache(maxsize=100_000)
def _hash(path: Path, *_version: int) -> str:
    if path.suffix == ".py":
        return hashlib.sha256(deciding_text(path)).hexdigest()[:16]
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


class Present:
    """A study's files as they are now. Each is hashed once."""

    def __init__(self, study: Path = Path()) -> None:
        self.fingerprint = functools.cache(functools.partial(fingerprint, study=study.resolve()))

    def changed(self, fingerprints: Fingerprints) -> list[str]:
        return [name for name, was in fingerprints.items() if self.fingerprint(name) != was]


class Watch:
    """Hears, through Python's audit hook, which files the code of one point opens."""

    active: "Watch | None" = None

    def __init__(self, settings: Any, depends_on: Iterable[str]) -> None:
        """`settings` holds the options, of which some may name files."""
        self._study, self._written = Path.cwd(), set[str]()
        self._listed = {entry: fingerprint(entry) for entry in depends_on}
        files = filter(os.path.isfile, map(os.path.expanduser, strings_in(settings)))
        self._named = {self._name(file): fingerprint(file) for file in files}
        self._read: Fingerprints = {}

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        _install_hook()
        Watch.active = self
        try:
            yield
        finally:
            Watch.active = None

    def fingerprints(self) -> Fingerprints:
        """Of the inputs so far, each as it was at first sight. A log is no input, and neither is a
        file that the code has made or deleted."""
        named = {name: was for name, was in self._named.items() if name not in self._written}
        read = {
            name: was
            for name, was in list(self._read.items())
            if os.path.isfile(self._study / name) == bool(was)
        }
        return named | read | self._listed

    def opened(self, given: str, flags: int) -> None:
        path = Path(os.path.abspath(given))
        if is_installed(path) or any(path.is_relative_to(self._study / top) for top in WORKING):
            return
        if path.suffix == ".pyc" and path.parent.name == "__pycache__":
            # Python then reads the source. Bytecode misses an edit that keeps size and second.
            raise FileNotFoundError(given)
        name = self._name(given)
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL) or os.path.isdir(path):
            self._written.add(name)
        elif not (name in self._read or name in self._written or name.endswith(COMPILED)):
            self._read[name] = None  # To hash it, we open it too.
            self._read[name] = _of_file(path) if os.path.isfile(path) else None

    def _name(self, given: str) -> str:
        """A path moves with the study if it lies in it, or was given from there."""
        path = os.path.abspath(given)
        is_near = not Path(given).is_absolute() or Path(path).is_relative_to(self._study)
        return os.path.relpath(path, self._study) if is_near else path


@functools.cache
def _install_hook() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and Watch.active and not isinstance(arguments[0], int):
            Watch.active.opened(os.fsdecode(arguments[0]), arguments[2])

    sys.addaudithook(hook)
