"""Branch and bound over boxes of uplink powers, highest bound first."""

import heapq
import math

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Complexes, Floats, Ints, helper, jit, step

from .box import Box, empty_box
from .lagrangian import bound_box
from .receivers import Uplink, cost_of, new_uplink, power_for, set_beams
from .water_filling import balance, climb, descend

AGAIN = 0.7
"""A box that shrinks below this share of its volume is bounded again before it is split."""
CUT, CUT_IN_CLUSTERS = 0.2, 0.3
"""Where a side is split, as a share of the rate that it can add. Interference is felt early."""


@jit
def search(
    channel: Complexes,
    directions: Complexes,
    cluster: Ints,
    limits: Floats,
    costs: Floats,
    starts: Floats,
    goal: float,
    gap: float,
    max_boxes: int,
    enough: float,
) -> tuple[float, float, int, Floats, Complexes]:
    """Solve the `new_uplink` of the first five. Each of `starts` holds shares of its budget.

    It ends once the bound is at most `goal`, or within `gap` of the best value, or once that value
    is over `enough`. Returns the value, the bound, the boxes split, and two answers: the best, and
    the cheapest that meets the minimum rates. They come as powers [2, user], with the first's
    shares in a third row, and as beams [2, user, dimension]. With no answer, the value is -inf.
    """
    uplink = new_uplink(channel, directions, cluster, limits, costs)
    _, users, dimensions = channel.shape
    powers, beams = np.zeros((3, users)), np.zeros((2, users, dimensions), np.complex128)
    best, cheapest, power = powers[0], powers[1], powers[2]
    if not balance(uplink, cheapest):
        return -math.inf, -math.inf, 0, powers, beams
    value = -math.inf
    for start in range(len(starts) + 1):
        for k in range(users):
            power[k] = cheapest[k]
            if start < len(starts):
                power[k] = power_for(uplink.user[k], starts[start, k] * uplink.budget)
        if start < len(starts) or value == -math.inf:
            value = climb(uplink, power, best, value)
    value, bound, boxes = _branch(uplink, best, value, goal, gap, max_boxes, enough)
    for k in range(users):
        power[k] = cost_of(uplink.user[k], best[k]) / uplink.budget
        if uplink.user[k].floor:  # The floors themselves fall just short of the minima.
            cheapest[k] = best[k]
    descend(uplink, cheapest)
    set_beams(uplink, best, beams[0])
    set_beams(uplink, cheapest, beams[1])
    return value, bound * (1 + ROUND_OFF), boxes, powers, beams


@helper
def _branch(
    uplink: Uplink,
    best: Floats,
    value: float,
    goal: float,
    gap: float,
    max_boxes: int,
    enough: float,
) -> tuple[float, float, int]:
    users = len(best)
    box, kept = empty_box(len(uplink.channel), users), np.empty((max_boxes + 1, 3, users))
    for k in range(users):
        box.low[k], box.high[k] = uplink.user[k].floor, uplink.most_spent
    goal = max(goal, value / (1 - gap), 0.0)
    bound, level = _settle(uplink, box, goal, 0.0, math.inf)
    if bound <= goal:
        return value, bound, 0
    _keep(box, kept[0])
    split, cut = _choose_split(uplink, box)
    waiting = [(-bound, 0, level, split, cut)]
    closed, boxes, next_climb = goal, 0, 0
    while waiting and boxes < max_boxes and -waiting[0][0] > goal and value <= enough:
        key, slot, level, split, cut = heapq.heappop(waiting)
        boxes += 1
        if boxes > next_climb:  # A climb costs as much as ten boxes, so they grow rarer.
            next_climb = boxes + boxes // 4
            value = climb(uplink, kept[slot, 2], best, value)
            goal = max(goal, value / (1 - gap))
        for child in (boxes, slot):
            for k in range(users):
                box.low[k], box.high[k] = kept[slot, 0, k], kept[slot, 1, k]
            (box.low if child == slot else box.high)[split] = cut
            bound, own_level = _settle(uplink, box, goal, level, -key)
            closed = max(closed, min(bound, goal))
            if bound > goal:
                _keep(box, kept[child])
                own_split, own_cut = _choose_split(uplink, box)
                heapq.heappush(waiting, (-bound, child, own_level, own_split, own_cut))
    return value, max(closed, -waiting[0][0]) if waiting else closed, boxes


@step
def _settle(
    uplink: Uplink, box: Box, goal: float, level: float, bound: float
) -> tuple[float, float]:
    """Bound the box while that shrinks it much. What is cut off is worth at most `goal`."""
    for attempt in range(20):
        own, level, left = bound_box(uplink, box, goal, level)
        bound = min(bound, max(own, goal) if attempt else own)
        if bound <= goal or left > AGAIN:
            break
    return bound, level


@step
def _keep(box: Box, kept: Floats) -> None:
    for k in range(len(box.low)):
        kept[0, k], kept[1, k], kept[2, k] = box.low[k], box.high[k], box.point[k]


@step
def _choose_split(uplink: Uplink, box: Box) -> tuple[int, float]:
    """The user with the most interference that the bound is least sure of, and the power at which
    to split its side. That is the interference between two users that both rise."""
    side, chosen, worst, cut = box.side, 0, -1.0, 0.0
    part = CUT if len(uplink.channel) == 1 else CUT_IN_CLUSTERS
    for k in range(len(side)):
        own = side[k]
        at_most = (own.most_rise - own.least_rise) / (1 + own.most_rise)
        own.most_felt = (at_most + 3 * max(own.rise - own.least_rise, 0.0) / (1 + own.rise)) / 4
        own.priority = max(own.priority, uplink.user[k].weight)
    for j in range(len(side)):
        own, missed = side[j], 0.0
        for k in range(len(side)):
            both_ways = own.priority * box.overlap[j, k] + side[k].priority * box.overlap[k, j]
            missed += (both_ways + ROUND_OFF * own.priority) * side[k].most_felt
        width = (own.most_rise - own.least_rise) / (1 + own.least_rise)
        missed *= own.most_felt * (1 + math.log1p(width))
        if missed > worst:
            share = math.expm1(part * math.log1p(width)) / width if width > 0 else part
            chosen, worst, cut = j, missed, box.low[j] + share * (box.high[j] - box.low[j])
    return chosen, cut
