"""Decibels live in settings and plots. Everything else is linear SI."""

import math
import re


def watts(dbm: float) -> float:
    """Convert a power: W = 10^((dBm - 30) / 10).

    Parameters
    ----------
    dbm
        In dBm, as a number or an array.

    Returns
    -------
    float
        In W.
    """
    return 10 ** ((dbm - 30) / 10)


def in_dbm(power_w: float) -> str:
    """For messages."""
    return f"{10 * math.log10(power_w) + 30:z.4g} dBm" if power_w > 0 else f"{power_w:g} W"


def titled(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def label_and_unit(title: str) -> tuple[str, str]:
    """The reverse of `titled`."""
    parts = re.fullmatch(r"(.*) \(([^()]*)\)", title, re.DOTALL)
    return (parts[1], parts[2]) if parts else (title, "")


def duration(seconds: float) -> str:
    """For messages, in the largest unit of which there are two."""
    for unit, length in (("days", 86400), ("hours", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
