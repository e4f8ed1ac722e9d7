"""Successive convex approximation, with each step a cone program in CVXPY.

An SINR |x|^2 / y is convex in the signal's amplitude x and the disturbance y, and so is a radio
power, in the beams and the inverse of a split. A step puts their tangents in their place.
"""

import math
from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Backend, Floats, Proposal, off_the_clock

from .ascent import FIRST_PENALTY, PENALTY_GROWTH, ascend
from .downlink import Beams, Downlink, HarvestDownlink
from .options import Options
from .problem import PrecodingProblem

MOST_PENALTY = 1e3


def sca(problem: PrecodingProblem, settings: Options, backend: Backend) -> Proposal:
    with off_the_clock():
        from .sca_step import step_for

    def climb(downlink: Downlink, beams: Beams) -> tuple[Beams, Floats]:
        program = step_for(downlink)
        best, values, penalty = beams, [downlink.value(beams)], FIRST_PENALTY
        if beams.odds is not None and values[0] == -math.inf:
            beams = beams._replace(odds=np.where(beams.odds > 1e3, 1, beams.odds.clip(1e-3)))
        for _ in range(settings.sca_steps):
            if values[-1] > -math.inf:
                penalty = MOST_PENALTY
            before = downlink.objective(beams, downlink.rates(beams))
            stepped = program.improve(downlink, beams, penalty, backend)
            beams = downlink.spent(stepped)
            values.append(downlink.value(beams))
            best = beams if values[-1] >= max(values) else best
            if values[-1] == -math.inf:  # The step's own splits share out what is missed.
                beams = beams._replace(odds=stepped.odds)
            after = downlink.objective(beams, downlink.rates(beams))
            is_final = penalty == MOST_PENALTY
            if is_final and abs(after - before) <= settings.sca_tolerance * after:
                break
            penalty = min(penalty * PENALTY_GROWTH, MOST_PENALTY)
        return best, np.array(values[1:])

    def ascent(downlink: Downlink, beams: Beams) -> tuple[Beams, Floats]:
        runs = [climb(downlink, beams)]
        if isinstance(downlink, HarvestDownlink) and problem.rectifier:
            # Under its sensitivity a rectifier has no slope, so a linear one leads the way too.
            linear = replace(problem, rectifier=None, harvest_efficiency=1.0)
            runs.append(climb(downlink, climb(replace(downlink, problem=linear), beams)[0]))
        return max(runs, key=lambda run: downlink.value(run[0]))

    return ascend(problem, settings.starts, ascent)
