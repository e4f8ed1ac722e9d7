"""Beams of the least power, with a lower bound that is verified apart from the solver."""

import math

from swipt_pipeline.core import TOLERANCE, Backend, Proposal

from .demands import Demands
from .powers import Beams, with_best_powers
from .problem import Beamforming
from .relaxation import directions_from, proven_floor, relax

GAP = 2e-5


def certified(problem: Beamforming, backend: Backend) -> Proposal:
    demands, most_w = Demands.of(problem), problem.p_max_w * (1 + TOLERANCE)
    best, bound = least_power_beams(demands, most_w, backend.name)
    if bound > most_w:
        return Proposal(None, math.inf)
    if best is None or best.power_w > most_w:
        # At the edge of feasibility, only answers that draw on the audit's tolerance are left.
        best, _ = least_power_beams(demands.loosened(0.999 * TOLERANCE), most_w, backend.name)
    return Proposal(best.answer(demands) if best and best.power_w <= most_w else None, bound)


def least_power_beams(demands: Demands, most_w: float, backend: str) -> tuple[Beams | None, float]:
    """The best beams found, and a bound. The search ends once that is past `most_w`."""
    if demands.heard_alone_w == 0:
        return with_best_powers(demands, demands.channel, backend), 0.0
    best, bound = None, 0.0
    for relaxed in relax(demands, backend):
        bound = max(bound, proven_floor(demands.loosened(), relaxed.multipliers))
        if bound > most_w:
            break
        goal_w = proven_floor(demands, relaxed.multipliers) * (1 + GAP)
        for directions in directions_from(demands, relaxed):
            found = with_best_powers(demands, directions, backend)
            if found and (best is None or found.power_w < best.power_w):
                best = found
            if best and best.power_w <= goal_w:
                return best, bound
    return best, bound
