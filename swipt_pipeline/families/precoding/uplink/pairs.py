"""The interference between users that both rise, as a price for each of them.

They lose at least f' S f, where f is what is felt of each, and S is the symmetric part of
priority_k (shade_kj + haze_kj). A diagonal D makes S + D positive definite, so that f' (S + D) f
lies over its tangent at any `anchor`. What D has added is paid back to each user alone.
"""

import math

from swipt_pipeline.core import ROUND_OFF, inner, step

from .box import Box

BISECTIONS = 5
"""For the least diagonal."""
LEAST_SPREAD = 1e-3
"""As a share of the widest. It limits D, and so the rounding in what is paid back."""


@inner
def felt(rise: float) -> float:
    return rise / (1 + rise)


@step
def convexify(box: Box) -> None:
    """Fill in `pairs` with S + D, and anchor it at the last bound's point. A user's part of D is a
    common shift over its spread, since a narrow side pays back little."""
    side, pairs, widest = box.side, box.pairs, 1e-100
    for k in range(len(side)):
        own = side[k]
        own.spread, own.anchor = felt(own.most_rise) - felt(own.least_rise), felt(own.rise)
        own.touch = own.anchor if own.rise > own.least_rise else felt(own.most_rise)
        widest = max(widest, own.spread)
        for j in range(k):
            lost = own.priority * (box.shade[k, j] + box.haze[k, j])
            caused = side[j].priority * (box.shade[j, k] + box.haze[j, k])
            pairs[k, j] = pairs[j, k] = (lost + caused) / 2
    for k in range(len(side)):
        side[k].spread = max(side[k].spread, LEAST_SPREAD * widest)
    low, high = 0.0, 0.0
    for k in range(len(side)):
        row = 0.0
        for j in range(len(side)):
            row += pairs[k, j] * side[j].spread if j != k else 0.0
        high = max(
            high, row
        )  # Gershgorin's bound, on the matrix with its columns times the spreads.
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if _is_definite(box, middle) else (middle, high)
    for k in range(len(side)):
        pairs[k, k] = high * (1 + ROUND_OFF) / side[k].spread


@inner
def _is_definite(box: Box, shift: float) -> bool:
    """By Cholesky's method, in the array `shared`, which the box no longer needs."""
    factor = box.shared
    for k in range(len(factor)):
        for j in range(k + 1):
            rest = box.pairs[k, j] if j < k else shift / box.side[k].spread
            for i in range(j):
                rest -= factor[k, i] * factor[j, i]
            if j == k and not rest > 0:
                return False
            factor[k, j] = rest * factor[j, j] if j < k else 1 / math.sqrt(rest)
    return True


@step
def add_pair_prices(box: Box) -> float:
    """Add the tangent to the prices, and return its constant. From f = a on, and for any t,

    f² <= (2 t + a - 1) f + (1 - t)² (1 - a) rise - a t²,

    which has the form of a user's term, and is exact at a and at t, the user's `touch`.
    """
    side, earned = box.side, 0.0
    for k in range(len(side)):
        own, slope = side[k], 0.0
        for j in range(len(side)):
            slope += box.pairs[k, j] * side[j].anchor
        diagonal, least = box.pairs[k, k], felt(own.least_rise)
        own.price += 2 * slope - diagonal * (2 * own.touch + least - 1)
        own.charge -= diagonal * (1 - own.touch) ** 2 * (1 - least)
        earned += slope * own.anchor - diagonal * least * own.touch**2
    return earned


@step
def move_anchor(box: Box, length: float) -> None:
    """A step of Frank and Wolfe, towards the last bound's point."""
    for k in range(len(box.side)):
        own = box.side[k]
        own.anchor += length * (felt(own.rise) - own.anchor)
        if own.rise > own.least_rise:
            own.touch = felt(own.rise)
