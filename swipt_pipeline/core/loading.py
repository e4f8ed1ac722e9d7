"""Loading what a `file.py:name` or `module:name` in a YAML file refers to."""

import contextlib
import hashlib
import importlib
import importlib.machinery
import importlib.util
import os
import sys
import traceback
import types
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.folders import PACKAGE, is_installed, is_users
from swipt_pipeline.core.surroundings import (
    Surroundings,
    generators_among,
    random_state_kept,
    remember,
    seed_all,
)

KEPT_SOURCE, SURROUNDINGS = "__swipt_source__", "__swipt_surroundings__"
HELD: dict[str, Any] = {}
"""By the reference that stands for each: the functions, classes and options of `swipt.sweep`."""

_ROOTS: set[str] = set()
"""The folders of studies, and those that users' code has been loaded from."""


def locate(reference: str, study: Path) -> tuple[Path, Path]:
    """The file that `file.py:name` or `module:name` refers to, and the root of its imports."""
    where = reference.rpartition(":")[0]
    if where.endswith(".py") or is_matlab(reference, study):
        if not (study / where).is_file():
            raise InputError(f"{reference} needs the file {study / where}, which is missing.")
        return (study / where).resolve(), (study / where).resolve().parent
    root = PACKAGE.parent if where.startswith(f"{PACKAGE.name}.") else study.resolve()
    if not module_file(root, where):
        with contextlib.suppress(ValueError):
            if (spec := importlib.util.find_spec(where.partition(".")[0])) and spec.origin:
                root = Path(spec.origin).parents[1 if spec.submodule_search_locations else 0]
    if file := module_file(root, where):
        return file, root
    raise InputError(f"{reference} names no module. Write it as my_file.py:name.")


def is_matlab(reference: str, study: Path = Path()) -> bool:
    """Whether it is `file.m:name`, and not the module `m` of a Python package."""
    where = reference.rpartition(":")[0]
    return where.endswith(".m") and not module_file(study, where)


def module_file(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((f for f in (Path(f"{stem}.py"), stem / "__init__.py") if f.is_file()), None)


def load(reference: str, study: Path = Path(), keep: bool = False) -> Any:
    """The function or class. With `keep`, its file runs again only when its text has changed, so
    that a problem's algorithms see the same class."""
    if reference in HELD:
        return HELD[reference]
    file, root = locate(reference, study)
    where, _, name = reference.rpartition(":")
    _ROOTS.add(str(study.resolve()))
    try:
        is_ours = file.is_relative_to(PACKAGE) and not where.endswith(".py")
        module = importlib.import_module(where) if is_ours else _users(where, file, root, keep)
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)]
        place = f" (line {frames[-1].lineno})" if frames else ""
        if isinstance(error, ImportError) and where.endswith(".py") and not error.name:
            place += f". Name it as a module, as in {'.'.join(Path(where[:-3]).parts)}:{name}"
        reason = str(error).strip().partition("\n")[0]
        raise InputError(
            f"{where} fails on import: {type(error).__name__}: {reason}{place}"
        ) from None
    if not callable(member := getattr(module, name, None)):
        defined = [key for key, value in vars(module).items() if callable(value)]
        hint = suggest(name, defined) if defined else "It defines none."
        raise InputError(f"{where} has no function or class {name}. {hint}")
    remember(member, vars(module).get(SURROUNDINGS, Surroundings()))
    return member


def forget_users_modules() -> None:
    """Have every module that is no library's read from its file again, when it is next imported."""
    for name, module in list(sys.modules.items()):
        about = getattr(module, "__dict__", {})
        folders = [] if about.get("__file__") else list(about.get("__path__", []))
        files = [str(about.get("__file__")), *(f"{folder}/__init__.py" for folder in folders)]
        if name != "__main__" and any(map(is_users, files)):
            del sys.modules[name]


def _users(where: str, file: Path, root: Path, keep: bool) -> types.ModuleType:
    """Import a user's module. Its random numbers are the same in every process, and the working
    folder stays as it was."""
    is_file, source = where.endswith(".py"), (file, file.read_bytes())
    name = f"swipt_study_{hashlib.sha256(bytes(file)).hexdigest()[:16]}" if is_file else where
    if (earlier := sys.modules.get(name)) and vars(earlier).get(KEPT_SOURCE) == source:
        return earlier
    if not is_installed(root):
        _put_first(root)
    here, caching, sys.dont_write_bytecode = Path.cwd(), sys.dont_write_bytecode, True
    try:
        with random_state_kept(), contextlib.chdir(here):
            seed_all(int(keep), -1)
            module = _run_file(name, *source) if is_file else importlib.import_module(where)
            folder = None if Path.cwd() == here else Path.cwd()
    finally:
        sys.dont_write_bytecode = caching
    if SURROUNDINGS not in vars(module):
        beside = [] if is_installed(root) else _modules_from(str(root))
        modules = [module, *(sys.modules[each] for each in beside)]
        values = [value for each in modules for value in vars(each).values()]
        setattr(module, SURROUNDINGS, Surroundings(folder, generators_among(values)))
    if keep:
        setattr(module, KEPT_SOURCE, source)
    return module


def _put_first(root: Path) -> None:
    """Put a folder on Python's path before those of other users' code, and forget their modules
    that it has too. Copies of one folder then each import their own `model.py`."""
    _ROOTS.add(str(root))
    places = [i for i, folder in enumerate(sys.path) if os.path.realpath(folder) in _ROOTS]
    for name in [name for other in _ROOTS - {str(root)} for name in _modules_from(other)]:
        is_twin = importlib.machinery.PathFinder.find_spec(name.partition(".")[0], [str(root)])
        if is_twin and KEPT_SOURCE not in vars(sys.modules[name]):
            del sys.modules[name]
    first = min(places, default=len(sys.path))
    sys.path[first:] = [str(root), *(folder for folder in sys.path[first:] if folder != str(root))]


def _modules_from(root: str) -> list[str]:
    """The names of those that were imported from this folder."""
    found = []
    for name, module in list(sys.modules.items()):
        file, top = getattr(module, "__dict__", {}).get("__file__"), name.partition(".")[0]
        if top != PACKAGE.name and str(file).startswith((f"{root}/{top}.py", f"{root}/{top}/")):
            found.append(name)
    return found


def _run_file(name: str, file: Path, source: bytes) -> types.ModuleType:
    """Compile afresh: cached bytecode would miss an edit made within a second of the last."""
    earlier, module = sys.modules.get(name), types.ModuleType(name)
    sys.modules[name], module.__file__ = module, str(file)
    exec(compile(source, str(file), "exec"), vars(module))
    if sys.modules.get(file.stem, earlier) is earlier and _is_found_by_import(file):
        sys.modules[file.stem] = module
        # A process that the code spawns can then find what it is sent.
        for member in filter(callable, list(vars(module).values())):
            if getattr(member, "__module__", None) == name:
                with contextlib.suppress(AttributeError):
                    member.__module__ = file.stem
    return module


def _is_found_by_import(file: Path) -> bool:
    spec = importlib.machinery.PathFinder.find_spec(file.stem)
    is_shadowed = file.stem in sys.stdlib_module_names
    return bool(spec and spec.origin and not is_shadowed and Path(spec.origin).resolve() == file)
