"""Alternating search, the main baseline of chapters 4 and 5."""

from swipt_pipeline.core import Backend, Proposal

from ..problems import Options, Problem
from ..steps.antennas import choose_antennas
from ..steps.assignment import assign_by_sinr
from ..steps.iterate import Iterate, Search
from ..steps.mm_iteration import at_start, control_and_repair
from ..steps.reuse import assign_or_silence


def alternating(problem: Problem, settings: Options, backend: Backend) -> Proposal:
    """Assignment, power control and antennas in turn, until a round gains nothing.

    A round tries two assignments: every slot to the user with the highest SINR, and one that may
    silence slots. With one round this is the decoupled baseline of Figure 4.4.
    """
    search = Search(problem.ratio, settings, backend)
    iterate = choose_antennas(search, Iterate.idle(problem))
    for turn in range(settings.max_rounds):
        by_sinr = choose_antennas(search, assign_by_sinr(iterate))
        assigned = [by_sinr if turn else at_start(search, by_sinr)]
        if settings.silence_slots:
            sparser = assign_or_silence(search, iterate if turn else by_sinr)
            assigned.append(choose_antennas(search, sparser))
        gains = [search.update_incumbent(control_and_repair(search, each)) for each in assigned]
        if search.incumbent is None or not any(gains):
            break
        iterate = choose_antennas(search, search.incumbent)
        search.update_incumbent(iterate)
    return search.proposal()
