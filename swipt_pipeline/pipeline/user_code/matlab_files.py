"""The files that an `.m` function may use, from its text. No run of MATLAB is needed to tell.

A function file counts if its name is a word in a file that counts, and it lies beside one, in the
study's folder, or under a folder that a string names, as for `addpath`. In code that calls by a
computed name, all of those count.
"""

# pathlib raises on text that is no path.
# ruff: noqa: PTH111, PTH112

import itertools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from swipt_pipeline.pipeline.folders import FIGURES, RESULTS

ENDINGS = re.compile(r"\.(m|p|oct|mex\w*)")
COMPUTED = {"eval", "evalc", "evalin", "feval", "run", "str2func"}
STRING = re.compile(r"""(?<![\w)\]}.'])'([^'\n]+)'|"([^"\n]+)"|(?:load|addpath|run) +([\w./~-]+)""")
WRITES = re.compile(r"""\b(save\w*|diary|print|\w*write\w*)\b|fopen.*['"][waWA]""")
COMMENTS = re.compile(r"(?ms)^\s*[%#]\{\s*$.*?^\s*[%#]\}|^\s*[%#][^\n]*")
MOST_FOLDERS = 2000


def is_function(file: Path) -> bool:
    return bool(re.match(r"\s*function\b", _code(file)))


def reached_from(file: Path, study: Path) -> list[Path]:
    """It comes first. Paths are resolved."""
    files, study = [file], study.resolve()
    while True:
        texts = [_code(each) for each in files if each.suffix == ".m"]
        words = {word for text in texts for word in re.findall(r"\w+", text)}
        starts = {study, *(each.parent for each in files)}
        strings = {string for text in texts for string in _strings(text)}
        if "genpath" in words:  # As of `pwd`.
            strings.add(".")
        found = {
            each.resolve()
            for folder in _folders(starts, strings, study)
            for each in folder.glob("*.*")
            if ENDINGS.fullmatch(each.suffix) and each.is_file()
            if each.stem in words or words & COMPUTED or folder.name.startswith("@")
        }
        if not (new := found - set(files)):
            return files
        files += sorted(new)


def named_data(files: Iterable[Path], folder: Path) -> Iterator[str]:
    """The strings that may name an input, as they are and from the function's folder. A line that
    writes is taken to name an output."""
    for file in (file for file in files if file.suffix == ".m"):
        for line in (line for line in _code(file).splitlines() if not WRITES.search(line)):
            for string in _strings(line):
                names = [string, f"{string}.mat"] if "load" in line else [string]
                yield from (*names, *(f"{folder}/{name}" for name in names))


def _code(file: Path) -> str:
    text = file.read_bytes().decode("utf-8-sig", "replace")
    return COMMENTS.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))


def _strings(text: str) -> Iterator[str]:
    return ("".join(found) for found in STRING.findall(text))


def _folders(starts: set[Path], strings: set[str], study: Path) -> set[Path]:
    """A string may follow another, as in `fullfile('..', 'lib')`."""
    words = {os.path.expanduser(string) for string in strings}
    words = {form for word in words for form in (word, word.strip("/")) if form.strip("/")}
    named: set[Path] = set()
    for _ in range(2):
        places = (folder / word for folder in starts | named for word in words)
        named |= {place.resolve() for place in places if os.path.isdir(place)}
    ours = {study / RESULTS, study / FIGURES}
    trees = {top for top in named - ours if top not in study.parents}
    for start in starts:
        trees |= {each for each in start.iterdir() if re.match(r"[+@]|private$", each.name)}
    below = (itertools.islice(_below(top, ours), MOST_FOLDERS) for top in trees)
    return starts | named | {folder for folders in below for folder in folders}


def _below(top: Path, skipped: set[Path]) -> Iterator[Path]:
    for folder, inner, _ in os.walk(top):
        inner[:] = sorted(n for n in inner if n[0] != "." and Path(folder, n) not in skipped)
        yield Path(folder)
