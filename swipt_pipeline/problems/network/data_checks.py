"""Checks on a problem's data. Each names the key at fault."""

import math
import numbers
from typing import Any

import numpy as np

from swipt_pipeline.arrays import Floats, Ints
from swipt_pipeline.errors import InputError


def number(
    key: str, value: Any, *, positive: bool = False, at_most: float = 1e30, below: float = math.inf
) -> float:
    """A finite number, at least zero."""
    is_real: bool = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_real or value != value:
        raise InputError(f"'{key}' must be a number, not {value!r:.40}.")
    if value < 0 or (positive and value == 0):
        sign = "positive" if positive else "zero or more"
        raise InputError(f"'{key}' must be {sign}, in linear units; it is {value}.")
    if value > at_most or value >= below:
        edge = f"below {below:g}" if below < at_most else f"at most {at_most:g}"
        raise InputError(f"'{key}' must be {edge}; it is {value}.")
    return float(value)


def gains(key: str, value: Any, axes: tuple[str, ...]) -> Floats:
    """A read-only array of linear power gains with the given axes."""
    layout = "".join(f"[{axis}]" for axis in axes)
    array = _numeric(key, value, f"a rectangular array of real numbers, {layout}")
    if array.ndim != len(axes) or array.size == 0:
        raise InputError(f"'{key}' must have the axes {layout}; its shape is {array.shape}.")
    for bad, fault in ((~np.isfinite(array), "finite"), (array < 0, "linear and not negative")):
        if bad.any():
            where = np.argwhere(bad)[0]
            index = "".join(f"[{i}]" for i in where)
            raise InputError(f"'{key}'{index} is {array[tuple(where)]}; gains must be {fault}.")
    array.flags.writeable = False
    return array


def homes(key: str, value: Any, terminals: int, sites: int) -> Ints:
    """A read-only site number for each terminal."""
    wanted = f"a list of {terminals} site numbers from 0 to {sites - 1}"
    array = _numeric(key, value, wanted)
    if array.shape != (terminals,) or not np.isin(array, np.arange(sites)).all():
        raise InputError(f"'{key}' must be {wanted}; it is {value!r:.60}.")
    home = array.astype(np.int64)
    home.flags.writeable = False
    return home


def _numeric(key: str, value: Any, wanted: str) -> Floats:
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"'{key}' must be {wanted}; its rows differ in length.") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"'{key}' must be {wanted}; it holds something else.")
    return np.array(array, dtype=np.float64, order="C")
