"""Which networks are single links, and where the search in linear powers takes them."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import TOLERANCE, Budget, Floats

from ...problems import Harvest, Problem
from ...steps.iterate import Search, needy_harvesters, user_minimum_w
from ..patterns import Catalogue, Patterns, Prices
from ..pricing.clusters import Allowance
from ..pricing.tree import Maximum, split_work
from .problem import Links, climb, new_links
from .search import FINE, good_powers, prove

CAP = 1 + TOLERANCE
"""The most of a budget that the audit accepts."""
MOST_BALANCED, FEW_LINKS = 4.5, 16
"""With more balanced links, the search in log-powers is the quicker, if it can close at all."""


def is_single_links(problem: Problem) -> bool:
    """Whether each BS has at most one user, with one antenna, and nobody has a QoS constraint."""
    if isinstance(problem, Harvest) or problem.antennas > 1:
        return False
    needs_harvest = user_minimum_w(problem).any() or len(needy_harvesters(problem)) > 0
    has_minimum = needs_harvest or problem.each.min_rate.any()
    return bool(problem.may_serve.sum(1).max() == 1 and not has_minimum)


class Start(NamedTuple):
    links: Links
    power: Floats
    """The best of some local optima."""

    def shares(self) -> Floats:
        """[site]: the powers, as shares of the budgets."""
        return np.divide(self.power, self.links.cap, 0 * self.power, where=self.power > 0)

    def value(self) -> float:
        return climb(self.links, self.power, np.empty(len(self.power)), FINE)


def certify_one_carrier(search: Search, problem: Problem, gap: float, budget: Budget) -> float:
    """Find the optimum of single links on one carrier, and return a bound. That is infinite if the
    problem is left to branch and price."""
    catalogue, fixed = Catalogue(problem), problem.ratio.fixed
    if (problem.rectifier and problem.ratio.credit) or catalogue.split is not None:
        return np.inf
    drawn = _drawn_w(catalogue, 0) / fixed
    if (start := _start(catalogue, 0, np.zeros(problem.sites), drawn)) is None:
        return np.inf
    bound = prove(*start, gap, 0.0, budget)
    option = np.where(start.power > 0, 0, -1)
    pattern = Patterns(np.array([0]), option[None], start.shares()[None])
    search.update_incumbent(catalogue.to_iterate(pattern))
    return bound / fixed / np.log(2) * problem.each.weight_unit


def bound_links(
    catalogue: Catalogue, prices: Prices, tone: int, slack: float, allowed: Allowance
) -> Maximum | None:
    """Bound a subcarrier's pricing problem. None leaves it to the search in log-powers."""
    cost = prices.budget + prices.efficiency * _drawn_w(catalogue, tone)
    if (start := _start(catalogue, tone, cost, 0 * cost)) is None:
        return None
    work = min(allowed.work, (allowed.most_splits or np.inf) * split_work(len(cost), 1))
    bound = prove(*start, 0.0, slack, budget := Budget(work))
    return Maximum(bound, start.value(), CAP * start.shares(), work - budget.left)


def _drawn_w(catalogue: Catalogue, tone: int) -> Floats:
    """[site]: what its whole budget adds to the objective's denominator."""
    ratio = catalogue.problem.ratio
    return ratio.per_sent_watt * catalogue.p_max_w - ratio.credit * catalogue.harvest_w[tone, :, 0]


def _start(catalogue: Catalogue, tone: int, cost: Floats, drawn: Floats) -> Start | None:
    """None if power earns by itself, or if many links are *balanced* at the start: under their caps
    and limited by interference. The rates then hardly change along ridges of the powers, which
    boxes in log-power follow better."""
    if min(cost.min(), drawn.min()) < 0:
        return None
    weight = catalogue.problem.each.relative_weight[catalogue.user[:, 0]]
    gain, is_allowed = catalogue.gain[tone, catalogue.receiver[:, 0]], catalogue.allowed[tone, :, 0]
    links = new_links(gain, weight * is_allowed, np.full(len(gain), CAP), cost, drawn)
    power = good_powers(links)
    level = links.noise + links.cross @ power
    balanced = (power < links.cap) * power / (level + power) @ (1 - links.noise / level)
    return None if balanced > MOST_BALANCED and len(gain) <= FEW_LINKS else Start(links, power)
