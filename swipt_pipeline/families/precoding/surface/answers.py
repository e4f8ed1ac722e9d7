"""Whole answers, from phases."""

import math
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Floats

from ..certified import certified
from ..options import Options
from .joint_ascent import finalists
from .paths import Paths
from .problem import PrecodingRis, on_levels


class Found(NamedTuple):
    value: float
    answer: Any


NONE = Found(-math.inf, None)
FULL, QUICK = Options(), Options(max_nodes=0)
"""For the beams of a last step, and of the others. Branches mostly prove what is already found."""


def better(*found: Found) -> Found:
    return max(found, key=lambda each: each.value)


def judged(problem: PrecodingRis, phase: Floats | None, beams: Any) -> Found:
    """With no phases, the surface is taken away."""
    if beams is None:
        return NONE
    settled = np.zeros(len(problem.incident)) if phase is None else phase
    answer = beams | {
        "phase_rad": on_levels(settled, problem.phase_bits),
        "reflects": phase is not None,
    }
    audit = problem.score(problem.read_answer(answer))
    return Found(audit.objective, answer) if audit.feasible else NONE


def exact(problem: PrecodingRis, phase: Floats | None, options: Options = FULL) -> Found:
    """With the certified beams for these phases."""
    left = problem.precoding(None if phase is None else on_levels(phase, problem.phase_bits))
    if left.why_infeasible():
        return NONE
    return judged(problem, phase, certified(left, options).answer)


def within_minima(problem: PrecodingRis, paths: Paths, starts: int) -> Found:
    """From phases that aim at the minima alone, which an ascent of the rate can miss."""
    aimless = finalists(paths._replace(weight=0 * paths.weight), starts)
    found = (exact(problem, phase) for phase, _ in aimless)
    return next((each for each in found if each.answer), NONE)
