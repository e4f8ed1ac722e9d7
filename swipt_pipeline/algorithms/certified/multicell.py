"""The throughput and efficiency problems: column generation, a Lagrangian bound, and rounding."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.algorithms.certified.boxes import bound_pricing
from swipt_pipeline.algorithms.certified.master import Master
from swipt_pipeline.algorithms.certified.patterns import Catalogue, Patterns, Prices
from swipt_pipeline.algorithms.certified.quick_pricing import search_patterns
from swipt_pipeline.algorithms.certified.rectified_credit import follow_tangents
from swipt_pipeline.algorithms.certified.rounding import dive, every_assignment, integer_choice
from swipt_pipeline.algorithms.steps.antennas import choose_antennas
from swipt_pipeline.algorithms.steps.assignment import assign_by_sinr, strongest_sites
from swipt_pipeline.algorithms.steps.draft import Draft, Search
from swipt_pipeline.algorithms.steps.mm_iteration import control_power
from swipt_pipeline.algorithms.steps.start_and_repair import control_and_repair
from swipt_pipeline.problems import TOLERANCE, Efficiency, Problem

# How the target gap is spent: on column generation, on the boxes, and on rounding.
COLUMNS, BOXES, ROUNDING = 0.1, 0.5, 0.4
CLOSE = 0.8
"""A bound within this share of the target from the master is not worth another pass."""
BOUND_PASSES = 3
ROUND_OFF = 1e-9


def certify_multicell(search: Search, problem: Problem) -> float:
    """Offer the best allocations found, and return a bound on every feasible allocation."""
    settings = search.settings = search.settings.model_copy(update={"antenna_rule": "efficiency"})
    catalogue, gap = Catalogue(problem), settings.target_gap
    is_ratio = isinstance(problem, Efficiency)
    master = Master(catalogue, max(search.best_value, 0) * np.log(2) * is_ratio)
    if search.best is not None:
        master.add(catalogue.from_draft(search.best))
    master.add(master.search(master.prices)[0])

    bound = np.inf
    for _ in range(BOUND_PASSES):
        master.generate(settings.max_pricings, COLUMNS * gap)
        proven, finished, missed = _prove(master, BOXES * gap, settings.max_boxes)
        bound = min(bound, proven)
        if bound < 0:
            return -np.inf
        master.add(missed)
        master.solve()
        if not (finished and len(missed.tone)) or master.objective >= bound * (1 - CLOSE * gap):
            break

    good_enough = master.objective * (1 - ROUNDING * gap)
    _polish(search, dive(master, COLUMNS * gap), repair=True)
    if search.best_value < good_enough and settings.max_nodes:
        if search.best is not None:
            master.add(catalogue.from_draft(search.best))
        master.solve()
        if (chosen := integer_choice(master, settings.max_nodes, ROUNDING * gap / 2)) is not None:
            _polish(search, chosen)
    if search.best_value < bound * (1 - gap):
        _restart_from_sinr(search, problem)
        for draft in every_assignment(catalogue):
            _polish(search, choose_antennas(search, draft))
            _polish(search, replace(draft, power_w=1e-9 * draft.power_w))
    if is_ratio and problem.rectifier:
        follow_tangents(search, problem.rectifier)
    return bound


def _restart_from_sinr(search: Search, problem: Problem) -> None:
    """A second start for when rounding falls short: the best users and antennas at equal power."""
    draft = choose_antennas(search, Draft.idle(problem, strongest_sites(problem)))
    _polish(search, choose_antennas(search, assign_by_sinr(draft)), repair=True)


def _polish(search: Search, draft: Draft, repair: bool = False) -> None:
    draft = (control_and_repair if repair else control_power)(search, draft)
    search.offer(draft)
    chosen = choose_antennas(search, draft)
    if (chosen.antenna != draft.antenna)[draft.links].any():
        search.offer(control_power(search, chosen))


def _prove(master: Master, gap: float, max_boxes: int) -> tuple[float, bool, Patterns]:
    """The bound from the master's multipliers, negative if nothing is feasible; whether the
    boxes sufficed; and any patterns in them that are clearly better than the quick search's."""
    catalogue, problem = master.catalogue, master.catalogue.problem
    # Proving that nothing reaches an efficiency a little above the master's is what the gap buys.
    feasible = master.shortfall < 1e-6
    prices = master.prices._replace(efficiency=master.priced_at * (1 + gap) * feasible)
    pricing = catalogue.pricing(prices, master.is_open)
    found, values = master.search(prices)
    known = np.zeros(master.tones)
    np.maximum.at(known, found.tone, values)

    gain, weight, bonus, cost, cap, site, floor = pricing
    allowance = gap * master.sum_rate if feasible else 0.5 * master.scale
    maxima, missed, points, finished = np.empty(master.tones), [], [], True
    for n in range(master.tones):
        slack = allowance / master.tones
        maxima[n], best, point = bound_pricing(
            gain[n], weight[n], bonus[n], cost[n], cap[n], site, floor, known[n], slack, max_boxes
        )
        finished &= bool(maxima[n] <= best + 2 * slack)
        if best > known[n] + 0.25 * slack:
            missed.append(n)
            points.append(point)
    tone, x = np.array(missed, np.int64), np.reshape(points, (len(missed), len(site)))
    _, option = search_patterns(*pricing, tone, x)
    return (
        _lagrangian_bound(problem, prices, float(maxima.sum())),
        finished,
        Patterns(tone, option, x),
    )


def _lagrangian_bound(problem: Problem, prices: Prices, maxima: float) -> float:
    """Weak duality: rate - efficiency * drawn power is at most `surplus` wherever the audit
    passes. Returns the bound that follows, in the objective's unit."""
    owed = problem.min_rate * np.log(2) * prices.rate.sum() + prices.harvest.sum()
    granted = prices.budget.sum() * (1 + TOLERANCE)
    surplus = maxima + granted - owed * (1 - TOLERANCE) + ROUND_OFF * (maxima + granted + owed)
    if not isinstance(problem, Efficiency):
        return float(surplus / np.log(2))
    ratio = problem.ratio
    surplus -= prices.efficiency * ratio.fixed
    most_drawn_w = ratio.fixed + ratio.per_sent_watt * problem.sites * problem.p_max_w
    drawn_w = problem.least_drawn_w if surplus > 0 else most_drawn_w * (1 + TOLERANCE)
    return float((prices.efficiency + surplus / drawn_w) / np.log(2))
