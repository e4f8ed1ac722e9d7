"""Near-optimal answers, with a proven bound. docs/bound.md derives it."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Backend, Proposal

from ..problems import Harvest, Options, Problem
from ..steps.draft import Search
from ..thesis.mm import run_mm
from .branch_and_price import SMALL
from .multicell import certify_multicell
from .pricing.tree import compile_tree
from .rectified_cell import certify_rectified_cell
from .rivals import rival_proposals
from .single_cell import OPTIMAL, certify_single_cell
from .timed_cell import certify_timed_cell

CLOSE_RACE, WIDE_GAP = 0.03, 0.05
"""The other methods are run too if `mm` comes this close to the answer, or the gap is this wide."""


def certified(
    problem: Problem, settings: Options, backend: Backend, rng: np.random.Generator
) -> Proposal:
    """Start from the thesis's answer, if it has one, so that the result is never worse than it."""
    if not isinstance(problem, Harvest):
        compile_tree()  # First, since other workers are busy compiling the kernels of `mm`.
    search = Search(problem.ratio, settings, backend)
    run_mm(search, problem)
    by_mm = search.best_value
    if not isinstance(problem, Harvest):
        bound = certify_multicell(search, problem)
    elif problem.receiver == "time_switching":
        bound = certify_timed_cell(search, problem)
    elif problem.rectifier:
        bound = certify_rectified_cell(search, problem, problem.rectifier)
    else:
        bound = certify_single_cell(search, problem)
    proposal, best = search.proposal(bound), search.best_value
    is_small = problem.sites * problem.subcarriers <= SMALL and not isinstance(problem, Harvest)
    is_doubtful = is_small or by_mm >= best * (1 - CLOSE_RACE) or best < bound * (1 - WIDE_GAP)
    if is_doubtful and best < bound * (1 - OPTIMAL):
        for rival in rival_proposals(problem, settings, backend, rng):
            score = None if rival.answer is None else problem.score(rival.answer)
            if score and score.feasible and score.objective > best:
                proposal, best = replace(proposal, answer=rival.answer), score.objective
    return proposal
