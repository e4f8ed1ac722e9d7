"""What the corner `low` says of every rate in a box of uplink powers, low <= q <= high:

    rate_k <= rate_k(low) + log(1 + rise_k) - chord_k sum_j (shade_kj felt_j + haze_kj rise_j)

docs/precoding_bound.md#a-box derives it.
"""

import math
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Complexes, Floats, Records, helper, inner, record, step

from .receivers import (
    GIVE,
    TINY,
    Uplink,
    cost_of,
    power_for,
    receive_in,
    rounding,
    scaled,
    sensitivity,
    squared,
)

SIDE = record(
    sinr=float,  # At the corner.
    rate=float,  # The rate there, with a margin for rounding.
    reach=float,  # The user's rise is (q - low) reach, and others feel rise / (1 + rise) of it.
    unit_cost=float,  # The least that each unit of its rise costs.
    least_rise=float,
    most_rise=float,
    most_felt=float,
    chord=float,  # The least rate that it loses for each unit of shade.
    priority=float,  # Its weight, plus the multiplier of `least`, less that of `most`.
    price=float,  # The least that all others lose for each unit that they feel of it.
    charge=float,  # And for each unit of its rise.
    spread=float,  # How much more of it may be felt than is sure.
    anchor=float,  # What is felt of it at the tangent of the pairs' loss.
    touch=float,  # What is felt of it where its part of the diagonal is paid back exactly.
    rise=float,  # Where its term of the Lagrangian is largest,
    term=float,  # and that term.
)


class Box(NamedTuple):
    low: Floats
    high: Floats
    point: Floats
    """The powers at which its bound is reached."""
    side: Records
    overlap: Floats
    """[k, j]: the squared correlation of their whitened channels, in user k's cluster."""
    shade: Floats
    """[k, j]: the least share of its reach that user k loses for each unit felt of user j,"""
    haze: Floats
    """and for each unit of user j's rise. With one cluster, that is zero."""
    reach: Floats
    """[cluster, user]."""
    most_felt: Floats
    """[user]: in the cluster that is being measured, as are the next two."""
    correlation: Complexes
    """[k, j], below the diagonal."""
    shared: Floats
    """[k, j]: the part of `overlap` that other users may take from user j."""
    pairs: Floats
    """[k, j]: what two users that both rise lose, with a diagonal that makes it definite."""


@helper
def empty_box(clusters: int, users: int) -> Box:
    each, pairs = np.zeros((4, users)), np.zeros((5, users, users))
    return Box(
        each[0],
        each[1],
        each[2],
        np.zeros(users, SIDE),
        pairs[0],
        pairs[1],
        pairs[2],
        np.zeros((clusters, users)),
        each[3],
        np.zeros((users, users), np.complex128),
        pairs[3],
        pairs[4],
    )


@step
def fit_to_budget(uplink: Uplink, box: Box) -> float:
    """Returns what `low` leaves of the budget, which is negative if the box is empty."""
    low, high, user, spare = box.low, box.high, uplink.user, uplink.most_spent
    missing = uplink.free * (1 - ROUND_OFF)
    for k in range(len(low)):
        missing -= cost_of(user[k], high[k])
    for k in range(len(low)):
        low[k] = max(low[k], power_for(user[k], cost_of(user[k], high[k]) + missing))
        spare -= cost_of(user[k], low[k])
        if low[k] > high[k]:
            return -1.0
    for k in range(len(low)):
        high[k] = max(min(high[k], power_for(user[k], cost_of(user[k], low[k]) + spare)), low[k])
    return spare


@step
def measure(uplink: Uplink, box: Box, spare: float) -> bool:
    """Fill in the box from its corner `low`. Returns false if it misses a minimum rate."""
    side, user, users = box.side, uplink.user, len(box.low)
    for cluster in range(len(uplink.channel)):
        receive_in(uplink, box.low, cluster, True)
        error, is_accurate = rounding(uplink, box.low, cluster), True
        for k in range(users):
            is_accurate &= error * sensitivity(uplink, k, user[k].cluster == cluster) < 0.01
        for k in range(users):
            box.reach[cluster, k] = max(squared(uplink.cross[k, k]) / user[k].total, TINY)
            most_rise = (box.high[k] - box.low[k]) * box.reach[cluster, k]
            box.most_felt[k] = most_rise / (1 + most_rise)
            if user[k].cluster == cluster:
                _measure_side(uplink, box, k, error if is_accurate else math.inf)
                spare -= side[k].least_rise * side[k].unit_cost
                if side[k].least_rise > side[k].most_rise or spare < 0:
                    return False
        if uplink.is_mmse and is_accurate:
            _find_shared(uplink, box, cluster)
        for k in range(users):
            if user[k].cluster == cluster:
                _measure_shade(uplink, box, k, is_accurate)
    if len(uplink.channel) > 1:
        _express_in_own_clusters(uplink, box)
    return True


@inner
def _measure_side(uplink: Uplink, box: Box, k: int, error: float) -> None:
    own, user, low, high = box.side[k], uplink.user[k], box.low[k], box.high[k]
    gain, doubt = user.gain, 4 * error * sensitivity(uplink, k, True)
    if error == math.inf:  # The gain with no interference needs no factorisation.
        gain, doubt = 0.0, 4e-15 * len(box.low)
        for a in range(uplink.channel.shape[2]):
            gain += squared(uplink.channel[user.cluster, k, a])
        gain /= max(1 - user.floor * gain * (1 + doubt), 1e-100)
    own.sinr = low * gain
    own.reach = gain / (1 + own.sinr)
    own.most_rise = (high - low) * own.reach
    own.most_felt = own.most_rise / (1 + own.most_rise)
    own.rate = math.log1p(own.sinr) + doubt * min(own.sinr + own.most_rise, 1.0)
    short = user.least * (1 - GIVE) - own.rate
    own.least_rise = math.expm1(short) if short > 0 else 0.0
    # A cost is concave, and so lies over its chord.
    toll = user.toll / (math.sqrt(low) + math.sqrt(high)) if user.toll and high else 0.0
    own.unit_cost = (1 + toll) / own.reach


@inner
def _find_shared(uplink: Uplink, box: Box, cluster: int) -> None:
    """Two interferers along one direction shade a user less than the sum of what each would."""
    shared, correlation, most_felt = box.shared, box.correlation, box.most_felt
    reach, users = box.reach[cluster], len(box.low)
    for k in range(users):
        shared[k, k] = 1 / math.sqrt(reach[k])
        for j in range(k):
            correlation[k, j] = scaled(uplink.cross[k, j], shared[k, k] * shared[j, j])
            shared[k, j] = 0.0
    for k in range(users):
        for j in range(k):
            for i in range(j):
                pair = correlation[k, j] * correlation[j, i]
                loop = pair.real * correlation[k, i].real + pair.imag * correlation[k, i].imag
                loop = max(loop, 0.0)
                shared[k, j] += loop * most_felt[i]
                shared[k, i] += loop * most_felt[j]
                shared[j, i] += loop * most_felt[k]
    for k in range(users):
        shared[k, k] = 0.0
        for j in range(k):
            shared[j, k] = shared[k, j]


@inner
def _measure_shade(uplink: Uplink, box: Box, k: int, is_accurate: bool) -> None:
    """User k's row of `overlap` and `shade`, and its chord."""
    overlap, shade, most_felt, users = box.overlap[k], box.shade[k], box.most_felt, len(box.low)
    reach, scale = box.reach[uplink.user[k].cluster], is_accurate / uplink.user[k].total
    alone, together, darkest = 0.0, 0.0, 0.0
    for j in range(users):
        overlap[j] = squared(uplink.cross[k, j]) * scale / reach[j] if j != k else 0.0
        alone += overlap[j] * most_felt[j]
        together += box.shared[k, j] * most_felt[j]
    t = alone / (alone + together) if alone > 0 else 0.0
    for j in range(users):
        if uplink.is_mmse:
            shade[j] = max(t * (2 - t) * overlap[j] - t * t * box.shared[k, j], 0.0)
        else:
            shade[j] = overlap[j] / (1 + alone)
        darkest += shade[j] * most_felt[j]
    lost = box.side[k].sinr * darkest
    box.side[k].chord = math.log1p(lost) / darkest if lost > 0 else 0.0


@inner
def _express_in_own_clusters(uplink: Uplink, box: Box) -> None:
    """Another cluster feels a user's rise x as t x / (1 + t x), for some ratio t of the reaches.
    That lies over a blend of x / (1 + x) and x, which has its value at both ends of the side."""
    for k in range(len(box.low)):
        reach = box.reach[uplink.user[k].cluster]
        for j in range(len(box.low)):
            most, t = box.side[j].most_rise, reach[j] / box.side[j].reach
            slope = t / (1 + t * most)
            box.haze[k, j] = box.shade[k, j] * slope * max(1 - t, 0.0)
            box.shade[k, j] *= slope * min(t, 1.0) * (1 + most)
            box.overlap[k, j] *= slope * (1 + most)
