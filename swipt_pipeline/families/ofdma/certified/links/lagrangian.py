"""The bound of a box. With a price on each link's interference and a water level on the total, the
Lagrangian is a sum of one term for each link:

    term = weight log(1 + p / I) + multiplier (I - I(l)) - (price + level) (p - l)

It is convex in I, and so is largest at one of its two ends. There it is concave in p.
"""

from typing import Any

import numpy as np

from swipt_pipeline.core import Records, inner, step

from ..pricing.problem import rate_of
from .box import LOUD, QUIET, Work
from .problem import Links

TIE = 0.9
"""A multiplier offsets the quiet end's higher rate, and this share of its last `lead`."""
LEVEL_STEPS, LEVEL_ERROR = 20, 0.02


@step
def surplus_of(
    links: Links, side: Records, total: Records, work: Work, goal: float, least: float, most: float
) -> float:
    """How far the objective's numerator, less `goal` times its denominator, can be over zero."""
    surplus = -goal
    for k in range(len(side)):
        work.price[k] = links.cost[k] + goal * links.drawn[k]
        surplus -= work.price[k] * work.low[k]
    for k in range(len(side)):
        quiet, loud, high = work.end[k, QUIET], work.end[k, LOUD], side[k].high
        chord = (quiet.rate - loud.rate + TIE * side[k].lead) / (loud.level - quiet.level)
        steepest = links.weight[k] * high / quiet.level / (quiet.level + high)
        multiplier = work.multiplier[k] = min(chord, steepest)
        if multiplier > 0:
            for j in range(len(side)):
                work.price[j] += multiplier * links.cross[k, j]
        else:
            work.multiplier[k] = 0.0
    level = total[0].level = _water_level(links, work, least, most, total[0].level)
    surplus += level * (most if level > 0 else least)
    for k in range(len(side)):
        quiet, loud, weight = work.end[k, QUIET], work.end[k, LOUD], links.weight[k]
        price = work.price[k] + level
        water = weight / price if price > 0 else np.inf
        for end in (quiet, loud):
            floor = end.level + work.low[k]
            end.rise = min(max(water - floor, 0.0), work.width[k])
            end.gain = weight * rate_of(end.rise / floor) - price * end.rise if end.rise else 0.0
            end.fixed = end.rate + work.multiplier[k] * (end.level - work.level[k])
        surplus += max(quiet.fixed + quiet.gain, loud.fixed + loud.gain)
        side[k].lead = quiet.gain - loud.gain
    return surplus


@inner
def _water_level(links: Links, work: Work, least: float, most: float, level: float) -> float:
    """A level at which the rises at the quiet ends add up to between `least` and `most`, by
    Newton's steps from `level`. It is negative if power is forced on. Any level is valid."""
    low, high, is_zero_tried = 0.0, 0.0, False
    for k in range(len(work.low)):
        if work.width[k] > 0:
            floor = work.end[k, QUIET].level + work.low[k]
            low = min(low, links.weight[k] / (floor + work.width[k]) - work.price[k])
            high = max(high, links.weight[k] / floor - work.price[k])
    level = min(max(level, low), high)
    for _ in range(LEVEL_STEPS):
        poured, slope = 0.0, 0.0
        for k in range(len(work.low)):
            depth = 1 / max(work.price[k] + level, 1e-150)
            wanted = links.weight[k] * depth - work.end[k, QUIET].level - work.low[k]
            rise = min(max(wanted, 0.0), work.width[k])
            poured += rise
            slope += links.weight[k] * depth * depth if rise == wanted else 0.0
        aim = most if level > 0 else least if level < 0 else min(max(poured, least), most)
        if abs(poured - aim) <= LEVEL_ERROR * most:
            break
        is_zero_tried |= level == 0
        low, high = (level, high) if poured > aim else (low, level)
        after = level + (poured - aim) / slope
        after = after if low < after < high else (low + high) / 2
        level = 0.0 if after * level < 0 and not is_zero_tried else after
    return level


@step
def shrink(links: Links, side: Records, total: Records, work: Work, surplus: float) -> float:
    """Cut off the powers at which one term alone gives up the surplus. Returns the share left."""
    span, left = total[0], 1.0
    for k in range(len(side)):
        quiet, loud, width = work.end[k, QUIET], work.end[k, LOUD], work.width[k]
        if width == 0:
            continue
        needed = max(quiet.fixed + quiet.gain, loud.fixed + loud.gain) - surplus
        least, most, price = width, 0.0, work.price[k] + span.level
        for end in (quiet, loud):
            if needed - end.fixed <= end.gain and (least > 0 or most < width):
                floor = end.level + work.low[k]
                low, high = _rises(end, links.weight[k], floor, price, needed - end.fixed, width)
                least, most = min(least, low), max(most, high)
        if least <= most:
            side[k].low = min(work.low[k] + least, side[k].high)
            side[k].high = min(work.low[k] + most, side[k].high) if most < width else side[k].high
            left *= (most - least) / width
    if span.level > 0:
        span.low = max(span.low, span.high - surplus / span.level)
    elif span.level < 0:
        span.high = min(span.high, span.low - surplus / span.level)
    return left


@inner
def _rises(
    end: Any, weight: float, floor: float, price: float, needed: float, width: float
) -> tuple[float, float]:
    """A range that holds every rise which gains what is needed. The gain is concave, so Newton's
    steps from outside that range stay outside."""
    low, high = 0.0, width
    if end.rise < width and price * width > -needed:
        lacking = needed - weight * rate_of(width / floor) + price * width
        if lacking > 0:
            high = max(width - lacking / (price - weight / (floor + width)), end.rise)
    for _ in range(2 if needed > 0 else 0):
        lacking = needed - weight * rate_of(low / floor) + price * low
        low = min(low + lacking / (weight / (floor + low) - price), end.rise)
    return low if low > 0 else 0.0, high if high < width else width
