"""The efficiency problem with a rectifier: from the best linear plan to one for the true curve."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Rectifier

from ..steps.antennas import choose_antennas
from ..steps.draft import Draft, Search, Tangent
from ..steps.mm_iteration import control_power

STEPS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01)
"""How far towards a tangent's optimum to try. The true optimum is often at a corner between."""
NUDGE = 1e-3


def follow_tangents(search: Search, rectifier: Rectifier) -> None:
    """Credit each user with the slope of the curve where it stands, while that gains anything."""
    for _ in range(search.settings.max_rounds):
        best, reached = search.best, search.best_value
        if best is None or rectifier.peak_efficiency == 0:
            return
        for side in (1 + NUDGE, 1 - NUDGE):
            tilted = replace(best, tangent=_tangent(best, rectifier, side))
            goal = control_power(search, tilted)
            search.offer(control_power(search, choose_antennas(search, goal)))
            for step in STEPS:
                power_w = best.power_w + step * (goal.power_w - best.power_w)
                search.offer(replace(best, power_w=power_w))
        if search.best_value <= reached * (1 + search.settings.tolerance):
            return


def _tangent(draft: Draft, rectifier: Rectifier, side: float) -> Tangent:
    """With the slope just above each user's radio power, or just below."""
    linear_w = draft.user_harvest_w()
    radio_w = linear_w / rectifier.peak_efficiency
    stored_w, step_w = rectifier(radio_w), (side - 1) * linear_w
    worth = np.divide(rectifier(side * radio_w) - stored_w, step_w, 0 * step_w, where=step_w != 0)
    # Where the curve is steeper than its peak efficiency, its tangent would soon promise too much.
    worth = np.minimum(worth, 1)
    return Tangent(worth, float((stored_w - worth * linear_w).sum()))
