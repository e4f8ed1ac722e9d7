"""The harvest problem with a linear harvester, solved exactly.

Harvest is linear in power, so all that the rates leave over goes to one subcarrier. What remains is
to partition the others among the users for the least power: dynamic programming over subsets.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from swipt_pipeline.core import ROUND_OFF, TOLERANCE, Floats, Ints

from ..baselines.greedy import run_greedy
from ..problems import Harvest
from ..steps.iterate import Iterate, Search
from ..steps.mm_iteration import control_power
from ..steps.waterfilling import descend, fill, least_power
from .data_power import DataPower

OPTIMAL = 1e-5
SMALL_GAP = 1e-3
"""A gap under this share gets no further search."""
PERTURBATIONS = 1_000_000
"""The rounds of the iterated local search, times the cube of the number of subcarriers."""
STRONGEST_USERS = 4
"""How many of the strongest users are tried as the one that gets the spare power."""
SMOOTHING = (1e-2, 1e-3, 1e-4)
"""The maximum over a subcarrier's uses is smoothed by these in turn, to find good multipliers."""


def certify_single_cell(search: Search, problem: Harvest) -> float:
    """Improve the incumbent, and return an upper bound on every allocation that passes the audit.
    Where nothing better exists, that is the incumbent's value: minus infinity if there is none."""
    run_greedy(search, problem)
    blank = Iterate.idle(problem)
    data = DataPower.as_audited(blank)
    most_w = problem.p_max_w * (1 + TOLERANCE)
    harvest_w = problem.harvest_efficiency * (most_w * problem.gain[0, :, :, 0].T)
    splits_power = problem.receiver == "power_splitting"
    usable = problem.subcarriers - (not splits_power)
    if data.at_least(usable) > 1 + ROUND_OFF:
        return search.incumbent_value
    if splits_power:
        return _certify_power_splitting(search, blank, data, problem.split_ratio * harvest_w)
    eh_w = harvest_w.max(0)  # [subcarrier]: what the whole budget would store there.
    bound = float(eh_w.max() * (1 + ROUND_OFF - data.at_least(usable)))
    if search.incumbent_value >= bound * (1 - OPTIMAL):
        return bound

    # Only partitions that need less than this can beat the incumbent.
    max_power = min(1 - search.incumbent_value / (eh_w.max() or 1), 1) + ROUND_OFF
    partitions = data.partitions(usable, max_power)
    if partitions is None:
        if search.incumbent_value < bound * (1 - SMALL_GAP):
            _iterated_local_search(search, blank, data, eh_w)
            # The uses of a subcarrier: data for each user, or harvest.
            snr, stored = np.zeros((2, problem.users + 1, problem.subcarriers))
            snr[:-1], stored[-1] = data.snr, eh_w
            nats = np.append(data.nats, 0)
            bound = min(bound, _lagrangian_bound(snr, stored, nats))
        return bound if bound >= 0 else search.incumbent_value
    if len(partitions.sets) == 0:
        return search.incumbent_value
    free = (partitions.sets[:, None] >> np.arange(len(eh_w))) & 1 == 0
    harvest = (free * eh_w).max(1) * np.maximum(1 + ROUND_OFF - partitions.power, 0)
    best = np.lexsort((partitions.power, -harvest))[0]
    _complete(search, blank, partitions.holders(best), eh_w)
    return float(harvest[best])


def _complete(search: Search, blank: Iterate, holder: Ints, eh_w: Floats) -> None:
    """Harvest on the best subcarrier that has no holder. The audit's tolerance is drawn on only
    where the rates take so nearly all of the budget that it matters."""
    problem = blank.problem
    harvesting = np.arange(len(eh_w)) == np.where(holder < 0, eh_w, -1).argmax()
    user = np.where(harvesting, problem.gain[0, :, :, 0].argmax(1), holder)
    iterate = replace(blank, user=user[None], harvesting=harvesting)
    search.update_incumbent(fill(iterate))
    slack = 0.999 * TOLERANCE
    loosened = replace(
        problem, p_max_w=problem.p_max_w * (1 + slack), min_rate=problem.min_rate * (1 - slack)
    )
    stretched = replace(fill(replace(iterate, problem=loosened)), problem=problem)
    if stretched.score().objective > search.incumbent_value * (1 + SMALL_GAP):
        search.update_incumbent(stretched)


def _iterated_local_search(search: Search, blank: Iterate, data: DataPower, eh_w: Floats) -> None:
    """Reassign a few subcarriers at random, descend, and keep the result if it is no worse."""
    users, tones = data.snr.shape
    rng, nats = np.random.default_rng(0), data.nats
    strongest = np.argsort(-eh_w, kind="stable")[:4]
    best, incumbent_value, eh_tone = np.arange(tones) % users, -np.inf, strongest[0]
    best[eh_tone] = -1
    for turn in range(min(max(PERTURBATIONS // tones**3, 1), 200)):
        holder, tone = best.copy(), rng.choice(strongest) if turn % 4 == 3 else eh_tone
        holder[eh_tone], holder[tone] = holder[tone], -1
        dealt = rng.permutation(np.flatnonzero(holder >= 0))[: 5 if turn else 0]
        holder[dealt] = np.roll(holder[dealt], 1)
        descend(data.snr, nats, holder, np.arange(tones) != tone)
        need = sum(least_power(snr, holder == k, nats[k]) for k, snr in enumerate(data.snr))
        value = (1 - need) * (eh_w[tone] if need < 1 else 1)
        if value >= incumbent_value:
            best, incumbent_value, eh_tone = holder, value, tone
    _complete(search, blank, best, eh_w)


def _certify_power_splitting(
    search: Search, blank: Iterate, data: DataPower, harvest_w: Floats
) -> float:
    """With power splitting, feasibility is decided exactly and the answer is a local optimum.
    `harvest_w` [user, subcarrier] is what the whole budget would store."""
    tones, bound = blank.problem.subcarriers, float(harvest_w.max())
    if search.incumbent is None and (partitions := data.partitions(tones, 1 + TOLERANCE)):
        if len(partitions.sets) == 0:
            return -np.inf
        iterate = fill(replace(blank, user=partitions.holders(partitions.power.argmin())[None]))
        search.update_incumbent(iterate)
        search.update_incumbent(control_power(search, iterate))
    strength = blank.problem.gain[0, :, :, 0].T
    for user in np.argsort(-strength.max(1), kind="stable")[:STRONGEST_USERS]:
        if search.incumbent is not None and search.incumbent_value < bound * (1 - 10 * TOLERANCE):
            favoured = _favour(search.incumbent, data, int(user))
            search.update_incumbent(control_power(search, favoured))
    if search.incumbent_value < bound * (1 - SMALL_GAP):
        bound = min(bound, _lagrangian_bound(data.snr, harvest_w, data.nats))
    return bound if bound >= 0 else search.incumbent_value


def _favour(iterate: Iterate, data: DataPower, user: int) -> Iterate:
    """Send the spare power to this user's best subcarrier, and lose little harvest on the others.

    A watt of data is harvested too, so it costs only what it falls short of that subcarrier.
    """
    problem, held = iterate.problem, iterate.user[0].copy()
    strength = problem.gain[0, :, :, 0].T
    tone = strength[user].argmax()
    cost = np.maximum(1 - strength / (strength[user, tone] or 1), 0.01)
    nats = data.nats.copy()
    free_nats = np.log1p(data.snr[user, tone] * iterate.power_w.max() / problem.p_max_w)
    nats[user], held[tone] = max(nats[user] - free_nats, 0), -1
    descend(data.snr / cost, nats, held, np.arange(len(held)) != tone)
    held[tone] = user
    return replace(iterate, user=np.where(held >= 0, held, strength.argmax(0))[None])


def _lagrangian_bound(snr: Floats, harvest: Floats, nats: Floats) -> float:
    """An upper bound on what a budget of 1 can harvest while each use k carries nats[k].

    Each subcarrier has one use. `snr` and `harvest` [use, subcarrier] are for the whole budget.
    The result is negative if the rates cannot be met.
    """
    unit = float(harvest.max()) or 1.0
    harvest, noise = harvest / unit, 1 / np.maximum(snr, 1e-100)
    enough = np.minimum(np.expm1(np.minimum(nats, 100))[:, None] * noise, 1)

    def dual(multipliers: Floats, smoothing: float) -> tuple[float, Floats]:
        price, rate_price = multipliers[0], multipliers[1:, None]
        filled = np.clip(rate_price / np.maximum(price - harvest, 1e-100) - noise, 0, enough)
        power = np.array([filled, np.ones_like(filled)])  # The second pays if harvest beats price.
        rate = np.minimum(np.log1p(power / noise), nats[:, None])
        value = rate_price * rate + (harvest - price) * power
        top = value.max((0, 1))
        odds = np.exp((value - top) / (smoothing or 1))
        share, owed = odds / odds.sum((0, 1)), rate_price[:, 0] @ nats
        total = top.sum() + smoothing * np.log(odds.sum((0, 1))).sum() + price
        slopes = np.append(1 - (share * power).sum(), (share * rate).sum((0, 2)) - nats)
        return float(total * (1 + ROUND_OFF) - owed), slopes

    multipliers, bound = np.append(1.0, np.full(len(nats), 0.01 / snr.shape[1])), np.inf
    for smoothing in SMOOTHING:
        # Any multipliers give a bound, so it does not matter how the search for them ends.
        limits = [(0, 1e4)] * len(multipliers)
        multipliers = minimize(dual, multipliers, smoothing, "L-BFGS-B", True, bounds=limits).x
        bound = min(bound, dual(multipliers, 0.0)[0])
    return unit * bound
