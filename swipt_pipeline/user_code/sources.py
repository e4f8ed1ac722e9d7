"""A digest of the code behind a result: its files, and all that they import from nearby."""

import ast
import functools
import hashlib
import importlib.util
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from swipt_pipeline.errors import InputError
from swipt_pipeline.folders import PACKAGE

# What every solve runs besides its algorithm, and what `import swipt_pipeline` can solve with.
ALWAYS = (PACKAGE / "problems" / "realization.py", PACKAGE / "running" / "audited_solve.py")
SOLVERS = tuple(sorted((PACKAGE / "algorithms").rglob("*.py")))


def locate(reference: str, study: Path) -> tuple[Path, Path]:
    """The file that `file.py:name` or `module:name` refers to, and the root of its imports."""
    where = reference.rpartition(":")[0]
    if where.endswith(".py"):
        if not (study / where).is_file():
            raise InputError(f"{reference} needs the file {study / where}, which is missing.")
        return (study / where).resolve(), (study / where).resolve().parent
    roots = [PACKAGE.parent] if where.startswith(f"{PACKAGE.name}.") else [study.resolve()]
    if not _module_file(roots[0], where):
        try:
            spec = importlib.util.find_spec(where.partition(".")[0])
        except ValueError:
            spec = None
        if spec and spec.origin:
            roots.append(Path(spec.origin).parents[1 if spec.submodule_search_locations else 0])
    if file := _module_file(roots[-1], where):
        return file, roots[-1]
    raise InputError(f"{reference} names no module. Write it as my_file.py:name.")


def address(reference: str) -> str:
    """One spelling of a reference, so that `./mine.py:mine` is `mine.py:mine`."""
    return str(Path(reference))


def source_digest(references: Iterable[str], study: Path) -> str:
    names: dict[Path, str] = {}
    waiting = [locate(reference, study) for reference in references]
    waiting += [(file, PACKAGE.parent) for file in ALWAYS]
    while waiting:
        path, root = waiting.pop()
        if path not in names:
            names[path] = os.path.relpath(path, PACKAGE if path.is_relative_to(PACKAGE) else root)
            waiting += [(file, root) for file in _imports(path, path.read_bytes(), root)]
    # As imports name them, with one kind of line end: the digest is the same wherever a study is.
    files = (os.fsencode(name) + b"\0" + path.read_bytes() for path, name in names.items())
    return hashlib.sha256(b"\0".join(sorted(files)).replace(b"\r\n", b"\n")).hexdigest()[:16]


@functools.cache
def _imports(path: Path, source: bytes, root: Path) -> list[Path]:
    if path == PACKAGE / "__init__.py":
        return list(SOLVERS)
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError) as error:
        line, reason = getattr(error, "lineno", "?"), getattr(error, "msg", error)
        raise InputError(f"{path}: not valid Python at line {line}: {reason}.") from None
    files = []
    for level, module in _imported_names(tree):
        own = module.partition(".")[0] == PACKAGE.name
        if path.is_relative_to(PACKAGE) and not own:
            continue
        base = path.parents[level - 1] if level else PACKAGE.parent if own else root
        parts = module.split(".")
        for depth in range(len(parts) if own else 1, len(parts) + 1):
            files.append(_module_file(base, ".".join(parts[:depth])))
    return [file for file in files if file]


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


def _module_file(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((f for f in (Path(f"{stem}.py"), stem / "__init__.py") if f.is_file()), None)
