"""The rectifiers that papers use: two formulas, and one measured diode."""

import functools

import numpy as np

from swipt_pipeline.arrays import Floats
from swipt_pipeline.problems.rectifier.curve import Rectifier
from swipt_pipeline.units import watts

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
