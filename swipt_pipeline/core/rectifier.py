"""A rectifier as a table, and those that papers use: two formulas, and one measured diode.

Formulas and files all become tables, so audits and proofs see a single form.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swipt_pipeline.core.arrays import Floats, first_true
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_limit
from swipt_pipeline.core.units import in_dbm, watts

KEYS = ("input_w", "output_w")
LOSSLESS = 1 + 1e-12
"""The greatest efficiency, which rounding may put just over 1."""
LINEAR_UP_TO_W = 1e100
"""Past any radio power that a problem's checks allow, so a linear table never saturates."""
ACCURACY = 1e-3
"""The share of its value by which a formula's table may miss it."""
NEGLIGIBLE = 1e-9
"""An output under this share of the largest need not be that accurate."""

SMS7630_PERCENT_BY_DBM: dict[float, float] = {
    **{-25: 1.27, -20: 2.07, -14: 2.57, -13.5: 3.16, -12.5: 21.1, -11: 34.12, -10: 40.98},
    **{-8: 47.2, -5: 45.98, -2: 39.46, 3: 27.61, 10: 13.0},
}
"""A rectifier with the SMS7630 Schottky diode at 912.5 MHz: twelve of the measurements in
SMS7630005LF_915_measured_t1000.csv, github.com/AMBIENT-6G/dataset-harvesters at fe5c3b6."""


@dataclass(frozen=True, eq=False, init=False)
class Rectifier:
    """A nonlinear energy harvester, as a table. Call it on radio power in W for the stored power.

    It runs in straight lines through the origin and its points, and is flat past the last.

    Parameters
    ----------
    input_w
        [point]: radio powers in W, which must rise.
    output_w
        [point]: stored powers in W. They never fall, and none exceeds its input.
    """

    input_w: Floats
    output_w: Floats

    def __init__(self, input_w: ArrayLike, output_w: ArrayLike) -> None:
        radio, stored = _column("input_w", input_w), _column("output_w", output_w)
        if len(radio) != len(stored):
            raise InputError(f"the rectifier has {len(radio)} inputs and {len(stored)} outputs.")
        if len(radio) > 1 and radio[0] == stored[0] == 0:
            radio, stored = radio[1:], stored[1:]
        _check_shape(radio, stored)
        object.__setattr__(self, "input_w", radio)
        object.__setattr__(self, "output_w", stored)

    @classmethod
    def linear(cls, efficiency: float) -> "Rectifier":
        return cls([LINEAR_UP_TO_W], [efficiency * LINEAR_UP_TO_W])

    def __call__(self, radio_w: ArrayLike) -> Floats:
        return np.interp(np.asarray(radio_w, float), *self.corners)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rectifier) and np.array_equal(self.corners, other.corners)

    def __hash__(self) -> int:
        return hash(self.corners.tobytes())

    @property
    def corners(self) -> Floats:
        """Inputs and outputs, [2, point], with the origin first."""
        return np.hstack([np.zeros((2, 1)), [self.input_w, self.output_w]])

    @property
    def peak_efficiency(self) -> float:
        """No input is converted better."""
        return min(float((self.output_w / self.input_w).max()), 1.0)

    def input_for(self, stored_w: float) -> float:
        """The least radio power that stores this much; infinite past saturation."""
        radio, stored = self.corners
        above = int(np.searchsorted(stored, stored_w))
        if above in (0, len(stored)):
            return math.inf if above else 0.0
        around = slice(above - 1, above + 1)
        return float(np.interp(stored_w, stored[around], radio[around]))

    def as_lists(self) -> dict[str, list[float]]:
        return {key: getattr(self, key).tolist() for key in KEYS}


def as_rectifier(value: Any) -> Rectifier:
    """From a `Rectifier`, or from its form in JSON and YAML."""
    if isinstance(value, Rectifier):
        return value
    items = value.items() if isinstance(value, Mapping) else ()
    lists = {str(key).strip().lower(): column for key, column in items}
    if not lists.keys() >= set(KEYS):
        raise InputError(
            f'a rectifier is {{"input_w": [...], "output_w": [...]}}, not {value!r:.60}.'
        )
    return Rectifier(*(lists[key] for key in KEYS))


def _column(key: str, value: ArrayLike) -> Floats:
    try:
        given = np.atleast_1d(value)  # MATLAB writes a list of one as a bare number.
    except ValueError:
        given = np.array([None])
    if given.dtype.kind not in "iuf" or given.ndim != 1 or not given.size:
        raise InputError(f"the rectifier's {key} must be a list of numbers, not {value!r:.40}.")
    check_limit("points in a rectifier's curve", given.size)
    column = given.astype(np.float64)
    if (i := first_true(~np.isfinite(column) | (column < 0))) is not None:
        raise InputError(
            f"the rectifier's {key}[{i}] is {column[i]:g}. It must be in watts, and not negative."
        )
    column.flags.writeable = False
    return column


def _check_shape(radio: Floats, stored: Floats) -> None:
    if (i := first_true(np.diff(radio, prepend=0) <= 0)) is not None:
        before = radio[i - 1] if i else 0
        raise InputError(
            f"the rectifier's inputs must rise, and {radio[i]:g} W follows {before:g} W."
        )
    worst = (stored / radio).argmax()
    if stored[worst] > radio[worst] * LOSSLESS:
        raise InputError(gives_too_much(radio[worst], stored[worst]))
    if (i := first_true(np.diff(stored) < 0)) is not None:
        raise InputError(
            f"the rectifier's outputs must never fall, and they go from {stored[i]:g} W to "
            f"{stored[i + 1]:g} W at the input {radio[i + 1]:g} W."
        )


def gives_too_much(radio_w: float, stored_w: float) -> str:
    percent = 100 * stored_w / radio_w
    return (
        f"the rectifier gives out more than it takes in: {stored_w:.4g} W from {radio_w:.4g} W "
        f"({in_dbm(radio_w)}), an efficiency of {percent:{'.0f' if 102 < percent < 1e6 else 'g'}}%."
    )


def sms7630() -> Rectifier:
    radio = np.array([watts(dbm) for dbm in SMS7630_PERCENT_BY_DBM])
    return Rectifier(radio, radio * list(SMS7630_PERCENT_BY_DBM.values()) / 100)


def saturating(sensitivity_w: float, saturation_w: float, slope: float) -> Rectifier:
    """Nothing up to the sensitivity, then a straight rise, and no more past the saturation."""
    return Rectifier([sensitivity_w, saturation_w], [0, slope * (saturation_w - sensitivity_w)])


@functools.lru_cache(maxsize=64)
def logistic(most_w: float, steepness_per_w: float, midpoint_w: float) -> Rectifier:
    """M (s(x) - s(0)) / (1 - s(0)), where s(x) = 1 / (1 + exp(-a (x - b))): Boshkovska, Ng,
    Zlatanov and Schober, 2015."""
    centre = steepness_per_w * midpoint_w
    # In units of 1 / a: dense near zero, where the ratio to the input matters, and on the rise.
    rise = centre + np.linspace(-22, 10, 3201)
    scaled = np.union1d(np.geomspace(1e-4, 1, 400), rise[rise > 1e-4])
    share = -np.expm1(-scaled) * np.exp(-np.logaddexp(0, centre - scaled))
    kept = _corners(np.append(0, scaled), np.append(0, share))
    return Rectifier(scaled[kept] / steepness_per_w, most_w * share[kept])


def _corners(x: Floats, y: Floats) -> list[int]:
    """Few points, counted from the one after the origin, whose chords stay close to all."""
    allowed, kept, last = 0.9 * ACCURACY * np.maximum(y, NEGLIGIBLE), [], 0
    for end in range(2, len(x)):
        span = slice(last, end + 1)
        chord = np.interp(x[span], x[[last, end]], y[[last, end]])
        if (abs(chord - y[span]) > allowed[span]).any():
            last = end - 1
            kept.append(last - 1)
    return [*kept, len(x) - 2]
