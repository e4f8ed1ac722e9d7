"""Compound steps that the multi-cell methods share: the start, and power control with repair."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import TOLERANCE, Bools

from ..problems import Efficiency, Problem
from .antennas import choose_antennas
from .assignment import assign_best, meet_floors, strongest_sites
from .draft import Draft, Search
from .mm_iteration import control_power


def at_start(search: Search, draft: Draft) -> Draft:
    """The draft with the powers from which MM starts."""
    share = {"equal": 1 / draft.problem.subcarriers, "full": 1.0, "zero": 0.0}
    return draft.with_power(share[search.settings.start] * draft.problem.p_max_w)


def strongest_user_start(search: Search, problem: Problem) -> Draft:
    """Section 5.3: strongest sites, strongest users, a slot for everyone, and equal power."""
    draft = choose_antennas(search, Draft.idle(problem, strongest_sites(problem)))
    draft = meet_floors(assign_best(draft, problem.gain.max(3)))
    return choose_antennas(search, draft)


def control_and_repair(search: Search, draft: Draft) -> Draft:
    """Optimise the powers. While a floor is missed, start again from equal power, with one more
    slot and the better antenna for each user that fell short."""
    problem = draft.problem
    quota = np.full(problem.users, int(problem.min_rate > 0))
    tuned, was_reset = control_power(search, draft), False
    for _ in range(search.settings.repairs):
        if tuned.score().feasible:
            break
        short = _short_users(tuned)
        if was_reset and not short.any():
            break
        was_reset = True
        held = np.bincount(draft.user[draft.user >= 0], minlength=problem.users)
        quota = np.where(short, np.maximum(held, quota) + 1, quota)
        draft = draft.with_power(problem.p_max_w / problem.subcarriers)
        antenna = np.where(short, draft.sinr_per_watt().argmax(3), draft.antenna)
        draft = meet_floors(replace(draft, antenna=antenna), quota)
        tuned = control_power(search, draft)
    return tuned


def _short_users(draft: Draft) -> Bools:
    problem = draft.problem
    short = draft.user_rates() < problem.min_rate * (1 - TOLERANCE)
    if isinstance(problem, Efficiency) and problem.min_user_harvest_w > 0:
        floor_w = problem.linear_floor(problem.min_user_harvest_w)
        short |= draft.user_harvest_w() < floor_w * (1 - TOLERANCE)
    return short
