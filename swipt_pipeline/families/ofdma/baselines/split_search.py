"""The baselines of chapter 5 that choose each user's splitting ratio."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Backend, Floats, Proposal

from ..problems import Efficiency, Options
from ..steps.iterate import Iterate, Search
from ..steps.mm_iteration import control_power, strongest_user_start
from ..thesis.algorithm_6_efficiency import alternate

SPLIT_GRID = 81


def split_search(problem: Efficiency, settings: Options, backend: Backend) -> Proposal:
    """Figure 5.9 B and C: Algorithm 6, then each user's splitting ratio and the powers in turn."""
    search = Search(problem.ratio, settings, backend)
    low, high = problem.split_limits
    ratios = np.unique(np.clip(settings.ratios or np.linspace(low, high, SPLIT_GRID), low, high))
    start = strongest_user_start(search, problem)
    if problem.receiver != "power_splitting":
        alternate(search, start)
        return search.proposal()
    alternate(search, replace(start, split=np.full(problem.users, ratios[0])))
    for _ in range(settings.max_rounds):
        if search.incumbent is None:
            break
        iterate = _choose_ratios(search.incumbent, search.incumbent_value, ratios)
        if not search.update_incumbent(control_power(search, iterate)):
            break
    return search.proposal()


def _choose_ratios(iterate: Iterate, efficiency: float, ratios: Floats) -> Iterate:
    """At fixed powers and a fixed price on power, each user's ratio is a choice of its own."""
    problem = iterate.problem
    link = (*np.nonzero(iterate.user >= 0), iterate.user[iterate.user >= 0])
    own = problem.gain[link] * iterate.power_w[link[:2]][:, None]
    others = np.arange(problem.sites)[:, None] != link[0]
    heard = problem.gain[:, link[1], link[2]] * (iterate.power_w[:, link[1]] * others)[..., None]
    kept = 1 - ratios[:, None, None]
    sinr = (kept * own / (problem.noise_w + kept * heard.sum(0))).max(2)
    belongs = link[2][:, None] == np.arange(problem.users)
    rate = np.log1p(sinr) @ belongs / np.log(2)
    harvest = problem.harvest_efficiency * np.outer(ratios, own.sum(1) @ belongs)
    allowed = (rate >= problem.min_rate * (1 - 1e-3)) | (ratios[:, None] == iterate.split)
    best = np.where(allowed, problem.each.weight * rate + efficiency * harvest, -np.inf).argmax(0)
    return replace(iterate, split=ratios[best])
