"""What the corner `low` says of every rate in a box of uplink powers, low <= q <= high:

    rate_k <= base_k + log(1 + rise_k) - chord_k sum_j shade_kj felt_j

docs/precoding.md#a-box derives it.
"""

import math
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Complexes, Floats, Records, helper, inner, record, step

from .uplink import GIVE, Uplink, receive, rounding, scaled, squared

SIDE = record(
    sinr=float,  # At the corner.
    base=float,  # The rate there, with a margin for rounding.
    reach=float,  # The user's rise is (q - low) reach, and others feel rise / (1 + rise) of it.
    least_rise=float,
    most_rise=float,
    most_felt=float,
    chord=float,  # The least rate that it loses for each unit of shade.
    priority=float,  # Its weight, plus the multiplier of `least`, less that of `most`.
    price=float,  # The least that all others lose for each unit that they feel of it.
    rise=float,  # Where its term of the Lagrangian is largest,
    term=float,  # and that term.
)


class Box(NamedTuple):
    low: Floats
    high: Floats
    point: Floats
    """The powers at which its bound is reached."""
    side: Records
    correlation: Complexes
    """[k, j], below the diagonal: of two users' whitened channels, at the corner."""
    overlap: Floats
    """[k, j]: its squared size."""
    shade: Floats
    """[k, j]: the least share of its reach that user k loses for each unit felt of user j."""


@helper
def empty_box(users: int) -> Box:
    pairs = (users, users)
    low, high, point = np.zeros(users), np.zeros(users), np.zeros(users)
    side, correlation = np.zeros(users, SIDE), np.zeros(pairs, np.complex128)
    return Box(low, high, point, side, correlation, np.zeros(pairs), np.zeros(pairs))


@step
def fit_to_budget(uplink: Uplink, box: Box) -> float:
    """Returns the power that `low` leaves over, which is negative if the box is empty."""
    low, high, spare = box.low, box.high, uplink.most_power
    missing = spare * (1 - ROUND_OFF)
    for k in range(len(low)):
        missing -= high[k]
    for k in range(len(low)):
        if uplink.power_cost == 0:  # Some optimum spends the whole budget.
            low[k] = max(low[k], high[k] + missing)
        spare -= low[k]
        if low[k] > high[k]:
            return -1.0
    for k in range(len(low)):
        high[k] = min(high[k], low[k] + spare)
    return spare


@step
def measure(uplink: Uplink, box: Box, spare: float) -> bool:
    """Fill in the box from its corner `low`. Returns false if it misses a minimum rate."""
    side, user, users = box.side, uplink.user, len(box.low)
    receive(uplink, box.low)
    error, is_accurate = rounding(uplink, box.low), True
    for k in range(users):
        is_accurate &= error * math.sqrt(1 + box.low[k] * user[k].gain) < 0.01
    for k in range(users):
        own, gain = side[k], user[k].gain
        if not is_accurate:  # The gain with no interference needs no subtraction.
            gain, error = 0.0, 1e-15 * users
            for a in range(uplink.channel.shape[1]):
                gain += squared(uplink.channel[k, a])
        own.sinr = box.low[k] * gain
        own.reach = gain / (1 + own.sinr)
        own.most_rise = (box.high[k] - box.low[k]) * own.reach
        own.most_felt = own.most_rise / (1 + own.most_rise)
        doubt = 4 * error * (math.sqrt(1 + own.sinr) if is_accurate else 1.0)
        own.base = math.log1p(own.sinr) + doubt * min(own.sinr + own.most_rise, 1.0)
        short = user[k].least * (1 - GIVE) - own.base
        own.least_rise = math.expm1(short) if short > 0 else 0.0
        spare -= own.least_rise / own.reach
        if own.least_rise > own.most_rise or spare < 0:
            return False
    for k in range(users):
        scale = is_accurate / ((1 + side[k].sinr) * user[k].disturbance)
        for j in range(users):
            heard = squared(uplink.cross[k, j]) * scale / side[j].reach if j != k else 0.0
            box.overlap[k, j] = heard
    if uplink.is_mmse and is_accurate:
        _shade_mmse(uplink, box)
    else:
        _shade_fixed(box)
    for k in range(users):
        darkest = 0.0
        for j in range(users):
            darkest += box.shade[k, j] * side[j].most_felt
        lost = side[k].sinr * darkest
        side[k].chord = math.log1p(lost) / darkest if lost > 0 else 0.0
    return True


@inner
def _shade_mmse(uplink: Uplink, box: Box) -> None:
    """Two interferers along one direction shade a user less than the sum of what each would."""
    side, shade, correlation, users = box.side, box.shade, box.correlation, len(box.low)
    for k in range(users):
        for j in range(k):
            scale = 1 / (math.sqrt(side[k].reach) * math.sqrt(side[j].reach))
            correlation[k, j] = scaled(uplink.cross[k, j], scale)
            shade[k, j] = shade[j, k] = 0.0
    for k in range(users):
        for j in range(k):
            for i in range(j):
                pair = correlation[k, j] * correlation[j, i]
                shared = pair.real * correlation[k, i].real + pair.imag * correlation[k, i].imag
                shared = max(shared, 0.0)
                shade[k, j] += shared * side[i].most_felt
                shade[k, i] += shared * side[j].most_felt
                shade[j, i] += shared * side[k].most_felt
    for k in range(users):
        for j in range(k):
            shade[j, k] = shade[k, j]
    for k in range(users):
        alone, together = 0.0, 0.0
        shade[k, k] = 0.0
        for j in range(users):
            alone += box.overlap[k, j] * side[j].most_felt
            together += shade[k, j] * side[j].most_felt
        t = alone / (alone + together) if alone > 0 else 0.0
        for j in range(users):
            shade[k, j] = max(t * (2 - t) * box.overlap[k, j] - t * t * shade[k, j], 0.0)


@inner
def _shade_fixed(box: Box) -> None:
    users = len(box.low)
    for k in range(users):
        darkest = 1.0
        for j in range(users):
            darkest += box.overlap[k, j] * box.side[j].most_felt
        for j in range(users):
            box.shade[k, j] = box.overlap[k, j] / darkest
