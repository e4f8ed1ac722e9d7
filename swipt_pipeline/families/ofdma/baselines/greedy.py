"""Chapter 3's greedy split of the subcarriers."""

from swipt_pipeline.core import Backend, Proposal

from ..problems import Harvest, Options
from ..steps.iterate import Iterate, Search
from ..steps.mm_iteration import control_power
from ..steps.time_switching import switch_in_time
from ..steps.waterfilling import fill, rebalance, reserve_for_harvest


def greedy(problem: Harvest, settings: Options, backend: Backend) -> Proposal:
    """Figure 3.2 B, and C with the `power_splitting` receiver."""
    search = Search(problem.ratio, settings, backend)
    run_greedy(search, problem)
    return search.proposal()


def run_greedy(search: Search, problem: Harvest) -> None:
    """The strongest subcarrier harvests. The others go wherever they save the most power."""
    if problem.receiver == "time_switching":
        switch_in_time(search, problem, lambda widened: _share_out(widened, 1))
        return
    splits = problem.receiver == "power_splitting"
    for reserved in (1, 0) if splits else (1,):
        iterate = fill(_share_out(problem, reserved))
        if splits:
            # Data subcarriers harvest too, so the least power is no longer the best.
            iterate = control_power(search, iterate)
        if search.update_incumbent(iterate):
            return


def _share_out(problem: Harvest, reserved: int) -> Iterate:
    iterate = reserve_for_harvest(problem, reserved)
    return rebalance(iterate, iterate.user[0] >= 0)
