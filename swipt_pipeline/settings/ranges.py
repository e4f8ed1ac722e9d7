"""MATLAB's ranges among a sweep's values: 1:3 is 1, 2, 3, and 0:10:20 is 0, 10, 20."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from swipt_pipeline.errors import InputError
from swipt_pipeline.limits import check_limit

NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
RANGE = re.compile(f"{NUMBER}(?::{NUMBER})?:{NUMBER}")


def expand(values: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(each for value in values for each in _members(value))


def _members(value: Any) -> list[Any]:
    if not isinstance(value, str) or not (parts := RANGE.fullmatch(value)):
        return [value]
    first, step, last = (Decimal(part) for part in parts.groups("1"))
    if step == 0 or (last - first) / step < 0:
        raise InputError(f"the range {value} is empty. Write it as first:last or first:step:last.")
    count = int((last - first) / step) + 1
    check_limit("sweep values", count)
    members = (first + i * step for i in range(count))
    return [int(member) if member == int(member) else float(member) for member in members]
