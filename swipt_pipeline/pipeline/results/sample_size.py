"""How many realizations a heavy tail, or an open verdict, calls for."""

from statistics import NormalDist

import numpy as np

from swipt_pipeline.core.arrays import Floats

FEWEST_REALIZATIONS = 5
"""Fewer give no verdict, and no picture of a tail."""
HEAVY = 1.05
"""The deviation of a log-normal tail, in nepers, that no longer passes for an exponential one."""
MOST = 1_000_000


def needed_for_tail(values: Floats) -> float:
    """The count at which the 95% interval of this mean would cover about 94%; 0 for a light tail.

    A log-normal is fitted to the largest quarter of the values. The count for its deviation is a
    fit to simulated coverage, which `benchmarks/calibration.py` checks.
    """
    sizes = np.sort(np.abs(values[values != 0]))
    if len(sizes) < FEWEST_REALIZATIONS:
        return 0
    first = len(sizes) - max(len(sizes) // 4, FEWEST_REALIZATIONS)
    ranks = np.arange(first, len(sizes), 1 + len(sizes) // 4000)
    scores = [NormalDist().inv_cdf((rank + 0.5) / len(sizes)) for rank in ranks]
    deviation = np.polyfit(scores, np.log(sizes[ranks]), 1)[0]
    return 20 * float(np.exp(1.5 * min(deviation, 10) ** 2)) if deviation > HEAVY else 0


def needed_to_clear(realizations: int, reach: float, distance: float) -> float:
    """The count at which an interval that now reaches so far would clear a point at this distance,
    four times in five. That takes twice the count at which it just would."""
    return 2 * realizations * (reach / distance) ** 2 if distance > 1e-9 * reach else np.inf


def in_words(count: float) -> str:
    """One digit is all that such an estimate has."""
    if count > MOST:
        return "over a million realizations"
    unit = 10 ** int(np.log10(count))
    return f"about {int(np.ceil(count / unit)) * unit:,} realizations"
