"""Good powers for the uplink: some that meet the minimum rates, and a local optimum from any."""

import math

from swipt_pipeline.core import ROUND_OFF, Floats, inner, step

from .uplink import GIVE, Uplink, receive, rounding, squared

BALANCING_STEPS, CLIMBING_STEPS = 1000, 200
AIM = 1 + 1e-7
"""Water-filling meets a minimum rate only in the limit, so it aims this much higher."""
SETTLED = 1e-4
"""Of a step. The value is then within about its square of a local optimum."""


@step
def balance(uplink: Uplink, power: Floats) -> bool:
    """Share the budget so that all minimum rates are met by one factor, if that is at least 1.

    Returns false if `most_power` is proved too little, because every user with a minimum misses it.
    Under any other powers with no larger sum, the user that loses most power loses SINR too.
    """
    user, total = uplink.user, 0.0
    for k in range(len(user)):
        power[k] = 1.0 if user[k].least > 0 else 0.0
        total += power[k]
    for _ in range(BALANCING_STEPS if total else 0):
        for k in range(len(user)):
            power[k] *= uplink.budget / total
        receive(uplink, power)
        error, worst, best, all_miss = rounding(uplink, power), math.inf, 0.0, True
        total = 0.0
        for k in range(len(user)):
            if user[k].least > 0:
                sinr = power[k] * user[k].gain
                doubt = error * math.sqrt(1 + sinr)
                at_most = sinr * (1 + 4 * doubt) * uplink.most_power / uplink.budget
                all_miss &= doubt < 0.1 and math.log1p(at_most) < user[k].least * (1 - GIVE)
                share = sinr / math.expm1(user[k].least)
                worst, best = min(worst, share), max(best, share)
                user[k].target = power[k] / math.sqrt(share)  # A whole step could oscillate.
                total += user[k].target
        if all_miss:
            return False
        if best - 1 <= 1.1 * (worst - 1) or best <= worst * (1 + ROUND_OFF):
            break
        for k in range(len(user)):
            power[k] = user[k].target if user[k].least > 0 else 0.0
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
    for _ in range(CLIMBING_STEPS):
        _fit_budget(uplink, power)
        receive(uplink, power)
        earned, cost, is_feasible = 0.0, uplink.fixed_cost, True
        for k in range(len(user)):
            rate = math.log1p(power[k] * user[k].gain)
            earned += user[k].weight * min(rate, user[k].most)
            cost += uplink.power_cost * power[k]
            is_feasible &= rate >= user[k].least * (1 - ROUND_OFF)
        if is_feasible and earned / cost > value:
            value = earned / cost
            for k in range(len(user)):
                best[k] = power[k]
        if is_feasible and size <= SETTLED * earned:
            break
        _set_prices(uplink, power)
        level = _fill(uplink, uplink.power_cost * earned / cost, level)
        size, turn = 0.0, 0.0
        for k in range(len(user)):
            own = user[k]
            move = (own.target - power[k]) / (1 / own.gain + min(power[k], own.target))
            size, turn = size + max(own.priority, own.weight) * abs(move), turn + move * own.move
            own.move = move
        damping = max(damping * 0.6, 0.05) if turn < 0 else min(damping * 1.2, 1.0)
        for k in range(len(user)):
            power[k] += damping * (user[k].target - power[k])
        _restore_minima(uplink, power)
    return value


@step
def _restore_minima(uplink: Uplink, power: Floats) -> None:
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
            total, spare = total + power[k], spare + power[k] - user[k].target
        if is_met or total - spare > uplink.budget:
            break
        for k in range(len(user) if total > uplink.budget else 0):
            power[k] -= (power[k] - user[k].target) * (total - uplink.budget) / spare


@inner
def _fit_budget(uplink: Uplink, power: Floats) -> None:
    """Where power costs nothing all of it is spent, since raising every q raises every SINR."""
    total = 0.0
    for k in range(len(power)):
        total += power[k]
    if total > uplink.budget or (total > 0 and uplink.power_cost == 0):
        for k in range(len(power)):
            power[k] *= uplink.budget / total


@inner
def _set_prices(uplink: Uplink, power: Floats) -> None:
    """What the other users lose for a unit of each user's power."""
    user = uplink.user
    for j in range(len(user)):
        user[j].price = 0.0
    for k in range(len(user)):
        sinr = power[k] * user[k].gain
        loss = user[k].priority * sinr / ((1 + sinr) * user[k].disturbance)
        for j in range(len(user)):
            if j != k:
                user[j].price += loss * squared(uplink.cross[k, j])


@step
def _fill(uplink: Uplink, least_level: float, level: float) -> float:
    """Set each `target` to weight / (level + price) - 1 / gain, within its rates' limits. Returns
    the least level from `least_level` on that keeps the budget, found by Newton from `level`."""
    user, low, high, needed = uplink.user, least_level, least_level, 0.0
    for k in range(len(user)):
        own = user[k]
        needed += own.least_sinr / own.gain
        high = max(high, own.weight * own.gain / (1 + own.least_sinr) - own.price)
    level = high if needed >= uplink.budget else min(max(level, low), high)
    is_low_tried = False
    for _ in range(100):
        total, slope = _pour(uplink, level)
        excess = total - uplink.budget
        is_low_tried |= level == least_level or excess > 0
        low, high = (level, high) if excess > 0 else (low, level)
        if abs(excess) <= 1e-9 * uplink.budget or high == least_level:
            return level
        if high - low <= 1e-15 * high:
            break
        level += excess / slope * total / uplink.budget
        if not low < level < high:
            level = (low + high) / 2 if is_low_tried else low
    # At a very low SNR, the last digit of the level decides a whole budget.
    total = _pour(uplink, low)[0]
    for k in range(len(user) if needed < uplink.budget < total else 0):
        surplus = user[k].target - user[k].least_sinr / user[k].gain
        user[k].target -= surplus * (total - uplink.budget) / (total - needed)
    return low


@inner
def _pour(uplink: Uplink, level: float) -> tuple[float, float]:
    """The sum of the targets at this level, and how fast it falls."""
    total, slope = 0.0, 0.0
    for k in range(len(uplink.user)):
        own = uplink.user[k]
        water = own.weight / (level + own.price) if own.weight else 0.0
        wanted = water * own.gain - 1
        sinr = min(max(wanted, own.least_sinr), own.most_sinr)
        own.target, own.priority = min(sinr / own.gain, 2 * uplink.budget), own.weight
        total += own.target
        if sinr == wanted:
            slope += water * water / own.weight if own.target < 2 * uplink.budget else 0.0
        elif sinr > 0:
            own.priority = (level + own.price) * (1 + sinr) / own.gain
    return total, slope
