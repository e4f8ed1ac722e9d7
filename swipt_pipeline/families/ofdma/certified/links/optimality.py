"""What an optimum's first and second derivatives rule out of a box."""

from swipt_pipeline.core import ROUND_OFF, Records, step

from .box import LOUD, QUIET, Work
from .problem import Links


@step
def drop_harmful(links: Links, side: Records, work: Work, goal: float) -> bool:
    """Turn off each link whose power loses more than it earns, everywhere in the box. Returns false
    if one of them cannot be off."""
    harm = work.scratch
    for k in range(len(side)):
        harm[k] = links.cost[k] + goal * links.drawn[k]
    for j in range(len(side)):
        low, level = work.low[j], work.end[j, LOUD].level
        if low > 0:
            loss = links.weight[j] * low / level / (level + low)
            for k in range(len(side)):
                harm[k] += loss * links.cross[j, k]
    for k in range(len(side)):
        if links.weight[k] * (1 + ROUND_OFF) < harm[k] * (work.end[k, QUIET].level + work.low[k]):
            if work.low[k] > 0:
                return False
            side[k].high, side[k].lead, work.width[k] = 0.0, 0.0, 0.0
    return True


@step
def make_binary(links: Links, side: Records, work: Work, bound: float) -> float:
    """Where power is free, find the links that no optimum has between off and the cap, and move
    each to the end that the box holds. `bound` is the box's own.

    Returns the share of the box that matters and is left, or -1 if one of them holds neither end.
    """
    room, left = work.scratch, 1.0
    for k in range(len(side)):
        room[k] = bound / 2 * (1 + ROUND_OFF)
    for j in range(len(side)):
        low, level = work.low[j], work.end[j, LOUD].level
        if low > 0:
            share = links.weight[j] * low / (2 * level + low)
            sensitivity = 1 / level + 1 / (level + side[j].high)
            for k in range(len(side)):
                floor = work.end[k, QUIET].level + work.low[k]
                room[k] -= share * max(links.cross[j, k] * floor * sensitivity - 1, 0.0) ** 2
    for k in range(len(side)):
        own = side[k]
        own.is_binary |= room[k] < links.weight[k]
        if not own.is_binary or own.low == own.high or (own.low == 0 and own.high >= links.cap[k]):
            continue
        if own.low > 0 and own.high < links.cap[k]:
            return -1.0
        own.low = own.high = links.cap[k] if own.low > 0 else 0.0
        left = 0.0 if own.low > 0 or work.end[k, QUIET].rise > 0 else left
    return left
