"""Good powers for the uplink: some that meet the minimum rates, and a local optimum from any."""

import math

from swipt_pipeline.core import ROUND_OFF, Floats, inner, step

from .receivers import (
    GIVE,
    Uplink,
    cost_of,
    receive,
    receive_in,
    rounding,
    sensitivity,
    spent,
    squared,
)

BALANCING_STEPS, CLIMBING_STEPS = 1000, 200
AIM = 1 + 1e-7
"""Water-filling meets a minimum rate only in the limit, so it aims this much higher."""
SETTLED = 1e-4
"""Of a step. The value is then within about its square of a local optimum."""


@step
def balance(uplink: Uplink, power: Floats) -> bool:
    """Share the budget so that all minimum rates are met by one factor, if that is at least 1.

    Returns false if `most_spent` is proved too little, because every user with a minimum misses it.
    Under any other powers that cost no more, the user that loses most power loses SINR too. Floors
    are less than the minima need, and so stand in for these powers.
    """
    user, has_floors, has_minima = uplink.user, False, False
    for k in range(len(user)):
        power[k] = user[k].floor
        has_floors, has_minima = has_floors or power[k] > 0, has_minima or user[k].least > 0
    if has_floors or not has_minima:
        return spent(uplink, power) <= uplink.most_spent
    for k in range(len(user)):
        user[k].target = 1.0 if user[k].least > 0 else 0.0
    for _ in range(BALANCING_STEPS):
        for k in range(len(user)):
            power[k] = user[k].target
        _spend(uplink, power, uplink.budget)
        # A cost grows at least as the root of the power.
        ratio = uplink.most_spent / spent(uplink, power)
        worst, best, all_miss = math.inf, 0.0, True
        for cluster in range(len(uplink.channel)):
            receive_in(uplink, power, cluster, True)
            error = rounding(uplink, power, cluster)
            for k in range(len(user)):
                own = user[k]
                if own.least > 0 and own.cluster == cluster:
                    sinr, doubt = power[k] * own.gain, error * sensitivity(uplink, k, True)
                    at_most = sinr * (1 + 4 * doubt) * max(ratio, 1.0) ** 2
                    all_miss &= doubt < 0.1 and math.log1p(at_most) < own.least * (1 - GIVE)
                    share = sinr / math.expm1(own.least)
                    worst, best = min(worst, share), max(best, share)
                    own.target = power[k] / math.sqrt(share)  # A whole step could oscillate.
        if all_miss:
            return False
        if best - 1 <= 1.1 * (worst - 1) or best <= worst * (1 + ROUND_OFF):
            break
    return True


@step
def descend(uplink: Uplink, power: Floats) -> None:
    """From balanced powers towards the least that meet the minimum rates. Each step meets them."""
    for _ in range(CLIMBING_STEPS):
        receive(uplink, power)
        before, after = 0.0, 0.0
        for k in range(len(power)):
            before += power[k]
            power[k] = min(power[k], math.expm1(uplink.user[k].least) / uplink.user[k].gain)
            after += power[k]
        if after >= before * (1 - SETTLED):
            break


@step
def climb(uplink: Uplink, power: Floats, best: Floats, value: float) -> float:
    """Iterative water-filling with prices on interference, from `power`. An iterate that meets the
    constraints and beats `value` goes into `best`. Returns the best value."""
    user, damping, level, size = uplink.user, 1.0, 0.0, math.inf
    for k in range(len(user)):
        own = user[k]
        own.priority, own.move = own.weight, 0.0
        own.least_sinr = math.expm1(own.least * AIM)
        own.most_sinr = max(math.expm1(own.most), own.least_sinr)
    for steps in range(CLIMBING_STEPS):
        total = _fit_budget(uplink, power)
        receive(uplink, power)
        earned, is_feasible = 0.0, total <= uplink.most_spent
        cost = uplink.fixed_cost + uplink.power_cost * max(total - uplink.free, 0.0)
        for k in range(len(user)):
            rate = math.log1p(power[k] * user[k].gain)
            earned += user[k].weight * min(rate, user[k].most)
            is_feasible &= rate >= user[k].least * (1 - ROUND_OFF)
        if is_feasible and earned / cost > value:
            value = earned / cost
            for k in range(len(user)):
                best[k] = power[k]
        if is_feasible and size <= SETTLED * earned:
            break
        room, least_level = _set_slopes(uplink, power), uplink.power_cost * earned / cost
        if not (steps or is_feasible):  # A box's best point may be all but optimal.
            _restore_minima(uplink, room, power)
            continue
        _set_prices(uplink, power)
        level = _fill(uplink, room, least_level, level)
        free = room - uplink.budget + uplink.free
        if level == least_level > 0 and _pour(uplink, room, level)[0] < free:
            level = _fill(uplink, free, 0.0, level)
        size, turn = 0.0, 0.0
        for k in range(len(user)):
            own = user[k]
            if own.toll and power[k] * own.gain > 1e-3:  # A toll would keep it at zero for good.
                own.target = max(own.target, power[k] / 10)
            move = (own.target - power[k]) / (1 / own.gain + min(power[k], own.target))
            size, turn = size + max(own.priority, own.weight) * abs(move), turn + move * own.move
            own.move = move
        damping = max(damping * 0.6, 0.05) if turn < 0 else min(damping * 1.2, 1.0)
        for k in range(len(user)):
            power[k] += damping * (user[k].target - power[k])
        _restore_minima(uplink, room, power)
    return value


@step
def _restore_minima(uplink: Uplink, room: float, power: Floats) -> None:
    """Users that the others' step has left short follow it, under the same receivers. Those with
    power to spare pay for that, if the budget is spent."""
    user = uplink.user
    for _ in range(50):
        total, spare, is_met = 0.0, 0.0, True
        for k in range(len(user)):
            disturbance = user[k].noise
            for j in range(len(user) if user[k].least else 0):
                disturbance += power[j] * squared(uplink.cross[k, j]) if j != k else 0.0
            user[k].target = user[k].least_sinr * disturbance / squared(uplink.cross[k, k])
            is_met &= power[k] * math.sqrt(AIM) >= user[k].target
            power[k] = max(power[k], user[k].target)
            total += user[k].slope * power[k]
            spare += user[k].slope * (power[k] - user[k].target)
        if is_met or total - spare > room:
            break
        for k in range(len(user) if total > room else 0):
            power[k] -= (power[k] - user[k].target) * (total - room) / spare


@inner
def _fit_budget(uplink: Uplink, power: Floats) -> float:
    """Spend no more than the budget, and no less than what is free. Returns what is spent."""
    for k in range(len(power)):
        power[k] = max(power[k], uplink.user[k].floor)
    total = spent(uplink, power)
    wanted = min(max(total, uplink.free), uplink.budget)
    return total if wanted == total else _spend(uplink, power, wanted)


@step
def _spend(uplink: Uplink, power: Floats, wanted: float) -> float:
    """Scale the powers over their floors towards this cost, and return their cost. With no tolls,
    one step reaches it."""
    user, least, total = uplink.user, 0.0, spent(uplink, power)
    for k in range(len(power)):
        least += cost_of(user[k], user[k].floor)
    for _ in range(100):
        if abs(total - wanted) <= 1e-11 * wanted or min(total, wanted) <= least:
            break
        for k in range(len(power)):
            floor = user[k].floor
            power[k] = floor + (power[k] - floor) * (wanted - least) / (total - least)
        total = spent(uplink, power)
    return total


@inner
def _set_slopes(uplink: Uplink, power: Floats) -> float:
    """Each cost lies under its tangent. Returns the budget that is left for sum(slope power)."""
    room = uplink.budget
    for k in range(len(power)):
        own = uplink.user[k]
        own.slope = 1.0
        if own.toll:
            root = math.sqrt(max(power[k], max(own.least_sinr, 1e-12) / own.gain))
            own.slope += own.toll / (2 * root)
            room -= own.toll * root / 2 if power[k] or own.least else 0.0
    return max(room, 1e-3 * uplink.budget)


@inner
def _set_prices(uplink: Uplink, power: Floats) -> None:
    """What the other users lose for a unit of each user's power."""
    user = uplink.user
    for j in range(len(user)):
        user[j].price = 0.0
    for k in range(len(user)):
        sinr = power[k] * user[k].gain
        loss = user[k].priority * sinr / user[k].total
        for j in range(len(user)):
            if j != k:
                user[j].price += loss * squared(uplink.cross[k, j])


@step
def _fill(uplink: Uplink, room: float, least_level: float, level: float) -> float:
    """Set each `target` to weight / (level slope + price) - 1 / gain, within its rates' limits.
    Returns the least level from `least_level` on that keeps to `room`, by Newton from `level`."""
    user, low, high, needed = uplink.user, least_level, least_level, 0.0
    for k in range(len(user)):
        own = user[k]
        needed += own.slope * own.least_sinr / own.gain
        high = max(high, (own.weight * own.gain / (1 + own.least_sinr) - own.price) / own.slope)
    level = high if needed >= room else min(max(level, low), high)
    is_low_tried = False
    for _ in range(100):
        total, slope = _pour(uplink, room, level)
        excess = total - room
        is_low_tried |= level == least_level or excess > 0
        low, high = (level, high) if excess > 0 else (low, level)
        if abs(excess) <= 1e-9 * room or high == least_level:
            return level
        if high - low <= 1e-15 * high:
            break
        level += excess / slope * total / room
        if not low < level < high:
            level = (low + high) / 2 if is_low_tried else low
    # At a very low SNR, the last digit of the level decides a whole budget.
    total = _pour(uplink, room, low)[0]
    for k in range(len(user) if needed < room < total else 0):
        surplus = user[k].target - user[k].least_sinr / user[k].gain
        user[k].target -= surplus * (total - room) / (total - needed)
    return low


@inner
def _pour(uplink: Uplink, room: float, level: float) -> tuple[float, float]:
    """The cost of the targets at this level, and how fast it falls."""
    total, slope = 0.0, 0.0
    for k in range(len(uplink.user)):
        own = uplink.user[k]
        price = level * own.slope + own.price
        water = own.weight / price if own.weight else 0.0
        wanted = water * own.gain - 1
        sinr = min(max(wanted, own.least_sinr), own.most_sinr)
        own.target, own.priority = min(sinr / own.gain, 2 * room), own.weight
        total += own.slope * own.target
        if sinr == wanted:
            slope += (own.slope * water) ** 2 / own.weight if own.target < 2 * room else 0.0
        elif sinr > 0:
            own.priority = price * (1 + sinr) / own.gain
    return total, slope
