"""Chapter 3's baselines, built from the thesis's sketches of them."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.algorithms.draft import Draft, Search
from swipt_pipeline.algorithms.iteration import control_power
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.settings import Settings
from swipt_pipeline.algorithms.waterfilling import fill, rebalance, reserve_for_harvest
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.problems import Harvest


def greedy(problem: Harvest, settings: Settings, backend: Backend) -> Proposal:
    """Figure 3.2 B, and C with the `power_splitting` receiver."""
    search = Search(problem.ratio, settings, backend)
    run_greedy(search, problem)
    return search.proposal()


def run_greedy(search: Search, problem: Harvest) -> None:
    """The strongest subcarrier harvests. The others go wherever they save the most power."""
    splits = problem.receiver == "power_splitting"
    for reserved in (1, 0) if splits else (1,):
        draft = reserve_for_harvest(problem, reserved)
        draft = fill(rebalance(draft, draft.user[0] >= 0))
        if splits:
            # Data subcarriers harvest too, so the least power is no longer the best.
            draft = control_power(search, draft)
        if search.offer(draft):
            return


def random_split(problem: Harvest, rng: np.random.Generator) -> Proposal:
    """Figure 3.2 E: equal power, random subcarriers until the rates are met, the rest harvested."""
    draft = Draft.idle(problem, np.zeros(problem.users, np.int64))
    rate = draft.rates(draft.sinr_per_watt().max(3))[0]
    user = rng.integers(problem.users, size=problem.subcarriers)
    harvesting = np.ones(problem.subcarriers, bool)
    missing = np.full(problem.users, problem.min_rate)
    for tone in rng.permutation(problem.subcarriers):
        if (missing > 0).any():
            user[tone], harvesting[tone] = rng.choice(np.flatnonzero(missing > 0)), False
            missing[user[tone]] -= rate[tone, user[tone]]
    draft = replace(draft, user=user[None], harvesting=harvesting)
    return Proposal(draft.allocation() if draft.score().feasible else None)
