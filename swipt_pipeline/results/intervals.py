"""95% intervals for means over realizations, and for any smooth function of such means.

On each side an interval reaches as far as the farthest of three: Student's, the studentised
bootstrap's, which follows a skew, and the percentile bootstrap's, which follows a function's
curvature. `benchmarks/calibration.py` measures how often they hold the truth.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from swipt_pipeline.arrays import Bools, Floats
from swipt_pipeline.results.bootstrap import resampled_means

LEVEL = 0.95
TAIL = (1 - LEVEL) / 2
JOINT_TAIL = 0.01
"""Stricter than `TAIL`, since so far out Student's law understates a skewed one."""
LEAST_SPREAD = 0.2
"""A resample of equal values has no spread of its own. It counts as this share of the sample's."""
NUMBERS_AT_ONCE = 2_000_000

Formula = Callable[[Floats], Floats]
"""From means [..., column] to results [..., result]."""


class Estimate(NamedTuple):
    """Each is [result]. One realization gives no interval, and none no value: those are NaN."""

    value: Floats
    low: Floats
    high: Floats
    error: Floats
    """The standard error."""
    freedom: Floats
    """Student's degrees of freedom."""

    def together(self, count: int) -> "Estimate":
        """Widened so that this many intervals all hold at once (Bonferroni)."""
        tail = TAIL if count == 1 else JOINT_TAIL / count
        stretch = student(self.freedom, tail) / student(self.freedom, TAIL)
        low, high = (self.value + stretch * (edge - self.value) for edge in (self.low, self.high))
        return self._replace(low=low, high=high, error=stretch * self.error)


def student(freedom: Floats, tail: float) -> Floats:
    from scipy.special import stdtrit  # Not above, since drawing a figure runs without SciPy.

    return -stdtrit(freedom, tail)


def estimate(values: Floats, counts: Bools, formula: Formula = lambda means: means) -> Estimate:
    """From the `values` [realization, column] that count. Rows are resampled whole, so columns
    stay paired. Where the formula is NaN for some resample, there is no interval."""
    from scipy.special import ndtr

    counted = counts.sum(0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.where(counts, values, 0.0).sum(0) / counted
        deviation = np.where(counts, values - mean, 0.0)
        value = formula(mean)
        # The jackknife: how far the results move when each realization is left out.
        rows = np.array_split(deviation, 1 + len(values) * len(value) // NUMBERS_AT_ONCE)
        pull = np.vstack([value - formula(mean - d / np.maximum(counted - 1, 1)) for d in rows])
        freedom = np.maximum((pull != 0).sum(0) - 1, 1)
        error, below, above = _studentised(pull, freedom)

        totals, shares = np.split(resampled_means(np.hstack([deviation, counts])), 2, axis=1)
        resampled = np.sort(formula(mean + np.where(shares > 0, totals / shares, 0.0)), axis=0)
        # Resamples of few values spread too little, so the percentiles lie further out.
        outside = ndtr(-student(freedom, TAIL) * np.sqrt(1 + 1 / freedom))
        rank = (outside * len(resampled)).astype(int)[None]
        low, high = (np.take_along_axis(resampled, at, 0)[0] for at in (rank, -1 - rank))
        rests_on_one = np.isnan(formula(np.where(counted > 1, mean, np.nan)))
    blank = np.where(rests_on_one | np.isnan(resampled[-1]), np.nan, 0.0)
    low, high = np.minimum(low, value - below) + blank, np.maximum(high, value + above) + blank
    return Estimate(value, low, high, error, freedom)


def _studentised(pull: Floats, freedom: Floats) -> tuple[Floats, Floats, Floats]:
    """The standard errors, and how far each interval reaches below its value, and above."""
    count, unit = len(pull), np.abs(pull).max(0)
    centred = (pull - pull.mean(0)) / np.where(unit > 0, unit, 1)  # Squares must not underflow.
    variance = (centred**2).mean(0)
    shift, square = np.split(resampled_means(np.hstack([centred, centred**2])), 2, axis=1)
    spread = np.sqrt(np.maximum(square - shift**2, LEAST_SPREAD**2 * variance))
    t = np.divide(shift, spread, np.zeros_like(shift), where=spread > 0) * np.sqrt(count - 1)
    least, most = np.quantile(t, [TAIL, 1 - TAIL], axis=0)
    error, plain = unit * np.sqrt((count - 1) * variance), student(freedom, TAIL)
    return error, error * np.maximum(most, plain), error * np.maximum(-least, plain)
