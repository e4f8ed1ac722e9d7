"""Which of the files that a user's code touches are its input.

All that it reads, looks for or names is input, and so is all that such a folder holds. The one
exception is its output: what it writes without reading it.
"""

# pathlib raises where a home is unknown or a folder closed, and that must not reach the code.
# ruff: noqa: PTH111

import contextlib
import fnmatch
import glob
import itertools
import os
import tempfile
from collections.abc import Iterable
from enum import StrEnum, auto
from pathlib import Path

from swipt_pipeline.core.folders import is_installed
from swipt_pipeline.pipeline.folders import CONF, FIGURES, RESULTS, WORKING
from swipt_pipeline.pipeline.user_code.fingerprints import (
    COMPILED,
    EVERYTHING,
    FOLDER,
    MIXED,
    PATTERN,
    PLACE,
    UNWATCHED,
    Fingerprints,
    Group,
    fingerprint,
    group_at,
    of_contents,
)
from swipt_pipeline.pipeline.user_code.named_files import FILE_NAME, named_paths, strings_in_source

MOST_FILES, MOST_BYTES = 10_000, 2e9
"""Of a folder or a pattern that is watched without being listed under `depends_on`."""
MODULES = "*.py"
"""They count when they are imported, and not for lying in a folder."""


class Touch(StrEnum):
    READ = auto()
    ASK_FOR = auto()
    """The user's own code tests whether it exists."""
    LOOK_AT = auto()
    """A library does, as many do before they write."""
    LIST = auto()
    NAME = auto()
    WRITE = auto()
    APPEND = auto()
    REMOVE = auto()


class Inputs:
    """Of one algorithm with one problem, in one process. Paths are absolute."""

    def __init__(self, study: Path) -> None:
        self._study = study
        self._layout = {*_upwards(study), *(study / top for top in (CONF, FIGURES, RESULTS))}
        self._layout |= {Path(os.path.expanduser("~")), Path(tempfile.gettempdir())}
        self._first: dict[Path, str | None] = {}
        """Each file's fingerprint when it was first touched."""
        self._groups: dict[Group, Fingerprints | None] = {}
        """Likewise. None is too large."""
        self._declared: set[Path] = set()
        self._declared_groups: set[Group] = set()
        self._mixed: set[str] = set()
        self._read: set[Path] = set()
        self._missed: set[Path] = set()
        """Asked for in vain. If the code then saves one, a later run would read it."""
        self._overwritten: set[Path] = set()
        self._appended: set[Path] = set()
        self._removed: set[Path] = set()
        self._listed: set[Path] = set()
        self._relative: set[Path] = set()
        """Reached from the working folder, so they move with the study."""
        self._named: set[Path] = set()
        self._sources: dict[Path, set[str]] = {study / CONF: set()}
        """With their strings. The first stands for the options alone."""
        self._options: set[str] = set()
        self._is_pinned = False
        """Whether the code spells out the study's path, which a copy would still read from."""

    def is_users(self, path: Path) -> bool:
        is_ours = any(path.is_relative_to(self._study / folder) for folder in WORKING)
        return not (is_ours or is_installed(path) or path.suffix in COMPILED)

    def note(self, touch: Touch, path: Path, is_relative: bool = False) -> None:
        if is_relative:
            self._relative.add(path)
        match touch:
            case Touch.READ if path in self._missed or path not in self._overwritten:
                (self._read if self._see(path) else self._missed).add(path)
                if path.suffix == ".py" and path not in self._sources:
                    self._sources[path] = strings_in_source(path)
                    self._note_strings([path])
            case Touch.ASK_FOR | Touch.LOOK_AT:
                self._look_at(path, is_relative, is_asked=touch == Touch.ASK_FOR)
            case Touch.LIST:
                self._listed.add(path)
                self._look_at(path, is_relative, is_asked=False)
            case Touch.NAME:
                self._named.add(path)
                if self._see(path) == FOLDER and not self._is_layout(path):
                    self._see_group(Group(str(path)))
            case Touch.WRITE:
                self._overwritten.add(path)
                if path in self._missed and path not in self._read:
                    self._first.pop(path, None)
            case Touch.APPEND:
                self._appended.add(path)
            case Touch.REMOVE:
                self._removed.add(path)

    def note_options(self, strings: Iterable[str]) -> None:
        if new := set(strings) - self._options:
            self._options |= new
            self._note_strings(list(self._sources))

    def declare(self, entries: Iterable[str]) -> None:
        """These count whatever the code does to them, and whatever their size."""
        for entry in entries:
            path = _declared_path(entry, self._study)
            if not entry.startswith(("/", "~")):
                self._relative |= {path, Path(group_at(path).folder)}
            self._declared.add(path)
            if "*" not in str(path) and not path.is_dir():
                self._see(path)
            elif (group := group_at(path)) not in self._declared_groups:
                self._declared_groups.add(group)
                self._groups[group] = group.contents(group.files(self._study), self._study)

    def _look_at(self, path: Path, is_relative: bool, is_asked: bool) -> None:
        """Libraries look all over a machine, and machines differ, so they count near the code."""
        homes = {self._study, *(source.parent for source in self._sources)}
        is_near = is_relative or not homes.isdisjoint(path.parents)
        if self._is_layout(path) or not (is_asked or is_near):
            return
        if (found := self._see(path)) is None and is_asked and path not in self._overwritten:
            self._missed.add(path)
        elif found == FOLDER and is_near:
            is_hidden = any(part.startswith(".") for part in set(path.parts) - {*self._study.parts})
            if not (is_hidden or any(home.is_relative_to(path) for home in homes)):
                self._see_group(Group(str(path)))

    def _note_strings(self, sources: list[Path]) -> None:
        for source in sources:
            strings = self._sources[source] | self._options
            self._is_pinned |= any(Path(text).is_relative_to(self._study) for text in strings)
            for path in named_paths(strings, (self._study, source.parent)) - self._named:
                if not self.is_users(path) or self._is_layout(path):
                    continue
                if "*" in str(path):
                    self._see_group(group_at(path))
                else:
                    self.note(Touch.NAME, path)

    def _is_layout(self, path: Path) -> bool:
        """A folder that holds the whole study, its settings or its products, or anyone's files."""
        return path in self._layout or (path.parent == self._study / CONF and not path.suffix)

    def _see(self, path: Path) -> str | None:
        found = fingerprint(str(path), self._study)
        if self._first.setdefault(path, found) != found:
            self._first[path] = MIXED
        return found

    def _see_group(self, group: Group) -> None:
        if group not in self._groups:
            found = group._replace(but=(MODULES,)).files(self._study)
            files = list(itertools.islice(found, MOST_FILES + 1))
            is_small = len(files) <= MOST_FILES and _size(group.folder, files) <= MOST_BYTES
            if files or group.pattern == EVERYTHING or FILE_NAME.fullmatch(group.pattern):
                self._groups[group] = group.contents(files, self._study) if is_small else None

    def fingerprints(self) -> Fingerprints:
        """Of the inputs so far. One that has not stayed the same is `MIXED`."""
        self._forget_scratch()
        found: Fingerprints = {PLACE: fingerprint(PLACE, self._study)} if self._is_pinned else {}
        saved = (self._missed & self._overwritten) - self._appended
        outputs = (self._overwritten | self._appended) - self._read - saved - self._declared
        holders = {top for folder in {path.parent for path in outputs} for top in _upwards(folder)}
        for path in sorted({*self._first, *saved} - outputs - holders):
            self._see(path)
            found[self._name(path)] = self._first[path]
        for group, first in self._groups.items():
            if first is not None:
                found |= self._of_group(group, first, outputs)
            elif not any(path.is_relative_to(group.folder) for path in self._declared):
                found[group._replace(folder=self._name(Path(group.folder))).name] = UNWATCHED
        return found | {name: fingerprint(name, self._study) for name in sorted(self._listings())}

    def _forget_scratch(self) -> None:
        """What the code has removed again."""

        def is_gone(path: Path) -> bool:
            return not (self._removed.isdisjoint(_upwards(path)) or path.exists())

        for path in set(filter(is_gone, {*self._first, *self._missed})) - self._declared:
            self._first.pop(path, None)
            self._groups.pop(Group(str(path)), None)
            self._missed.discard(path)
            self._read.discard(path)

    def _of_group(self, group: Group, first: Fingerprints, outputs: set[Path]) -> Fingerprints:
        is_whole = group in self._declared_groups
        but = () if is_whole else (MODULES, *sorted(self._like(outputs, group)))
        group = Group(self._name(Path(group.folder)), group.pattern, but)
        was = of_contents({file: held for file, held in first.items() if group.admits(file)})
        if fingerprint(group.name, self._study) != was:
            self._mixed.add(group.name)
        return {group.name: MIXED if group.name in self._mixed else was}

    def _like(self, outputs: set[Path], group: Group) -> set[str]:
        """Patterns for a group's files that are output, since other workers write theirs too. In a
        folder they are all of that type. Under a pattern, they have the code's closest name."""
        patterns = [f"{glob.escape(g.folder)}/{g.pattern}" for g in self._groups]
        patterns = [pattern for pattern in patterns if not pattern.endswith(EVERYTHING)]
        prefix, found = f"{glob.escape(group.folder)}/", set()
        for path in (path for path in outputs if str(path).startswith(f"{group.folder}/")):
            closest = glob.escape(str(path))
            if group.pattern == EVERYTHING and path.suffix:
                closest = f"*{glob.escape(path.suffix)}"
            elif path not in self._named:
                fitting = (each for each in patterns if fnmatch.fnmatchcase(str(path), each))
                closest = max(fitting, key=len, default=closest)
            if group.pattern == EVERYTHING or path.match(prefix + group.pattern):
                found.add(closest.removeprefix(prefix))
        return found

    def _listings(self) -> set[str]:
        """Where it listed a folder and took a file, a new file of that type might be taken."""
        return {
            f"{PATTERN}{glob.escape(os.path.normpath(self._name(folder)))}"
            f"{'/*' * len(path.relative_to(folder).parts)}{path.suffix}"
            for path in self._read
            for folder in self._listed.intersection(path.parents)
        }

    def _name(self, path: Path) -> str:
        way = os.path.relpath(path, self._study)
        is_fixed = not (path.is_relative_to(self._study) or path in self._relative)
        return f"{self._study}/{way}" if is_fixed else way


def is_there(entry: str) -> bool:
    """Whether an entry of `depends_on` names any file."""
    path = _declared_path(entry, Path.cwd())
    return path.exists() or any(group_at(path).files(Path.cwd()))


def _declared_path(entry: str, study: Path) -> Path:
    return Path(os.path.normpath(study / os.path.expanduser(entry)))


def _upwards(path: Path) -> tuple[Path, ...]:
    return (path, *path.parents)


def _size(folder: str, files: list[str]) -> int:
    total = 0
    for file in files:
        with contextlib.suppress(OSError):
            total += Path(folder, file).stat().st_size
    return total
