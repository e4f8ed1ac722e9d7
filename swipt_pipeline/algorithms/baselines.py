"""The baselines of chapters 4 and 5, composed from the steps of the thesis's own methods."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.algorithms.antennas import choose_antennas
from swipt_pipeline.algorithms.assignment import assign_by_sinr, assign_randomly, strongest_sites
from swipt_pipeline.algorithms.draft import Draft, Search
from swipt_pipeline.algorithms.iteration import control_power
from swipt_pipeline.algorithms.mm import alternate, run_mm
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.settings import Settings
from swipt_pipeline.algorithms.steps import at_start, control_and_repair, strongest_user_start
from swipt_pipeline.arrays import Floats
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.problems import Efficiency, Problem
from swipt_pipeline.problems.network import Ratio

SPLIT_GRID = 81


def alternating(problem: Problem, settings: Settings, backend: Backend) -> Proposal:
    """Assignment by SINR, power control and antennas in turn, until a round gains nothing.

    With one round this is the decoupled baseline of Figure 4.4.
    """
    search = Search(problem.ratio, settings, backend)
    draft = choose_antennas(search, Draft.idle(problem, strongest_sites(problem)))
    for turn in range(settings.max_rounds):
        draft = choose_antennas(search, assign_by_sinr(draft))
        draft = control_and_repair(search, draft if turn else at_start(search, draft))
        if not search.offer(draft):
            break
        draft = choose_antennas(search, draft)
        search.offer(draft)
    return search.proposal()


def random_assignment(
    problem: Problem, settings: Settings, backend: Backend, rng: np.random.Generator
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


def max_rate(problem: Efficiency, settings: Settings, backend: Backend) -> Proposal:
    """Figure 5.9 D: Algorithm 6 with the sum rate as its objective."""
    search = Search(Ratio(per_bit=1.0), settings, backend)
    run_mm(search, problem)
    return replace(search.proposal(), trace=(), start=None)


def split_search(problem: Efficiency, settings: Settings, backend: Backend) -> Proposal:
    """Figure 5.9 B and C: Algorithm 6, then each user's splitting ratio and the powers in turn."""
    search = Search(problem.ratio, settings, backend)
    low, high = problem.split_limits
    ratios = np.unique(np.clip(settings.ratios or np.linspace(low, high, SPLIT_GRID), low, high))
    start = strongest_user_start(search, problem)
    if problem.receiver != "power_splitting":
        alternate(search, start)
        return search.proposal()
    alternate(search, replace(start, split=np.full(problem.users, ratios[0])))
    for _ in range(settings.max_rounds):
        if search.best is None:
            break
        draft = _choose_ratios(search.best, search.best_value, ratios)
        if not search.offer(control_power(search, draft)):
            break
    return search.proposal()


def _choose_ratios(draft: Draft, efficiency: float, ratios: Floats) -> Draft:
    """At fixed powers and a fixed price on power, each user's ratio is a choice of its own."""
    problem = draft.problem
    link = (*np.nonzero(draft.user >= 0), draft.user[draft.user >= 0])
    own = problem.gain[link] * draft.power_w[link[:2]][:, None]
    others = np.arange(problem.sites)[:, None] != link[0]
    heard = problem.gain[:, link[1], link[2]] * (draft.power_w[:, link[1]] * others)[..., None]
    kept = 1 - ratios[:, None, None]
    sinr = (kept * own / (problem.noise_w + kept * heard.sum(0))).max(2)
    belongs = link[2][:, None] == np.arange(problem.users)
    rate = np.log2(1 + sinr) @ belongs
    harvest = problem.harvest_efficiency * np.outer(ratios, own.sum(1) @ belongs)
    allowed = (rate >= problem.min_rate * (1 - 1e-3)) | (ratios[:, None] == draft.split)
    best = np.where(allowed, rate + efficiency * harvest, -np.inf).argmax(0)
    return replace(draft, split=ratios[best])
