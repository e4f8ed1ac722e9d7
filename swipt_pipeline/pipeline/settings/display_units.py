"""The units in which a figure may show a quantity."""

import math
from typing import NamedTuple

from swipt_pipeline.core.errors import InputError

PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
FRACTION = "fraction"
# Within a kind: each unit's size. One in decibels has the size of its 0 dB.
KINDS: tuple[dict[str, float], ...] = (
    {"W": 1, "mW": 1e-3, "µW": 1e-6, "nW": 1e-9, "dBm": 1e-3, "dBW": 1},
    {"bit/s/Hz": 1} | {f"{prefix}bit/s": size for prefix, size in PREFIXES.items()},
    {"bit/J/Hz": 1} | {f"{prefix}bit/J": size for prefix, size in PREFIXES.items()},
    {"s": 1, "ms": 1e-3, "µs": 1e-6},
    {"m": 1, "km": 1e3},
    {"%": 0.01, FRACTION: 1},
)


class Conversion(NamedTuple):
    unit: str
    factor: float = 1.0
    from_db: bool = False
    to_db: bool = False
    offset: float = 0.0

    def __call__(self, value: float | None) -> float | None:
        """None also for what has no level in decibels."""
        if value is None:
            return None
        linear = self.factor * (10 ** (value / 10) if self.from_db else value)
        if self.to_db:
            return 10 * math.log10(linear) if linear > 0 else None
        return linear + self.offset


OF_A_RATIO = {"%": Conversion("%", 100, offset=-100), "dB": Conversion("dB", to_db=True)}


def spelt(typed: str, units: list[str]) -> str | None:
    """The unit that is meant, as in uW or Mbps."""

    def folded(unit: str) -> str:
        plain = unit.strip().casefold().replace("bps", "bit/s").replace("bits/", "bit/")
        return plain.replace("\u03bc", "u")

    return None if typed == "MW" else {folded(unit): unit for unit in units}.get(folded(typed))


def is_per_hertz(unit: str) -> bool:
    return unit.endswith("/Hz")


def conversion(key: str, own: str, typed: str, bandwidth_hz: float | None) -> Conversion:
    """From a quantity's `own` unit to the one that is `typed` as `key`."""
    sizes = next((kind for kind in KINDS if spelt(own, list(kind))), {own: 1})
    own, unit = spelt(own, list(sizes)) or own, spelt(typed, list(sizes))
    if unit is None:
        choice = f"Choose from: {', '.join(sizes)}" if len(sizes) > 1 else "Leave it out"
        held = f"is in {own}" if own else "has no unit"
        raise InputError(f"{key}={typed} does not fit this axis, which {held}. {choice}.")
    factor = sizes[own] / sizes[unit]
    if is_per_hertz(own) != is_per_hertz(unit):
        if not bandwidth_hz:
            raise InputError(f"{key}={typed} needs one bandwidth_hz for the whole figure.")
        factor *= bandwidth_hz if is_per_hertz(own) else 1 / bandwidth_hz
    shown = "" if unit == FRACTION else unit
    return Conversion(shown, factor, own.startswith("dB"), unit.startswith("dB"))
