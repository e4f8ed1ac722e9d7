"""Algorithm 3: the highest sum rate in several cells."""

import numpy as np

from ..problems import Problem
from ..steps.assignment import meet_floors
from ..steps.iterate import Draft, Search
from ..steps.mm_iteration import at_start, control_and_repair, relax_and_round, strongest_user_start


def maximise_throughput(search: Search, problem: Problem) -> None:
    search.offer(optimise_links(search, at_start(search, strongest_user_start(search, problem))))


def optimise_links(search: Search, draft: Draft) -> Draft:
    """Relax, round, repair, and optimise the powers again.

    Where the objective is a ratio, each step prices power as Dinkelbach does: that is Algorithm 5.
    """
    held = draft.user[draft.home] == np.arange(draft.problem.users)[:, None]
    rounded = relax_and_round(search, draft, np.ones_like(held), held.astype(float))
    return control_and_repair(search, meet_floors(rounded))
