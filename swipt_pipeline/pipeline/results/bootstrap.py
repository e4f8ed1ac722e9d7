"""Seeded bootstrap resamples."""

import functools
from collections.abc import Iterator

import numpy as np

from swipt_pipeline.core.arrays import Floats

RESAMPLES = 2000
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
