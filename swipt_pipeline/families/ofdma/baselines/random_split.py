"""Chapter 3's random split of the subcarriers."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Ints, Proposal

from ..problems import Harvest
from ..steps.assignment import assign_randomly
from ..steps.iterate import HarvestPhase, Iterate


def random_split(problem: Harvest, rng: np.random.Generator) -> Proposal:
    """Figure 3.2 E: equal power, random subcarriers until the rates are met, the rest harvested."""
    iterate = Iterate.idle(problem)
    user = rng.integers(problem.users, size=problem.subcarriers)
    if problem.receiver == "time_switching":
        phase = HarvestPhase(user, iterate.power_w[0])
        iterate = replace(assign_randomly(iterate, rng), harvest_phase=phase)
    else:
        iterate = _until_rates_are_met(iterate, user, rng)
    return Proposal(iterate.allocation() if iterate.score().feasible else None)


def _until_rates_are_met(iterate: Iterate, user: Ints, rng: np.random.Generator) -> Iterate:
    problem, rate = iterate.problem, iterate.rates(iterate.sinr_per_watt().max(3))[0]
    harvesting = np.ones(problem.subcarriers, bool)
    missing = problem.each.min_rate.copy()
    for tone in rng.permutation(problem.subcarriers):
        if (missing > 0).any():
            user[tone], harvesting[tone] = rng.choice(np.flatnonzero(missing > 0)), False
            missing[user[tone]] -= rate[tone, user[tone]]
    return replace(iterate, user=user[None], harvesting=harvesting)
