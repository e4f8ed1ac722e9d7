"""Numbers as people write them: ranges in two styles, and minus signs pasted from a PDF.

MATLAB's 0:10:20 includes its end, and Hydra's range(0,30,10) does not. Both are 0, 10, 20.
"""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit

NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
MATLAB = re.compile(f"{NUMBER}(?::{NUMBER})?:{NUMBER}")
HYDRA = re.compile(
    rf"\brange\((?:(?:start=)?{NUMBER},)?\s*(?:stop=)?{NUMBER}(?:,\s*(?:step=)?{NUMBER})?\)"
)
PASTED_MINUS = re.compile(r"(?:^|(?<=[\s\[(,:=])|(?<=\d[eE]))[\u2010-\u2014\u2212\uff0d](?=\.?\d)")


def plain_minus(text: str) -> str:
    return PASTED_MINUS.sub("-", text)


def expand(values: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(each for value in values for each in members(value))


def members(value: Any) -> list[Any]:
    """Of a range. Any other value stands for itself."""
    if not (isinstance(value, str) and (parts := _progression(value))):
        return [value]
    first, step, count = parts
    check_limit("sweep values", count)
    found = (first + i * step for i in range(count))
    return [int(member) if member == int(member) else float(member) for member in found]


def span(text: str) -> range | None:
    """Of a range of consecutive whole numbers from 0 on. None if the text is no range."""
    if not (parts := _progression(text)):
        return None
    first, step, count = parts
    if step != 1 or first < 0 or first != int(first):
        raise ValueError("a range of them counts from 0 or later in steps of 1, as in 100:199")
    return range(int(first), int(first) + count)


def _progression(value: str) -> tuple[Decimal, Decimal, int] | None:
    """A range's first member, step and length."""
    if parts := MATLAB.fullmatch(value):
        first, step, last = (Decimal(part) for part in parts.groups("1"))
        count = math.floor((last - first) / step) + 1 if step else 0
        form = "first:last or first:step:last"
    elif parts := HYDRA.fullmatch(value):
        first, stop, step = Decimal(parts[1] or 0), Decimal(parts[2]), Decimal(parts[3] or 1)
        count = math.ceil((stop - first) / step) if step else 0
        form = "range(first,stop,step), which leaves out the stop"
    else:
        return None
    if count < 1:
        raise InputError(f"the range {value} is empty. Write it as {form}.")
    return first, step, count
