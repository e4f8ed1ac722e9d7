"""The throughput and efficiency problems, by branch and price: steps 2 to 4 of docs/bound.md."""

import heapq
import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Bools, Budget, Floats

from ..problems import Efficiency, Problem
from ..steps.antennas import choose_antennas
from ..steps.assignment import assign_by_sinr
from ..steps.iterate import Iterate, Search
from .master import Master
from .patterns import Catalogue
from .polishing import follow_tangents, polish, tune_splits
from .proof import COLUMNS, ROUNDING, solve_and_prove
from .rounding import dive, every_assignment, integer_choice

SMALL = 16
"""Up to so many slots, BSs times subcarriers, `effort` times `max_nodes` branches are split."""
NARROW = 0.02
"""A range of splitting ratios is not split once it moves the objective by less than this share."""


def certify_multicell(search: Search, problem: Problem, budget: Budget) -> float:
    """Improve the incumbent, and return an upper bound on every feasible allocation."""
    settings = search.settings = search.settings.model_copy(update={"antenna_rule": "efficiency"})
    catalogue, is_ratio = Catalogue(problem), isinstance(problem, Efficiency)
    in_nats = max(search.incumbent_value, 0) * np.log(2) / problem.each.weight_unit
    master = Master(catalogue, in_nats * is_ratio)
    if search.incumbent is not None:
        master.add(catalogue.from_iterate(search.incumbent))
    master.add(master.search(master.prices)[0])
    master, bound = solve_and_prove(master, settings, budget)
    if bound < 0:
        return -np.inf
    bound = bound if problem.each.weight.any() else 0.0

    def is_short() -> bool:
        return search.incumbent_value < bound * (1 - settings.target_gap)

    _round(search, master, bound)
    if is_short():
        _start_afresh(search, catalogue)
    if is_short():
        tune_splits(search)
    if is_short():
        bound = _branch(search, master, bound, budget)
    if is_ratio and problem.rectifier:
        follow_tangents(search, problem.rectifier)
    return bound if bound >= 0 else -np.inf


def _round(search: Search, master: Master, bound: float) -> None:
    """Dive. An integer program follows if sharing out the subcarriers cost most of the gap."""
    settings = search.settings
    iterate, before_subcarriers = dive(master, COLUMNS * settings.target_gap)
    polish(search, iterate, repair=True)
    lost, gap = before_subcarriers - search.incumbent_value, bound - search.incumbent_value
    if lost >= max(ROUNDING * settings.target_gap * bound, gap / 2) and settings.max_nodes:
        if search.incumbent is not None:
            master.add(master.catalogue.from_iterate(search.incumbent))
        master.solve()
        chosen = integer_choice(master, settings.max_nodes, ROUNDING * settings.target_gap / 2)
        if chosen is not None:
            polish(search, chosen)


def _start_afresh(search: Search, catalogue: Catalogue) -> None:
    """Start again from the best users at equal power, and if tiny from every assignment."""
    problem = catalogue.problem
    iterate = choose_antennas(search, Iterate.idle(problem))
    polish(search, choose_antennas(search, assign_by_sinr(iterate)), repair=True)
    for iterate in every_assignment(catalogue):
        polish(search, choose_antennas(search, iterate))
        polish(search, replace(iterate, power_w=1e-9 * iterate.power_w))


class Branch(NamedTuple):
    allowed: Bools
    """[subcarrier, site, option]."""
    split_limits: Floats
    """[low or high, user]."""


def _branch(search: Search, master: Master, bound: float, budget: Budget) -> float:
    """Branch on what the master relaxes: a user's BS, its splitting ratio, and a slot's user. Each
    branch is bounded and rounded like the whole problem. Returns a bound of at most `bound`."""
    settings, order, closed = search.settings, itertools.count(), -np.inf
    waiting = [(-bound, next(order), master)]
    before = search.incumbent
    for _ in range(_splits_allowed(search, master)):
        if not waiting or search.incumbent_value >= -waiting[0][0] * (1 - settings.target_gap):
            break
        negated, _, parent = heapq.heappop(waiting)
        parent.generate(settings.max_pricings, COLUMNS * settings.target_gap)
        parts = _parts(parent)
        if not parts:
            closed = max(closed, -negated)
        for part in parts:
            catalogue = Catalogue(parent.catalogue.problem, *part)
            child, proven = solve_and_prove(parent.moved_to(catalogue), settings, budget)
            if proven > max(search.incumbent_value, 0):
                polish(search, dive(child, COLUMNS * settings.target_gap)[0])
            if proven >= 0:
                heapq.heappush(waiting, (max(-proven, negated), next(order), child))
    if search.incumbent is not before:
        tune_splits(search)
    return max(closed, -waiting[0][0] if waiting else -np.inf)


def _splits_allowed(search: Search, master: Master) -> int:
    """How often to branch. A large problem gains little, so it does only to find an allocation."""
    share = min(SMALL / (master.tones * master.sites), 1) ** 3
    nodes = search.settings.effort * search.settings.max_nodes
    return int(nodes * (share if search.incumbent else share ** (1 / 6)))


def _parts(master: Master) -> list[Branch]:
    """Two branches that hold every allocation of the master's and not its mix, if there are any."""
    catalogue, carried = master.catalogue, master.carried()
    whole, by_site = Branch(catalogue.allowed, catalogue.split_limits), carried.sum(0)
    elsewhere, total = by_site.sum(0) - by_site.max(0), by_site.sum() or 1

    if elsewhere.max() > 1e-6 * total:
        user = elsewhere.argmax()
        there = (catalogue.sites == by_site[:, user].argmax())[:, None]
        return _without(whole, (catalogue.user == user) & there, (catalogue.user == user) & ~there)

    low, high = catalogue.split_limits
    looseness = (high - low) / np.minimum(high, 1 - low).clip(1e-9) * by_site.sum(0) / total
    shared = carried.sum(2) - carried.max(2)
    if looseness.max() > max(NARROW, shared.max() / total):
        user = looseness.argmax()
        lower, upper = whole.split_limits.copy(), whole.split_limits.copy()
        lower[1, user] = upper[0, user] = (low[user] + high[user]) / 2
        return [whole._replace(split_limits=limits) for limits in (lower, upper)]

    if shared.max() > 1e-6 * total:
        tone, site = np.unravel_index(shared.argmax(), shared.shape)
        in_slot = np.zeros_like(whole.allowed)
        in_slot[tone, site] = True
        is_its = catalogue.user == carried[tone, site].argmax()
        return _without(whole, in_slot & is_its, in_slot & ~is_its)
    return []


def _without(whole: Branch, *barred: Bools) -> list[Branch]:
    return [whole._replace(allowed=whole.allowed & ~options) for options in barred]
