"""The files and folders that a piece of code may name, for the reads that Python cannot see.

Its string literals and options are treated as parts of paths, and joined wherever that path exists.
"""

# pathlib raises on text that is no path.
# ruff: noqa: PTH110, PTH111, PTH112

import ast
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

DEPENDS_ON = "depends_on"
"""The key under which an algorithm's or a scenario's file lists what nothing else reveals."""
SUFFIX = re.compile(r"\.[A-Za-z]\w{0,11}")
FILE_NAME = re.compile(f".+{SUFFIX.pattern}")
ONE_LINE = re.compile(r"[^\n\0]{1,400}")
PLACEHOLDER = re.compile(r"(?:\{[^{}]*\}|%[-\d.]*[sdfg])+")
"""Where an f-string, `format` or `%` puts a value."""
FOLDER_DEPTH = 3
"""How many strings may be joined into a folder, as in here / "runs" / "best"."""


def strings_in_source(file: Path) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (OSError, SyntaxError, ValueError):
        return set()
    joined = [node.values for node in nodes if isinstance(node, ast.JoinedStr)]
    parts = {part for values in joined for part in values}
    whole = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in parts)
    return {text for text in whole if isinstance(text, str)} | {
        "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in values)
        for values in joined
    }


def strings_in(value: Any) -> Iterator[str]:
    """Every string or path inside an option's value or a command's arguments."""
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from strings_in(item)
    elif isinstance(value, str | bytes | os.PathLike):
        yield os.fsdecode(value)


def named_paths(strings: Iterable[str], starts: Iterable[Path]) -> set[Path]:
    """The paths that the strings may spell from the folders `starts`. A placeholder becomes a star.
    A path that does not exist is kept only if it looks like a file's name or a pattern."""
    words = set(_words(strings))
    folders = set(starts)
    for _ in range(FOLDER_DEPTH):
        folders |= {_joined(f, word) for f in folders for word in words if os.path.isdir(f / word)}
    path_like = {word for word in words if FILE_NAME.fullmatch(word) or _is_pattern(word)}
    return {
        _joined(folder, word)
        for folder in folders
        for word in words
        if word in path_like or os.path.exists(folder / word)
    }


def _words(strings: Iterable[str]) -> Iterator[str]:
    for text in filter(ONE_LINE.fullmatch, strings):
        word = os.path.expanduser(PLACEHOLDER.sub("*", text))
        word = f"*{word}" if SUFFIX.fullmatch(word) else word
        # What follows a folder, as in f"{folder}/w.h5" and folder + "/w.h5".
        tail = re.sub(r"^\*?/+", "", word)
        forms = [word, tail] if "{}" in text else [word, tail, text]
        yield from (form for form in forms if form.strip("./*") and not form.startswith("/*"))


def _is_pattern(word: str) -> bool:
    return "*" in word and word.rpartition("/")[2][:1].isalnum()


def _joined(folder: Path, word: str) -> Path:
    return Path(os.path.normpath(folder / word))
