"""An upper bound on the pricing objective over one box of powers.

docs/bound.md derives every inequality used here. Arguments named as in `Pricing` are its slices
for one subcarrier.
"""

import numpy as np

from swipt_pipeline.algorithms.certified.interference import noise_level
from swipt_pipeline.arrays import Floats, Ints
from swipt_pipeline.jit import inner

# The rows of the work array. By variable: the box, the sum of the slopes, and a split's promise.
CENTRE, RADIUS, SLOPE, DOUBT = range(4)
# By site: the least, the central and the greatest power that it sends in the box.
QUIET, MIDDLE, LOUD = range(4, 7)
# By site: the leading option's line in log SINR, and the tilts that it may turn between.
LEVEL, TILT, FLATTEST, STEEPEST, KINK, MOST, LEAST = range(7, 14)
WORK_ROWS = 14


@inner
def bound_box(
    gain: Floats,
    weight: Floats,
    bonus: Floats,
    cost: Floats,
    site: Ints,
    floor: float,
    low: Floats,
    high: Floats,
    live: np.ndarray,
    work: Floats,
) -> tuple[float, int]:
    """A value that the pricing objective never exceeds for low <= x <= high, and the variable that
    is most worth splitting. On a box that is a point, the value is exact.

    Each site's value is bounded by a plane in d = log(x / centre), in which a variable whose range
    reaches down to zero has no slope. live[site] lists the options still in play, with their number
    in its last place; those that cannot be the best anywhere in the box are struck out.
    """
    sites, variables = len(gain), len(site)
    for v in range(variables):
        work[CENTRE, v] = np.sqrt(low[v] * high[v])
        work[RADIUS, v] = 0.5 * np.log(high[v] / low[v]) if low[v] > 0 else 0.0
        for row in (SLOPE, DOUBT, QUIET, MIDDLE, LOUD):
            work[row, v] = 0.0
        work[QUIET, site[v]] += low[v]
        work[MIDDLE, site[v]] += work[CENTRE, v]
        work[LOUD, site[v]] += high[v]

    planes, monotone = 0.0, 0.0
    for j in range(sites):
        if high[j] > 0 and live[j, -1] > 0:
            _find_lead(gain, weight, bonus, floor, work[CENTRE, j] or high[j], j, live, work)
            if low[j] > 0:
                _draw_lead(gain, weight, site, floor, low, high, j, live[j, 0], work)
            else:
                most = _faint_site(gain, weight, bonus, floor, cost[j], high[j], j, live, work)
                planes, monotone = planes + most, monotone + most
                work[DOUBT, j] += most
    for _ in range(2):
        for j in range(sites):
            if low[j] > 0 and live[j, -1] > 0 and work[FLATTEST, j] < work[STEEPEST, j]:
                _turn_lead(gain, site, cost[j], j, live[j, 0], work)
    for j in range(sites):
        if low[j] > 0 and live[j, -1] > 0:
            planes += _cover_options(gain, weight, bonus, site, floor, low, high, j, live, work)
            monotone += work[MOST, j]

    axis = 0
    for v in range(variables):
        slope, radius = work[SLOPE, v], work[RADIUS, v]
        least_cost = cost[v] * (low[v] if cost[v] >= 0 else high[v])
        monotone -= least_cost
        if radius == 0:
            planes -= least_cost
        elif cost[v] > 0:
            at = min(max(slope / cost[v], low[v]), high[v])
            planes += slope * np.log(at / work[CENTRE, v]) - cost[v] * at
        else:
            planes += max(slope * radius - cost[v] * high[v], -slope * radius - cost[v] * low[v])
        if v >= sites:
            work[DOUBT, v] = min(work[DOUBT, v], -cost[v] * (high[v] - low[v]))
        if work[DOUBT, v] > work[DOUBT, axis]:
            axis = v
    return min(planes, monotone), axis


@inner
def _worth(sinr: float, weight: float, floor: float) -> float:
    rate = np.log(1 + sinr) if sinr > 1e-2 else np.log1p(sinr)
    return rate + weight * min(rate, floor)


@inner
def _never_faster(gain: Floats, j: int, option: int, lead: int, work: Floats) -> bool:
    """Whether an option's SINR stays under the leader's: a linear question in the other powers."""
    ahead = gain[j, option, j] - gain[j, lead, j]
    for i in range(len(gain)):
        if i != j:
            edge = gain[j, option, j] * gain[j, lead, i] - gain[j, lead, j] * gain[j, option, i]
            ahead += edge * work[LOUD if edge > 0 else QUIET, i]
    return ahead <= 0


@inner
def _find_lead(
    gain: Floats,
    weight: Floats,
    bonus: Floats,
    floor: float,
    power: float,
    j: int,
    live: np.ndarray,
    work: Floats,
) -> None:
    """Put the option that is best at the centre first, and strike out those that it dominates."""
    best = -1.0
    for place in range(live[j, -1] if live[j, -1] > 1 else 0):
        o = live[j, place]
        sinr = gain[j, o, j] * power / noise_level(gain, j, o, work[MIDDLE])
        if sinr + weight[j, o] * min(sinr, floor) > best:
            value = _worth(sinr, weight[j, o], floor)
            if value > best:
                best, live[j, 0], live[j, place] = value, o, live[j, 0]
    lead, kept = live[j, 0], 1
    for place in range(1, live[j, -1]):
        o = live[j, place]
        perks = weight[j, o] > weight[j, lead] or bonus[j, o] > bonus[j, lead]
        if perks or not _never_faster(gain, j, o, lead, work):
            live[j, kept] = o
            kept += 1
    live[j, -1] = kept


@inner
def _faint_site(
    gain: Floats,
    weight: Floats,
    bonus: Floats,
    floor: float,
    cost: float,
    high: float,
    j: int,
    live: np.ndarray,
    work: Floats,
) -> float:
    """The most that a site gains, net of its cost, with any power from 0 to `high` under the
    box's least interference. The value is concave in that power, so the maximum is closed form."""
    best = 0.0
    for place in range(live[j, -1]):
        o = live[j, place]
        w, price = weight[j, o], cost - bonus[j, o]
        snr = gain[j, o, j] / noise_level(gain, j, o, work[QUIET])
        if snr * high * (1 + w) + max(-price * high, 0.0) > best:
            x = high
            if price > 0 and price * (1 / snr + high) > 1:
                at_floor = min((1 + w) / price - 1 / snr, np.expm1(floor) / snr)
                x = min(max(1 / price - 1 / snr, at_floor, 0.0), high)
            best = max(best, _worth(snr * x, w, floor) - price * x)
    return best


@inner
def _line(
    gain: Floats, w: float, floor: float, low: float, high: float, j: int, o: int, work: Floats
) -> tuple[float, float, float, float, float, float, float]:
    """A line over one option's value as a function of log SINR, in the order of the rows LEVEL to
    LEAST. Log SINR is counted from its value at the centre.

    The value is convex on each side of the floor. So it lies under its chord or, if the kink at the
    floor sticks out, under any line through the kink that clears both ends.
    """
    sinr_high = gain[j, o, j] * high / noise_level(gain, j, o, work[QUIET])
    sinr_low = gain[j, o, j] * low / noise_level(gain, j, o, work[LOUD])
    most, least = _worth(sinr_high, w, floor), _worth(sinr_low, w, floor)
    if sinr_low == 0 or sinr_high <= sinr_low * (1 + 1e-6):
        return most, 0.0, 0.0, 0.0, 0.0, most, least
    sinr = gain[j, o, j] * work[CENTRE, j] / noise_level(gain, j, o, work[MIDDLE])
    right, left = np.log(sinr_high / sinr), np.log(sinr_low / sinr)
    tilt, peak = (most - least) / (right - left), (1 + w) * floor
    if w > 0 and least < peak < most:
        kink = np.log(np.expm1(floor) / sinr)
        if left < kink < right and peak > most + tilt * (kink - right):
            flattest, steepest = (most - peak) / (right - kink), (peak - least) / (kink - left)
            return peak - tilt * kink, tilt, flattest, steepest, kink, most, least
    return most - tilt * right, tilt, tilt, tilt, 0.0, most, least


@inner
def _direction(
    gain: Floats, site: Ints, j: int, o: int, v: int, noise: float, work: Floats
) -> float:
    """The gradient of log SINR in d. Log SINR is concave in d, so it lies under this tangent."""
    if site[v] == j:
        return 1.0 if v == j else 0.0
    return -gain[j, o, site[v]] * work[CENTRE, v] / noise


@inner
def _draw_lead(
    gain: Floats,
    weight: Floats,
    site: Ints,
    floor: float,
    low: Floats,
    high: Floats,
    j: int,
    lead: int,
    work: Floats,
) -> None:
    line = _line(gain, weight[j, lead], floor, low[j], high[j], j, lead, work)
    for row in range(len(line)):
        work[LEVEL + row, j] = line[row]
    noise = noise_level(gain, j, lead, work[MIDDLE])
    for v in range(len(site)):
        work[SLOPE, v] += work[TILT, j] * _direction(gain, site, j, lead, v, noise, work)


@inner
def _turn_lead(gain: Floats, site: Ints, cost: float, j: int, lead: int, work: Floats) -> None:
    """Turn a line about its kink until the whole bound is flat in the site's own power."""
    wanted = work[TILT, j] - work[SLOPE, j] + cost * work[CENTRE, j] * np.exp(work[KINK, j])
    turn = min(max(wanted, work[FLATTEST, j]), work[STEEPEST, j]) - work[TILT, j]
    work[TILT, j] += turn
    work[LEVEL, j] -= turn * work[KINK, j]
    noise = noise_level(gain, j, lead, work[MIDDLE])
    for v in range(len(site)):
        work[SLOPE, v] += turn * _direction(gain, site, j, lead, v, noise, work)


@inner
def _cover_options(
    gain: Floats,
    weight: Floats,
    bonus: Floats,
    site: Ints,
    floor: float,
    low: Floats,
    high: Floats,
    j: int,
    live: np.ndarray,
    work: Floats,
) -> float:
    """The level at which the leader's plane covers all of the site's options and their bonuses."""
    lead, level, tilt = live[j, 0], work[LEVEL, j], work[TILT, j]
    noise = noise_level(gain, j, lead, work[MIDDLE])
    assured = work[LEAST, j] + bonus[j, lead] * low[j]
    lead_most, dip = work[MOST, j], 0.0
    for v in range(len(site)):
        dip -= tilt * abs(_direction(gain, site, j, lead, v, noise, work)) * work[RADIUS, v]
    lift, rival, kept = 0.0, lead, 1
    for place in range(1, live[j, -1]):
        o = live[j, place]
        w, sinr = weight[j, o], gain[j, o, j] * high[j] / noise_level(gain, j, o, work[QUIET])
        beaten = assured - bonus[j, o] * high[j]
        if sinr + w * min(sinr, floor) <= beaten or _worth(sinr, w, floor) <= beaten:
            continue
        live[j, kept] = o
        kept += 1
        above, its_tilt, flat, steep, kink, most, _ = _line(
            gain, w, floor, low[j], high[j], j, o, work
        )
        turn = min(max(tilt, flat), steep) - its_tilt
        above, its_noise = above - turn * kink, noise_level(gain, j, o, work[MIDDLE])
        for v in range(len(site)):
            its = (its_tilt + turn) * _direction(gain, site, j, o, v, its_noise, work)
            above += (
                abs(its - tilt * _direction(gain, site, j, lead, v, noise, work)) * work[RADIUS, v]
            )
        excess = min(above, most - dip) - level
        if _never_faster(gain, j, o, lead, work):
            excess = min(excess, max(w - weight[j, lead], 0.0) * floor)
        extra = bonus[j, o] - bonus[j, lead]
        excess += max(extra * low[j], extra * high[j])
        lead_most = max(lead_most, most + extra * high[j])
        if excess > lift:
            lift, rival = excess, o
    live[j, -1] = kept
    work[MOST, j] = lead_most + bonus[j, lead] * high[j]
    if work[RADIUS, j] > 0:  # The bonus is convex in d, so it lies under its chord too.
        work[SLOPE, j] += bonus[j, lead] * (high[j] - low[j]) / (2 * work[RADIUS, j])

    # The doubt that a variable casts: the planes' error is second order in its swing.
    for o in (lead, rival):
        quiet = noise_level(gain, j, o, work[QUIET])
        sinr = gain[j, o, j] * high[j] / quiet
        steepness = sinr / (1 + sinr) * (1 + weight[j, o] * (assured < (1 + weight[j, o]) * floor))
        for v in range(len(site)):
            swing = work[RADIUS, v] if v == j else 0.0
            if site[v] != j and (low[v] > 0 or v >= len(gain)):
                swing = 0.5 * gain[j, o, site[v]] * (high[v] - low[v]) / quiet
                swing = min(swing, work[RADIUS, v] if low[v] > 0 else 10.0)
            order = 0.25 * min(swing + 0.1, 1.0) if low[v] > 0 else 1.0
            work[DOUBT, v] += steepness * swing * order
    return level + lift + bonus[j, lead] * (high[j] + low[j]) / 2
