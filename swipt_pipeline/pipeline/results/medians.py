"""95% confidence intervals for medians and for functions of them, by the percentile bootstrap.

A median has no tail to miss, so these hold from few realizations where a mean's would not.
"""

from collections.abc import Callable

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats
from swipt_pipeline.pipeline.results.intervals import (
    MOST_GROUPS,
    Estimate,
    Formula,
    draws_of,
    estimate,
    percentiles,
)
from swipt_pipeline.pipeline.results.records import Quantity

REACH = 4
"""A resample's median lies within this many roots of the count from the middle rank. That is eight
standard deviations."""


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


def estimator(quantity: Quantity) -> Callable[[Floats, Bools, Formula], Estimate]:
    """`estimate` or `estimate_medians`, as the quantity asks."""
    return estimate_medians if quantity.statistic == "median" else estimate


def estimate_medians(values: Floats, counts: Bools, formula: Formula) -> Estimate:
    """As `estimate`, with the columns' medians in place of their means."""
    draws, middle = draws_of(min(len(values), MOST_GROUPS)), medians(values, counts)
    resampled = np.full((len(draws), len(middle)), np.nan)
    for column in np.flatnonzero((counts.sum(0) > 1) & ~np.isnan(middle)):
        resampled[:, column] = _resampled(values[:, column], counts[:, column], draws)
    with np.errstate(invalid="ignore", divide="ignore"):
        value, results = formula(middle), formula(resampled)
    freedom = np.full(len(value), max(counts.sum(0).max() - 1, 1))
    low, high = percentiles(results, freedom)
    return Estimate(value, np.minimum(low, value), np.maximum(high, value), results.std(0), freedom)


def _resampled(values: Floats, counts: Bools, draws: Floats) -> Floats:
    """[resample]: one column's median. `draws` says how often each resample holds each group."""
    rows = np.flatnonzero(counts)
    rows = rows[np.argsort(values[rows], kind="stable")]
    groups, reach = rows % draws.shape[1], int(REACH * len(rows) ** 0.5)
    near = slice(max(len(rows) // 2 - reach, 0), len(rows) // 2 + reach)

    def held(some: np.ndarray) -> Floats:
        return draws @ np.bincount(some, minlength=draws.shape[1])

    up_to = held(groups[: near.start])[:, None] + draws[:, groups[near]].cumsum(1)
    half, ordered = held(groups)[:, None] / 2, values[rows[near]]
    return (ordered[(up_to >= half).argmax(1)] + ordered[(up_to > half).argmax(1)]) / 2
