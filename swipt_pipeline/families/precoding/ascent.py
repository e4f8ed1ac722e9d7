"""What WMMSE and successive convex approximation share: their starts, and the best of the runs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Proposal

from .best import best_beams
from .downlink import Beams, Downlink
from .fixed_directions import best_regularised
from .options import Options
from .pointing import regularised
from .problem import PrecodingProblem
from .semidefinite.fairness import within_minima
from .space import MMSE

Ascent = Callable[[Downlink, Beams], tuple[Beams, Floats]]
"""From a start, the best beams that it meets, and each step's objective: -inf if infeasible."""
FIRST_PENALTY, PENALTY_GROWTH = 1.0, 2.0
"""A step may miss a minimum at a price: at first the objective, times the share that it misses."""
QUICK = Options(max_boxes=0, max_nodes=0, target_gap=0.05)
"""For a start: powers that are only a local optimum."""


class Run(NamedTuple):
    value: float
    proposal: Proposal


def ascend(problem: PrecodingProblem, starts: tuple[str, ...], ascent: Ascent) -> Proposal:
    downlink = Downlink.of(problem)
    runs = [run_from(downlink, start, ascent) for start in _starts(downlink, starts)]
    if all(run.value == -math.inf for run in runs):
        # A local method can miss the minima. This finds beams that meet them, and no more.
        if problem.is_semidefinite:
            start, _ = within_minima(downlink, MMSE)
        else:
            start = best_beams(replace(downlink, weight=0 * downlink.weight), Options()).beams
        runs = [run_from(downlink, start, ascent)] if start else []
    return max(runs, key=lambda run: run.value).proposal if runs else Proposal(None)


def _starts(downlink: Downlink, names: tuple[str, ...]) -> Iterator[Beams]:
    if "equal" in names:
        beams = Beams(regularised(downlink.channel, downlink.may_use), downlink.collector.conj())
        if downlink.is_interfering:  # Energy beams as strong would drown the users.
            heard = (abs(downlink.channel @ beams.energy.T) ** 2).sum(1)
            beams = beams._replace(energy=beams.energy / math.sqrt(heard.max(initial=1)))
        yield downlink.with_splits(beams.times(1 / (downlink.usage(beams).max() or 1)))
    if "rzf" in names and (found := best_regularised(downlink, QUICK, tried=1)):
        yield found


def run_from(downlink: Downlink, start: Beams, ascent: Ascent) -> Run:
    missing = 0 * downlink.collector[len(start.energy) :]
    beams = start = start._replace(energy=np.concatenate([start.energy, missing]))
    first, values = max(downlink.value(start), 0), np.zeros(0)
    if downlink.can_rise_from(start):
        beams, values = ascent(downlink, start)
        beams = max(downlink.spent(beams), start, key=downlink.value)
    trace = tuple(np.maximum.accumulate(np.maximum(values, first)).tolist())
    return Run(downlink.value(beams), Proposal(downlink.answer(beams), None, trace, first))
