"""95% confidence intervals for Monte Carlo means and for any smooth function of such means.

On each side an interval reaches as far as the farthest of three: Student's, the studentised
bootstrap's, which follows a skew, and the percentile bootstrap's, which follows a function's
curvature. `benchmarks/calibration.py` measures how often they hold the truth.

Past `MOST_GROUPS` realizations, they are dealt into that many groups, which are resampled whole.
The groups' sums are independent too, and give the same mean, so the cost no longer grows.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats

LEVEL = 0.95
TAIL = (1 - LEVEL) / 2
JOINT_TAIL = 0.01
"""Stricter than `TAIL`, since so far out Student's law understates a skewed one."""
LEAST_SPREAD = 0.2
"""A resample of equal values has no spread of its own. It counts as this share of the sample's."""
NUMBERS_AT_ONCE = 2_000_000
RESAMPLES = 2000
MOST_GROUPS = 2000
FEWEST_REALIZATIONS = 5
"""Fewer give no verdict, and no picture of a tail."""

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

    def stretch(self, count: int) -> Floats:
        """By how much to widen the intervals, so that this many hold at once (Bonferroni)."""
        tail = TAIL if count == 1 else JOINT_TAIL / count
        return student(self.freedom, tail) / student(self.freedom, TAIL)


def or_none(value: float) -> float | None:
    """For a summary, which has no NaN."""
    return None if np.isnan(value) else float(value)


def student(freedom: Floats, tail: float) -> Floats:
    """The value that Student's t exceeds with the probability `tail`."""
    from scipy.special import stdtrit  # Not above, since drawing a figure runs without SciPy.

    return -stdtrit(freedom, tail)


class Jackknife(NamedTuple):
    mean: Floats
    """[column]."""
    counts: Floats
    """[group, column]: how many of its values count."""
    deviation: Floats
    """[group, column]: by how much those exceed the mean, in all."""
    pull: Floats
    """[group, result]: how far the results move when each group is left out."""

    @classmethod
    def of(cls, values: Floats, counts: Bools, formula: Formula) -> "Jackknife":
        totals, held = _by_group(values, counts)
        counted = held.sum(0)
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = totals.sum(0) / counted
            deviation, value = np.where(held > 0, totals - held * mean, 0.0), formula(mean)
            shifts = deviation / np.maximum(counted - held, 1)
            parts = np.array_split(shifts, 1 + len(shifts) * len(value) // NUMBERS_AT_ONCE)
            pull = [value - formula(mean - part) for part in parts]
        return cls(mean, held, deviation, np.vstack(pull))


def by_drop(values: Floats, counts: Bools, drops: tuple[int, ...]) -> tuple[Floats, Any]:
    """The sum and the number of the values that count in each drop, which `estimate` takes in the
    place of single realizations. With no drops, they stay as they are."""
    if not drops:
        return values, counts
    return np.add.reduceat(np.where(counts, values, 0), drops), np.add.reduceat(1 * counts, drops)


def _by_group(values: Floats, counts: Bools) -> tuple[Floats, Floats]:
    """The sum and the number of the values that count."""
    totals, held = np.zeros_like(values[:MOST_GROUPS], float), np.zeros(values[:MOST_GROUPS].shape)
    for start in range(0, len(values), MOST_GROUPS):
        some, count = values[start : start + MOST_GROUPS], counts[start : start + MOST_GROUPS]
        totals[: len(some)] += np.where(count, some, 0.0)
        held[: len(some)] += count
    return totals, held


def estimate(values: Floats, counts: Bools, formula: Formula = lambda means: means) -> Estimate:
    """From the `values` [realization, column] that count. Rows are resampled whole, so columns
    stay paired. Where the formula is NaN for some resample, there is no interval."""
    mean, held, deviation, pull = Jackknife.of(values, counts, formula)
    count = len(held)
    with np.errstate(invalid="ignore", divide="ignore"):
        value = formula(mean)
        freedom, largest = np.maximum((pull != 0).sum(0) - 1, 1), np.abs(pull).max(0)
        unit = np.where(largest > 0, largest, 1)  # Squares must not underflow.
        pull = (pull - pull.mean(0)) / unit
        variance = (pull**2).mean(0)
        error = unit * np.sqrt((count - 1) * variance)

        parts = (deviation, held, pull, pull**2)
        ends = np.cumsum([part.shape[1] for part in parts[:-1]])
        totals, shares, shift, square = np.split(_resampled_means(np.hstack(parts)), ends, axis=1)
        spread = np.sqrt(np.maximum(square - shift**2, LEAST_SPREAD**2 * variance) / (count - 1))
        least, most = np.quantile(np.where(spread > 0, shift / spread, 0), [TAIL, 1 - TAIL], axis=0)
        low, high = percentiles(formula(mean + np.where(shares > 0, totals / shares, 0)), freedom)
        rests_on_one = np.isnan(formula(np.where((held > 0).sum(0) > 1, mean, np.nan)))

    plain, blank = student(freedom, TAIL), np.where(rests_on_one, np.nan, 0)
    low = np.minimum(low, value - error * np.maximum(most, plain)) + blank
    high = np.maximum(high, value + error * np.maximum(-least, plain)) + blank
    return Estimate(value, low, high, error, freedom)


def percentiles(resampled: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    """The percentile bootstrap's interval. Resamples of few values spread too little, so its ends
    lie further out than `TAIL`."""
    from scipy.special import ndtr

    outside = ndtr(-student(freedom, TAIL) * np.sqrt(1 + 1 / freedom))
    ordered, rank = np.sort(resampled, axis=0), (outside * len(resampled)).astype(int)[None]
    ordered[:, np.isnan(ordered[-1])] = np.nan
    low, high = (np.take_along_axis(ordered, at, 0)[0] for at in (rank, -1 - rank))
    return low, high


def _resampled_means(values: Floats) -> Floats:
    """[resample, column] from [group, column]. Every call draws the same resamples for the same
    number of groups, so results of different calls are paired."""
    return draws_of(len(values)) @ values / len(values)


@functools.lru_cache(maxsize=1)
def draws_of(count: int) -> Floats:
    """[resample, group]: how often each resample holds each group."""
    chances = np.full(count, 1 / count)
    return np.random.default_rng(0).multinomial(count, chances, RESAMPLES).astype(float)


def needed_to_clear(realizations: int, reach: float, distance: float) -> float:
    """The count at which an interval that now reaches so far would clear a point at this distance,
    four times in five. That takes twice the count at which it just would."""
    return 2 * realizations * (reach / distance) ** 2 if distance > 1e-9 * reach else np.inf


def in_words(count: float) -> str:
    """A number of realizations, rounded up to the one digit that such an estimate has."""
    if count > 1_000_000:
        return "over a million realizations"
    unit = 10 ** int(np.log10(count))
    return f"about {int(np.ceil(count / unit)) * unit:,} realizations"
