"""From a rounded allocation to a local optimum in its powers, antennas and splitting ratios."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Floats, Rectifier

from ..problems import Efficiency
from ..steps.antennas import choose_antennas
from ..steps.iterate import Draft, Search, Tangent
from ..steps.mm_iteration import control_and_repair, control_power

HALVINGS = 6
STEPS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01)
"""How far towards a tangent's optimum to try. The true optimum is often at a corner between."""
NUDGE = 1e-3


def polish(search: Search, draft: Draft, repair: bool = False) -> None:
    draft = (control_and_repair if repair else control_power)(search, draft)
    search.offer(draft)
    chosen = choose_antennas(search, draft)
    if (chosen.antenna != draft.antenna)[draft.links].any():
        search.offer(control_power(search, chosen))


def tune_splits(search: Search) -> None:
    """A compass search on the best allocation's splitting ratios: all together, and each user's.
    The powers follow every move, since a user at its floor can split no more without them."""
    problem = search.best.problem if search.best else None
    if not isinstance(problem, Efficiency) or problem.receiver != "power_splitting":
        return
    low, high = problem.split_limits
    directions = np.vstack([np.ones(problem.users), np.eye(problem.users)])
    for stride in (high - low) / 2.0 ** np.arange(HALVINGS if low < high else 0):
        for direction in directions:
            for move in (stride * direction, -stride * direction):
                if _moves_on(search, problem, move):
                    break


def _moves_on(search: Search, problem: Efficiency, move: Floats) -> bool:
    """Repeat a move for as long as it gains, and say whether it did."""
    for count in range(search.settings.max_rounds):
        assert search.best is not None
        now = search.best.split
        if now is None:
            now = np.full(problem.users, np.clip(problem.split_ratio, *problem.split_limits))
        split = np.clip(now + move, *problem.split_limits)
        if (split == now).all():
            return count > 0
        if not search.offer(control_power(search, replace(search.best, split=split))):
            return count > 0
    return True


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
