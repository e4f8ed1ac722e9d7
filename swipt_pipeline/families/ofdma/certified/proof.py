"""The Lagrangian upper bound, from the master's multipliers and the pricing problems."""

import functools
import operator
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import ROUND_OFF, TOLERANCE, Budget, Floats, Ints

from ..problems import Efficiency, Options, Problem
from .effort import share_of
from .harvest_relaxation import without_cheap_harvesters
from .links.network import bound_links, is_single_links
from .master import Master
from .patterns import Patterns, Prices
from .pricing.clusters import bound_in_clusters
from .pricing.problem import pricing_of

# How the target gap is spent: on column generation, on the pricing problems, and on rounding.
COLUMNS, PRICING, ROUNDING = 0.1, 0.5, 0.4
CLOSE = 0.8
"""A bound within this share of the target from the master gets no further pass."""
PASSES = 8
QUICK_SPLITS = 250
"""For each subcarrier, while passes still find patterns that the master lacks."""


class Proof(NamedTuple):
    bound: float
    """In the objective's unit; negative if nothing is feasible."""
    left: Floats
    """[subcarrier]: how far its bound is over its best value, in units of the slack."""
    missed: list[Patterns]
    """The patterns that are clearly better than what the coordinate ascent found."""
    lost: float
    """By how much, as a share of the objective."""


def solve_and_prove(master: Master, settings: Options, budget: Budget) -> tuple[Master, float]:
    """The master, with the cuts and patterns that it needs, and a bound on its catalogue."""
    gap, rounds = settings.target_gap, settings.max_pricings
    master.generate(rounds, COLUMNS * gap)
    while cut := master.next_cut():
        master = master.moved_to(master.catalogue, cut)
        master.generate(rounds, COLUMNS * gap)
    relaxed = without_cheap_harvesters(master, gap, rounds, COLUMNS * gap)
    return master, _prove_in_passes(relaxed, settings, budget)


def _prove_in_passes(master: Master, settings: Options, budget: Budget) -> float:
    """Quick passes find the patterns that the master lacks. The budget goes to the last prices."""
    gap, bound, order = settings.target_gap, np.inf, np.arange(master.tones)
    is_quick, thorough = True, 0
    for turn in range(1, PASSES + 1):
        proof = _prove(master, settings, budget, order, is_quick)
        bound, thorough = min(bound, proof.bound), thorough + (not is_quick)
        if bound < 0:
            break
        if proof.missed:
            master.add(functools.reduce(operator.add, proof.missed))
            master.solve()
        is_finished, is_complete = proof.left.max() <= 1.5, proof.lost < 2 * COLUMNS * gap
        is_tight = master.is_feasible and master.objective >= bound * (1 - CLOSE * gap)
        if is_tight or (is_complete and is_finished):
            break
        if thorough == 2 or (thorough and (is_complete or not is_finished)):
            break
        if not is_finished and (is_complete or turn == PASSES - 1):
            is_quick = False
        order = np.argsort(proof.left, kind="stable")
        master.generate(settings.max_pricings, COLUMNS * gap)
    return bound


def _prove(master: Master, settings: Options, budget: Budget, order: Ints, is_quick: bool) -> Proof:
    """One pass over the subcarriers. With the easiest first, the hard ones share what is left."""
    catalogue, gap = master.catalogue, PRICING * settings.target_gap
    problem = catalogue.problem
    # Proving that nothing reaches an efficiency a little above the master's is what the gap buys.
    prices = master.prices._replace(efficiency=master.priced_at * (1 + gap) * master.is_feasible)
    data = catalogue.pricing_data(prices, master.rate_rows, master.is_open)
    known, is_links = master.best_values(prices), is_single_links(problem)
    allowance = 0.95 * gap * master.sum_rate if master.is_feasible else 0.5 * master.scale
    slack, maxima, missed, lost = allowance / master.tones, np.zeros((2, master.tones)), [], 0.0
    # The search for links uses all of its slack. An efficiency's bound divides that by the least
    # power that can be drawn, which may be far under the master's.
    circuits = gap * prices.efficiency * problem.ratio.fixed / master.tones
    for_links = min(slack, circuits or np.inf) / 2
    for done, tone in enumerate(order):
        pricing = pricing_of(data, tone)
        allowed = share_of(budget, master.tones - done, problem, settings)
        allowed = allowed._replace(most_splits=QUICK_SPLITS) if is_quick else allowed
        maximum = bound_links(catalogue, prices, tone, for_links, allowed) if is_links else None
        maximum = maximum or bound_in_clusters(pricing, known[tone], slack, allowed)
        budget.spend(maximum.work)
        maxima[:, tone] = maximum.bound, maximum.value
        if maximum.value > known[tone] + 0.1 * slack:
            missed.append(catalogue.at(pricing, tone, maximum.x))
            lost += maximum.value - known[tone]
    bound = _lagrangian_bound(problem, prices, maxima[0].sum())
    left = (maxima[0] - maxima[1]) / max(slack, 1e-200)
    return Proof(bound, left, missed, lost / (master.scale or 1))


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
