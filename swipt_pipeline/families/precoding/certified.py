"""Beams within a proven gap of the optimum."""

from swipt_pipeline.core import Proposal

from .ascent import run_from
from .best import best_beams
from .downlink import Downlink
from .options import Options
from .problem import PrecodingProblem
from .wmmse import wmmse_ascent

POLISHING_WORK = 2e9
"""About so many products go into the matrices of WMMSE's steps, in all."""


def certified(problem: PrecodingProblem, settings: Options) -> Proposal:
    downlink = Downlink.of(problem)
    beams, value, bound = best_beams(downlink, settings)
    is_open = value < bound * (1 - downlink.target_gap(settings))
    if beams and is_open and (steps := _polishing_steps(downlink, settings)):
        # The search has run out of effort, so its beams may not even be a local optimum.
        ascent = wmmse_ascent(settings.model_copy(update={"wmmse_steps": steps}))
        return Proposal(run_from(downlink, beams, ascent).proposal.answer, bound)
    return Proposal(downlink.answer(beams), bound)


def _polishing_steps(downlink: Downlink, settings: Options) -> int:
    if downlink.problem.is_semidefinite or downlink.problem.is_split:
        return 0
    (budgets, dimensions), clusters = downlink.space.load.shape, len(set(downlink.cluster_of))
    work = 200 * (budgets**2 - 1) * downlink.channel.size + clusters * dimensions**3 + 1
    return min(settings.wmmse_steps, int(POLISHING_WORK / work))
