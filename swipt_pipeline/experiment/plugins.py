"""Loading what a method needs: its function, and its solver's licence."""

import importlib
import inspect
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.experiment.point import Method
from swipt_pipeline.experiment.sources import locate

PROVIDED = ("settings", "backend", "rng")


def load_function(method: Method, study: Path = Path()) -> Callable[..., Any]:
    """Import a method's function, and check that its options fit it."""
    file, root = locate(method.function, study)
    where, _, name = method.function.rpartition(":")
    if not method.is_built_in and str(root) not in sys.path:
        sys.path.append(str(root))
    try:
        module = _run_file(file) if where.endswith(".py") else importlib.import_module(where)
    except (Exception, SystemExit) as error:
        raise InputError(f"{where} fails on import: {type(error).__name__}: {error}") from None
    function = getattr(module, name, None)
    if not callable(function):
        defined = [k for k, v in vars(module).items() if inspect.isfunction(v)]
        raise InputError(f"{where} has no function {name}. {suggest(name, defined)}")
    check_options(function, method)
    return function


def check_options(function: Callable[..., Any], method: Method) -> None:
    signature = inspect.signature(function)
    provided = dict.fromkeys(signature.parameters.keys() & PROVIDED)
    try:
        signature.bind(None, **provided | method.options)
    except TypeError as error:
        raise InputError(
            f"algorithm {method.name}: its function takes {signature}, which does not fit a "
            f"problem and the options {list(method.options)}: {error}."
        ) from None


def _run_file(file: Path) -> types.ModuleType:
    """Compile afresh: cached bytecode would miss an edit made within a second of the last."""
    module = types.ModuleType(f"swipt_study_{file.stem}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    caching, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(file.read_bytes(), str(file), "exec"), vars(module))
    finally:
        sys.dont_write_bytecode = caching
    return module


def check_solver(solver: str | None) -> None:
    """Stop early if MOSEK is asked for and cannot run."""
    if solver != "mosek":
        return
    instead = "or use solver=native or solver=clarabel, which need no licence."
    try:
        import mosek
    except ImportError:
        raise InputError(
            f"solver=mosek needs MOSEK. Install swipt-pipeline[mosek], {instead}"
        ) from None
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pton)
    except mosek.Error:
        raise InputError(
            f"solver=mosek found no valid MOSEK licence. Put one at ~/mosek/mosek.lic, {instead}"
        ) from None
