"""Alternating optimisation: exact beams for the phases, then the best phases for those beams."""

from collections.abc import Iterator

from swipt_pipeline.core import Complexes, Floats, Proposal

from .answers import QUICK, Found, better, exact
from .lagrangian import LEAST_GAIN, Lagrangian
from .levels import turned
from .local_runs import Climb, best_run
from .options import SurfaceOptions
from .paths import Paths
from .problem import PrecodingRis
from .quasi_newton import maximise

PHASE_STEPS, SETTLED = 20, 1e-4
MOMENTUM = 0.9
"""Phases move little while the beams stand still, so this share of a move that gains carries on."""
FIRST_PENALTY, MOST_PENALTY = 10.0, 1e3


def in_turn(problem: PrecodingRis, settings: SurfaceOptions) -> Proposal:
    climb = alternation(settings.turns)
    return best_run(problem, settings.phase_starts, climb, climb)


def alternation(turns: int) -> Climb:
    def climb(problem: PrecodingRis, paths: Paths, best: Found) -> Iterator[Found]:
        lagrangian, momentum, carried = Lagrangian(paths, 1, FIRST_PENALTY), 0.0, 0.0
        for _ in range(turns):
            value, answer = best
            phase = answer["phase_rad"]
            move = _phases_for(paths, lagrangian, paths.beams_of(answer), phase) - phase
            carried = move + momentum * carried
            best = better(best, exact(problem, phase + carried, QUICK))
            yield best
            if best.value > value * (1 + SETTLED):
                momentum = 0.0 if paths.bits else MOMENTUM
            elif momentum:
                momentum = 0.0
            elif lagrangian.penalty < MOST_PENALTY and lagrangian.multiplier.any():
                lagrangian.penalty *= 10
            else:
                return

    return climb


def _phases_for(paths: Paths, lagrangian: Lagrangian, beams: Complexes, phase: Floats) -> Floats:
    """They may miss a minimum at a price, since the next beams can make up for that."""
    unit = paths.share**-0.5

    def judge(channel: Complexes) -> tuple[Floats, Complexes]:
        amplitude = channel @ beams
        worth = lagrangian(abs(amplitude) ** 2)
        return worth.value, (worth.by_heard * amplitude) @ beams.conj().T

    def merit(point: Floats) -> tuple[Floats, Floats]:
        value, by_channel = judge(paths.channels(point * unit))
        return value, paths.by_phase(by_channel, point * unit) * unit

    if paths.bits:
        phase = turned(paths, phase, judge)
    else:
        phase = maximise(merit, phase[None] / unit, PHASE_STEPS, LEAST_GAIN)[0] * unit
    lagrangian.learn(lagrangian(abs(paths.channels(phase[None]) @ beams) ** 2))
    return phase
