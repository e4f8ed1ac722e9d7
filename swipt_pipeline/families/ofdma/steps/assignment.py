"""Steps that choose who is served where, for given powers."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from swipt_pipeline.core import Floats, Ints

from .iterate import Iterate

TINY = 1e-300


def assign_best(iterate: Iterate, merit: Floats) -> Iterate:
    """Give each slot to the BS's user with the highest merit [site, subcarrier, user]."""
    best = np.where(iterate.serves[:, None], merit, -np.inf).argmax(2)
    return replace(iterate, user=np.where(iterate.serves.any(1, keepdims=True), best, -1))


def assign_by_sinr(iterate: Iterate) -> Iterate:
    """Each slot to the user with the highest SINR, then minimum rates as far as possible."""
    return meet_min_rates(assign_best(iterate, iterate.on_antenna(iterate.sinr_per_watt())))


def assign_randomly(iterate: Iterate, rng: np.random.Generator) -> Iterate:
    """Deal each BS's subcarriers to its users at random, with at least one for each."""
    user = np.full_like(iterate.user, -1)
    for site, served in enumerate(iterate.serves):
        if served.any():
            members = rng.permutation(np.flatnonzero(served))
            dealt = np.concatenate([members, rng.choice(members, user.shape[1])])
            user[site] = rng.permutation(dealt[: user.shape[1]])
    return replace(iterate, user=user)


def meet_min_rates(
    iterate: Iterate, quota: Ints | None = None, rate: Floats | None = None
) -> Iterate:
    """Move as few bits as possible so that each user has its quota of slots and, at the present
    powers, its rate. `rate` [site, subcarrier, user] stands in for the true rates if given."""
    problem = iterate.problem
    if quota is None:
        if problem.min_rate == 0:
            return iterate
        quota = np.ones(problem.users, np.int64)
    if rate is None:
        rate = iterate.slot_rates()
    user = iterate.user.copy()
    for site, served in enumerate(iterate.serves):
        members = np.flatnonzero(served)
        if len(members):
            held = np.searchsorted(members, user[site])
            member_rate = rate[site][:, members].T
            _fill_quotas(held, member_rate, quota[members], problem.min_rate)
            _even_out(held, member_rate, quota[members], problem.min_rate)
            user[site] = members[held]
    return replace(iterate, user=user)


def _fill_quotas(held: Ints, rate: Floats, quota: Ints, min_rate: float) -> None:
    """A least-loss matching that prefers slots which give the minimum rate on their own."""
    now = rate[held, np.arange(len(held))]
    counts, totals = np.bincount(held, minlength=len(rate)), np.bincount(held, now, len(rate))
    if (counts >= quota).all() and (totals >= min_rate).all():
        return
    lacking = np.maximum(np.log((min_rate + TINY) / (rate + TINY)), 0)
    cost = np.maximum(now - rate, 0) + 20 * lacking + 1e-3 * (held != np.arange(len(rate))[:, None])
    claimant = np.repeat(np.arange(len(rate)), quota)
    if len(claimant) > len(held):
        turn = np.concatenate([np.arange(count) for count in quota])
        claimant = claimant[np.argsort(turn, kind="stable")[: len(held)]]
    claim, slot = linear_sum_assignment(cost[claimant])
    held[slot] = claimant[claim]


def _even_out(held: Ints, rate: Floats, quota: Ints, min_rate: float) -> None:
    """Pass slots to users under the minimum rate, from users that stay above those."""
    slots = np.arange(len(held))
    for _ in range(len(held) * len(rate)):
        now = rate[held, slots]
        total = np.bincount(held, now, len(rate))
        spare = (np.bincount(held, minlength=len(rate)) > quota)[held]
        possible = spare & (total[held] - now > total[:, None]) & (rate > 0)
        possible &= (total < min_rate)[:, None]
        if not possible.any():
            return
        taker = np.where(possible.any(1), total, np.inf).argmin()
        useful = np.minimum(rate[taker], min_rate - total[taker])
        harm = np.maximum(now - rate[taker], 0) + 20 * np.maximum(min_rate - total[held] + now, 0)
        held[np.where(possible[taker], useful / (1 + harm), -1).argmax()] = taker
