"""The mistakes in a user's problem class, found before any job starts."""

import dataclasses
import inspect
import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from swipt_pipeline.channels.file_settings import ChannelFileSettings
from swipt_pipeline.core.arrays import Array
from swipt_pipeline.core.problem import SOLVE_METRICS, BaseProblem, Metric, declared_data
from swipt_pipeline.core.settings import ProblemSettings
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS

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
    return next(
        itertools.chain(_declarations(kind, taken_settings), _methods(kind), _data(kind)), None
    )


def _declarations(kind: Any, taken_settings: set[str]) -> Iterator[str]:
    if not (isinstance(kind.name, str) and NAME.fullmatch(kind.name)) or kind.name in PROBLEMS:
        yield f"needs a `name` of its own, in a-z, 0-9 and _; it has {kind.name!r}"
    if not isinstance(kind.objective, Metric):
        yield f"needs a Metric as its objective, as in `{EXAMPLES['objective']}`"
    per_solve = ROW_KEYS | {*kind.metrics} if isinstance(kind.metrics, Mapping) else ROW_KEYS
    tables = {"answer": ANSWER_KEYS, "metrics": ROW_KEYS, "user_metrics": per_solve}
    for key, taken in tables.items():
        member = Array if key == "answer" else Metric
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
    if dataclasses.is_dataclass(kind.answer_type):
        held = {field.name for field in dataclasses.fields(kind.answer_type)}
        for name in sorted({*kind.answer} - held):
            yield f"needs an `answer_type` that adds the field {name} to its parent's"
    for key in ("Settings", "AlgorithmOptions"):
        if not (inspect.isclass(own := getattr(kind, key)) and issubclass(own, ProblemSettings)):
            yield f"needs its `{key}` to derive from swipt_pipeline.ProblemSettings"
            return
    for name in sorted(taken_settings & kind.Settings.model_fields.keys()):
        yield f"must rename its setting {name}, which the pipeline has too"
    is_unread = inspect.getattr_static(kind, "read_channels") is vars(BaseProblem)["read_channels"]
    if is_unread and issubclass(kind.Settings, ChannelFileSettings):
        yield "has channel_file among its settings, so it needs `read_channels(cls, settings)`"


def _methods(kind: Any) -> Iterator[str]:
    for key, count in (("draw", 2), ("read_channels", 1), ("score", 2)):
        method = inspect.getattr_static(kind, key)
        if key != "score" and not isinstance(method, classmethod | staticmethod):
            yield f"needs @classmethod above `{key}`"
        try:
            inspect.signature(getattr(kind, key)).bind_partial(*[None] * count)
        except TypeError:
            yield f"needs {EXAMPLES.get(key, 'a classmethod read_channels(cls, settings)')}"


def _data(kind: Any) -> Iterator[str]:
    inherits_fields = hasattr(kind, "__dataclass_fields__") and not inspect.get_annotations(kind)
    if not ("__dataclass_fields__" in vars(kind) or inherits_fields):
        yield "needs @dataclass(frozen=True) above it, with its data as fields"
        return
    for field in dataclasses.fields(kind):
        if field.name in ("problem", "observed", *EXAMPLES) or hasattr(BaseProblem, field.name):
            yield f"has {field.name} among its data. Rename it, or drop its type annotation"
    try:
        declared_data(kind)
    except (NameError, TypeError) as error:
        yield f"has a type annotation that cannot be read: {error}"


def differing_data(first: Any, again: Any) -> str | None:
    """The first field of numbers in which two instances differ."""
    for name in declared_data(first.__class__):
        one, other = getattr(first, name), getattr(again, name)
        if one is not other and not np.array_equal(one, other, equal_nan=True):
            return name
    return None
