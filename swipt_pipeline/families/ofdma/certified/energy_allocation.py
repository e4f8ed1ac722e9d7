"""Which users harvest through a rectifier, on which subcarrier and how much: branch and bound.

A user needs one subcarrier, since its harvester adds up what it gets. A node confines each user to
a stretch of the rectifier's table, replaces the curve there by its concave envelope, and grants the
user its best open subcarrier. What is left is a fractional knapsack.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Bools, Floats, Ints, Rectifier

MAX_NODES = 4000
"""After these the bound stays as it is, and the best node is followed down to an answer."""
DIGITS = 11
"""Values that agree to so many digits are equal. They differ by less than `ROUND_OFF`."""

Spare = Callable[[tuple[int, ...], int], float]
"""The most of the budget that is left to harvest, if these subcarriers, and this many in all, are
harvested. It is negative if they cannot be."""


class EnergyAllocation(NamedTuple):
    tone: Ints
    """[user], or -1."""
    share: Floats
    """[user], of the budget."""

    @property
    def tones(self) -> tuple[int, ...]:
        return tuple(sorted(self.tone[self.tone >= 0].tolist()))


class Node(NamedTuple):
    low: Ints  # [user]: the corner of the table that its radio power is at least.
    high: Ints  # [user]: the corner that it is at most.
    harvests: Bools  # [user]: whether it must have a subcarrier to harvest on.
    tone: Ints  # [user]: that subcarrier, or -1 while it is undecided.
    is_open: Bools  # [user, subcarrier]: whether it may still be chosen.


class Relaxed(NamedTuple):
    value: float  # An upper bound on the node's harvest, in W.
    tone: Ints  # [user]: its best open subcarrier.
    radio_w: Floats  # [user]: the radio power that it gets.
    cut: tuple[int, int] | None  # A user whose harvest is overstated, and the corner to branch at.


def allocate_energy(
    rectifier: Rectifier, received_w: Floats, spare: Spare
) -> tuple[EnergyAllocation | None, float]:
    """The best energy allocation found, and an upper bound on the harvest of any, in W.

    `received_w` [user, subcarrier] is the radio power that a whole budget would bring.
    """
    knapsack, users = Knapsack(rectifier, received_w, spare), len(received_w)
    low, high = np.full(users, 0), np.full(users, len(rectifier.input_w))
    root = Node(low, high, np.zeros(users, bool), np.full(users, -1), received_w > 0)
    waiting: list[tuple[float, int, Node, Relaxed]] = []
    children, bound, order = [root], -np.inf, itertools.count()
    for visited in itertools.count():
        for child in children:
            if found := knapsack.relax(child):
                # Among equals, as in saturation, the newest goes first.
                rank = -float(f"{found.value:.{DIGITS}g}")
                heapq.heappush(waiting, (rank, -next(order), child, found))
        if not waiting:
            return None, bound if visited > MAX_NODES else -np.inf
        *_, node, relaxed = heapq.heappop(waiting)
        if visited <= MAX_NODES:
            bound = relaxed.value * (1 + ROUND_OFF)
        if visited >= MAX_NODES:
            waiting.clear()
        if not (children := list(_branch(node, relaxed))):
            break
    tone = np.where(relaxed.radio_w > 0, relaxed.tone, -1)
    share = relaxed.radio_w / np.where(tone >= 0, received_w[np.arange(users), tone], 1)
    return EnergyAllocation(tone, share), bound


def _branch(node: Node, relaxed: Relaxed) -> Iterator[Node]:
    """Nodes that cover this one; none if its relaxed answer is a true one."""

    def put(values: np.ndarray, where: int | tuple[int | slice, int], value: int) -> np.ndarray:
        changed = values.copy()
        changed[where] = value
        return changed

    if relaxed.cut:
        k, corner = relaxed.cut
        yield node._replace(high=put(node.high, k, corner))
        yield node._replace(low=put(node.low, k, corner), harvests=put(node.harvests, k, True))
    elif (unsettled := relaxed.radio_w * (node.tone < 0)).any():
        k = int(unsettled.argmax())
        tone, harvesting = int(relaxed.tone[k]), node._replace(harvests=put(node.harvests, k, True))
        if not node.harvests[k]:
            yield node._replace(high=put(node.high, k, 0))
        yield harvesting._replace(is_open=put(node.is_open, (k, tone), False))
        closed = put(node.is_open, (slice(None), tone), False)
        yield harvesting._replace(tone=put(node.tone, k, tone), is_open=closed)


class Knapsack:
    def __init__(self, rectifier: Rectifier, received_w: Floats, spare: Spare) -> None:
        self.radio_w, self.stored_w = rectifier.corners
        self.received_w, self.spare = received_w, spare
        self._envelopes: dict[tuple[int, int], Ints] = {}

    def relax(self, node: Node) -> Relaxed | None:
        """None if nothing in the node is feasible."""
        users, settled = np.arange(len(node.tone)), node.tone >= 0
        tone = np.where(settled, node.tone, (self.received_w * node.is_open).argmax(1))
        reach = self.received_w[users, tone] * (settled | node.is_open[users, tone])
        if (node.harvests & (reach == 0)).any():
            return None
        radio = self.radio_w[node.low]
        left = self.spare(tuple(sorted(node.tone[settled].tolist())), int(node.harvests.sum()))
        left -= (radio[node.harvests] / reach[node.harvests]).sum()
        if left < 0:
            return None

        hulls = [self._envelope(node.low[k], node.high[k] if reach[k] else 0) for k in users]
        owner = np.repeat(users, [len(hull) - 1 for hull in hulls])
        start, end = (np.concatenate([h[part] for h in hulls]) for part in (np.s_[:-1], np.s_[1:]))
        width, rise = (values[end] - values[start] for values in (self.radio_w, self.stored_w))
        slope, whole_w = rise / width, reach[owner]
        order = np.argsort(-slope * whole_w, kind="stable")
        cost = np.minimum(width, 2 * whole_w) / whole_w  # More than the budget, but finite.
        spent_before = np.empty(len(order))
        spent_before[order] = np.append(0, cost[order].cumsum())[:-1]
        taken_w = np.clip((left - spent_before) * whole_w, 0, width)
        radio = radio + np.bincount(owner, taken_w, len(users))
        value, cut = float(self.stored_w[node.low].sum() + taken_w @ slope), None
        for piece in np.flatnonzero((taken_w > 0) & (taken_w < width) & (end - start > 1)):
            true = np.interp(radio, self.radio_w, self.stored_w).sum()
            if true < value * (1 - ROUND_OFF):
                inner = np.arange(start[piece] + 1, end[piece])
                nearest = abs(self.radio_w[inner] - radio[owner[piece]]).argmin()
                cut = int(owner[piece]), int(inner[nearest])
        return Relaxed(value, tone, radio, cut)

    def _envelope(self, low: int, high: int) -> Ints:
        """The corners of the concave envelope, up to where it stops rising."""
        if (low, high) not in self._envelopes:
            x, y, hull = self.radio_w, self.stored_w, [low]
            for i in range(low + 1, high + 1):
                if y[i] == y[hull[-1]]:
                    continue
                while hull[1:]:
                    a, b = hull[-2:]
                    if (y[b] - y[a]) / (x[b] - x[a]) > (y[i] - y[a]) / (x[i] - x[a]):
                        break
                    hull.pop()
                hull.append(i)
            self._envelopes[low, high] = np.array(hull)
        return self._envelopes[low, high]
