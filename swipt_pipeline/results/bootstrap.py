"""Seeded bootstrap intervals. Received power has a heavy tail, so normal ones would mislead."""

import functools
from collections.abc import Iterator

import numpy as np

from swipt_pipeline.arrays import Bools, Floats

RESAMPLES = 2000
LEVEL = 0.95
KEPT_DRAWS = 10_000
"""Up to this many realizations, the resamples are drawn once and kept."""


def resampled_means(values: Floats) -> Floats:
    """[resample, column] from [realization, column]. Every call draws the same resamples for the
    same number of realizations, so results of different calls are paired."""
    count = len(values)
    draws = _kept_draws(count) if count <= KEPT_DRAWS else _draws(count)
    return np.vstack([times @ values for times in draws]) / count


def _draws(count: int) -> Iterator[Floats]:
    """How often each resample holds each realization, in chunks of about a million numbers."""
    rng, chances = np.random.default_rng(0), np.full(count, 1 / count)
    for chunk in np.array_split(np.arange(RESAMPLES), max(1, min(count // 500, RESAMPLES))):
        yield rng.multinomial(count, chances, len(chunk)).astype(float)


@functools.lru_cache(maxsize=1)
def _kept_draws(count: int) -> list[Floats]:
    return list(_draws(count))


def means_where(values: Floats, counts: Bools) -> tuple[Floats, Floats]:
    """The means [column] of the values that count, and the same [resample, column]. A resample
    that holds none of a column's takes their mean; a column without any has NaN."""
    kept = np.where(counts, values, 0.0)
    with np.errstate(invalid="ignore"):
        mean = kept.sum(0) / counts.sum(0)
        if counts.all():
            return mean, resampled_means(kept)
        totals, shares = np.split(resampled_means(np.hstack([kept, counts])), 2, axis=1)
        return mean, np.where(shares > 0, totals / shares, mean)


def interval(resampled: Floats) -> Floats:
    """[low or high, column]."""
    return np.quantile(resampled, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
