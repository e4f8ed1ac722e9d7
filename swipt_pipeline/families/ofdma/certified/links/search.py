"""Branch and bound on the powers of single links, and on their total, depth first."""

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Budget, Floats, Records, inner, jit

from .box import QUIET, SIDE, TOTAL, Work, measure, new_work
from .lagrangian import shrink, surplus_of
from .optimality import drop_harmful, make_binary
from .problem import Links, climb

DEPTH = 4096
AGAIN = 0.8
"""A box that shrinks below this share of its volume is bounded again before it is split."""
CUT_OF_WIDTH, CUT_OF_RATE = 0.4, 0.7
"""A side is split at the lower of these shares of its width, and of the rate that it can add."""
WIDE_TOTAL, FAINT_TOTAL = 1.4, 0.05
"""The total is split while its ends differ by this factor, each with a faint total added."""
ROUGH, FINE = 1e-5, 1e-12
"""The tolerances of climbs in the search, and of the last."""
NEARER = 0.75
"""Where the aim is out of reach, each proof leaves this share of the last one's gap."""
LINK_WORK, SEARCH_WORK = 0.12, 20
"""Of one bound, for each link; and of starting a search."""
LEAST_GAP = 1e-7
"""No search can prove the best value itself, so each aims at least this share over it."""


def good_powers(links: Links) -> Floats:
    """The best of the local optima from each link alone, and from all together."""
    count = len(links.cap)
    with np.errstate(divide="ignore", invalid="ignore"):
        paying = np.fmin(links.cap, links.weight / (links.cost + links.drawn))
    starts, level = np.vstack([np.eye(count), np.ones(count)]) * paying, np.empty(count)
    values = [climb(links, start, level, ROUGH) for start in starts]
    return starts[int(np.argmax(values))]


def prove(links: Links, power: Floats, gap: float, slack: float, budget: Budget) -> float:
    """Improve `power`, and return a bound. The aim is its value over 1 - `gap`, plus `slack`.

    A depth-first search needs no memory, but proves nothing until it ends. So the aim gets half of
    the budget. If that is too little, the rest proves ever lower goals, from the top.
    """
    count, level, gap = len(power), np.empty(len(power)), max(gap, LEAST_GAP)
    stack, work = (np.empty((DEPTH, count), SIDE), np.empty((DEPTH, 1), TOTAL)), new_work(count)
    bound = float(links.weight @ np.log1p(links.cap / links.noise))
    value, least_goal, share = climb(links, power, level, FINE), 0.0, 0.5
    while bound > value / (1 - gap) + slack:
        most = int(share * budget.left / (LINK_WORK * count))
        goal, bounds = _search(links, *stack, work, power, value, gap, slack, least_goal, most)
        budget.spend(SEARCH_WORK + LINK_WORK * count * bounds)
        value, bound = climb(links, power, level, FINE), min(bound, goal)
        has_reached_aim, has_run_out = least_goal < goal < np.inf, goal == np.inf and share == 1
        if has_reached_aim or has_run_out:
            break
        least_goal, share = value + NEARER * (bound - value), 1.0
    return bound * (1 + ROUND_OFF)


@jit
def _search(
    links: Links,
    sides: Records,
    totals: Records,
    work: Work,
    best: Floats,
    value: float,
    gap: float,
    slack: float,
    least_goal: float,
    most_bounds: int,
) -> tuple[float, int]:
    """Prove that no point beats the goal, which rises with the `value` of the `best` powers.
    Returns that goal, or infinity if it stops short, and the number of boxes that it bounded."""
    for k in range(len(best)):
        root = sides[0, k]
        root.low, root.high, root.lead, root.is_binary = 0.0, links.cap[k], 0.0, False
    totals[0, 0].low, totals[0, 0].high, totals[0, 0].level = 0.0, np.inf, 0.0
    top, splits, next_climb = 0, 0, 0
    for bounds in range(most_bounds):
        goal = max(value / (1 - gap) + slack, least_goal)
        if top < 0:
            return goal, bounds
        left = _bound(links, sides[top], totals[top], work, goal)
        if left < 0:
            top -= 1
        elif left >= AGAIN:
            if top + 1 == len(sides):
                return np.inf, bounds
            _split(links, sides, totals, work, top)
            top, splits = top + 1, splits + 1
            if splits > next_climb:  # A climb costs as much as ten bounds, so they grow rarer.
                next_climb = splits + min(10 + splits // 16, 300)
                value = _try_point(links, work, best, value)
    return np.inf, most_bounds


@inner
def _bound(links: Links, side: Records, total: Records, work: Work, goal: float) -> float:
    """Shrink a box to where an optimum may beat the goal. Returns the share left, or -1."""
    least, most = measure(links, side, total, work)
    if most < 0 or not drop_harmful(links, side, work, goal):
        return -1.0
    surplus = surplus_of(links, side, total, work, goal, least, most)
    if surplus <= 0:
        return -1.0
    if not surplus < np.inf:
        return 1.0
    left = shrink(links, side, total, work, surplus)
    return min(left, make_binary(links, side, work, goal + surplus)) if links.is_free else left


@inner
def _split(links: Links, sides: Records, totals: Records, work: Work, top: int) -> None:
    """Split a wide total, or else the link that can add most to the rates and to the interference.
    The part that is searched first goes on top: the lower total, or the higher power."""
    chosen, most = 0, -1.0
    for k in range(len(work.low)):
        sides[top + 1, k] = sides[top, k]
        width = sides[top, k].high - sides[top, k].low
        doubt = links.weight[k] * width**2 / (work.end[k, QUIET].level + work.low[k])
        if doubt > most:
            chosen, most = k, doubt
    totals[top + 1, 0] = totals[top, 0]
    low, high = totals[top, 0].low + FAINT_TOTAL, totals[top, 0].high + FAINT_TOTAL
    lower, upper = sides[top, chosen], sides[top + 1, chosen]
    if high > WIDE_TOTAL * low:
        totals[top, 0].low = totals[top + 1, 0].high = np.sqrt(low * high) - FAINT_TOTAL
    elif lower.is_binary:
        upper.low, lower.high = upper.high, lower.low
    else:
        floor, width = work.end[chosen, QUIET].level + lower.low, lower.high - lower.low
        by_rate = floor * np.expm1(CUT_OF_RATE * np.log1p(width / floor))
        upper.low = lower.high = lower.low + min(CUT_OF_WIDTH * width, by_rate)


@inner
def _try_point(links: Links, work: Work, best: Floats, value: float) -> float:
    """Climb from the point at which the last bound was reached. Returns the best value."""
    power = work.scratch
    for k in range(len(best)):
        power[k] = min(work.low[k] + work.end[k, QUIET].rise, links.cap[k])
    reached = climb(links, power, work.level, ROUGH)
    for k in range(len(best) if reached > value else 0):
        best[k] = power[k]
    return reached if reached > value else value
