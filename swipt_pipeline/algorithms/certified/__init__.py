"""Near-optimal allocations, with a proven upper bound. docs/bound.md derives it."""

from swipt_pipeline.algorithms.certified.multicell import certify_multicell
from swipt_pipeline.algorithms.certified.single_cell import certify_single_cell
from swipt_pipeline.algorithms.options import Settings
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.steps.draft import Search
from swipt_pipeline.algorithms.thesis.mm import run_mm
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.problems import Harvest, Problem


def certified(problem: Problem, settings: Settings, backend: Backend) -> Proposal:
    """Start from the thesis's answer, so that the result is never worse than it."""
    search = Search(problem.ratio, settings, backend)
    run_mm(search, problem)
    if isinstance(problem, Harvest):
        bound = certify_single_cell(search, problem)
    else:
        bound = certify_multicell(search, problem)
    return search.proposal(bound)
