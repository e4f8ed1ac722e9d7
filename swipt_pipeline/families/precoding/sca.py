"""Successive convex approximation, with each step a cone program in CVXPY.

An SINR |x|^2 / y is convex in the signal's amplitude x and the disturbance y, and a harvest is
convex in the beams. A step puts their tangents in their place.
"""

import math

import numpy as np

from swipt_pipeline.core import Backend, Floats, Proposal, off_the_clock

from .ascent import FIRST_PENALTY, PENALTY_GROWTH, ascend
from .downlink import Beams, Downlink
from .problem import PrecodingProblem
from .settings import Options

MOST_PENALTY = 1e3


def sca(problem: PrecodingProblem, settings: Options, backend: Backend) -> Proposal:
    with off_the_clock():
        from .sca_step import step_of_size

    def ascent(downlink: Downlink, beams: Beams) -> tuple[Beams, Floats]:
        program = step_of_size(*downlink.channel.shape, len(downlink.harvester))
        best, values, penalty = beams, [downlink.value(beams)], FIRST_PENALTY
        for _ in range(settings.sca_steps):
            if values[-1] > -math.inf:
                penalty = MOST_PENALTY
            before = downlink.weight @ downlink.rates(beams) / downlink.cost(beams.power)
            beams = downlink.spent(program.improve(downlink, beams, penalty, backend))
            after = downlink.weight @ downlink.rates(beams) / downlink.cost(beams.power)
            values.append(downlink.value(beams))
            best = beams if values[-1] >= max(values) else best
            is_final = penalty == MOST_PENALTY
            if is_final and abs(after - before) <= settings.sca_tolerance * after:
                break
            penalty = min(penalty * PENALTY_GROWTH, MOST_PENALTY)
        return best, np.array(values[1:])

    return ascend(problem, settings.starts, ascent)
