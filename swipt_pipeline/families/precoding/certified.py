"""Beams within a proven gap of the optimum."""

from swipt_pipeline.core import Proposal

from .downlink import Downlink
from .optimum import Optimum
from .problem import PrecodingProblem
from .settings import Options


def certified(problem: PrecodingProblem, settings: Options) -> Proposal:
    downlink = Downlink.of(problem)
    found = Optimum(downlink, settings).find()
    return Proposal(downlink.answer(found.beams), found.bound + downlink.unheard)
