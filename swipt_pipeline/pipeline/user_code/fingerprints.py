"""Whether the files behind a stored result are still as they were.

A fingerprint is a short hash, which is stored with the result under one of these names:

- `models/w.npy`: a file, from the study's folder.
- `/home/study/../data/w.npy`: a file outside the study that was reached by its full path. Nothing
  tells whether that path follows the study when it moves, so both places are looked at.
- A `Group`'s name: the contents of several files.
- `pattern:runs/*/w.txt`: which files there are, whatever they hold.
- `STUDY_PATH`: where the study is.
"""

# pathlib's globs enter hidden folders and take no absolute patterns, and its tests may raise.
# ruff: noqa: PTH112, PTH207

import fnmatch
import functools
import glob
import hashlib
import os
import stat
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from swipt_pipeline.pipeline.disk import digest
from swipt_pipeline.pipeline.folders import CONF, FIGURES, RESULTS
from swipt_pipeline.pipeline.user_code.drawings import without_drawings

LISTING, STUDY_PATH = "pattern:", "place:"
FOLDER = "a folder"
MIXED = "changed while in use"
"""The fingerprint of a file that changed during a solve. It matches nothing, so that is redone."""
UNWATCHED = "too large to watch"
EVERYTHING = "**"
COMPILED = (".pyc", ".nbi", ".nbc")
SETTLED_SECONDS = 2
"""A newer file's hash is not cached, since two quick edits may leave the same timestamp."""

Fingerprints = dict[str, str | None]
"""By name. None is a file that is not there."""


class Group(NamedTuple):
    """The files that match a pattern in a folder, and all under the folders that match."""

    folder: str
    pattern: str = EVERYTHING
    excluded: tuple[str, ...] = ()
    """Patterns of files that are left out. Here a star also crosses folders."""

    @property
    def name(self) -> str:
        return "\0".join([self.folder, self.pattern, *self.excluded])

    def files(self, study: Path) -> Iterator[str]:
        """Their paths relative to `folder`. A pattern never enters conf/, figures/ or results/."""
        folder = study / self.folder
        ours = [study / top for top in (CONF, FIGURES, RESULTS)]
        ours = [top for top in ours if not folder.is_relative_to(top)]
        for found in glob.iglob(self.pattern, root_dir=folder, recursive=True):
            if any(map((folder / found).is_relative_to, ours)) or found.endswith(COMPILED):
                continue
            if not os.path.isdir(folder / found):
                yield from [found] * self.includes(found)
            elif not self.pattern.endswith(EVERYTHING):
                yield from self._replace(pattern=f"{glob.escape(found)}/{EVERYTHING}").files(study)

    def includes(self, file: str) -> bool:
        return not any(fnmatch.fnmatchcase(file, pattern) for pattern in self.excluded)

    def contents(self, files: Iterable[str], study: Path) -> Fingerprints:
        return {file: of_path(study / self.folder / file) for file in files}


def group_at(path: Path) -> Group:
    """The group for a folder, or for a path with stars. No other character is a wildcard."""
    fixed = next((i for i, part in enumerate(path.parts) if "*" in part), len(path.parts))
    pattern = glob.escape("/".join(path.parts[fixed:])).replace("[*]", "*")
    return Group(str(Path(*path.parts[:fixed])), pattern or EVERYTHING)


def of_contents(contents: Fingerprints) -> str | None:
    return digest(contents) if contents else None


def fingerprint(name: str, study: Path) -> str | None:
    """The present fingerprint for a name. `study` is an absolute path without symbolic links."""
    if name == STUDY_PATH:
        return digest(str(study))
    if name.startswith(LISTING):
        return digest(sorted(glob.glob(name.removeprefix(LISTING), root_dir=study)))
    written, *patterns = name.split("\0")
    found = set()
    for place in _places(written, study):
        if patterns:
            group = Group(str(place), patterns[0], tuple(patterns[1:]))
            found.add(of_contents(group.contents(group.files(study), study)))
        else:
            found.add(_with_links(of_path(place), place, study))
    return " ".join(sorted(filter(None, found))) or None


def _places(name: str, study: Path) -> set[Path]:
    parts = Path(name).parts
    moved = Path(*parts[parts.index("..") :]) if ".." in parts else name
    return {Path(os.path.normpath(study / form)) for form in (name, moved)}


def _with_links(found: str | None, path: Path, study: Path) -> str | None:
    """Add the targets of the symbolic links on the way: code may resolve one such as `latest`."""
    steps = (step for step in (path, *path.parents) if found and step.is_relative_to(study))
    links = [str(step.readlink()) for step in steps if step.is_symlink()]
    return digest([found, links]) if links else found


def of_path(path: Path) -> str | None:
    """The start of a file's SHA-256, `FOLDER` for a folder, or None for anything else."""
    try:
        about = path.stat()
        if not stat.S_ISREG(about.st_mode):
            return FOLDER if stat.S_ISDIR(about.st_mode) else None
        is_settled = time.time() - about.st_ctime > SETTLED_SECONDS
        read = _file_hash if is_settled else _file_hash.__wrapped__
        return read(path, about.st_ino, about.st_ctime_ns, about.st_size)
    except (OSError, ValueError):
        return None


@functools.lru_cache(maxsize=100_000)
def _file_hash(path: Path, *_: int) -> str:
    if path.suffix == ".py":
        return hashlib.sha256(without_drawings(path.read_bytes())).hexdigest()[:16]
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


class Present:
    """The fingerprints of a study's files as they are now, each computed once."""

    def __init__(self, study: Path = Path()) -> None:
        self.fingerprint = functools.cache(functools.partial(fingerprint, study=study.resolve()))

    def changed(self, fingerprints: Fingerprints) -> list[str]:
        return [
            shown(name)
            for name, was in fingerprints.items()
            if was != UNWATCHED and self.fingerprint(name) != was
        ]


def shown(name: str) -> str:
    """A fingerprint's name as a path or a pattern, for a message."""
    path = "/".join(name.removeprefix(LISTING).split("\0")[:2]).removesuffix(f"/{EVERYTHING}")
    return "the study's folder" if name == STUDY_PATH else os.path.normpath(path)
