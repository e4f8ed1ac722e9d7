"""Steps that choose who is served where, for given powers."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from swipt_pipeline.core import Floats, Ints

from ..problems import Problem
from .iterate import Draft

TINY = 1e-300


def strongest_sites(problem: Problem) -> Ints:
    """[user]: each user's strongest site, as long as that has a subcarrier for it."""
    if problem.home is not None:
        return problem.home
    strength = problem.gain.mean((1, 3))
    home = strength.argmax(0)
    if problem.min_rate > 0 and np.bincount(home).max() > problem.subcarriers:
        seats = np.repeat(np.log(strength + TINY), problem.subcarriers, axis=0)
        seat, user = linear_sum_assignment(seats, maximize=True)
        home[user] = seat // problem.subcarriers
    return home


def assign_best(draft: Draft, merit: Floats) -> Draft:
    """Give each slot to the site's user with the highest merit [site, subcarrier, user]."""
    best = np.where(draft.serves[:, None], merit, -np.inf).argmax(2)
    return replace(draft, user=np.where(draft.serves.any(1, keepdims=True), best, -1))


def assign_by_sinr(draft: Draft) -> Draft:
    """Each slot to the user with the highest SINR, then floors as far as they can be met."""
    return meet_floors(assign_best(draft, draft.on_antenna(draft.sinr_per_watt())))


def assign_randomly(draft: Draft, rng: np.random.Generator) -> Draft:
    """Deal each site's subcarriers to its users at random, with at least one for each."""
    user = np.full_like(draft.user, -1)
    for site, served in enumerate(draft.serves):
        if served.any():
            members = rng.permutation(np.flatnonzero(served))
            dealt = np.concatenate([members, rng.choice(members, user.shape[1])])
            user[site] = rng.permutation(dealt[: user.shape[1]])
    return replace(draft, user=user)


def meet_floors(draft: Draft, quota: Ints | None = None, rate: Floats | None = None) -> Draft:
    """Move as few bits as possible so that each user has its quota of slots and, at the present
    powers, its rate. `rate` [site, subcarrier, user] stands in for the true rates if given."""
    problem = draft.problem
    if quota is None:
        if problem.min_rate == 0:
            return draft
        quota = np.ones(problem.users, np.int64)
    if rate is None:
        rate = draft.rates(draft.on_antenna(draft.sinr_per_watt()))
    user = draft.user.copy()
    for site, served in enumerate(draft.serves):
        members = np.flatnonzero(served)
        if len(members):
            held = np.searchsorted(members, user[site])
            offers = rate[site][:, members].T
            _fill_quotas(held, offers, quota[members], problem.min_rate)
            _even_out(held, offers, quota[members], problem.min_rate)
            user[site] = members[held]
    return replace(draft, user=user)


def _fill_quotas(held: Ints, rate: Floats, quota: Ints, floor: float) -> None:
    """A least-loss matching that prefers slots good enough to meet the floor on their own."""
    now = rate[held, np.arange(len(held))]
    counts, totals = np.bincount(held, minlength=len(rate)), np.bincount(held, now, len(rate))
    if (counts >= quota).all() and (totals >= floor).all():
        return
    lacking = np.maximum(np.log((floor + TINY) / (rate + TINY)), 0)
    cost = np.maximum(now - rate, 0) + 20 * lacking + 1e-3 * (held != np.arange(len(rate))[:, None])
    claimant = np.repeat(np.arange(len(rate)), quota)
    if len(claimant) > len(held):
        turn = np.concatenate([np.arange(count) for count in quota])
        claimant = claimant[np.argsort(turn, kind="stable")[: len(held)]]
    claim, slot = linear_sum_assignment(cost[claimant])
    held[slot] = claimant[claim]


def _even_out(held: Ints, rate: Floats, quota: Ints, floor: float) -> None:
    """Pass slots to users under the floor, from users that stay better off than they were."""
    slots = np.arange(len(held))
    for _ in range(len(held) * len(rate)):
        now = rate[held, slots]
        total = np.bincount(held, now, len(rate))
        spare = (np.bincount(held, minlength=len(rate)) > quota)[held]
        possible = spare & (total[held] - now > total[:, None]) & (rate > 0)
        possible &= (total < floor)[:, None]
        if not possible.any():
            return
        taker = np.where(possible.any(1), total, np.inf).argmin()
        useful = np.minimum(rate[taker], floor - total[taker])
        harm = np.maximum(now - rate[taker], 0) + 20 * np.maximum(floor - total[held] + now, 0)
        held[np.where(possible[taker], useful / (1 + harm), -1).argmax()] = taker
