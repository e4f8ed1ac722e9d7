"""Sizes past which a request is more likely a slip than a plan."""

import os
from pathlib import Path

from swipt_pipeline.errors import InputError

VARIABLE = "SWIPT_LIMIT_FACTOR"
LIMITS = {
    "sites": 64,
    "subcarriers": 4096,
    "users": 512,
    "harvesters": 512,
    "antennas": 64,
    "transmit antennas": 4096,
    "users of a beamforming site": 16,
    "points in a rectifier's curve": 10_000,
    "gains per realization": 2_000_000,
    "entries in the relaxed subproblem": 20_000_000,
    "realizations": 100_000,
    "sweep values": 1000,
    "solves in a figure": 10_000_000,
    "values in a training set": 250_000_000,
    "values in a channel file": 50_000_000,
    "cells in an array": 200_000,
    "MB in a channel file": 1000,
    "MB in a line": 10,
    "MB in a rectifier's file": 5,
    "MB in a text file": 100,
}


def check_limit(what: str, size: float, where: str = "") -> None:
    """Refuse a size past its limit, and say how to raise the limit."""
    try:
        limit = LIMITS[what] * float(os.environ.get(VARIABLE, "1"))
    except ValueError:
        raise InputError(f"{VARIABLE} must be a number, such as 10.") from None
    if size > limit:
        raise InputError(
            f"{where + ': ' if where else ''}{int(size):,} {what} is past the limit of "
            f"{limit:,.0f}. If you mean it, raise the limits with the environment variable "
            f"{VARIABLE}={-(-int(size) // LIMITS[what])}."
        )


def check_network(
    sites: int, subcarriers: int, users: int, antennas: int, harvesters: int = 0
) -> None:
    """Refuse a network too large to solve."""
    check_limit("sites", sites)
    check_limit("subcarriers", subcarriers)
    check_limit("users", users)
    check_limit("antennas", antennas)
    check_limit("harvesters", harvesters)
    check_limit("gains per realization", sites * subcarriers * (users * antennas + harvesters))
    check_limit("entries in the relaxed subproblem", subcarriers * (users + harvesters) ** 2)


def check_file(path: Path, what: str) -> None:
    """Refuse a file that is missing or too large, before reading it."""
    if not path.is_file():
        raise InputError(f"{path}: {'is a folder' if path.is_dir() else 'no such file'}.")
    check_limit(what, path.stat().st_size / 1e6, str(path))
