"""A digest of the code behind a result: its files, and all that they import from nearby.

The readers of files are left out, since what they read is addressed by its content.
"""

import ast
import functools
import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.folders import PACKAGE
from swipt_pipeline.core.loading import locate, module_file
from swipt_pipeline.pipeline.user_code.drawings import without_drawings
from swipt_pipeline.pipeline.user_code.matlab_files import reached_from

ALWAYS = ("pipeline/settings/realization.py", "pipeline/running/audited_solve.py")
"""What every solve runs besides its problem and its algorithm."""
READERS, FAMILIES, TOP = PACKAGE / "channels/files", PACKAGE / "families", PACKAGE / "__init__.py"
BRIDGE = ("pipeline/matlab/algorithm.py", "pipeline/matlab/swipt_serve.m")
BY_NAME = {"solve", "draw_problem", "load_problem"}
"""The public functions that take a name, and so may run any family."""


def address(reference: str) -> str:
    """One spelling of a reference, so that `./mine.py:mine` is `mine.py:mine`."""
    return str(Path(reference))


def source_digest(references: Iterable[str], study: Path, with_drawings: bool = False) -> str:
    # As imports name them, with one kind of line end: the digest is the same wherever a study is.
    found = source_files(references, study, with_drawings).items()
    files = (os.fsencode(name) + b"\0" + _text(path, with_drawings) for path, name in found)
    return hashlib.sha256(b"\0".join(sorted(files)).replace(b"\r\n", b"\n")).hexdigest()[:16]


def _text(path: Path, with_drawings: bool) -> bytes:
    return path.read_bytes() if with_drawings else without_drawings(path.read_bytes())


def source_files(
    references: Iterable[str], study: Path, with_drawings: bool = False
) -> dict[Path, str]:
    """Each with its name from the root of its imports."""
    names: dict[Path, str] = {}

    def follow(path: Path, root: Path = PACKAGE) -> None:
        if path not in names and not path.is_relative_to(READERS):
            names[path] = os.path.relpath(path, PACKAGE if path.is_relative_to(PACKAGE) else root)
            if path.suffix == ".py":
                imported = _imports(path, _text(path, with_drawings), root, with_drawings)
                waiting.extend((file, root) for file in imported)

    waiting = [locate(reference, study) for reference in references]
    for file, root in [each for each in waiting if each[0].suffix == ".m"]:
        names |= {each: os.path.relpath(each, root) for each in reached_from(file, study)}
        waiting += [(PACKAGE / each, PACKAGE) for each in BRIDGE]
    waiting += [(PACKAGE / file, PACKAGE) for file in ALWAYS]
    while waiting:
        follow(*waiting.pop())
        if TOP in names and not waiting:
            users = [f for f in names if f.suffix == ".py" and not f.is_relative_to(PACKAGE)]
            for file in _behind_public_names(users):
                follow(file)
    return names


def _behind_public_names(files: list[Path]) -> Iterator[Path]:
    """What the names in these files of a user's may stand for in `swipt_pipeline`."""
    used = {name for file in files for name in _names_in(file, _text(file, False))}
    if used & BY_NAME:
        yield from FAMILIES.rglob("*.py")
    for name, file in _exports(TOP):
        if name in used and file.parent != PACKAGE:
            yield file


@functools.cache
def _names_in(path: Path, source: bytes) -> set[str]:
    """Text counts too, since `getattr` takes it."""
    fields = {ast.Name: "id", ast.Attribute: "attr", ast.alias: "name", ast.Constant: "value"}
    nodes = (node for node in ast.walk(_parsed(path, source)) if type(node) in fields)
    return {str(getattr(node, fields[type(node)])) for node in nodes}


@functools.cache
def _exports(package: Path) -> list[tuple[str, Path]]:
    """The names in the stub beside an `__init__.py` of ours, which loads them on use."""
    stub = package.with_suffix(".pyi")
    lines = (n for n in _parsed(stub, stub.read_bytes()).body if isinstance(n, ast.ImportFrom))
    files = ((line.names, module_file(package.parent, line.module or "")) for line in lines)
    return [(alias.name, file) for aliases, file in files if file for alias in aliases]


@functools.cache
def _imports(path: Path, source: bytes, root: Path, with_drawings: bool) -> list[Path]:
    is_ours = path.is_relative_to(PACKAGE)
    if is_ours and path != TOP and path.with_suffix(".pyi").exists():
        exports = _exports(path)  # Only a drawing calls one whose name begins with `plot_`.
        return [file for name, file in exports if with_drawings or not name.startswith("plot_")]
    files = []
    for level, module in _imported_names(_parsed(path, source)):
        is_package = not level and module.partition(".")[0] == PACKAGE.name
        if is_ours and not (is_package or level):
            continue
        base = path.parents[level - 1] if level else PACKAGE.parent if is_package else root
        parts = module.split(".")
        for depth in range(len(parts) if is_ours else 1, len(parts) + 1):
            files.append(module_file(base, ".".join(parts[:depth])))
    return [file for file in files if file]


def _parsed(path: Path, source: bytes) -> ast.Module:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError) as error:
        line, reason = getattr(error, "lineno", "?"), getattr(error, "msg", error)
        raise InputError(f"{path}: not valid Python at line {line}: {reason}.") from None


def _imported_names(tree: ast.AST) -> Iterator[tuple[int, str]]:
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            yield from ((node.level, prefix + alias.name) for alias in node.names)
            if node.module:
                yield node.level, node.module
        elif not isinstance(node, ast.expr):  # Most nodes are expressions, which hold no import.
            yield from _imported_names(node)
