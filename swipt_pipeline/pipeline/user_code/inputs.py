"""Which files count as the inputs of a user's code, so that editing one solves its curve again.

A path is an input if the code reads it, tests whether it exists, names it in a string or an option,
or declares it under `depends_on`. A folder or a pattern stands for all its files. Not counted are:

- outputs, such as logs, which the code writes without reading them first (`Usage.is_output`);
- scratch files, which it deletes again (`Inputs._forget_deleted`);
- folders that everything shares, such as the study's own (`Inputs._is_shared`).
"""

# pathlib raises where a home is unknown or a folder closed, and that must not reach the code.
# ruff: noqa: PTH111

import contextlib
import fnmatch
import glob
import itertools
import os
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto
from pathlib import Path

from swipt_pipeline.core.folders import is_installed
from swipt_pipeline.pipeline.folders import CONF, FIGURES, RESULTS, WORKING
from swipt_pipeline.pipeline.user_code.fingerprints import (
    COMPILED,
    EVERYTHING,
    FOLDER,
    LISTING,
    MIXED,
    STUDY_PATH,
    UNWATCHED,
    Fingerprints,
    Group,
    fingerprint,
    group_at,
    of_contents,
)
from swipt_pipeline.pipeline.user_code.named_files import FILE_NAME, named_paths, strings_in_source

MOST_FILES, MOST_BYTES = 10_000, 2e9
"""A larger folder or pattern is watched only if `depends_on` declares it."""
MODULES = "*.py"
"""Left out of folders and patterns: a module counts only if it is imported."""


class Access(StrEnum):
    READ = auto()
    TEST = auto()
    """The user's own code tests whether the path exists."""
    LIBRARY_TEST = auto()
    """A library tests that, as many do before they write."""
    LIST = auto()
    NAME = auto()
    """The path is in a string, or goes to C code or a subprocess, whose reads we cannot see."""
    OVERWRITE = auto()
    APPEND = auto()
    DELETE = auto()


@dataclass
class Usage:
    """What the code has done with one path so far."""

    read: bool = False
    missing: bool = False
    """The code tried to read it or tested for it, and it was not there."""
    listed: bool = False
    named: bool = False
    declared: bool = False
    overwritten: bool = False
    appended: bool = False
    deleted: bool = False
    relative: bool = False
    """It was reached by a relative path, so it moves with the study."""

    @property
    def is_cache(self) -> bool:
        """Saved because it was missing, as trained weights are. The next run will read it."""
        return self.missing and self.overwritten and not self.appended

    @property
    def is_output(self) -> bool:
        is_input = self.read or self.is_cache or self.declared
        return (self.overwritten or self.appended) and not is_input


class Inputs:
    """The inputs of one algorithm with one problem, in one process. Paths are absolute.

    `record`, `record_options` and `declare` collect the facts, and `fingerprints` applies the rule.
    """

    def __init__(self, study: Path) -> None:
        self._study = study
        self._shared = {*_upwards(study), *(study / top for top in (CONF, FIGURES, RESULTS))}
        self._shared |= {Path(os.path.expanduser("~")), Path(tempfile.gettempdir())}
        self._usage: defaultdict[Path, Usage] = defaultdict(Usage)
        self._files: dict[Path, str | None] = {}
        """Each possible input's fingerprint at first sight, or `MIXED` once it has changed."""
        self._groups: dict[Group, Fingerprints | None] = {}
        """Each folder's or pattern's files at first sight, or None if they are too many."""
        self._declared_groups: set[Group] = set()
        self._changed_groups: set[str] = set()
        self._source_strings: dict[Path, set[str]] = {}
        self._option_strings: set[str] = set()
        self._names_study_path = False
        """If so, a copy of the study would still read the files of the original."""

    def may_count(self, path: Path) -> bool:
        """False for the pipeline's working files, installed libraries and compiled caches."""
        is_ours = any(path.is_relative_to(self._study / folder) for folder in WORKING)
        return not (is_ours or is_installed(path) or path.suffix in COMPILED)

    def record(self, access: Access, path: Path, is_relative: bool = False) -> None:
        usage = self._usage[path]
        usage.relative |= is_relative
        match access:
            # Reading back its own output does not make that an input, unless it is a cache.
            case Access.READ if usage.missing or not usage.overwritten:
                exists = bool(self._track_file(path))
                usage.read |= exists
                usage.missing |= not exists
                if path.suffix == ".py" and path not in self._source_strings:
                    self._source_strings[path] = strings_in_source(path)
                    self._record_strings(self._source_strings[path], path.parent)
            case Access.TEST | Access.LIBRARY_TEST | Access.LIST:
                usage.listed |= access == Access.LIST
                self._record_test(path, is_relative, by_user=access == Access.TEST)
            case Access.NAME:
                usage.named = True
                if self._track_file(path) == FOLDER and not self._is_shared(path):
                    self._track_group(Group(str(path)))
            case Access.OVERWRITE:
                usage.overwritten = True
                if usage.missing and not usage.read:  # A cache counts with what is saved in it.
                    self._files.pop(path, None)
            case Access.APPEND:
                usage.appended = True
            case Access.DELETE:
                usage.deleted = True

    def record_options(self, strings: Iterable[str]) -> None:
        if new := set(strings) - self._option_strings:
            self._option_strings |= new
            self._record_strings(set(), self._study)
            for source, own in self._source_strings.items():
                self._record_strings(own, source.parent)

    def declare(self, depends_on: Iterable[str]) -> None:
        """These count whatever the code does to them, and whatever their size."""
        for entry in depends_on:
            path = _declared_path(entry, self._study)
            group = group_at(path)
            self._usage[path].declared = True
            if not entry.startswith(("/", "~")):
                self._usage[path].relative = self._usage[Path(group.folder)].relative = True
            if "*" not in str(path) and not path.is_dir():
                self._track_file(path)
            elif group not in self._declared_groups:
                self._declared_groups.add(group)
                self._groups[group] = group.contents(group.files(self._study), self._study)

    def _record_test(self, path: Path, is_relative: bool, by_user: bool) -> None:
        """Libraries probe all over a machine, so their tests count only near the user's code."""
        code_folders = {self._study, *(source.parent for source in self._source_strings)}
        is_near = is_relative or not code_folders.isdisjoint(path.parents)
        if self._is_shared(path) or not (by_user or is_near):
            return
        found = self._track_file(path)
        if found is None and by_user and not self._usage[path].overwritten:
            self._usage[path].missing = True
        elif found == FOLDER and is_near:
            is_hidden = any(part.startswith(".") for part in set(path.parts) - {*self._study.parts})
            if not (is_hidden or any(folder.is_relative_to(path) for folder in code_folders)):
                self._track_group(Group(str(path)))

    def _record_strings(self, strings: set[str], folder: Path) -> None:
        """Record the paths that these strings and the options name, from `folder` or the study."""
        strings = strings | self._option_strings
        self._names_study_path |= any(Path(text).is_relative_to(self._study) for text in strings)
        for path in named_paths(strings, (self._study, folder)):
            if self._usage[path].named or not self.may_count(path) or self._is_shared(path):
                continue
            if "*" in str(path):
                self._track_group(group_at(path))
            else:
                self.record(Access.NAME, path)

    def _is_shared(self, path: Path) -> bool:
        """The study's folder or one above it, its settings or results, ~ or the temporary one."""
        return path in self._shared or (path.parent == self._study / CONF and not path.suffix)

    def _track_file(self, path: Path) -> str | None:
        found = fingerprint(str(path), self._study)
        if self._files.setdefault(path, found) != found:
            self._files[path] = MIXED
        return found

    def _track_group(self, group: Group) -> None:
        if group not in self._groups:
            found = group._replace(excluded=(MODULES,)).files(self._study)
            files = list(itertools.islice(found, MOST_FILES + 1))
            is_small = len(files) <= MOST_FILES and _size(group.folder, files) <= MOST_BYTES
            if files or group.pattern == EVERYTHING or FILE_NAME.fullmatch(group.pattern):
                self._groups[group] = group.contents(files, self._study) if is_small else None

    def fingerprints(self) -> Fingerprints:
        """The fingerprint of every input so far. One that has changed meanwhile is `MIXED`."""
        self._forget_deleted()
        outputs = {path for path, usage in self._usage.items() if usage.is_output}
        caches = {path for path, usage in self._usage.items() if usage.is_cache}
        declared = {path for path, usage in self._usage.items() if usage.declared}
        output_folders = {top for folder in {p.parent for p in outputs} for top in _upwards(folder)}
        found: Fingerprints = {}
        if self._names_study_path:
            found[STUDY_PATH] = fingerprint(STUDY_PATH, self._study)
        for path in sorted({*self._files, *caches} - outputs - output_folders):
            self._track_file(path)
            found[self._name(path)] = self._files[path]
        for group, first in self._groups.items():
            if first is not None:
                found |= self._group_fingerprint(group, first, outputs)
            elif not any(path.is_relative_to(group.folder) for path in declared):
                found[group._replace(folder=self._name(Path(group.folder))).name] = UNWATCHED
        return found | {name: fingerprint(name, self._study) for name in sorted(self._listings())}

    def _forget_deleted(self) -> None:
        deleted = {path for path, usage in self._usage.items() if usage.deleted}
        for path, usage in self._usage.items():
            is_tracked = (path in self._files or usage.missing) and not usage.declared
            if is_tracked and deleted.intersection(_upwards(path)) and not path.exists():
                self._files.pop(path, None)
                self._groups.pop(Group(str(path)), None)
                usage.read = usage.missing = False

    def _group_fingerprint(
        self, group: Group, first: Fingerprints, outputs: set[Path]
    ) -> Fingerprints:
        """One entry for the group's files. Unless it is declared, modules and logs are left out."""
        is_declared = group in self._declared_groups
        excluded = () if is_declared else (MODULES, *sorted(self._output_patterns(outputs, group)))
        group = Group(self._name(Path(group.folder)), group.pattern, excluded)
        was = of_contents({file: held for file, held in first.items() if group.includes(file)})
        if fingerprint(group.name, self._study) != was:
            self._changed_groups.add(group.name)
        return {group.name: MIXED if group.name in self._changed_groups else was}

    def _output_patterns(self, outputs: set[Path], group: Group) -> set[str]:
        """Patterns for the outputs in a group, wide enough to cover other workers' too.

        In a folder, `7.log` gives `*.log`. Under a pattern, it gives the longest of the code's own
        patterns that matches it, such as `log_*.csv` from f"log_{pid}.csv".
        """
        patterns = [f"{glob.escape(g.folder)}/{g.pattern}" for g in self._groups]
        patterns = [pattern for pattern in patterns if not pattern.endswith(EVERYTHING)]
        prefix, found = f"{glob.escape(group.folder)}/", set()
        for path in (path for path in outputs if str(path).startswith(f"{group.folder}/")):
            closest = glob.escape(str(path))
            if group.pattern == EVERYTHING and path.suffix:
                closest = f"*{glob.escape(path.suffix)}"
            elif not self._usage[path].named:
                fitting = (each for each in patterns if fnmatch.fnmatchcase(str(path), each))
                closest = max(fitting, key=len, default=closest)
            if group.pattern == EVERYTHING or path.match(prefix + group.pattern):
                found.add(closest.removeprefix(prefix))
        return found

    def _listings(self) -> set[str]:
        """If the code listed a folder and read a file in it, a new file of that type counts too."""
        listed = {path for path, usage in self._usage.items() if usage.listed}
        read = {path for path, usage in self._usage.items() if usage.read}
        return {
            f"{LISTING}{glob.escape(os.path.normpath(self._name(folder)))}"
            f"{'/*' * len(path.relative_to(folder).parts)}{path.suffix}"
            for path in read
            for folder in listed.intersection(path.parents)
        }

    def _name(self, path: Path) -> str:
        """A path's key among the fingerprints, in the forms that `fingerprints.py` lists."""
        relative = os.path.relpath(path, self._study)
        moves_with_study = path.is_relative_to(self._study) or self._usage[path].relative
        return relative if moves_with_study else f"{self._study}/{relative}"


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
