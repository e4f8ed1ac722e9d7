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
    """Each slot to the user with the highest weighted rate, then minima as far as possible."""
    merit = iterate.merit(iterate.on_antenna(iterate.sinr_per_watt()))
    return meet_min_rates(assign_best(iterate, merit))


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
    min_rate, weight = iterate.problem.each.min_rate, iterate.problem.each.relative_weight
    if quota is None:
        if not min_rate.any():
            return iterate
        quota = (min_rate > 0).astype(np.int64)
    if rate is None:
        rate = iterate.slot_rates()
    user = iterate.user.copy()
    for site, served in enumerate(iterate.serves):
        members = np.flatnonzero(served)
        if len(members):
            held = np.searchsorted(members, user[site])
            member_rate = rate[site][:, members].T
            wants = quota[members], min_rate[members], weight[members]
            _fill_quotas(held, member_rate, *wants)
            _even_out(held, member_rate, *wants)
            user[site] = members[held]
    return replace(iterate, user=user)


def _fill_quotas(held: Ints, rate: Floats, quota: Ints, min_rate: Floats, weight: Floats) -> None:
    """A least-loss matching that prefers slots which give the minimum rate on their own."""
    now = rate[held, np.arange(len(held))]
    counts, totals = np.bincount(held, minlength=len(rate)), np.bincount(held, now, len(rate))
    if (counts >= quota).all() and (totals >= min_rate).all():
        return
    lacking = np.maximum(np.log((min_rate[:, None] + TINY) / (rate + TINY)), 0)
    lost = np.maximum(weight[held] * now - weight[:, None] * rate, 0)
    cost = lost + 20 * lacking + 1e-3 * (held != np.arange(len(rate))[:, None])
    claimant = np.repeat(np.arange(len(rate)), quota)
    if len(claimant) > len(held):
        turn = np.concatenate([np.arange(count) for count in quota])
        claimant = claimant[np.argsort(turn, kind="stable")[: len(held)]]
    claim, slot = linear_sum_assignment(cost[claimant])
    held[slot] = claimant[claim]


def _even_out(held: Ints, rate: Floats, quota: Ints, min_rate: Floats, weight: Floats) -> None:
    """Pass slots to users under the minimum rate, from users that then lack less than those."""
    slots, head_start = np.arange(len(held)), min_rate.max() - min_rate
    for _ in range(len(held) * len(rate)):
        now = rate[held, slots]
        total = np.bincount(held, now, len(rate))
        spare = (np.bincount(held, minlength=len(rate)) > quota)[held]
        standing = total + head_start
        possible = spare & (standing[held] - now > standing[:, None]) & (rate > 0)
        possible &= (total < min_rate)[:, None]
        if not possible.any():
            return
        taker = np.where(possible.any(1), standing, np.inf).argmin()
        useful = np.minimum(rate[taker], min_rate[taker] - total[taker])
        harm = np.maximum(weight[held] * now - weight[taker] * rate[taker], 0)
        harm += 20 * np.maximum(min_rate[held] - total[held] + now, 0)
        held[np.where(possible[taker], useful / (1 + harm), -1).argmax()] = taker
