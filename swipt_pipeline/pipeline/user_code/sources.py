"""A digest of the code behind a result, which is part of its address.

Of our code it covers the parts that compute: a few shared files, and those of one family that its
problem and its algorithm import. Of a user's code it covers the files that are named. What those
import is among their `inputs`, and the replay checks the rest.
"""

import ast
import functools
import glob
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.folders import PACKAGE
from swipt_pipeline.core.loading import locate, module_file

EVERY_SOLVE = (
    *("core/arrays.py", "core/audit.py", "core/problem.py", "core/settings.py", "core/units.py"),
    *("pipeline/settings/realization.py", "pipeline/settings/subclasses.py"),
    *("pipeline/running/audited_solve.py", "pipeline/running/conventions.py"),
    *("pipeline/running/copying.py", "pipeline/running/judging.py"),
)
EVERY_FAMILY = (
    *("core/conic.py", "core/estimation.py", "core/harvesting.py", "core/highs.py"),
    "core/rectifier.py",
    *("channels/propagation.py", "channels/rectifier_settings.py", "channels/settings.py"),
    "channels/file_settings.py",
)
STRING_OR_COMMENT = re.compile(
    rb"""#[^\n]*|\s*(?:"{3}.*?"{3}|f?"(?:[^"\\\n]|\\.)*"|f?'(?:[^'\\\n]|\\.)*')\s*""", re.DOTALL
)


def address(reference: str) -> str:
    """One spelling of a reference, so that `./mine.py:mine` is `mine.py:mine`."""
    return str(Path(reference))


def source_digest(references: Iterable[str], study: Path) -> str:
    """For the `file:name` of an algorithm, a problem and any channel model. It is the same wherever
    the study is."""
    files = source_files(references, study)
    texts = sorted(os.fsencode(file.name) + deciding_text(file) for file in files)
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


def source_files(references: Iterable[str], study: Path) -> set[Path]:
    files = {PACKAGE / name for name in EVERY_SOLVE}
    for file, folder in (locate(reference, study) for reference in references):
        if file.suffix == ".m":  # MATLAB tells nobody which functions it has loaded.
            for top in {folder, study.resolve()}:
                names = glob.iglob("**/*.m", root_dir=top, recursive=True)  # noqa: PTH207
                files.update(top / name for name in names)
        elif file.is_relative_to(PACKAGE / "families"):
            files.update(PACKAGE / name for name in EVERY_FAMILY)
            _add_with_imports(file, files)
        else:
            files.add(file)
    return set(filter(Path.is_file, files))


def deciding_text(file: Path) -> bytes:
    """A file without what decides no number: a problem's `plot`, and in our own code every string
    that holds a space, as messages and docstrings do."""
    text = file.read_bytes().replace(b"\r\n", b"\n")
    return _deciding(file, text) if file.suffix == ".py" else text


@functools.lru_cache(maxsize=1024)
def _deciding(file: Path, text: bytes) -> bytes:
    def unless_prose(found: re.Match[bytes]) -> bytes:
        return found[0] if found[0].startswith(b"#") or b" " not in found[0].strip() else b""

    text = _without_plot(file, text)
    return STRING_OR_COMMENT.sub(unless_prose, text) if file.is_relative_to(PACKAGE) else text


def _without_plot(file: Path, text: bytes) -> bytes:
    """Without each method `plot(self, axes, answer)`, and the blank lines above it."""
    if b"def plot(" not in text:
        return text
    lines = text.splitlines(keepends=True)
    for node in ast.walk(_parsed(file, text)):
        if isinstance(node, ast.FunctionDef) and node.name == "plot":
            names = [argument.arg for argument in node.args.args]
            if len(names) == 3 and names[1] in ("axes", "ax"):
                start = node.lineno - 1
                while start and not lines[start - 1].strip():
                    start -= 1
                lines[start : node.end_lineno] = [b""] * len(lines[start : node.end_lineno])
    return b"".join(lines)


def _add_with_imports(file: Path, files: set[Path]) -> None:
    if file not in files:
        files.add(file)
        for imported in _imports(file, file.read_bytes()):
            _add_with_imports(imported, files)


@functools.cache
def _imports(file: Path, text: bytes) -> list[Path]:
    """A family imports its own modules relatively."""
    found = []
    for node in _statements(_parsed(file, _without_plot(file, text))):
        if isinstance(node, ast.ImportFrom) and node.level:
            for name in ("", *(alias.name for alias in node.names)):
                module = f"{node.module or ''}.{name}".strip(".")
                found.append(module_file(file.parents[node.level - 1], module))
    return list(filter(None, found))


def _statements(tree: ast.AST) -> Iterator[ast.AST]:
    """As `ast.walk`, in a fifth of its time, since most nodes are expressions."""
    for node in ast.iter_child_nodes(tree):
        if not isinstance(node, ast.expr):
            yield from (node, *_statements(node))


def _parsed(file: Path, text: bytes) -> ast.Module:
    try:
        return ast.parse(text)
    except (SyntaxError, ValueError) as error:
        line, reason = getattr(error, "lineno", "?"), getattr(error, "msg", error)
        raise InputError(f"{file}: not valid Python at line {line}: {reason}.") from None
