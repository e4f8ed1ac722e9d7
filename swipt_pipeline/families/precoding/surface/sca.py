"""Successive convex approximation in the phases and the beams together.

A step takes the amplitudes as linear in the moves of both, and each SINR and harvest by its
tangent. It pays for the square of the phases' move, at a price that rises until the step gains. The
exact beams for the new phases then restore the nulls, which the tangents keep only to first order.
"""

from collections.abc import Iterator

from swipt_pipeline.core import Backend, Proposal, off_the_clock

from .answers import QUICK, Found, better, exact
from .in_turn import alternation
from .local_runs import best_run
from .options import SurfaceOptions
from .paths import Paths
from .problem import PrecodingRis

FIRST_PRICE, CHEAPER, DEARER = 1.0, 0.6, 4.0


def sca(problem: PrecodingRis, settings: SurfaceOptions, backend: Backend) -> Proposal:
    with off_the_clock():
        from .sca_step import step_for

    def climb(problem: PrecodingRis, paths: Paths, best: Found) -> Iterator[Found]:
        price = FIRST_PRICE
        for _ in range(settings.sca_steps if best.value > 0 and paths.users else 0):
            value, answer = best
            phase, beams = answer["phase_rad"], paths.beams_of(answer)
            move, promised = step_for(paths).improve(paths, phase, beams, price, backend)
            if promised <= settings.sca_tolerance:
                return
            best = better(best, exact(problem, phase + move, QUICK))
            price *= CHEAPER if best.value > value * (1 + promised / 4) else DEARER
            yield best

    return best_run(problem, settings.phase_starts, climb, alternation(settings.turns))
