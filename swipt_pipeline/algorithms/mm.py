"""The thesis's own methods: Algorithm 2 (harvest), 3 (throughput) and 6 (efficiency)."""

import numpy as np

from swipt_pipeline.algorithms.antennas import choose_antennas
from swipt_pipeline.algorithms.assignment import meet_floors
from swipt_pipeline.algorithms.draft import Draft, Search
from swipt_pipeline.algorithms.iteration import control_power, relax_and_round
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.settings import Settings
from swipt_pipeline.algorithms.steps import at_start, control_and_repair, strongest_user_start
from swipt_pipeline.algorithms.waterfilling import rebalance, reserve_for_harvest
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.problems import Harvest, Problem


def mm(problem: Problem, settings: Settings, backend: Backend) -> Proposal:
    search = Search(problem.ratio, settings, backend)
    run_mm(search, problem)
    return search.proposal()


def run_mm(search: Search, problem: Problem) -> None:
    if isinstance(problem, Harvest):
        maximise_harvest(search, problem)
    else:
        alternate(search, strongest_user_start(search, problem))


def alternate(search: Search, draft: Draft) -> None:
    """Algorithm 6: optimise the links for fixed antennas, then the antennas for fixed links.

    The antenna step can lower the objective, so the best iterate is kept. With one antenna there
    is a single round, which is Algorithm 3.
    """
    draft = at_start(search, draft)
    for _ in range(search.settings.max_rounds):
        draft = optimise_links(search, draft)
        if not search.offer(draft):
            return
        chosen = choose_antennas(search, draft)
        search.offer(chosen)
        if (chosen.antenna == draft.antenna)[draft.links].all():
            return
        draft = chosen


def optimise_links(search: Search, draft: Draft) -> Draft:
    """Algorithms 3 and 5: relax, round, repair, and optimise the powers again."""
    held = draft.user[draft.home] == np.arange(draft.problem.users)[:, None]
    rounded = relax_and_round(search, draft, np.ones_like(held), held.astype(float))
    return control_and_repair(search, meet_floors(rounded))


def maximise_harvest(search: Search, problem: Harvest) -> None:
    """Algorithm 2: harvest on the strongest N - Z subcarriers, and share out the other Z."""
    data = search.settings.data_subcarriers
    reserved = 1 if data is None else max(problem.subcarriers - data, 1)
    draft = at_start(search, reserve_for_harvest(problem, reserved))
    allowed = (draft.user < 0) | (draft.user == np.arange(problem.users)[:, None])
    rounded = relax_and_round(search, draft, allowed, allowed * draft.power_w / problem.p_max_w)
    search.offer(control_power(search, rebalance(rounded, draft.user[0] >= 0)))
