"""How many realizations a mean needs before its interval can be trusted.

Few draws from a heavy tail lack its rare large values, or are ruled by one. No interval made from
them covers the true mean as often as it says. `benchmarks/calibration.py` checks these rules.
"""

import math
from statistics import NormalDist

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats
from swipt_pipeline.pipeline.results.common import counted, counted_across
from swipt_pipeline.pipeline.results.intervals import FEWEST_REALIZATIONS, by_drop
from swipt_pipeline.pipeline.results.records import Manifest, Quantity
from swipt_pipeline.pipeline.results.samples import Samples

HEAVY = 1.05
"""The deviation of a log-normal tail, in nepers, that no longer passes for an exponential one."""
FITTED = 25
"""Of a small sample, up to two thirds are fitted, so as to have this many values."""
WIDER = 1.25
"""The factor on the reach of an interval whose tail is heavy, but has its count. A sample passes
sooner if it lacks large values, and is then too low more often than any other."""
OUTLIER, LARGEST_SHARE = 10, 0.2
"""A value of so many times the mean may make up at most this share of the sum."""
SPARE, MOST_GROWTH = 1.25, 2
"""A round takes this multiple of the need, and at most that of the last round's count. What few
realizations say of a tail is rough."""


def needed_for_tail(values: Floats) -> float:
    """The count at which the 95% interval of this mean would cover about 94%; 0 for a light tail.

    A log-normal is fitted to the largest quarter of the values that are not zero. The count for its
    deviation is a fit to simulated coverage. A tail that ends, as a saturating rectifier's does,
    shows in the few largest values, so their fit counts if it is clearly the lighter one. One huge
    value among many would escape both.
    """
    sizes = np.sort(np.abs(values[values != 0]))
    if len(sizes) < FEWEST_REALIZATIONS:
        return 0
    fitted = max(len(sizes) // 4, min(2 * len(sizes) // 3, FITTED), FEWEST_REALIZATIONS)
    deviation = _deviation(sizes, fitted)
    if (few := int(2 * math.sqrt(len(sizes)))) < len(sizes) // 4:
        deviation = min(deviation, _at_most(_deviation(sizes, few), few))
    if deviation > HEAVY:
        needed = 20 * np.exp(1.5 * min(deviation, 10) ** 2)
    elif fitted < FITTED and _at_most(deviation, fitted) > HEAVY:
        needed = FEWEST_REALIZATIONS  # A small sample may hide one, so it gets the wider interval.
    else:
        needed = 0
    if (largest := sizes[-1] / sizes.mean()) > OUTLIER:
        needed = max(needed, largest / LARGEST_SHARE)
    return float(needed)


def _deviation(sizes: Floats, count: int) -> float:
    """Of the log-normal that fits the last so many of these rising values, in nepers."""
    ranks = np.arange(len(sizes) - count, len(sizes), 1 + count // 1000)
    scores = [NormalDist().inv_cdf((rank + 0.5) / len(sizes)) for rank in ranks]
    return float(np.polyfit(scores, np.log(sizes[ranks]), 1)[0])


def _at_most(deviation: float, count: int) -> float:
    """A deviation that was fitted to so many values, plus two standard errors."""
    return deviation * (1 + 2 / math.sqrt(count))


def needed_by_column(values: Floats, counts: Bools, quantity: Quantity) -> Floats:
    """[column]: the realizations in all at which enough of them count. A median needs no tail."""
    needs = np.zeros(values.shape[1])
    if quantity.statistic == "mean":
        sums, held = by_drop(values, counts, quantity.drops)
        for column in np.flatnonzero(held.any(0)):
            counted_rows = held[:, column] > 0
            own = sums[counted_rows, column] / held[counted_rows, column]
            needs[column] = needed_for_tail(own) * len(values) / len(own)
    return needs


def widened(value: Floats, edges: Floats, needs: Floats) -> Floats:
    """The ends of intervals around these values, `WIDER` where their tails need any count."""
    return np.where(needs > 0, value + WIDER * (edges - value), edges)


def next_round(manifest: Manifest, samples: dict[str, Samples]) -> int | None:
    """The count of the figure's next round, or None if it needs none or has reached its cap."""
    count, needed = manifest.realizations, 0.0
    if count >= manifest.max_realizations:
        return None
    for name, counts in counted(manifest, samples, manifest.quantity).items():
        needs = needed_by_column(samples[name].values, counts.own, manifest.quantity)
        needed = max(needed, needs.max())
    if across := manifest.x_quantity:
        for _, values, placing in counted_across(manifest, samples, across):
            needed = max(needed, needed_by_column(values, placing, across).max())
    if needed <= count:
        return None
    wanted = min(SPARE * needed, MOST_GROWTH * count)
    return min(100 * math.ceil(wanted / 100), manifest.max_realizations)
