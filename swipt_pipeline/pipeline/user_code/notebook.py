"""Functions and classes that have no file, as in a notebook, made into ones that have.

Each is pickled, with all that it refers to. A small Python file loads the pickle, and holds its
digest. So a worker imports it like any user's code, and an edit changes its results' address.
"""

import contextlib
import dis
import hashlib
import inspect
import io
import os
import pickle
import sys
import types
from pathlib import Path
from typing import Any

import cloudpickle

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.folders import is_installed
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.surroundings import GENERATORS
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import FROM_NOTEBOOK, NOTEBOOK, PICKLES

CODE = ("code", "consts", "names", "varnames", "freevars", "exceptiontable")
SIGNATURE = ("argcount", "posonlyargcount", "kwonlyargcount", "flags")
DERIVED = (
    *("__pydantic_", "_abc_", "__signature__", "__doc__", "__dict__", "__weakref__"),
    *("__firstlineno__", "__slotnames__"),
)
"""Attributes of a class that follow from the others, or from where it was written."""
TEXT = """\
# Written by swipt.sweep. Its words tell which families and files the code may use.
import swipt_pipeline
from {module} import restore

WORDS = {words!r}
globals().update(restore(__file__, {digest!r}))
"""


def frozen(code: Any, name: str) -> str:
    """Write its files, and return the `file.py:name` that loads it."""
    stem, meaning = f"{FROM_NOTEBOOK}{name}", _Meaning(content := io.BytesIO())
    folders = [Path(os.path.abspath(folder)) for folder in sys.path]  # noqa: PTH100
    try:
        meaning.dump(code)
        members = {name: code} | {f"_generator_{i}": each for i, each in enumerate(meaning.random)}
        pickled = cloudpickle.dumps(members)
    except Exception as error:  # An object decides for itself how it fails.
        raise InputError(
            f"{name} cannot be sent to the workers: {error}. Make that object inside the "
            "function, and not in a variable that the function uses."
        ) from None
    digest = hashlib.sha256(content.getvalue()).hexdigest()[:16]
    for earlier in PICKLES.glob(f"{stem}.*"):
        earlier.unlink(missing_ok=True)
    search = [str(folder) for folder in folders if not is_installed(folder)]
    write_whole(PICKLES / f"{stem}.{digest}", pickle.dumps(search) + pickled)
    text = TEXT.format(module=__name__, words=sorted(meaning.words), digest=digest)
    write_whole(NOTEBOOK / f"{stem}.py", text)
    return f"{NOTEBOOK / stem}.py:{name}"


def restore(file: str, digest: str) -> dict[str, Any]:
    with (Path(file).parent / PICKLES.name / f"{Path(file).stem}.{digest}").open("rb") as stream:
        sys.path += [folder for folder in pickle.load(stream) if folder not in sys.path]
        return dict(pickle.load(stream))


class _Meaning(cloudpickle.Pickler):
    """Pickles what decides the results, and not the cell, line or process that it came from. So the
    same notebook finds its results again after a restart."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.words: set[str] = set()
        self.random: list[Any] = []
        self._seen: dict[int, tuple[int, Any]] = {}

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # Pickle would tell equal strings apart by their addresses.
            self.words |= {value} if len(value) < 400 else set()
            return bytearray(value.encode(errors="surrogatepass"))
        if type(value) in (set, frozenset) and all(type(item) is str for item in value):
            return [type(value).__name__, *sorted(value)]
        if type(value) in GENERATORS:
            self.random.append(value)
        if isinstance(value, types.CodeType):
            return [getattr(value, f"co_{part}") for part in (*CODE, *SIGNATURE)]
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return [value.py_func, value.targetoptions]
        if not isinstance(value, type | types.FunctionType):
            return None
        if _is_importable(value):
            return [value.__module__, *value.__qualname__.split(".")]
        if id(value) in self._seen:
            return [self._seen[id(value)][0]]
        self._seen[id(value)] = len(self._seen), value
        return _of_class(value) if isinstance(value, type) else _of_function(value)


def _is_importable(code: Any) -> bool:
    found: Any = sys.modules.get(code.__module__) if code.__module__ != "__main__" else None
    for name in code.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is code or code.__module__ == "builtins"


def _of_function(function: types.FunctionType) -> list[Any]:
    codes = [function.__code__]
    for code in codes:
        codes += (each for each in code.co_consts if isinstance(each, types.CodeType))
    steps = (step for code in codes for step in dis.get_instructions(code))
    names = {step.argval for step in steps if step.opname.endswith(("_GLOBAL", "_NAME"))}
    variables = {k: function.__globals__[k] for k in sorted(names & function.__globals__.keys())}
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__code__, defaults, function.__closure__, variables, vars(function)]


def _of_class(kind: type) -> list[Any]:
    if any(isinstance(hint, str) for hint in inspect.get_annotations(kind).values()):
        with contextlib.suppress(NameError):  # A worker could not look these names up.
            kind.__annotations__ = inspect.get_annotations(kind, eval_str=True)
    members = {k: v for k, v in vars(kind).items() if not k.startswith(DERIVED)}
    if issubclass(kind, BaseProblem) and inspect.isfunction(members.get("plot")):
        del members["plot"]  # It decides no result.
    return [kind.__qualname__, kind.__bases__, members, vars(kind).get("__pydantic_fields__")]
