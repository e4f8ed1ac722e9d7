"""From a rounded allocation to a local optimum in its powers, antennas and splitting ratios."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Floats

from ..problems import Efficiency
from ..steps.antennas import choose_antennas
from ..steps.draft import Draft, Search
from ..steps.mm_iteration import control_power
from ..steps.start_and_repair import control_and_repair

HALVINGS = 6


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
