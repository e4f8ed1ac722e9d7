"""Alternating search, the main baseline of chapters 4 and 5."""

from swipt_pipeline.algorithms.options import Settings
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.steps.antennas import choose_antennas
from swipt_pipeline.algorithms.steps.assignment import assign_by_sinr, strongest_sites
from swipt_pipeline.algorithms.steps.draft import Draft, Search
from swipt_pipeline.algorithms.steps.start_and_repair import at_start, control_and_repair
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.problems import Problem


def alternating(problem: Problem, settings: Settings, backend: Backend) -> Proposal:
    """Assignment by SINR, power control and antennas in turn, until a round gains nothing.

    With one round this is the decoupled baseline of Figure 4.4.
    """
    search = Search(problem.ratio, settings, backend)
    draft = choose_antennas(search, Draft.idle(problem, strongest_sites(problem)))
    for turn in range(settings.max_rounds):
        draft = choose_antennas(search, assign_by_sinr(draft))
        draft = control_and_repair(search, draft if turn else at_start(search, draft))
        if not search.offer(draft):
            break
        draft = choose_antennas(search, draft)
        search.offer(draft)
    return search.proposal()
