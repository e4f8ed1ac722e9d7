"""The columns of a stored row. They follow from what its problem declares."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from swipt_pipeline.core.arrays import HALVES, join_halves
from swipt_pipeline.core.problem import BaseProblem

SOLVED_AT, PROCESSOR = "solve.solved_at", "solve.processor"
"""The columns that reading adds. No metric can have these names."""
USER_OUTAGE = "solve.user_outage"
"""A stored column: the share of users that a planned answer fails on the true channel, or null."""
REAL = pa.float64()
ELEMENTS = {bool: pa.bool_(), int: pa.int64(), float: REAL, complex: REAL}


def common_schema(metrics: Iterable[str] = (), answer: pa.DataType | None = None) -> pa.Schema:
    return pa.schema(
        {
            "realization": pa.int64(),
            "status": pa.string(),
            **dict.fromkeys(("objective", *metrics, "upper_bound"), REAL),
            "iterations": pa.int32(),
            "fallbacks": pa.int32(),
            "seconds": REAL,
            "message": pa.string(),
            "trace": pa.list_(REAL),
            "allocation": answer or pa.null(),
            "trace_start": REAL,
            "lower_bound": REAL,
            USER_OUTAGE: REAL,
        }
    )


@functools.cache
def schema_of(kind: type[BaseProblem]) -> pa.Schema:
    parts: dict[str, pa.DataType] = {}
    for name, form in kind.answer.items():
        nested = ELEMENTS[form.kind]
        for _ in form.axes:
            nested = pa.list_(nested)
        parts |= {name + ending: nested for ending in (HALVES if form.kind is complex else [""])}
    schema = common_schema(kind.metrics, pa.struct(parts))
    return pa.schema([*schema, *(pa.field(name, pa.list_(REAL)) for name in kind.user_metrics)])


def stored_answer(answer_type: Any, lists: dict[str, Any], about: dict[str, Any]) -> Any:
    """An answer from the column `allocation`, of a file with this metadata."""
    parts = join_halves(lists, about.get("complex_parts", [])).items()
    return answer_type(**{name: np.array(part)[()] for name, part in parts if part is not None})


def user_outage(stored: Any, is_solved: Any) -> Any:
    """For every row. With no answer to send, every user is in outage."""
    return np.where(np.isnan(stored), 1.0 - is_solved, stored)


def upgraded(table: pa.Table) -> pa.Table:
    """A column that an older format lacks reads as null."""
    for field in common_schema():
        if field.name not in table.schema.names:
            table = table.append_column(field, pa.nulls(len(table), field.type))
    return table
