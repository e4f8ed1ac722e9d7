"""`algorithm=certified`: a near-optimal allocation and a proven upper bound; see docs/bound.md."""

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Backend, Budget, Proposal

from ..baselines.alternating import alternating
from ..baselines.equal_power import equal_power
from ..baselines.max_rate import max_rate
from ..baselines.random_assignment import random_assignment
from ..baselines.random_split import random_split
from ..baselines.split_search import split_search
from ..problems import Efficiency, Harvest, Options, Problem, Throughput
from ..steps.iterate import Search
from ..thesis.algorithm_4_dual import dual
from ..thesis.mm import run_mm
from .effort import budget_of, share_of
from .links.network import certify_one_carrier, is_single_links
from .multicell import SMALL, certify_multicell
from .pricing.tree import compile_tree
from .proof import PRICING
from .rectified_cell import certify_rectified_cell
from .single_cell import OPTIMAL, certify_single_cell
from .timed_cell import certify_timed_cell

NEAR_MM, WIDE_GAP = 0.03, 0.05
"""The other methods are run too if `mm` comes this close to the answer, or the gap is this wide."""


def certified(
    problem: Problem, settings: Options, backend: Backend, rng: np.random.Generator
) -> Proposal:
    """Single links on one carrier have a search of their own. Unless that reaches the target gap,
    it goes on from the thesis's answer, so that the result is never worse than it."""
    search, budget = Search(problem.ratio, settings, backend), budget_of(problem, settings)
    by_links = np.inf
    if problem.subcarriers == 1 and is_single_links(problem):
        budget = Budget(share_of(budget, 1, problem, settings).work)
        by_links = certify_one_carrier(search, problem, PRICING * settings.target_gap, budget)
        if search.incumbent_value >= by_links * (1 - settings.target_gap):
            return search.proposal(by_links)
    if not isinstance(problem, Harvest):
        compile_tree()  # First, since other workers are busy compiling the kernels of `mm`.
    run_mm(search, problem)
    by_mm = search.incumbent_value
    if not isinstance(problem, Harvest):
        bound = min(certify_multicell(search, problem, budget), by_links)
    elif problem.receiver == "time_switching":
        bound = certify_timed_cell(search, problem)
    elif problem.rectifier:
        bound = certify_rectified_cell(search, problem, problem.rectifier)
    else:
        bound = certify_single_cell(search, problem)
    proposal, value = search.proposal(bound), search.incumbent_value
    is_small = problem.sites * problem.subcarriers <= SMALL and not isinstance(problem, Harvest)
    may_be_beaten = is_small or by_mm >= value * (1 - NEAR_MM) or value < bound * (1 - WIDE_GAP)
    if may_be_beaten and value < bound * (1 - OPTIMAL):
        for other in _other_proposals(problem, settings, backend, rng):
            score = None if other.answer is None else problem.score(other.answer)
            if score and score.feasible and score.objective > value:
                proposal, value = replace(proposal, answer=other.answer), score.objective
    return proposal


def _other_proposals(
    problem: Problem, settings: Options, backend: Backend, rng: np.random.Generator
) -> Iterator[Proposal]:
    """The other built-in methods' answers, but for `mm` and `greedy`, which have been run."""
    by_efficiency = settings.model_copy(update={"antenna_rule": "efficiency"})
    if not isinstance(problem, Throughput):
        yield equal_power(problem, by_efficiency)
    if isinstance(problem, Harvest):
        yield random_split(problem, copy.deepcopy(rng))
        return
    yield alternating(problem, by_efficiency, backend)
    yield random_assignment(problem, settings, backend, copy.deepcopy(rng))
    if isinstance(problem, Throughput):
        yield dual(problem, settings)
    if isinstance(problem, Efficiency):
        yield max_rate(problem, settings, backend)
        if problem.receiver == "power_splitting":
            yield split_search(problem, settings, backend)
