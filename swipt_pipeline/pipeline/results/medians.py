"""95% confidence intervals for medians and for functions of them, by the percentile bootstrap.

A median has no tail to miss, so these hold from few realizations where a mean's would not.
"""

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats, Ints
from swipt_pipeline.pipeline.results.intervals import (
    MOST_GROUPS,
    Estimate,
    Formula,
    by_drop,
    draws_of,
    estimate,
    percentiles,
)
from swipt_pipeline.pipeline.results.records import Quantity

REACH = 4
"""A resample's median lies within this many roots of the count from the middle rank. That is eight
standard deviations. Each drop counts as the square of its length."""


def medians(values: Floats, counts: Bools) -> Floats:
    """[column], of the `values` [realization, column] that count. NaN where none does."""
    columns = (own[count] for own, count in zip(values.T, counts.T, strict=True))
    return np.array([np.median(own) if own.size else np.nan for own in columns])


def central(values: Floats, counts: Bools, quantity: Quantity) -> Floats:
    """Likewise: their means or their medians, as the quantity asks."""
    if quantity.statistic == "median":
        return medians(values, counts)
    with np.errstate(invalid="ignore"):
        return np.where(counts, values, 0).sum(0) / counts.sum(0)


def estimated(values: Floats, counts: Bools, formula: Formula, quantity: Quantity) -> Estimate:
    """From means or from medians, as the quantity asks."""
    if quantity.statistic == "median":
        return estimate_medians(values, counts, formula, quantity.drops)
    return estimate(*by_drop(values, counts, quantity.drops), formula)


def estimate_medians(
    values: Floats, counts: Bools, formula: Formula, drops: tuple[int, ...] = ()
) -> Estimate:
    """As `estimate`, with the columns' medians in place of their means."""
    rows, independent = np.arange(len(values)), (by_drop(values, counts, drops)[1] > 0).sum(0)
    drop = np.searchsorted(drops, rows, "right") - 1 if drops else rows
    draws, middle = draws_of(min(int(drop[-1]) + 1, MOST_GROUPS)), medians(values, counts)
    resampled = np.full((len(draws), len(middle)), np.nan)
    for column in np.flatnonzero((independent > 1) & ~np.isnan(middle)):
        resampled[:, column] = _resampled(values[:, column], counts[:, column], drop, draws)
    with np.errstate(invalid="ignore", divide="ignore"):
        value, results = formula(middle), formula(resampled)
    freedom = np.full(len(value), max(independent.max() - 1, 1))
    low, high = percentiles(results, freedom)
    return Estimate(value, np.minimum(low, value), np.maximum(high, value), results.std(0), freedom)


def _resampled(values: Floats, counts: Bools, drop: Ints, draws: Floats) -> Floats:
    """[resample]: one column's median. `draws` says how often each resample holds each group."""
    rows = np.flatnonzero(counts)
    rows = rows[np.argsort(values[rows], kind="stable")]
    groups, reach = (
        drop[rows] % draws.shape[1],
        int(REACH * np.linalg.norm(np.bincount(drop[rows]))),
    )
    near = slice(max(len(rows) // 2 - reach, 0), len(rows) // 2 + reach)

    def held(some: np.ndarray) -> Floats:
        return draws @ np.bincount(some, minlength=draws.shape[1])

    up_to = held(groups[: near.start])[:, None] + draws[:, groups[near]].cumsum(1)
    half, ordered = held(groups)[:, None] / 2, values[rows[near]]
    return (ordered[(up_to >= half).argmax(1)] + ordered[(up_to > half).argmax(1)]) / 2
