"""The most harvest under minimum rates.

With linear harvesters that is one semidefinite program. It credits a collector with the concave
envelope of its rectifier, and a user that splits with a chord. So the search branches on the radio
power of the collector that is credited with most that it does not store.
"""

import heapq
import itertools
import math

import numpy as np

from swipt_pipeline.core import Complexes, Floats

from ..downlink import Beams, Downlink
from ..options import Options
from .relaxation import Relaxation

NODES, FULL_EFFORT_ENTRIES = 120, 10_000
"""The branches at default effort. With more entries in the covariances, there are fewer."""


def most_harvest(
    downlink: Downlink, directions: Complexes, options: Options
) -> tuple[Beams | None, float]:
    """Returns the best beams found and a bound in W, which is -inf if none meet the minima."""
    problem, unit_w, gap = (
        downlink.problem,
        downlink.radio_unit_w,
        0.995 * downlink.target_gap(options),
    )
    most = problem.most_heard_w(problem.collectors()[0][downlink.collecting]) / unit_w * (1 + 1e-5)
    most_w = float(problem.stored_w(most * unit_w).sum())
    whole_w = most_w or 1.0
    corners_w = problem.rectifier.input_w if problem.rectifier else np.zeros(0)

    def worth(collector: int, radio: Floats) -> Floats:
        return problem.stored_w(radio * unit_w[collector]) / whole_w

    def points(collector: int, low: float, high: float) -> Floats:
        corners = corners_w / unit_w[collector]
        return np.concatenate([[low], corners[(low < corners) & (corners < high)], [high]])

    best, value, closed, order = None, -math.inf, -math.inf, itertools.count(1)
    waiting = [
        (-most_w, 0, np.array([downlink.radio_floor, np.maximum(most, downlink.radio_floor)]))
    ]
    share = min(FULL_EFFORT_ENTRIES / (downlink.channel.size * len(downlink.space.basis) + 1), 1)
    nodes = options.effort * NODES if options.max_nodes is None else 2 * options.max_nodes
    for _ in range(1 + int(nodes * share)):
        if not waiting or -waiting[0][0] <= value / (1 - gap):
            break
        key, _, limits = heapq.heappop(waiting)
        each = [points(i, *own) for i, own in enumerate(limits.T)]
        relaxation = Relaxation(downlink, directions, downlink.least, each, worth)
        found = relaxation.solve(max(value / (1 - gap), 0) / whole_w, gap / 20)
        if (own := downlink.value(found.beams)) > value:
            best, value = found.beams, own
        bound = min(found.bound * whole_w, -key) if found.bound >= 0 else -math.inf
        radio = downlink.radio(found.beams)
        excess = found.earned - problem.stored_w(radio * unit_w) / whole_w
        if bound <= value / (1 - gap) or not excess.max(initial=0) > 0:
            closed = max(closed, bound)
            continue
        chosen = excess.argmax()
        low, high = limits[:, chosen]
        cut = np.clip(found.radio[chosen], 0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high)
        for side in (0, 1):
            child = limits.copy()
            child[side, chosen] = cut
            heapq.heappush(waiting, (-bound, next(order), child))
    return best, max([closed, *(-key for key, *_ in waiting)])
