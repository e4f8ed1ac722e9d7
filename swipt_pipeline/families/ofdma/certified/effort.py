"""The work that one solve may spend on its proof, and what each search gets of it."""

from swipt_pipeline.core import Budget

from ..problems import Options, Problem
from .pricing.clusters import Allowance
from .pricing.tree import POOL_BYTES, split_work

FULL_WORK, FULL_SITES, FULL_SUBCARRIERS = 6e7, 10, 16
"""So many BSs, or more, get this work for up to so many subcarriers. It is about a minute."""
MOST_POOLS = 5
"""`effort` raises a search's memory by at most this factor."""


def budget_of(problem: Problem, settings: Options) -> Budget:
    """Fewer BSs get less, since a search that fails on them gains little from going on."""
    sites = min(problem.sites / FULL_SITES, 1) ** 3
    subcarriers = max(problem.subcarriers / FULL_SUBCARRIERS, 1)
    return Budget(settings.effort * FULL_WORK * sites * subcarriers)


def share_of(budget: Budget, searches: int, problem: Problem, settings: Options) -> Allowance:
    """For the next of these searches. What it does not spend is left for the others."""
    work = budget.left / searches
    if settings.max_boxes is not None:
        work = settings.max_boxes * split_work(problem.sites, problem.may_serve.sum(1).mean())
    return Allowance(work, pool_bytes=POOL_BYTES * min(max(settings.effort, 1), MOST_POOLS))
