"""Loading what a `file.py:name` or `module:name` in a YAML file refers to."""

import contextlib
import hashlib
import importlib
import importlib.machinery
import importlib.util
import inspect
import os
import sys
import traceback
import types
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError, say, suggest
from swipt_pipeline.core.folders import PACKAGE, is_installed
from swipt_pipeline.core.surroundings import Surroundings, generators_among, remember, seeded

KEPT_SOURCE, LEFT = "__swipt_source__", "__swipt_surroundings__"

_ROOTS: set[str] = set()
"""The folders of studies, and those that users' code has been loaded from."""


def locate(reference: str, study: Path) -> tuple[Path, Path]:
    """The file that `file.py:name` or `module:name` refers to, and the root of its imports."""
    where = reference.rpartition(":")[0]
    if where.endswith(".py") or is_matlab(reference, study):
        if not (study / where).is_file():
            raise InputError(f"{reference} needs the file {study / where}, which is missing.")
        return (study / where).resolve(), (study / where).resolve().parent
    roots = [PACKAGE.parent] if where.startswith(f"{PACKAGE.name}.") else [study.resolve()]
    if not module_file(roots[0], where):
        try:
            spec = importlib.util.find_spec(where.partition(".")[0])
        except ValueError:
            spec = None
        if spec and spec.origin:
            roots.append(Path(spec.origin).parents[1 if spec.submodule_search_locations else 0])
    if file := module_file(roots[-1], where):
        return file, roots[-1]
    raise InputError(f"{reference} names no module. Write it as my_file.py:name.")


def is_matlab(reference: str, study: Path = Path()) -> bool:
    """Whether it is `file.m:name`, and not the module `m` of a Python package."""
    where = reference.rpartition(":")[0]
    return where.endswith(".m") and not module_file(study, where)


def module_file(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((f for f in (Path(f"{stem}.py"), stem / "__init__.py") if f.is_file()), None)


def load_function(reference: str, keep: bool = False) -> Any:
    """With `keep`, a file runs again only when its text has changed."""
    return _load(reference, Path(), is_class=False, keep=keep)


def load_class(reference: str, study: Path = Path()) -> Any:
    """Its module is kept while its text is unchanged, so that algorithms see the same class."""
    return _load(reference, study, is_class=True, keep=True)


def _load(reference: str, study: Path, is_class: bool, keep: bool) -> Any:
    file, root = locate(reference, study)
    where, _, name = reference.rpartition(":")
    _ROOTS.add(str(study.resolve()))
    try:
        is_ours = file.is_relative_to(PACKAGE) and not where.endswith(".py")
        module = importlib.import_module(where) if is_ours else _users(where, file, root, keep)
    except KeyboardInterrupt:
        say(f"stopped while importing {where}.")
        raise
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)]
        place = f" (line {frames[-1].lineno})" if frames else ""
        reason = str(error).strip().partition("\n")[0]
        if "relative import" in reason and where.endswith(".py"):
            place += f". Name it as a module, as in {'.'.join(Path(where[:-3]).parts)}:{name}"
        raise InputError(
            f"{where} fails on import: {type(error).__name__}: {reason}{place}"
        ) from None
    if not callable(member := getattr(module, name, None)):
        word, is_one = ("class", inspect.isclass) if is_class else ("function", inspect.isfunction)
        defined = [key for key, value in vars(module).items() if is_one(value)]
        raise InputError(f"{where} has no {word} {name}. {suggest(name, defined)}")
    remember(member, vars(module).get(LEFT, Surroundings()))
    return member


def _users(where: str, file: Path, root: Path, keep: bool) -> types.ModuleType:
    """Its import gives the same in every process, and leaves the working folder as it was."""
    is_file, source = where.endswith(".py"), (file, file.read_bytes())
    name = f"swipt_study_{hashlib.sha256(bytes(file)).hexdigest()[:16]}" if is_file else where
    if (earlier := sys.modules.get(name)) and vars(earlier).get(KEPT_SOURCE) == source:
        return earlier
    if not is_installed(root):
        _put_first(root)
    here, caching, sys.dont_write_bytecode = Path.cwd(), sys.dont_write_bytecode, True
    try:
        with seeded(int(keep)), contextlib.chdir(here):
            module = _run_file(name, *source) if is_file else importlib.import_module(where)
            folder = None if Path.cwd() == here else Path.cwd()
    finally:
        sys.dont_write_bytecode = caching
    if LEFT not in vars(module):
        beside = [] if is_installed(root) else _modules_from(str(root))
        modules = [module, *(sys.modules[each] for each in beside)]
        values = [value for each in modules for value in vars(each).values()]
        setattr(module, LEFT, Surroundings(folder, generators_among(values)))
    if keep:
        setattr(module, KEPT_SOURCE, source)
    return module


def _put_first(root: Path) -> None:
    """Among users' folders. Copies of one folder then each import their own `model.py`."""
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
