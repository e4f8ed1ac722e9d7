"""Private copies of a problem and of options, so that no solve can change another's data."""

import copy
import functools
from typing import Any

import numpy as np

from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.settings.subclasses import lineage

UNCHANGEABLE = {type(None), bool, int, float, complex, str}
COPYING = (
    *("__new__", "__slots__", "__deepcopy__"),
    *("__reduce_ex__", "__reduce__", "__getstate__", "__setstate__"),
)
"""With any of these, a class has a say in how it is copied."""


def copy_of(problem: BaseProblem, parent: str | None = None) -> BaseProblem:
    """It shares no memory with the problem. With `parent`, it is of the class of that name."""
    if _copies_plainly(problem.__class__):  # As `deepcopy` would, in a fifth of its time.
        twin = object.__new__(type(problem))
        copied = {id(problem): twin}
        vars(twin).update({name: own_copy(value, copied) for name, value in vars(problem).items()})
    else:
        twin = copy.deepcopy(problem)
    for value in vars(twin).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    if parent:
        kind = next(base for base in reversed(lineage(type(problem))) if base.name == parent)
        object.__setattr__(twin, "__class__", kind)
    return twin


@functools.cache
def _copies_plainly(kind: type) -> bool:
    return not any(vars(base).get(name) for base in kind.__mro__[:-1] for name in COPYING)


def own_copy(value: Any, copied: dict[int, Any]) -> Any:
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return value.copy("K")
    return value if type(value) in UNCHANGEABLE else copy.deepcopy(value, copied)
