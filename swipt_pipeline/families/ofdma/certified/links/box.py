"""A box of powers with a range for their total, and the interference that it leaves each link."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Floats, Records, inner, record, step

from ..pricing.problem import rate_of
from .problem import Links, set_interference

SIDE = record(
    low=float,  # l: the link's least power.
    high=float,  # u: its most.
    lead=float,  # What its rise earns at the quiet end more than at the loud one, as last seen.
    is_binary=bool,  # Whether it is proved to be off or at its cap.
)
TOTAL = record(
    low=float,  # The least sum of the powers.
    high=float,  # The most.
    level=float,  # The multiplier of that range, as last seen.
)
END = record(
    level=float,  # The link's least interference in the box, or its most.
    rate=float,  # Its weighted rate there, at its least power.
    rise=float,  # The rise over that power at which its term is largest.
    gain=float,  # What that rise adds to the term.
    fixed=float,  # The term with no rise.
)
QUIET, LOUD = 0, 1
MARGIN = 1e-12
"""Widens the total's range by more than rounding can take from a sum of the powers."""


class Work(NamedTuple):
    """The arrays in which one box after another is bounded. Their first axis is the link."""

    end: Records  # [link, QUIET or LOUD] of END.
    low: Floats  # The least powers, when the box was measured.
    width: Floats  # How far each power may rise over that.
    level: Floats  # The interference at the least powers.
    multiplier: Floats  # mu: the price of the link's interference.
    price: Floats  # What a unit of the link's power costs, with the interference that it causes.
    scratch: Floats


def new_work(links: int) -> Work:
    return Work(np.zeros((links, 2), END), *np.zeros((6, links)))


@step
def measure(links: Links, side: Records, total: Records, work: Work) -> tuple[float, float]:
    """Fill in each link's two ends. Returns the least and the most that the powers rise in all,
    of which the second is negative if no optimum lies in the box."""
    span, least, most, at_cap, last = total[0], 0.0, 0.0, 0, 0
    for k in range(len(side)):
        if side[k].high >= links.cap[k] > 0:
            at_cap, last = at_cap + 1, k
    if links.is_free and at_cap == 1:  # Free power is raised until some link is at its cap.
        side[last].low = links.cap[last]
    for k in range(len(side)):
        work.low[k] = side[k].low
        least, most = least + side[k].low, most + side[k].high
    span.low, span.high = max(span.low, least), min(span.high, most)
    least, most = span.low * (1 - MARGIN) - least, span.high * (1 + MARGIN) - least
    if least > most or most < 0 or (links.is_free and at_cap == 0):
        return 0.0, -1.0
    for k in range(len(side)):
        side[k].high = min(side[k].high, side[k].low + most)
        work.width[k] = side[k].high - side[k].low
    set_interference(links, work.low, work.level)
    for k in range(len(side)):
        quiet, loud, low = work.end[k, QUIET], work.end[k, LOUD], work.low[k]
        quiet.level, loud.level, quiet.rate, loud.rate = work.level[k], work.level[k], 0.0, 0.0
        if side[k].high > 0:
            quiet.level += _heard(links, work, k, least - work.width[k], 0, 1)
            loud.level += _heard(links, work, k, most, len(side) - 2, -1)
        loud.level = max(loud.level, quiet.level) * (1 + ROUND_OFF)
        if low > 0:
            quiet.rate = links.weight[k] * rate_of(low / quiet.level)
            loud.rate = links.weight[k] * rate_of(low / loud.level)
    return least, most


@inner
def _heard(links: Links, work: Work, k: int, rise: float, i: int, direction: int) -> float:
    """What link k hears of a total rise that goes to the others in this order of strength."""
    heard = 0.0
    while rise > 0 and 0 <= i < links.by_strength.shape[1]:
        j = np.uint64(links.by_strength[k, i])
        heard += links.cross[k, j] * min(work.width[j], rise)
        rise, i = rise - work.width[j], i + direction
    return heard
