"""Chapter 3's random split of the subcarriers."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.steps.draft import Draft
from swipt_pipeline.problems import Harvest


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
