"""Closed forms for one cell: the least power that gives each user its rate on its subcarriers."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Bools, Floats, Ints, inner, jit

from ..problems import Harvest
from .iterate import Iterate

UNSERVED = 1e30
"""The power, in budgets, charged for a user that has no usable subcarrier."""


def reserve_for_harvest(problem: Harvest, count: int) -> Iterate:
    """The `count` strongest subcarriers go to their strongest users; the rest are open.

    Fewer are reserved if the users would otherwise not get one each.
    """
    strength = problem.gain[0, :, :, 0]
    if problem.min_rate > 0 and problem.receiver == "subcarrier_switching":
        count = min(count, max(problem.subcarriers - problem.users, 1))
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
    nats = np.full(iterate.problem.users, iterate.problem.min_rate * np.log(2))
    descend(full_power_snr(iterate), nats, held, ~pinned)
    return replace(iterate, user=held[None])


def water_fill(iterate: Iterate, min_rate: float) -> Floats:
    """[subcarrier]: the shares of the budget that bring each user up to this rate."""
    held, nats = iterate.user[0], min_rate * np.log(2)
    shares = [water_shares(snr, held == k, nats) for k, snr in enumerate(full_power_snr(iterate))]
    return np.sum(shares, axis=0)


def fill(iterate: Iterate) -> Iterate:
    """Water-fill each user up to its rate, and harvest the rest of the budget in one place."""
    problem, held = iterate.problem, iterate.user[0]
    share = water_fill(iterate, problem.min_rate)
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
    """`rebalance` for any SNRs [user, subcarrier] and minimum rates [user]. It changes `held`."""
    users, tones = snr.shape
    mine = np.zeros((users, tones), np.bool_)
    need = np.empty(users)
    for k in range(users):
        for n in range(tones):
            mine[k, n] = held[n] == k
        need[k] = least_power(snr[k], mine[k], nats[k])

    def change(k: int, out: int, into: int) -> float:
        """What user k needs in addition if it gives up one subcarrier and gets one (-1: none)."""
        if k < 0:
            return 0.0
        trial = mine[k].copy()
        if out >= 0:
            trial[out] = False
        if into >= 0:
            trial[into] = True
        return least_power(snr[k], trial, nats[k]) - need[k]

    for _ in range(20 * tones):
        best, taker, given, returned = 0.0, -1, -1, -1
        for n in range(tones):
            if not movable[n]:
                continue
            loss = change(held[n], n, -1)
            for k in range(users):
                if k != held[n]:
                    saving = -change(k, -1, n) - loss
                    if saving > max(best, 1e-9 * need[k]):
                        best, taker, given, returned = saving, k, n, -1
            for m in range(n if held[n] >= 0 else 0):
                if movable[m] and held[m] >= 0 and held[m] != held[n]:
                    saving = -change(held[m], m, n) - change(held[n], n, m)
                    if saving > max(best, 1e-9 * max(need[held[m]], need[held[n]])):
                        best, taker, given, returned = saving, held[m], n, m
        if taker < 0:
            return
        if returned >= 0:
            held[returned] = held[given]
        held[given] = taker
        for k in range(users):
            for n in range(tones):
                mine[k, n] = held[n] == k
            need[k] = least_power(snr[k], mine[k], nats[k])
