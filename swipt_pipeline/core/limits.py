"""Sizes past which a request is more likely a slip than a plan."""

import math
import os
from collections.abc import Mapping
from pathlib import Path

from swipt_pipeline.core.errors import InputError

VARIABLE = "SWIPT_LIMIT_FACTOR"
LIMITS = {
    "points in a rectifier's curve": 10_000,
    "realizations": 1_000_000,
    "sweep values": 1000,
    "panels": 12,
    "points in a reference": 10_000,
    "curves in a reference": 1000,
    "solves in a figure": 10_000_000,
    "values in a training set": 250_000_000,
    "values in a file of instances": 50_000_000,
    "values in a channel file": 50_000_000,
    "cells in an array": 200_000,
    "MB in a channel file": 1000,
    "MB in a line": 10,
    "MB in a rectifier's file": 5,
    "MB in a reference": 5,
    "MB in a text file": 100,
}


def check_limit(
    what: str, size: float, where: str = "", limits: Mapping[str, int] = LIMITS
) -> None:
    """Refuse a size past its limit, and say how to raise that.

    Parameters
    ----------
    what
        What is counted, as a key of `limits`.
    size
        The count.
    where
        The file or setting that the message names.
    limits
        The most of each thing. The environment variable SWIPT_LIMIT_FACTOR multiplies them.

    Raises
    ------
    InputError
        If the size is past the limit.
    """
    try:
        limit = limits[what] * float(os.environ.get(VARIABLE, "1"))
    except ValueError:
        raise InputError(f"{VARIABLE} must be a number, such as 10.") from None
    if size > limit:
        shown = f"{int(size):,}" if int(size) > limit else f"{math.ceil(10 * size) / 10:,.1f}"
        raise InputError(
            f"{where + ': ' if where else ''}{shown} {what} is past the limit of "
            f"{limit:,.0f}. If you mean it, raise the limits with the environment variable "
            f"{VARIABLE}={-(-math.ceil(size) // limits[what])}."
        )


def check_file(path: Path, what: str) -> None:
    """Refuse a file that is missing or too large, before reading it."""
    if not path.is_file():
        raise InputError(f"{path}: {'is a folder' if path.is_dir() else 'no such file'}.")
    check_limit(what, path.stat().st_size / 1e6, str(path))
