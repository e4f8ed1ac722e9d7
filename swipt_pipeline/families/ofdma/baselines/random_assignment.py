"""The baseline of chapters 4 and 5 that optimises the powers alone."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Backend, Proposal

from ..problems import Efficiency, Options, Problem
from ..steps.antennas import choose_antennas
from ..steps.assignment import assign_randomly, strongest_sites
from ..steps.iterate import Draft, Search
from ..steps.mm_iteration import at_start, control_power


def random_assignment(
    problem: Problem, settings: Options, backend: Backend, rng: np.random.Generator
) -> Proposal:
    """Random subcarriers and antennas at each user's strongest site, then power control."""
    search = Search(problem.ratio, settings, backend)
    draft = assign_randomly(Draft.idle(problem, strongest_sites(problem)), rng)
    if isinstance(problem, Efficiency) and problem.receiver == "antenna_switching":
        draft = replace(draft, antenna=rng.integers(problem.antennas, size=draft.antenna.shape))
    else:
        draft = choose_antennas(search, draft)
    search.offer(control_power(search, at_start(search, draft)))
    if search.best is None and settings.start != "equal":
        # Of the other methods' repair, this is the part that leaves the assignment random.
        search.offer(control_power(search, draft))
    return search.proposal()
