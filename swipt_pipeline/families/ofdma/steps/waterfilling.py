"""Closed forms for one cell: the least power that gives each user its rate on its subcarriers."""

from dataclasses import replace
from typing import Any

import numpy as np

from swipt_pipeline.core import Bools, Floats, Ints, inner, jit, step

from ..problems import Harvest
from .iterate import Iterate

UNSERVED = 1e30
"""The power, in budgets, charged for a user that has no usable subcarrier."""
HOPELESS = 1e12
"""Budgets. Past this need, `least_power` may meet its cap, and a saving has no bound."""


def reserve_for_harvest(problem: Harvest, count: int) -> Iterate:
    """The `count` strongest subcarriers go to their strongest users; the rest are open.

    Fewer are reserved if the users would otherwise not get one each.
    """
    strength = problem.gain[0, :, :, 0]
    rated = int(np.count_nonzero(problem.each.min_rate))
    if rated and problem.receiver == "subcarrier_switching":
        count = min(count, max(problem.subcarriers - rated, 1))
    reserved = np.zeros(problem.subcarriers, bool)
    reserved[np.argsort(-strength.max(1), kind="stable")[:count]] = True
    user = np.where(reserved, strength.argmax(1), -1)[None]
    iterate = Iterate.idle(problem)
    return replace(iterate, user=user, harvesting=reserved)


def full_power_snr(iterate: Iterate) -> Floats:
    """[user, subcarrier]: the SNR at the decoder if the whole budget went there."""
    return np.ascontiguousarray(iterate.sinr_per_watt()[0].max(2).T * iterate.problem.p_max_w)


def rebalance(iterate: Iterate, pinned: Bools) -> Iterate:
    """Move or swap subcarriers, the greatest saving of power first, while anything is saved."""
    held = iterate.user[0].copy()
    nats = iterate.problem.each.min_rate * np.log(2)
    descend(full_power_snr(iterate), nats, held, ~pinned)
    return replace(iterate, user=held[None])


def water_fill(iterate: Iterate, min_rate: Floats) -> Floats:
    """[subcarrier]: the shares of the budget that bring each user up to its `min_rate`."""
    held, nats, snr = iterate.user[0], min_rate * np.log(2), full_power_snr(iterate)
    shares = [water_shares(own, held == k, nats[k]) for k, own in enumerate(snr)]
    return np.sum(shares, axis=0)


def fill(iterate: Iterate) -> Iterate:
    """Water-fill each user up to its rate, and harvest the rest of the budget in one place."""
    problem, held = iterate.problem, iterate.user[0]
    share = water_fill(iterate, problem.each.min_rate)
    if iterate.harvesting is not None and iterate.harvesting.any():
        strength = problem.gain[0, np.arange(len(held)), held, 0]
        share[np.where(iterate.harvesting, strength, -1).argmax()] += max(1 - share.sum(), 0)
    return replace(iterate, power_w=problem.p_max_w * share[None])


@jit
def water_shares(snr: Floats, mine: Bools, nats: float) -> Floats:
    """[subcarrier]: the shares of the budget with which a user's subcarriers carry `nats`."""
    share = np.zeros(len(snr))
    strongest, most = _strongest_link(snr, mine, nats)
    for n in range(len(snr)):
        if mine[n]:
            share[n] = _share(snr[n], strongest, most)
    return share


@jit
def least_power(snr: Floats, mine: Bools, nats: float) -> float:
    """The share of the budget that one user needs."""
    if nats == 0:
        return 0.0
    strongest, most = _strongest_link(snr, mine, nats)
    if strongest == 0:
        return UNSERVED
    total = 0.0
    for n in range(len(snr)):
        if mine[n]:
            total += _share(snr[n], strongest, most)
    return min(total, UNSERVED / 2)


@inner
def _strongest_link(snr: Floats, mine: Bools, nats: float) -> tuple[float, float]:
    """The SNR of a user's strongest subcarrier, and the nats that water-filling puts on it.

    Each other one carries log(strongest / snr) less. Measured from there, a small rate keeps its
    digits, which it would lose in the sum of log(water level) and log(snr).
    """
    strongest, most = 0.0, nats
    for n in range(len(snr)):
        if mine[n]:
            strongest = max(strongest, snr[n])
    while True:
        count, total = 0, nats
        for n in range(len(snr)):
            behind = np.log(strongest / snr[n]) if mine[n] else np.inf
            if behind < most:
                count += 1
                total += behind
        if count == 0 or total / count >= most:
            return strongest, most
        most = total / count


@inner
def _share(snr: float, strongest: float, most: float) -> float:
    nats = most - np.log(strongest / snr)
    return min(np.expm1(nats) / snr, UNSERVED) if nats > 0 else 0.0


@jit
def descend(snr: Floats, nats: Floats, held: Ints, movable: Bools) -> None:
    """`rebalance` for any SNRs [user, subcarrier] and minimum rates [user]. It changes `held`.

    By duality, a user saves at most the `worth` of the subcarrier that it gets, less that of the
    one that it gives up. Only moves that could be the best by this bound are water-filled.
    """
    users, tones = snr.shape
    own, count = np.empty((users, tones), np.int64), np.zeros(users, np.int64)
    need, worth, loss = np.zeros(users), np.empty((users, tones)), np.zeros(tones)
    trial, every = np.empty(tones), np.ones(tones, np.bool_)
    changed: Any = np.arange(users)

    for _ in range(20 * tones):
        for k in changed:
            if k >= 0:
                count[k] = _list_own(held, k, own[k])
                mine = own[k, : count[k]]
                need[k] = _need(snr[k], mine, -1, -1, nats[k], trial, every)
                for n in mine:
                    loss[n] = _need(snr[k], mine, n, -1, nats[k], trial, every) - need[k]
                _set_worth(snr[k], held == k, nats[k], need[k], worth[k])

        best, taker, given, returned = 0.0, -1, -1, -1
        for n in range(tones):
            if not movable[n]:
                continue
            j = held[n]
            for k in range(users):
                least = max(best, 1e-9 * need[k])
                if k == j or worth[k, n] - loss[n] <= 0.999 * least:
                    continue
                with_it = _need(snr[k], own[k, : count[k]], -1, n, nats[k], trial, every)
                saving = need[k] - with_it - loss[n]
                if saving > least:
                    best, taker, given, returned = saving, k, n, -1
            for m in range(n if j >= 0 else 0):
                k = held[m]
                if not movable[m] or k < 0 or k == j:
                    continue
                least = max(best, 1e-9 * max(need[k], need[j]))
                if worth[k, n] - worth[k, m] + worth[j, m] - worth[j, n] <= 0.999 * least:
                    continue
                theirs = _need(snr[k], own[k, : count[k]], m, n, nats[k], trial, every)
                ours = _need(snr[j], own[j, : count[j]], n, m, nats[j], trial, every)
                saving = (need[k] - theirs) - (ours - need[j])
                if saving > least:
                    best, taker, given, returned = saving, k, n, m
        if taker < 0:
            return
        changed = np.array([taker, held[given]])
        if returned >= 0:
            held[returned] = held[given]
        held[given] = taker


@inner
def _list_own(held: Ints, user: int, own: Ints) -> int:
    count = 0
    for n in range(len(held)):
        if held[n] == user:
            own[count], count = n, count + 1
    return count


@step
def _need(
    snr: Floats, own: Ints, out: int, into: int, nats: float, trial: Floats, every: Bools
) -> float:
    """`least_power` on a user's own subcarriers, with one given up and one added (-1: none)."""
    count = 0
    for n in own:
        if 0 <= into < n:  # In order, so that a set's sum never depends on how it came about.
            trial[count], count, into = snr[into], count + 1, -1
        if n != out:
            trial[count], count = snr[n], count + 1
    if into >= 0:
        trial[count], count = snr[into], count + 1
    return least_power(trial[:count], every[:count], nats)


@step
def _set_worth(snr: Floats, mine: Bools, nats: float, need: float, worth: Floats) -> None:
    """Each subcarrier's rate, priced at the user's water level, less its power. NaN if unknown."""
    strongest, most = _strongest_link(snr, mine, nats)
    for n in range(len(snr)):
        rate = most - np.log(strongest / snr[n])
        worth[n] = (rate * np.exp(rate) - np.expm1(rate)) / snr[n] if rate > 0 and nats else 0.0
        if need > HOPELESS:
            worth[n] = np.nan
