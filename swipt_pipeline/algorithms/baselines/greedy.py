"""Chapter 3's greedy split of the subcarriers."""

from swipt_pipeline.algorithms.options import Settings
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.steps.draft import Search
from swipt_pipeline.algorithms.steps.mm_iteration import control_power
from swipt_pipeline.algorithms.steps.waterfilling import fill, rebalance, reserve_for_harvest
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
