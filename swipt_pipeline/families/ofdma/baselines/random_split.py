"""Chapter 3's random split of the subcarriers."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Ints, Proposal

from ..problems import Harvest
from ..steps.assignment import assign_randomly
from ..steps.iterate import Draft, HarvestPhase


def random_split(problem: Harvest, rng: np.random.Generator) -> Proposal:
    """Figure 3.2 E: equal power, random subcarriers until the rates are met, the rest harvested."""
    draft = Draft.idle(problem, np.zeros(problem.users, np.int64))
    user = rng.integers(problem.users, size=problem.subcarriers)
    if problem.receiver == "time_switching":
        phase = HarvestPhase(user, draft.power_w[0])
        draft = replace(assign_randomly(draft, rng), harvest_phase=phase)
    else:
        draft = _until_rates_are_met(draft, user, rng)
    return Proposal(draft.allocation() if draft.score().feasible else None)


def _until_rates_are_met(draft: Draft, user: Ints, rng: np.random.Generator) -> Draft:
    problem, rate = draft.problem, draft.rates(draft.sinr_per_watt().max(3))[0]
    harvesting = np.ones(problem.subcarriers, bool)
    missing = np.full(problem.users, problem.min_rate)
    for tone in rng.permutation(problem.subcarriers):
        if (missing > 0).any():
            user[tone], harvesting[tone] = rng.choice(np.flatnonzero(missing > 0)), False
            missing[user[tone]] -= rate[tone, user[tone]]
    return replace(draft, user=user[None], harvesting=harvesting)
