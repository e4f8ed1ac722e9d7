"""Finding out which files a user's code reads: weights, tables, and modules from anywhere.

Python's audit hooks report every file that Python opens. Libraries such as h5py and ONNX open
theirs in C, unseen, so a file also counts if an option or a string in the source names it.
"""

# pathlib cannot glob absolute patterns, and raises on text that is no path.
# ruff: noqa: PTH100, PTH111, PTH112, PTH207

import ast
import contextlib
import functools
import glob
import importlib.util
import os
import re
import site
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from swipt_pipeline.folders import CHANNELS, PACKAGE, SOLVES, workflow_folder
from swipt_pipeline.results.fingerprints import PATTERN, Fingerprints, fingerprint

SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share")
COMPILED = (".pyc", ".nbi", ".nbc")
FILE_NAME = re.compile(r"[^\n\0]{1,200}\.[A-Za-z]\w{0,11}")
WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND
FOLDER_DEPTH = 3
"""How many strings of one source may be joined into a folder, as in here / "runs" / "best"."""


class Watch:
    """What one algorithm has read in this process."""

    active: "Watch | None" = None

    def __init__(self) -> None:
        self.study = Path.cwd()
        self._read: Fingerprints = {}
        self._opened: set[str] = set()
        self._written: set[str] = set()
        self._own: set[str] = set()
        """Files that it wrote after reading them: its notes, and not its input."""
        self._listed: set[Path] = set()
        self._modules: dict[str, Any] = {}
        self._search_path = list(sys.path)

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Record reads. The algorithm's modules are in reach only meanwhile, so that another
        algorithm which shares one must import it again, and is seen to read it."""
        _install_hook()
        known, search_path, caching = set(sys.modules), list(sys.path), sys.dont_write_bytecode
        sys.modules.update(self._modules)
        sys.path[:], sys.dont_write_bytecode, Watch.active = self._search_path, True, self
        try:
            yield
        finally:
            Watch.active, self._search_path = None, list(sys.path)
            sys.path[:], sys.dont_write_bytecode = search_path, caching
            fresh = (name for name in sys.modules.keys() - known if self._is_users(name))
            self._modules = {name: sys.modules.pop(name) for name in list(fresh)}

    def fingerprints(self) -> Fingerprints:
        """Each file read; and where it listed a folder and took a file, the list of such files."""
        outputs = {(Path(name).parent, Path(name).suffix) for name in self._written}
        self._read = {n: was for n, was in self._read.items() if self._is_input(n, outputs)}
        patterns = set()
        for path in (self.study / name for name in self._opened if self._read.get(name)):
            for folder in self._listed.intersection(path.parents):
                stars = "/*" * len(path.relative_to(folder).parts)
                patterns.add(
                    f"{PATTERN}{glob.escape(self._name(folder) or '.')}{stars}{path.suffix}"
                )
        return self._read | {pattern: fingerprint(pattern) for pattern in sorted(patterns)}

    def _is_input(self, name: str, outputs: set[tuple[Path, str]]) -> bool:
        """Not a scratch file that is gone again, nor what looks like another worker's log."""
        path = Path(name)
        if name not in self._opened:
            return (path.parent, path.suffix) not in outputs
        is_scratch = name in self._written or path.is_relative_to(tempfile.gettempdir())
        return not (is_scratch and self._read[name] and not path.exists())

    def note_names(self, value: Any) -> None:
        """Count the files that an option's value, or a command's words, name."""
        if isinstance(value, dict | list | tuple):
            for item in value.values() if isinstance(value, dict) else value:
                self.note_names(item)
        elif isinstance(value, str | os.PathLike) and FILE_NAME.fullmatch(os.fsdecode(value)):
            self._note_named(Path(os.fsdecode(value)))

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        match event, arguments:
            case "open", (str() | bytes() | os.PathLike() as path, _, int(flags)):
                (self._note_write if flags & WRITING else self._note_read)(Path(os.fsdecode(path)))
            case "os.rename", (_, str() | os.PathLike() as path, *_):
                self._note_write(Path(path))
            case (("os.listdir" | "os.scandir"), (str() | os.PathLike() | None as folder,)):
                self._listed.add(Path(os.path.abspath(folder or ".")))
            case ("import", (_, str(path), *_)) | ("ctypes.dlopen", (str(path),)):
                self._note_named(Path(path))
            case "subprocess.Popen", (_, words, *_):
                self.note_names(words)

    def _note_read(self, path: Path) -> None:
        if path.parent.name == "__pycache__":
            with contextlib.suppress(ValueError):
                path = Path(importlib.util.source_from_cache(path))
        name = self._name(path)
        if name and name not in self._opened and name not in self._own:
            self._opened.add(name)
            self._read[name] = fingerprint(name)
            if path.suffix == ".py" and self._read[name]:
                for named in _named_files(path.absolute(), self.study):
                    self._note_named(named)

    def _note_named(self, path: Path) -> None:
        name = self._name(path)
        if name and name not in self._read and name not in self._own:
            self._read[name] = fingerprint(name)

    def _note_write(self, path: Path) -> None:
        if name := self._name(path):
            if name in self._opened and self._read.get(name):
                self._own.add(name)
            self._written.add(name)
            self._opened.discard(name)
            self._read.pop(name, None)

    def _name(self, path: Path) -> str | None:
        """None for what belongs to the system, a library, or the pipeline itself."""
        path = Path(os.path.abspath(os.path.expanduser(path)))
        ours = (self.study / SOLVES, self.study / CHANNELS)
        if path.suffix in COMPILED or any(map(path.is_relative_to, (*_libraries(), *ours))):
            return None
        return str(path.relative_to(self.study) if path.is_relative_to(self.study) else path)

    def _is_users(self, module: str) -> bool:
        about = getattr(sys.modules[module], "__dict__", {})
        places = [about["__file__"]] if about.get("__file__") else about.get("__path__") or []
        return any(isinstance(place, str) and self._name(Path(place)) for place in places)


@functools.cache
def _libraries() -> tuple[Path, ...]:
    paths = sysconfig.get_paths()
    python = [paths[kind] for kind in ("stdlib", "platstdlib", "purelib", "platlib")]
    installed = [*site.getsitepackages(), site.getusersitepackages()]
    installed += [path for path in sys.path if Path(path).name.endswith("-packages")]
    return (*map(Path, {*SYSTEM, *python, *installed}), PACKAGE, workflow_folder() / "conf")


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_hook)


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    watch = Watch.active
    if watch is None or not event.startswith(("open", "os.", "import", "ctypes.dl", "subproc")):
        return
    if event == "os.listdir" and "importlib" in sys._getframe(1).f_code.co_filename:
        return  # Python's own search for modules.
    Watch.active = None  # A fingerprint opens the file too.
    try:
        watch.hear(event, arguments)
    finally:
        Watch.active = watch


def _named_files(source: Path, study: Path) -> Iterator[Path]:
    """The files that a module's strings may name, from its own folder or the study's."""
    try:
        nodes = list(ast.walk(ast.parse(source.read_bytes())))
    except (SyntaxError, ValueError):
        return
    texts = {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}
    patterns = {_pattern(n.values) for n in nodes if isinstance(n, ast.JoinedStr)}
    folders = {source.parent, study}
    words = [text for text in texts if len(text) < 200 and text.strip("./")]
    for _ in range(FOLDER_DEPTH):
        folders |= {f / word for f in folders for word in words if os.path.isdir(f / word)}
    for folder in folders:
        yield from (folder / text for text in filter(FILE_NAME.fullmatch, texts))
        for pattern in filter(FILE_NAME.fullmatch, patterns):
            yield from (folder / found for found in glob.glob(pattern, root_dir=folder))


def _pattern(parts: Iterable[ast.expr]) -> str:
    """An f-string, with a star for each value."""
    return "".join(glob.escape(str(p.value)) if isinstance(p, ast.Constant) else "*" for p in parts)
