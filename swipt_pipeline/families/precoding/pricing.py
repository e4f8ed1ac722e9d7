"""The best beams under one price for each harvester, and a bound that holds for any prices.

With prices m >= 0 and unit channels c, let A = I - sum_i m_i c_i^H c_i be positive definite. Beams
that keep the budget and meet the floors e have trace(A S) <= power - m . e. That is one budget
again, for an uplink whose noise has the covariance A.
"""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats

from .downlink import Beams, Downlink
from .search import search
from .uplink import GIVE

MMSE = np.zeros((0, 0), complex)
"""In place of directions: each beam may point anywhere."""
MARGIN = 1e-7
"""The least eigenvalue of A."""


class Priced(NamedTuple):
    value: float
    """Of the best beams found, were the one budget the only constraint. It is -inf with none."""
    bound: float
    boxes: int
    shares: Floats
    """[user]: of the uplink's budget, from which a later search may start."""
    best: Beams
    cheapest: Beams
    """They only meet the minimum rates."""


class Aim(NamedTuple):
    """A search ends once its bound is at most `goal` or within `gap`, or after `max_boxes`."""

    goal: float
    gap: float
    max_boxes: int


def discounts(downlink: Downlink, prices: Floats) -> tuple[Floats, Complexes]:
    """The eigenvalues of I - A, rising, and its eigenvectors as columns."""
    return np.linalg.eigh((downlink.harvester.conj().T * prices) @ downlink.harvester)


def price(
    downlink: Downlink,
    directions: Complexes,
    limits: Floats,
    prices: Floats,
    starts: Floats,
    aim: Aim,
) -> Priced:
    """`limits` is [2, user]: the least rate, and the most that counts. Prices that are too high for
    A are scaled down."""
    channel, credit, to_beams = downlink.channel, 0.0, None
    if len(prices):
        sizes, axes = discounts(downlink, prices)
        scale = (1 - MARGIN) / max(sizes[-1], 1 - MARGIN)
        credit, root = scale * float(prices @ downlink.radio_floor), np.sqrt(1 - scale * sizes)
        channel, to_beams = channel @ axes / root, (axes / root).T
        if len(directions):
            directions = directions @ axes.conj() * root
        else:
            span, triangle = np.linalg.qr(channel.conj().T)
            channel, to_beams = np.ascontiguousarray(triangle.conj().T), span.T @ to_beams
    most_power = 1 + GIVE - credit * (1 - GIVE)
    if most_power <= 0:
        none = Beams(0 * downlink.channel, downlink.channel[:0])
        return Priced(-np.inf, -np.inf, 0, starts[0], none, none)
    budget, fixed_cost = max(1 - credit, most_power / 2), downlink.cost(credit * (1 - GIVE))
    powers = np.array([budget, most_power, fixed_cost, downlink.power_cost])
    rates = np.array([downlink.weight, *limits])
    value, bound, boxes, shares, beams = search(channel, directions, rates, powers, starts, *aim)
    best, cheapest = beams if to_beams is None else beams @ to_beams
    return Priced(value, bound, boxes, shares, Beams(best, best[:0]), Beams(cheapest, best[:0]))
