"""The Lagrangian upper bound, from the master's multipliers and the pricing problems."""

import functools
import operator
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import ROUND_OFF, TOLERANCE

from ..problems import Efficiency, Options, Problem
from .master import Master
from .patterns import Patterns, Prices
from .pricing.problem import pricing_of
from .pricing.tree import bound_in_clusters

# How the target gap is spent: on column generation, on the pricing problems, and on rounding.
COLUMNS, PRICING, ROUNDING = 0.1, 0.5, 0.4
CLOSE = 0.8
"""A bound within this share of the target from the master gets no further pass."""
PASSES = 8
EARLY_FEWER = 32
"""While passes still find patterns that the master lacks, they get this many times fewer splits."""


class Proof(NamedTuple):
    bound: float
    """In the objective's unit; negative if nothing is feasible."""
    is_finished: bool
    """Whether the splits sufficed."""
    missed: list[Patterns]
    """The patterns that are clearly better than what the coordinate ascent found."""
    lost: float
    """By how much, as a share of the objective."""


def solve_and_prove(master: Master, settings: Options) -> tuple[Master, float]:
    """The master, with the cuts and patterns that it needs, and a bound on its catalogue."""
    gap, most = settings.target_gap, settings.max_boxes
    master.generate(settings.max_pricings, COLUMNS * gap)
    while cut := master.next_cut():
        master = master.moved_to(master.catalogue, cut)
        master.generate(settings.max_pricings, COLUMNS * gap)

    bound, splits, thorough = np.inf, max(most // EARLY_FEWER, 1), 0
    for turn in range(1, PASSES + 1):
        proof = _prove(master, PRICING * gap, splits, most)
        bound, thorough = min(bound, proof.bound), thorough + (splits == most)
        if bound < 0:
            break
        if proof.missed:
            master.add(functools.reduce(operator.add, proof.missed))
            master.solve()
        is_complete = proof.lost < 2 * COLUMNS * gap
        is_tight = master.is_feasible and master.objective >= bound * (1 - CLOSE * gap)
        if is_tight or thorough == 2 or (is_complete and (proof.is_finished or thorough)):
            break
        if not proof.is_finished and (is_complete or turn == PASSES - 1):
            splits = most
        master.generate(settings.max_pricings, COLUMNS * gap)
    return master, bound


def _prove(master: Master, gap: float, splits: int, max_splits: int) -> Proof:
    """Spend `splits` on each subcarrier, with the BSs grouped as for `max_splits`."""
    catalogue = master.catalogue
    # Proving that nothing reaches an efficiency a little above the master's is what the gap buys.
    prices = master.prices._replace(efficiency=master.priced_at * (1 + gap) * master.is_feasible)
    data = catalogue.pricing_data(prices, master.rate_rows, master.is_open)
    known = master.best_values(prices)
    allowance = 0.95 * gap * master.sum_rate if master.is_feasible else 0.5 * master.scale
    slack, maxima, is_finished, missed, lost = allowance / master.tones, 0.0, True, [], 0.0
    for tone in range(master.tones):
        pricing = pricing_of(data, tone)
        maximum = bound_in_clusters(pricing, known[tone], slack, splits, max_splits)
        maxima += maximum.bound
        is_finished &= bool(maximum.bound <= maximum.value + 1.5 * slack)
        if maximum.value > known[tone] + 0.1 * slack:
            missed.append(catalogue.at(pricing, tone, maximum.x))
            lost += maximum.value - known[tone]
    bound = _lagrangian_bound(catalogue.problem, prices, maxima)
    return Proof(bound, is_finished, missed, lost / (master.scale or 1))


def _lagrangian_bound(problem: Problem, prices: Prices, maxima: float) -> float:
    """Weak duality: rate - efficiency * drawn power is at most `surplus` wherever the audit
    passes. Returns the bound that follows, in the objective's unit."""
    owed, granted = prices.rate.sum() + prices.harvest.sum(), prices.budget.sum() * (1 + TOLERANCE)
    surplus = maxima + granted - owed + ROUND_OFF * (maxima + granted + owed)
    each = problem.each
    if not isinstance(problem, Efficiency):
        return float(surplus / np.log(2) * each.weight_unit)
    ratio = problem.ratio
    surplus -= prices.efficiency * ratio.fixed
    most_drawn_w = ratio.fixed + ratio.per_sent_watt * each.p_max_w.sum()
    drawn_w = problem.least_drawn_w if surplus > 0 else most_drawn_w * (1 + TOLERANCE)
    bound = prices.efficiency + surplus / drawn_w
    # The circuits may draw next to nothing. The minimum rates then limit the surplus's share.
    least_rate = each.relative_weight @ each.min_rate * np.log(2) * (1 - TOLERANCE)
    if prices.efficiency > 0 and 0 < surplus < least_rate:
        bound = min(bound, prices.efficiency / (1 - surplus / least_rate))
    return float(bound / np.log(2) * each.weight_unit)
