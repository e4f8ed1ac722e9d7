"""Beams within a proven gap of the optimum."""

from swipt_pipeline.core import Proposal

from .ascent import run_from
from .downlink import Downlink
from .optimum import Optimum
from .problem import PrecodingProblem
from .settings import Options
from .wmmse import wmmse_ascent


def certified(problem: PrecodingProblem, settings: Options) -> Proposal:
    downlink = Downlink.of(problem)
    found = Optimum(downlink, settings).find()
    answer = downlink.answer(found.beams)
    if found.beams and found.value < found.bound * (1 - settings.target_gap):
        # The search has run out of effort, so its beams may not even be a local optimum.
        answer = run_from(downlink, found.beams, wmmse_ascent(settings)).proposal.answer
    return Proposal(answer, found.bound + downlink.unheard)
