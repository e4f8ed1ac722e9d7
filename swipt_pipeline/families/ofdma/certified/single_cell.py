"""The harvest problem with a linear harvester, solved exactly.

Harvest is linear in power, so all that the rates leave over goes to one subcarrier. What remains is
to split the others among the users for the least power: dynamic programming over subsets.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from swipt_pipeline.core import ROUND_OFF, TOLERANCE, Floats, Ints

from ..baselines.greedy import run_greedy
from ..problems import Harvest
from ..steps.iterate import Draft, Search
from ..steps.mm_iteration import control_power
from ..steps.waterfilling import descend, fill, least_power
from .data_power import DataPower

OPTIMAL = 1e-5
WORTH_WHILE = 1e-3
"""A gap under this share gets no further search."""
SHAKES = 1_000_000
"""Over the cube of the subcarriers, how often a split too large for the program is shaken."""
FAVOURITES = 4
"""How many of the strongest users are tried as the one that gets the spare power."""
SOFTNESS = (1e-2, 1e-3, 1e-4)
"""The maximum over a subcarrier's uses is smoothed by these in turn, to find good multipliers."""


def certify_single_cell(search: Search, problem: Harvest) -> float:
    """Offer the best allocation, and return a bound on every allocation that passes the audit."""
    run_greedy(search, problem)
    blank = Draft.idle(problem, np.zeros(problem.users, np.int64))
    data = DataPower.as_audited(blank)
    most_w = problem.p_max_w * (1 + TOLERANCE)
    harvest_w = problem.harvest_efficiency * (most_w * problem.gain[0, :, :, 0].T)
    splits_power = problem.receiver == "power_splitting"
    usable = problem.subcarriers - (not splits_power)
    if data.at_least(usable) > 1 + ROUND_OFF:
        return _none_feasible(search)
    if splits_power:
        return certify_split_cell(search, blank, data, problem.split_ratio * harvest_w)
    worth = harvest_w.max(0)
    bound = float(worth.max() * (1 + ROUND_OFF - data.at_least(usable)))
    if search.best_value >= bound * (1 - OPTIMAL):
        return bound

    # Only splits that need less than this can beat the best one so far.
    splits = data.splits(usable, min(1 - search.best_value / (worth.max() or 1), 1) + ROUND_OFF)
    if splits is None:
        if search.best_value < bound * (1 - WORTH_WHILE):
            _shake(search, blank, data, worth)
            # The uses of a subcarrier: data for each user, or harvest.
            snr, stored = np.zeros((2, problem.users + 1, problem.subcarriers))
            snr[:-1], stored[-1] = data.snr, worth
            bound = min(bound, priced_bound(snr, stored, np.append([data.nats] * problem.users, 0)))
        return bound if bound >= 0 else _none_feasible(search)
    if len(splits.sets) == 0:
        return _none_feasible(search)
    free = (splits.sets[:, None] >> np.arange(len(worth))) & 1 == 0
    harvest = (free * worth).max(1) * np.maximum(1 + ROUND_OFF - splits.power, 0)
    best = np.lexsort((splits.power, -harvest))[0]
    _offer(search, blank, splits.holders(best, len(worth)), worth)
    return float(harvest[best])


def _offer(search: Search, blank: Draft, holder: Ints, worth: Floats) -> None:
    """Harvest on the best subcarrier that has no holder. The audit's tolerance is drawn on only
    where the rates take so nearly all of the budget that it matters."""
    problem = blank.problem
    harvesting = np.arange(len(worth)) == np.where(holder < 0, worth, -1).argmax()
    user = np.where(harvesting, problem.gain[0, :, :, 0].argmax(1), holder)
    draft = replace(blank, user=user[None], harvesting=harvesting)
    search.offer(fill(draft))
    slack = 0.999 * TOLERANCE
    eased = replace(
        problem, p_max_w=problem.p_max_w * (1 + slack), min_rate=problem.min_rate * (1 - slack)
    )
    stretched = replace(fill(replace(draft, problem=eased)), problem=problem)
    if stretched.score().objective > search.best_value * (1 + WORTH_WHILE):
        search.offer(stretched)


def _shake(search: Search, blank: Draft, data: DataPower, worth: Floats) -> None:
    """Iterated local search: deal a few subcarriers anew, descend, and keep what is no worse."""
    users, tones = data.snr.shape
    rng, nats = np.random.default_rng(0), np.full(users, data.nats)
    strongest = np.argsort(-worth, kind="stable")[:4]
    best, best_value, fed = np.arange(tones) % users, -np.inf, strongest[0]
    best[fed] = -1
    for turn in range(min(max(SHAKES // tones**3, 1), 200)):
        holder, tone = best.copy(), rng.choice(strongest) if turn % 4 == 3 else fed
        holder[fed], holder[tone] = holder[tone], -1
        dealt = rng.permutation(np.flatnonzero(holder >= 0))[: 5 if turn else 0]
        holder[dealt] = np.roll(holder[dealt], 1)
        descend(data.snr, nats, holder, np.arange(tones) != tone)
        need = sum(least_power(snr, holder == k, data.nats) for k, snr in enumerate(data.snr))
        value = (1 - need) * (worth[tone] if need < 1 else 1)
        if value >= best_value:
            best, best_value, fed = holder, value, tone
    _offer(search, blank, best, worth)


def _none_feasible(search: Search) -> float:
    """Nothing better exists: minus infinity, unless an allocation is already in hand."""
    return search.best_value


def certify_split_cell(search: Search, blank: Draft, data: DataPower, harvest_w: Floats) -> float:
    """Offer better allocations, and return a bound: minus infinity if none is feasible.

    `harvest_w` [user, subcarrier] is what the whole budget would store.
    """
    tones, bound = blank.problem.subcarriers, float(harvest_w.max())
    if search.best is None and (splits := data.splits(tones, 1 + TOLERANCE)):
        if len(splits.sets) == 0:
            return -np.inf
        draft = fill(replace(blank, user=splits.holders(int(splits.power.argmin()), tones)[None]))
        search.offer(draft)
        search.offer(control_power(search, draft))
    strength = blank.problem.gain[0, :, :, 0].T
    for user in np.argsort(-strength.max(1), kind="stable")[:FAVOURITES]:
        if search.best is not None and search.best_value < bound * (1 - 10 * TOLERANCE):
            search.offer(control_power(search, _favour(search.best, data, int(user))))
    if search.best_value < bound * (1 - 1e-3):
        bound = min(bound, priced_bound(data.snr, harvest_w, np.full(len(strength), data.nats)))
    return bound if bound >= 0 else search.best_value


def _favour(draft: Draft, data: DataPower, user: int) -> Draft:
    """Send the spare power to this user's best subcarrier, and lose little harvest on the others.

    A watt of data is harvested too, so it costs only what it falls short of that subcarrier.
    """
    problem, held = draft.problem, draft.user[0].copy()
    strength = problem.gain[0, :, :, 0].T
    tone = strength[user].argmax()
    cost = np.maximum(1 - strength / (strength[user, tone] or 1), 0.01)
    nats = np.full(problem.users, data.nats)
    free_nats = np.log1p(data.snr[user, tone] * draft.power_w.max() / problem.p_max_w)
    nats[user], held[tone] = max(nats[user] - free_nats, 0), -1
    descend(data.snr / cost, nats, held, np.arange(len(held)) != tone)
    held[tone] = user
    return replace(draft, user=np.where(held >= 0, held, strength.argmax(0))[None])


def priced_bound(snr: Floats, harvest: Floats, nats: Floats) -> float:
    """The most that a budget of 1 can harvest while each use k carries nats[k].

    Each subcarrier has one use. `snr` and `harvest` [use, subcarrier] are for the whole budget.
    The result is negative if the rates cannot be met.
    """
    unit = float(harvest.max()) or 1.0
    harvest, noise = harvest / unit, 1 / np.maximum(snr, 1e-100)
    enough = np.minimum(np.expm1(np.minimum(nats, 100))[:, None] * noise, 1)

    def dual(multipliers: Floats, softness: float) -> tuple[float, Floats]:
        price, worth = multipliers[0], multipliers[1:, None]
        filled = np.clip(worth / np.maximum(price - harvest, 1e-100) - noise, 0, enough)
        power = np.array([filled, np.ones_like(filled)])  # The second pays if harvest beats price.
        rate = np.minimum(np.log1p(power / noise), nats[:, None])
        value = worth * rate + (harvest - price) * power
        top = value.max((0, 1))
        odds = np.exp((value - top) / (softness or 1))
        share, owed = odds / odds.sum((0, 1)), worth[:, 0] @ nats
        total = top.sum() + softness * np.log(odds.sum((0, 1))).sum() + price
        slopes = np.append(1 - (share * power).sum(), (share * rate).sum((0, 2)) - nats)
        return float(total * (1 + ROUND_OFF) - owed), slopes

    multipliers, bound = np.append(1.0, np.full(len(nats), 0.01 / snr.shape[1])), np.inf
    for softness in SOFTNESS:
        # Any multipliers give a bound, so it does not matter how the search for them ends.
        limits = [(0, 1e4)] * len(multipliers)
        multipliers = minimize(dual, multipliers, softness, "L-BFGS-B", True, bounds=limits).x
        bound = min(bound, dual(multipliers, 0.0)[0])
    return unit * bound
