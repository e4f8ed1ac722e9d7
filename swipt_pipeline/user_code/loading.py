"""Loading what a `file.py:name` or `module:name` in a YAML file refers to."""

import importlib
import importlib.machinery
import inspect
import sys
import traceback
import types
from pathlib import Path
from typing import Any

from swipt_pipeline.digests import digest
from swipt_pipeline.errors import InputError, say, suggest
from swipt_pipeline.folders import PACKAGE
from swipt_pipeline.user_code.sources import locate

KEPT_SOURCE = "__swipt_source__"


def load_function(reference: str, study: Path = Path(), keep: bool = False) -> Any:
    """With `keep`, a file runs again only when its text has changed."""
    return _load(reference, study, is_class=False, keep=keep)


def load_class(reference: str, study: Path = Path()) -> Any:
    """Its module is kept while its text is unchanged, so that algorithms see the same class."""
    return _load(reference, study, is_class=True, keep=True)


def _load(reference: str, study: Path, is_class: bool, keep: bool) -> Any:
    file, root = locate(reference, study)
    where, _, name = reference.rpartition(":")
    if not file.is_relative_to(PACKAGE) and str(root) not in sys.path:
        sys.path.append(str(root))
    try:
        is_file = where.endswith(".py")
        module = _run_file(file, keep) if is_file else importlib.import_module(where)
    except KeyboardInterrupt:
        say(f"stopped while importing {where}.")
        raise
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)]
        place = f" (line {frames[-1].lineno})" if frames else ""
        reason = str(error).strip().partition("\n")[0]
        raise InputError(
            f"{where} fails on import: {type(error).__name__}: {reason}{place}"
        ) from None
    if not callable(member := getattr(module, name, None)):
        word, is_one = ("class", inspect.isclass) if is_class else ("function", inspect.isfunction)
        defined = [key for key, value in vars(module).items() if is_one(value)]
        raise InputError(f"{where} has no {word} {name}. {suggest(name, defined)}")
    return member


def _run_file(file: Path, keep: bool) -> types.ModuleType:
    """Compile afresh: cached bytecode would miss an edit made within a second of the last."""
    name, source = f"swipt_study_{digest(str(file))}", file.read_bytes()
    earlier = sys.modules.get(name)
    if earlier and getattr(earlier, KEPT_SOURCE, None) == (file, source):
        return earlier
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(file)
    caching, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(source, str(file), "exec"), vars(module))
    finally:
        sys.dont_write_bytecode = caching
    if keep:
        setattr(module, KEPT_SOURCE, (file, source))
        if sys.modules.get(file.stem, earlier) is earlier and _is_found_by_import(file):
            sys.modules[file.stem] = module
    return module


def _is_found_by_import(file: Path) -> bool:
    spec = importlib.machinery.PathFinder.find_spec(file.stem)
    is_shadowed = file.stem in sys.stdlib_module_names
    return bool(spec and spec.origin and not is_shadowed and Path(spec.origin).resolve() == file)
