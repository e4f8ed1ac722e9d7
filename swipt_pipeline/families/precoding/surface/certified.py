"""The best phases of the joint ascent, exact beams for them, and a bound over all phases."""

import math

import numpy as np

from swipt_pipeline.core import Proposal

from ..best import best_beams
from ..downlink import Downlink
from ..objectives import Precoding
from ..options import Options
from ..uplink.receivers import GIVE
from .answers import NONE, better, exact, judged, within_minima
from .ceiling import Ceilings
from .joint_ascent import finalists
from .options import SurfaceOptions
from .paths import Paths, paths_of
from .problem import PrecodingRis
from .relaxation import Relaxation
from .search import Search


def certified(problem: PrecodingRis, settings: SurfaceOptions) -> Proposal:
    paths = paths_of(problem)
    if not paths.is_kept.any():
        return Proposal(exact(problem, np.zeros(paths.elements)).answer, paths.unheard)
    found = [NONE]
    for phase, beams in finalists(paths, settings.phase_starts):
        # With many users the search for beams may run out of effort, and the ascent's be better.
        found.append(judged(problem, phase, paths.answer_of(beams, len(problem.channel))))
        found.append(exact(problem, phase))
    best = better(*found)
    bound = proven_bound(paths, settings, best.value)
    if best is NONE and bound > -math.inf:
        best = within_minima(problem, paths, settings.phase_starts)
    return Proposal(best.answer, bound + paths.unheard)


def proven_bound(paths: Paths, settings: SurfaceOptions, reached: float) -> float:
    """It is -inf if no answer passes the audit."""
    relaxation = Relaxation(paths)
    ceilings = Ceilings(relaxation)
    if (ceilings.most_radio < paths.floor * (1 - 2 * GIVE)).any():
        return -math.inf
    if not paths.users:
        return 0.0
    apart = Precoding(
        channel=np.diag(np.sqrt(ceilings.most_gain)),
        noise_w=1.0,
        p_max_w=1.0,
        weight=paths.weight * math.log(2),
        min_rate=paths.least / math.log(2),
    )
    alone = best_beams(Downlink.of(apart), Options(target_gap=1e-6)).bound
    bound = min(alone, Search(relaxation, ceilings, settings, reached).bound())
    return bound if bound >= 0 else -math.inf
