"""The bound of a box. With a water level on power and a price on interference, the Lagrangian is a
sum of one term for each user, whose maximum has a closed form:

    term = priority log(1 + rise) - price rise / (1 + rise) - (charge + level unit_cost) rise
"""

import math
from typing import Any

from swipt_pipeline.core import ROUND_OFF, inner, step

from .box import Box, fit_to_budget, measure
from .pairs import add_pair_prices, convexify, move_anchor
from .receivers import GIVE, Uplink, spent

PASSES = 3
"""Over the priorities, if a rate has limits."""
PAIRED = 4
"""Passes after those, which count the interference between users that both rise."""


@step
def bound_box(uplink: Uplink, box: Box, goal: float, level: float) -> tuple[float, float, float]:
    """Returns a bound, the water level that gave it, and the share of the box that is left.

    The box shrinks to the part in which a point may beat `goal`. `level` is a first guess.
    """
    side, user = box.side, uplink.user
    spare = fit_to_budget(uplink, box)
    if spare < 0 or not measure(uplink, box, spare):
        return -math.inf, level, 0.0
    most_cost = uplink.fixed_cost + uplink.power_cost * (uplink.most_spent - uplink.free)
    free = uplink.free - spent(uplink, box.low)
    least_cost = uplink.fixed_cost + uplink.power_cost * max(-free, 0.0)
    for k in range(len(user)):
        side[k].priority = user[k].weight
    bound, left, drawn = math.inf, 1.0, goal * uplink.power_cost
    paired = 0  # The number of this pass among those that count pairs, once the priorities stand.
    for attempt in range(PASSES + PAIRED):
        earned = _set_prices(uplink, box) - goal * uplink.fixed_cost
        if paired:
            earned += add_pair_prices(box)
        level, surplus = _best_level(box, earned + drawn * free, spare, drawn, math.inf, level)
        if surplus > 0 and level == drawn > 0 and _maximise(box, level)[1] < free:
            level, surplus = _best_level(box, earned, free, 0.0, drawn, level)
        cost = most_cost if surplus < 0 else least_cost
        bound = min(bound, goal + (max(surplus, 0.0) if attempt else surplus) / cost)
        if surplus <= 0:
            return bound, level, 0.0
        left *= _shrink(box, level, surplus)
        if not paired and attempt + 1 < PASSES and _reprioritise(uplink, box, level):
            continue
        if paired == PAIRED:
            break
        if paired:
            move_anchor(box, 1 / (paired + 1))
        else:
            convexify(box)
        paired += 1
    for k in range(len(user)):
        own = side[k]
        box.high[k] = min(box.high[k], box.low[k] + own.most_rise / own.reach * (1 + ROUND_OFF))
        box.point[k] = box.low[k] + own.rise / own.reach
        box.low[k] += own.least_rise / own.reach * (1 - ROUND_OFF)
    return bound, level, left


@inner
def _set_prices(uplink: Uplink, box: Box) -> float:
    """Returns the part of the Lagrangian that no rise changes."""
    side, earned = box.side, 0.0
    for j in range(len(side)):
        side[j].price = side[j].charge = 0.0
    for k in range(len(side)):
        own, user = side[k], uplink.user[k]
        earned += own.priority * own.rate
        if own.priority != user.weight:
            limit = user.least * (1 - GIVE) if own.priority > user.weight else user.most
            earned += (user.weight - own.priority) * limit
        for j in range(len(side)):
            side[j].price += own.priority * own.chord * box.shade[k, j]
            side[j].charge += own.priority * own.chord * box.haze[k, j]
    return earned


@inner
def _cost(own: Any, level: float) -> float:
    return own.charge + level * own.unit_cost


@inner
def _term(own: Any, level: float, rise: float, log: float) -> float:
    return own.priority * log - own.price * rise / (1 + rise) - _cost(own, level) * rise


@inner
def _peak(own: Any, level: float) -> tuple[float, float]:
    """Where a user's term has its local maximum, within its rises, and how fast that falls with
    the level. The term falls, rises and falls again, and may leave out any of the three."""
    cost = _cost(own, level)
    if cost <= 0:
        return own.most_rise, 0.0
    square = own.priority * own.priority - 4 * cost * own.price
    if square <= 0:
        return own.least_rise, 0.0
    root = math.sqrt(square)
    rise = (own.priority + root) / (2 * cost) - 1
    if own.least_rise < rise < own.most_rise:
        return rise, (1 + rise) ** 2 * own.unit_cost / root
    return (own.most_rise if rise >= own.most_rise else own.least_rise), 0.0


@step
def _maximise(box: Box, level: float) -> tuple[float, float, float]:
    """The sum of the users' largest terms, the cost that they add, and how fast that falls."""
    total, power, slope = 0.0, 0.0, 0.0
    for k in range(len(box.side)):
        own = box.side[k]
        own.rise = own.least_rise
        own.term = _term(own, level, own.rise, math.log1p(own.rise)) if own.rise else 0.0
        rise, falls = _peak(own, level)
        if rise > own.rise:
            term = _term(own, level, rise, math.log1p(rise))
            if term > own.term:
                own.rise, own.term = rise, term
                slope += falls * own.unit_cost
        total += own.term
        power += own.rise * own.unit_cost
    return total, power, slope


@step
def _best_level(
    box: Box, earned: float, spare: float, least_level: float, most_level: float, level: float
) -> tuple[float, float]:
    """A level, and the surplus over the goal that it proves. Any level between the two limits is
    valid. The surplus is convex in it, so Newton's steps alternate with where two tangents meet."""
    low, high, low_start, low_slope = least_level, most_level, math.nan, 0.0
    high_start, high_slope = earned - least_level * spare, spare
    for k in range(len(box.side)):
        own = box.side[k]
        if own.least_rise:
            high_start += _term(own, 0.0, own.least_rise, math.log1p(own.least_rise))
            high_slope -= own.least_rise * own.unit_cost
    level, surplus = min(max(level, least_level), most_level), 0.0
    for attempt in range(40):
        total, power, falls = _maximise(box, level)
        surplus, slope = earned + total + (level - least_level) * spare, spare - power
        if slope < 0:
            low, low_start, low_slope = level, surplus - slope * level, slope
        else:
            high, high_start, high_slope = level, surplus - slope * level, slope
        meeting = (low_start - high_start) / (high_slope - low_slope)
        lowest = low_start + low_slope * meeting if low_slope else high_start + high_slope * low
        newton = level - slope / falls
        is_close = min(surplus - lowest, slope * slope / falls) <= 0.03 * surplus
        after = newton if low < newton < high and attempt < 3 else meeting if low_slope else low
        # Rounding can put the tangents' meeting anywhere, and a level under `low` may be invalid.
        if surplus <= 0 or is_close or attempt == 39 or not low <= after < high:
            break
        level = after
    return level, surplus


@step
def _shrink(box: Box, level: float, surplus: float) -> float:
    """Cut off the rises at which one term alone gives up the surplus. Returns the share left."""
    left = 1.0
    for k in range(len(box.side)):
        own = box.side[k]
        needed = own.term - surplus
        least, most = math.log1p(own.least_rise), math.log1p(own.most_rise)
        peak = _peak(own, level)[0]
        inside = math.log1p(peak)
        if _term(own, level, peak, inside) < needed:
            peak, inside = own.least_rise, least
        if _term(own, level, own.most_rise, most) < needed:
            own.most_rise = _edge(own, level, needed, peak, inside, own.most_rise, most)
        if _term(own, level, own.least_rise, least) < needed:
            own.least_rise = _edge(own, level, needed, peak, inside, own.least_rise, least)
        if most > least:
            left *= (math.log1p(own.most_rise) - math.log1p(own.least_rise)) / (most - least)
    return left


@inner
def _edge(
    own: Any,
    level: float,
    needed: float,
    inside: float,
    log_inside: float,
    outside: float,
    log_outside: float,
) -> float:
    """Bisect, in log(1 + rise), for a rise that still lies outside."""
    for _ in range(5):
        product = inside + outside + inside * outside
        middle, log = product / (1 + math.sqrt(1 + product)), (log_inside + log_outside) / 2
        if _term(own, level, middle, log) < needed:
            outside, log_outside = middle, log
        else:
            inside, log_inside = middle, log
    return outside


@step
def _reprioritise(uplink: Uplink, box: Box, level: float) -> bool:
    """Give each user whose rate would leave its limits the priority that holds it at the limit.
    Returns whether any changed."""
    side, has_changed = box.side, False
    for k in range(len(side)):
        own, user = side[k], uplink.user[k]
        if user.least == 0 and user.most == math.inf:
            continue
        rate = own.rate
        for j in range(len(side)):
            rise = side[j].rise
            rate -= own.chord * (box.shade[k, j] / (1 + rise) + box.haze[k, j]) * rise
        priority, cost = user.weight, _cost(own, level)
        if user.least > rate:
            growth = math.exp(user.least - rate)
            priority = max(priority, own.price / growth + cost * growth)
        if user.most < rate + math.log1p(own.most_rise):
            growth = math.exp(user.most - rate)
            priority = min(priority, own.price / growth + cost * growth if growth > 1 else 0.0)
        has_changed |= abs(priority - own.priority) > 0.02 * priority
        own.priority = priority
    return has_changed
