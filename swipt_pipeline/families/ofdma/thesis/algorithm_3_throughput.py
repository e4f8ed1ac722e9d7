"""Algorithm 3: the highest sum rate in several cells."""

import numpy as np

from ..problems import Problem
from ..steps.assignment import meet_min_rates
from ..steps.iterate import Iterate, Search
from ..steps.mm_iteration import at_start, control_and_repair, relax_and_round, strongest_user_start


def maximise_throughput(search: Search, problem: Problem) -> None:
    iterate = at_start(search, strongest_user_start(search, problem))
    search.update_incumbent(optimise_links(search, iterate))


def optimise_links(search: Search, iterate: Iterate) -> Iterate:
    """Relax, round, repair, and optimise the powers again.

    Where the objective is a ratio, each step prices power as Dinkelbach does: that is Algorithm 5.
    """
    held = iterate.user[iterate.home] == np.arange(iterate.problem.users)[:, None]
    rounded = relax_and_round(search, iterate, np.ones_like(held), held.astype(float))
    return control_and_repair(search, meet_min_rates(rounded))
