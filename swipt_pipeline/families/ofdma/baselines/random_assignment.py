"""The baseline of chapters 4 and 5 that optimises the powers alone."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Backend, Proposal

from ..problems import Efficiency, Options, Problem
from ..steps.antennas import choose_antennas
from ..steps.assignment import assign_randomly
from ..steps.iterate import Iterate, Search
from ..steps.mm_iteration import at_start, control_power


def random_assignment(
    problem: Problem, settings: Options, backend: Backend, rng: np.random.Generator
) -> Proposal:
    """Random subcarriers and antennas at each user's strongest BS, then power control."""
    search = Search(problem.ratio, settings, backend)
    iterate = assign_randomly(Iterate.idle(problem), rng)
    if isinstance(problem, Efficiency) and problem.receiver == "antenna_switching":
        antenna = rng.integers(problem.antennas, size=iterate.antenna.shape)
        iterate = replace(iterate, antenna=antenna)
    else:
        iterate = choose_antennas(search, iterate)
    search.update_incumbent(control_power(search, at_start(search, iterate)))
    if search.incumbent is None and settings.start != "equal":
        # Of the other methods' repair, this is the part that leaves the assignment random.
        search.update_incumbent(control_power(search, iterate))
    return search.proposal()
