"""The functions, classes and options that `swipt.sweep` is given as objects.

Workers are forks of the notebook, so they get each object as it is. It only needs an address: a
digest of its code and of all that this refers to, which an edit changes and a restart does not.
"""

import dis
import functools
import hashlib
import inspect
import io
import pickle
import sys
import types
from pathlib import Path
from typing import Any

from swipt_pipeline.core.folders import is_installed
from swipt_pipeline.core.loading import HELD
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.surroundings import GENERATORS, Surroundings, generators_among, remember
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import NOTEBOOK

CODE = ("code", "consts", "names", "varnames", "freevars", "exceptiontable")
SIGNATURE = ("argcount", "posonlyargcount", "kwonlyargcount", "flags")
DERIVED = (
    *("__pydantic_", "_abc_", "__signature__", "__doc__", "__dict__", "__weakref__"),
    *("__firstlineno__", "__slotnames__"),
)
"""Attributes of a class that follow from the others, or from where it was written."""
PICKLED_AS_THEY_ARE = (int, float, bytes, bytearray, pickle.PickleBuffer, list, tuple, dict)


def held_code(code: Any, name: str) -> str:
    """The `file.py:name` that stands for a function or class. That file holds only its digest, and
    so tells later processes which stored rows are of its latest version."""
    file, meaning = NOTEBOOK / f"{name}.py", _Meaning(code)
    write_whole(file, f"raise LookupError('only its notebook has it')  # {meaning.digest}\n")
    remember(code, Surroundings(generators=generators_among(meaning.generators)))
    HELD[f"{file}:{name}"] = code
    return f"{file}:{name}"


def held_option(value: Any) -> Any:
    """An option's value, or if JSON would change it, the text that stands for it."""
    if _is_plain(value):
        return value
    text = f"<{type(value).__name__} {_Meaning(value).digest}>"
    HELD[text] = value
    return text


def _is_plain(value: Any) -> bool:
    if type(value) is dict:
        return all(type(key) is str and _is_plain(item) for key, item in value.items())
    if type(value) is list:
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float | None)


class _Meaning(pickle.Pickler):
    """Pickles what decides the results, and not the cell, line or process that it came from."""

    def __init__(self, value: Any) -> None:
        super().__init__(content := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
        self.generators: list[Any] = []
        self._seen: dict[int, tuple[int, Any]] = {}
        self.dump(value)
        self.digest = hashlib.sha256(content.getvalue()).hexdigest()[:16]

    def persistent_id(self, value: Any) -> Any:
        """What is pickled in the place of a value. None leaves it to `pickle`."""
        if type(value) is str:  # Pickle would tell equal strings apart by their addresses.
            return bytearray(value.encode(errors="surrogatepass"))
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if type(value) in GENERATORS:
            self.generators.append(value)
        if not isinstance(value, type | types.FunctionType | types.ModuleType):
            return _of_object(value)
        if _is_a_librarys(value):
            return [getattr(value, "__module__", ""), value.__name__]
        if id(value) in self._seen:
            return [self._seen[id(value)][0]]
        self._seen[id(value)] = len(self._seen), value
        if isinstance(value, types.ModuleType):
            return {name: item for name, item in vars(value).items() if not name.startswith("__")}
        return _of_class(value) if isinstance(value, type) else _of_function(value)


def _is_a_librarys(code: Any) -> bool:
    """Whether its name says all about it. A library's closure may hold a user's values."""
    module = code if inspect.ismodule(code) else sys.modules.get(code.__module__)
    if not module or module.__name__ == "__main__" or "<" in getattr(code, "__qualname__", ""):
        return False
    places = [module.__file__] if vars(module).get("__file__") else vars(module).get("__path__", [])
    return all(is_installed(Path(str(place))) for place in places)


def _of_object(value: Any) -> Any:
    if isinstance(value, types.CodeType):
        return [getattr(value, f"co_{part}") for part in (*CODE, *SIGNATURE)]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, types.MappingProxyType):
        return dict(value)
    if inspect.getattr_static(value, "__wrapped__", None):  # A cache, a kernel or a class method.
        return [value.__wrapped__]
    if not isinstance(value, PICKLED_AS_THEY_ARE):
        try:
            value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        except Exception:  # It is a lock, an open file or the like, and the replay judges it.
            return [type(value).__name__]
    return None


def _of_function(function: types.FunctionType) -> list[Any]:
    codes = [function.__code__]
    for code in codes:
        codes += (each for each in code.co_consts if isinstance(each, types.CodeType))
    steps = [step for code in codes for step in dis.get_instructions(code)]
    names = sorted({step.argval for step in steps if step.opname.endswith(("_GLOBAL", "_NAME"))})
    imports = (step.argval for step in steps if step.opname == "IMPORT_NAME")
    modules = [m for name in imports if (m := sys.modules.get(name)) and not _is_a_librarys(m)]
    variables = {name: function.__globals__[name] for name in names if name in function.__globals__}
    cells = [cell.cell_contents for cell in function.__closure__ or () if cell != types.CellType()]
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__code__, defaults, cells, variables, modules, vars(function)]


def _of_class(kind: type) -> list[Any]:
    members = {k: v for k, v in vars(kind).items() if not k.startswith(DERIVED)}
    if issubclass(kind, BaseProblem) and inspect.isfunction(members.get("plot")):
        del members["plot"]  # It decides no result.
    return [kind.__qualname__, kind.__bases__, members, vars(kind).get("__pydantic_fields__")]
