"""From a rounded allocation to a local optimum in its powers, antennas and splitting ratios."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Floats, Rectifier

from ..problems import Efficiency
from ..steps.antennas import choose_antennas
from ..steps.iterate import Iterate, Search, Tangent
from ..steps.mm_iteration import control_and_repair, control_power

HALVINGS = 6
STEPS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01)
"""How far towards a tangent's optimum to try. The true optimum is often at a corner between."""
NUDGE = 1e-3


def polish(search: Search, iterate: Iterate, repair: bool = False) -> None:
    iterate = (control_and_repair if repair else control_power)(search, iterate)
    search.update_incumbent(iterate)
    chosen = choose_antennas(search, iterate)
    if (chosen.antenna != iterate.antenna)[iterate.links].any():
        search.update_incumbent(control_power(search, chosen))


def tune_splits(search: Search) -> None:
    """A compass search on the incumbent's splitting ratios: all together, and each user's. The
    powers follow every move, since a user at its minimum rate can split no more without them."""
    problem = search.incumbent.problem if search.incumbent else None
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
        assert search.incumbent is not None
        now = search.incumbent.split
        if now is None:
            now = np.full(problem.users, np.clip(problem.split_ratio, *problem.split_limits))
        split = np.clip(now + move, *problem.split_limits)
        if (split == now).all():
            return count > 0
        moved = control_power(search, replace(search.incumbent, split=split))
        if not search.update_incumbent(moved):
            return count > 0
    return True


def follow_tangents(search: Search, rectifier: Rectifier) -> None:
    """Linearise the rectifier at the incumbent and optimise again, while that gains anything."""
    for _ in range(search.settings.max_rounds):
        incumbent, reached = search.incumbent, search.incumbent_value
        if incumbent is None or rectifier.peak_efficiency == 0:
            return
        for side in (1 + NUDGE, 1 - NUDGE):
            linearised = replace(incumbent, tangent=_tangent(incumbent, rectifier, side))
            goal = control_power(search, linearised)
            search.update_incumbent(control_power(search, choose_antennas(search, goal)))
            for step in STEPS:
                power_w = incumbent.power_w + step * (goal.power_w - incumbent.power_w)
                search.update_incumbent(replace(incumbent, power_w=power_w))
        if search.incumbent_value <= reached * (1 + search.settings.tolerance):
            return


def _tangent(iterate: Iterate, rectifier: Rectifier, side: float) -> Tangent:
    """The rectifier's tangent just above each user's radio power, or with `side` < 1 just below."""
    linear_w = iterate.user_harvest_w()
    radio_w = linear_w / rectifier.peak_efficiency
    stored_w, step_w = rectifier(radio_w), (side - 1) * linear_w
    slope = np.divide(rectifier(side * radio_w) - stored_w, step_w, 0 * step_w, where=step_w != 0)
    # Where the curve is steeper than its peak efficiency, its tangent would soon promise too much.
    slope = np.minimum(slope, 1)
    return Tangent(slope, float((stored_w - slope * linear_w).sum()))
