"""The mistakes in a user's problem class, found before any job starts."""

import dataclasses
import inspect
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from swipt_pipeline.errors import InputError
from swipt_pipeline.problems import PROBLEMS
from swipt_pipeline.problems.declared_settings import ProblemSettings
from swipt_pipeline.problems.interface import SOLVE_METRICS, BaseProblem, Metric
from swipt_pipeline.problems.named_arrays import Array, declared_data

NAME = re.compile(r"[a-z][a-z0-9_]*")
EXAMPLES = {
    "name": 'name = "my_problem"',
    "objective": 'objective = Metric("Power", "W", better="lower")',
    "answer": 'answer = {"power_w": Array(float, "user")}',
    "draw": "a classmethod draw(cls, settings, rng)",
    "score": "a method score(self, answer)",
}
# The keys that stand beside a problem's own in an answer's JSON, and in a stored row.
ANSWER_KEYS = {"file", "status", "message", "objective", "upper_bound", "lower_bound"}
ROW_KEYS = {
    *("realization", "fallbacks", "trace", "trace_start", "allocation", "violations", "warnings"),
    *("curve", "x", "point", "problem", "algorithm", "solver", "seed", "options"),
    *ANSWER_KEYS,
    *SOLVE_METRICS,
}


def class_fault(kind: Any, taken_settings: set[str]) -> str | None:
    """What is wrong with a class, worded to follow its name."""
    if not (inspect.isclass(kind) and issubclass(kind, BaseProblem)):
        return "must be a class that derives from swipt_pipeline.BaseProblem"
    lacks = [k for k in EXAMPLES if not hasattr(kind, k) or k in kind.__abstractmethods__]
    if lacks:
        return "lacks " + ", and ".join(f"`{EXAMPLES[key]}`" for key in lacks)
    faults = (*_declarations(kind, taken_settings), *_methods(kind), *_data(kind))
    return faults[0] if faults else None


def _declarations(kind: Any, taken_settings: set[str]) -> Iterator[str]:
    if not (isinstance(kind.name, str) and NAME.fullmatch(kind.name)) or kind.name in PROBLEMS:
        yield f"needs a `name` of its own, in a-z, 0-9 and _; it has {kind.name!r}"
    if not isinstance(kind.objective, Metric):
        yield f"needs a Metric as its objective, as in `{EXAMPLES['objective']}`"
    for key, member, taken in (("answer", Array, ANSWER_KEYS), ("metrics", Metric, ROW_KEYS)):
        table = getattr(kind, key)
        if not isinstance(table, Mapping) or not all(
            isinstance(name, str) and name.isidentifier() and isinstance(value, member)
            for name, value in table.items()
        ):
            yield f"needs `{key}` to be a dict from plain names to {member.__name__}s"
        else:
            yield from (f"must rename {name} in its `{key}`" for name in sorted(taken & {*table}))
    if not kind.answer:
        yield f"needs at least one part, as in `{EXAMPLES['answer']}`"
    if not (inspect.isclass(kind.Settings) and issubclass(kind.Settings, ProblemSettings)):
        yield "needs its `Settings` to derive from swipt_pipeline.ProblemSettings"
    else:
        for name in sorted(taken_settings & kind.Settings.model_fields.keys()):
            yield f"must rename its setting {name}, which the pipeline has too"


def _methods(kind: Any) -> Iterator[str]:
    for key, count in (("draw", 2), ("read_channels", 1), ("score", 2)):
        method = inspect.getattr_static(kind, key)
        is_unbound = key != "score" and not isinstance(method, classmethod | staticmethod)
        if is_unbound:
            yield f"needs @classmethod above `{key}`"
        elif not _takes(getattr(kind, key), count):
            yield f"needs {EXAMPLES.get(key, 'a classmethod read_channels(cls, settings)')}"


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind_partial(*[None] * count)
    except TypeError:
        return False
    return True


def _data(kind: Any) -> Iterator[str]:
    inherits_fields = hasattr(kind, "__dataclass_fields__") and not inspect.get_annotations(kind)
    if not ("__dataclass_fields__" in vars(kind) or inherits_fields):
        yield "needs @dataclass(frozen=True) above it, with its data as fields"
        return
    for field in dataclasses.fields(kind):
        if field.name in ("problem", *EXAMPLES) or hasattr(BaseProblem, field.name):
            yield f"has {field.name} among its data. Rename it, or drop its type annotation"
    try:
        declared_data(kind)
    except (NameError, TypeError) as error:
        yield f"has a type annotation that cannot be read: {error}"


def check_draws(first: Any, again: Any) -> None:
    """Two draws of one realization. Curves are compared on the same ones, so they must agree."""
    first.axis_lengths()
    for name in declared_data(first.__class__):
        one, other = getattr(first, name), getattr(again, name)
        if one is not other and not np.array_equal(one, other, equal_nan=True):
            raise InputError(
                f"{type(first).__name__}.draw gives another {name} each time. Take every random "
                "number from its rng, so that all curves see the same realizations."
            )
