"""The textbook precoders: every user is served, with an equal share of the budget and no search.

They send no energy beams and plan for no minimum, so they have no answer where one is missed.
"""

from typing import Any

import numpy as np

from swipt_pipeline.core import Complexes

from .pointing import inverse, regularised, strongest
from .problem import PrecodingProblem

Answer = dict[str, Any] | None


def matched_equal(problem: PrecodingProblem) -> Answer:
    """Maximum-ratio transmission."""
    return _with_equal_powers(problem, strongest(problem.channel, problem.may_use))


def zero_forcing_equal(problem: PrecodingProblem) -> Answer:
    """The pseudo-inverse. With more users than antennas, it leaves the least squared error."""
    return _with_equal_powers(problem, inverse(problem.channel, problem.may_use))


def rzf_equal(problem: PrecodingProblem) -> Answer:
    """H^H (H H^H + K noise / budget I)^-1, for K users and all budgets together."""
    budget_w = (np.zeros(problem.sites) + problem.p_max_w).sum()
    directions = regularised(problem.channel, problem.may_use, budget_w / problem.noise_w)
    return _with_equal_powers(problem, directions)


def _with_equal_powers(problem: PrecodingProblem, directions: Complexes) -> Answer:
    """Each site gives its users equal shares. If a budget is then broken, all are scaled down."""
    serves = np.ones((problem.sites, len(directions)))
    serves = serves if problem.may_serve is None else problem.may_serve
    share_w = problem.p_max_w / np.maximum(serves.sum(1), 1)
    beam = directions * np.sqrt(share_w @ serves)[:, None]
    sent_w = (abs(beam) ** 2).sum(0)
    by_site_w = np.bincount(problem.site_of, sent_w)
    limits = [(problem.p_max_w, by_site_w), (problem.antenna_p_max_w, sent_w)]
    fits = [most / np.maximum(w, 1e-300) for most, w in limits if most is not None]
    beam = beam * np.sqrt(np.concatenate(fits).min(initial=1))
    answer = {"beam": beam, "energy_beam": np.zeros_like(problem.harvester_channel)}
    has_minima = np.any(problem.min_rate) or np.any(problem.min_harvest_w)
    return None if has_minima and not PrecodingProblem.score(problem, answer).feasible else answer
