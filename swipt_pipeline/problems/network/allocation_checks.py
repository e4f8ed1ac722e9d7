"""Checks on the parts of an allocation."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from swipt_pipeline.arrays import Bools, Floats, Ints
from swipt_pipeline.problems.audit import Violation
from swipt_pipeline.problems.named_arrays import MalformedError


def numbers(name: str, part: Any, shape: tuple[int, ...]) -> Floats:
    """One part of an allocation as finite numbers of the right shape."""
    if part is None:
        raise MalformedError(f"{name} is missing; it needs the shape {shape}")
    try:
        array = np.asarray(part).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise MalformedError(f"{name} is not an array of real numbers") from None
    if array.shape != shape:
        raise MalformedError(f"{name} has the shape {array.shape}, not {shape}")
    if not np.isfinite(array).all():
        raise MalformedError(f"{name} holds NaN or infinity")
    return array


def indices(name: str, part: Any, shape: tuple[int, ...], count: int) -> Ints:
    """One part of an allocation as whole numbers from -1 to `count` - 1."""
    array = numbers(name, part, shape)
    wrong = (array != np.round(array)) | (array < -1) | (array >= count)
    if wrong.any():
        raise MalformedError(f"{name} holds {array[wrong][0]:g}, outside -1 to {count - 1}")
    return array.astype(np.int64)


def forbidden(constraint: str, wrong: Bools, power: Floats, what: str) -> Iterator[Violation]:
    """The first place [site, subcarrier, ...] that holds what it must not."""
    if wrong.any():
        site, subcarrier = np.argwhere(wrong)[0][:2]
        amount = power[wrong][0]
        yield Violation(
            constraint, f"site {site} has {what} on subcarrier {subcarrier} ({amount:.3g} W)"
        )
