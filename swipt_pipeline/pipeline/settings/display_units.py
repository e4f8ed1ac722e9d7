"""A figure's axes, and the units in which they may show a quantity."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.units import titled

PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
FRACTION = "fraction"
# For each dimension: the size of each unit. One in decibels has the size of its 0 dB.
DIMENSIONS: tuple[dict[str, float], ...] = (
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
        """The value in `unit`. None for None, and for a value of zero or less in decibels."""
        if value is None:
            return None
        linear = self.factor * (10 ** (value / 10) if self.from_db else value)
        if self.to_db:
            return 10 * math.log10(linear) if linear > 0 else None
        return linear + self.offset


OF_A_RATIO = {
    "%": Conversion("%", 100, offset=-100),
    "dB": Conversion("dB", to_db=True),
    "share": Conversion("%", 100),
}


def spelt(typed: str, units: Iterable[str]) -> str | None:
    """Which of the units a user means by a spelling such as uW or Mbps."""

    def folded(unit: str) -> str:
        plain = unit.strip().casefold().replace("bps", "bit/s").replace("bits/", "bit/")
        return plain.replace("\u03bc", "u")

    return None if typed == "MW" else {folded(unit): unit for unit in units}.get(folded(typed))


def _is_per_hertz(unit: str) -> bool:
    return unit.endswith("/Hz")


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str
    shown: Conversion | None = None
    """The conversion to another unit than its own, if the figure asks for one."""

    @property
    def title(self) -> str:
        return titled(self.label, self.shown.unit if self.shown else self.unit)

    @property
    def is_in_decibels(self) -> bool:
        return bool(self.shown and self.shown.to_db)

    def show(self, value: float | None) -> float | None:
        """In the unit shown. NaN becomes None, since JSON has none."""
        if value is None or math.isnan(value):
            return None
        return self.shown(float(value)) if self.shown else float(value)

    def converted(self, key: str, typed: str | None, bandwidth_hz: float | None) -> "Axis":
        """Shown in the unit that is `typed` as `key`, if one is."""
        if not typed:
            return self
        sizes = next((each for each in DIMENSIONS if spelt(self.unit, each)), {self.unit: 1})
        own, unit = spelt(self.unit, sizes) or self.unit, spelt(typed, sizes)
        if unit is None:
            choice = f"Choose from: {', '.join(sizes)}" if len(sizes) > 1 else "Leave it out"
            held = f"is in {own}" if own else "has no unit"
            raise InputError(f"{key}={typed} does not fit this axis, which {held}. {choice}.")
        factor = sizes[own] / sizes[unit]
        if _is_per_hertz(own) != _is_per_hertz(unit):
            if not bandwidth_hz:
                raise InputError(f"{key}={typed} needs one bandwidth_hz for the whole figure.")
            factor *= bandwidth_hz if _is_per_hertz(own) else 1 / bandwidth_hz
        name = "" if unit == FRACTION else unit
        shown = Conversion(name, factor, own.startswith("dB"), unit.startswith("dB"))
        return replace(self, shown=shown)


@dataclass(frozen=True)
class Axes:
    measured: Axis
    """The metric's."""
    across: Axis
    """That of `x_metric`, or else the same as `swept`."""
    swept: Axis

    @property
    def uses_bandwidth(self) -> bool:
        return any(
            axis.shown and _is_per_hertz(axis.unit) != _is_per_hertz(axis.shown.unit)
            for axis in (self.measured, self.across)
        )
