"""The harvest problem, solved exactly.

Harvest is linear in power, so all that the rates leave over goes to one subcarrier. What remains is
to split the others among the users for the least power: dynamic programming over subsets.
"""

import heapq
from dataclasses import replace

import numpy as np

from swipt_pipeline.algorithms.baselines.greedy import run_greedy
from swipt_pipeline.algorithms.steps.draft import Draft, Search
from swipt_pipeline.algorithms.steps.waterfilling import fill, full_power_snr, least_power
from swipt_pipeline.arrays import Floats, Ints
from swipt_pipeline.jit import jit
from swipt_pipeline.problems import TOLERANCE, Harvest

MAX_EXACT_SUBCARRIERS = 18
MAX_EXACT_PAIRS = 400_000_000
"""(State, subset) pairs that the program may try. Past either limit the bound is a looser one."""


def certify_single_cell(search: Search, problem: Harvest) -> float:
    """Offer the best allocation, and return a bound on every allocation that meets the floors."""
    run_greedy(search, problem)
    blank = Draft.idle(problem, np.zeros(problem.users, np.int64))
    snr, nats = full_power_snr(blank), problem.min_rate * np.log(2)
    worth = problem.harvest_efficiency * problem.p_max_w * problem.gain[0, :, :, 0].max(1)
    own = np.array([_least_power_by_count(row, nats) for row in snr])
    rest = _together(own)
    splits = problem.receiver == "power_splitting"
    usable = problem.subcarriers - (not splits)
    if rest[0, usable] > 1 + TOLERANCE:
        return _none_feasible(search)
    if splits:
        return float(problem.split_ratio * worth.max())
    bound = float(worth.max() * max(1 - rest[0, usable], 0))
    if problem.subcarriers > MAX_EXACT_SUBCARRIERS or search.best_value >= bound * (1 - 1e-9):
        return bound

    # Only splits that need less than this can beat the best one so far.
    ceiling = min(1 - search.best_value / (worth.max() or 1), 1) + TOLERANCE
    others = [_together(np.delete(own, k, 0))[0, usable::-1] for k in range(problem.users)]
    allowed = ceiling - np.array(others)
    power, taken = _least_power_by_set(snr, nats, rest, ceiling, allowed, MAX_EXACT_PAIRS)
    if len(power) == 0:
        return bound
    sets = np.flatnonzero(power <= ceiling)
    if len(sets) == 0:
        return _none_feasible(search)
    free = (sets[:, None] >> np.arange(problem.subcarriers)) & 1 == 0
    harvest = (free * worth).max(1) * np.maximum(1 - power[sets], 0)
    best = np.lexsort((power[sets], -harvest))[0]
    search.offer(fill(_unpack(blank, taken, int(sets[best]), worth)))
    return float(harvest[best])


def _none_feasible(search: Search) -> float:
    """Nothing better exists: minus infinity, unless an allocation is already in hand."""
    return search.best_value


def _least_power_by_count(snr: Floats, nats: float) -> Floats:
    """[c]: what one user needs on its c best subcarriers."""
    rank = np.argsort(np.argsort(-snr))
    return np.array([least_power(snr, rank < count, nats) for count in range(len(snr) + 1)])


@jit
def _together(own: Floats) -> Floats:
    """[k, c]: a lower bound on what users k and later need from c subcarriers in all.

    Each user is granted its best ones, as if no other wanted them.
    """
    rest = np.zeros((len(own) + 1, own.shape[1]))
    for k in range(len(own) - 1, -1, -1):
        for total in range(own.shape[1]):
            rest[k, total] = np.inf
            for count in range(total + 1):
                rest[k, total] = min(rest[k, total], own[k, count] + rest[k + 1, total - count])
    return rest


def _unpack(blank: Draft, taken: Ints, used: int, worth: Floats) -> Draft:
    tones = np.arange(len(worth))
    user = np.full(len(worth), -1)
    for k in reversed(range(len(taken))):
        user[(taken[k, used] >> tones) & 1 == 1] = k
        used ^= int(taken[k, used])
    harvesting = (user < 0) & (tones == np.where(user < 0, worth, -1).argmax())
    user = np.where(harvesting, blank.problem.gain[0, :, :, 0].argmax(1), user)
    return replace(blank, user=user[None], harvesting=harvesting)


@jit
def _least_power_by_set(
    snr: Floats, nats: float, rest: Floats, ceiling: float, allowed: Floats, max_pairs: int
) -> tuple[Floats, Ints]:
    """The least power that serves all users from exactly each set of subcarriers (a bit mask), and
    [user, set] the part that each user takes. Empty if that is too much work.

    Sets that cannot stay under `ceiling` are left out. allowed[user, count] is the most power
    that a user may take on that many subcarriers; its length limits how many are used in all.
    """
    users, tones = snr.shape
    size = np.zeros(1 << tones, np.int64)
    for mask in range(1, 1 << tones):
        size[mask] = size[mask >> 1] + (mask & 1)
    taken = np.zeros((users, 1 << tones), np.int64)
    power = np.full(1 << tones, np.inf)
    power[0] = 0.0
    usable, pairs = allowed.shape[1] - 1, 0
    for k in range(users):
        masks, costs, first = _useful_sets(snr[k], nats, allowed[k])
        reached = np.full(1 << tones, np.inf)
        for used in range(1 << tones):
            if power[used] > ceiling:
                continue
            for count in range(1, usable - size[used] + 1):
                allowance = ceiling - power[used] - rest[k + 1, usable - size[used] - count]
                for i in range(first[count], first[count + 1]):
                    if costs[i] > allowance:
                        break
                    pairs += 1
                    both = used | masks[i]
                    if used & masks[i] == 0 and power[used] + costs[i] < reached[both]:
                        reached[both], taken[k, both] = power[used] + costs[i], masks[i]
            if pairs > max_pairs:
                return np.empty(0), taken
        power = reached
    return power, taken


@jit
def _useful_sets(snr: Floats, nats: float, allowed: Floats) -> tuple[Ints, Floats, Ints]:
    """The sets on which water-filling uses every subcarrier and needs at most allowed[size],
    ordered by size and then by power; their powers; and where each size begins."""
    tones = len(snr)
    masks, sizes = np.zeros(1 << tones, np.int64), np.zeros(1 << tones, np.int64)
    logs, floors, costs = np.zeros(1 << tones), np.zeros(1 << tones), np.full(1 << tones, np.inf)
    found, largest = 1, 0
    for count in range(len(allowed)):
        if allowed[count] > 0:
            largest = count
    left = snr.copy()
    for _ in range(tones):
        n = left.argmax()
        left[n] = -1.0
        log_snr = np.log(snr[n])
        for i in range(found if snr[n] > 0 else 0):
            level = (nats - logs[i] - log_snr) / (sizes[i] + 1)
            # If the weakest subcarrier is under water, all are.
            if sizes[i] < largest and level + log_snr > 0:
                masks[found], sizes[found] = masks[i] | 1 << n, sizes[i] + 1
                logs[found], floors[found] = logs[i] + log_snr, floors[i] + 1 / snr[n]
                costs[found] = max(sizes[found] * np.exp(level) - floors[found], 0.0)
                found += 1
    kept = [(costs[i], i) for i in range(1, found) if costs[i] <= allowed[sizes[i]]]
    heapq.heapify(kept)
    first = np.zeros(tones + 2, np.int64)
    for _, i in kept:
        for count in range(sizes[i] + 1, tones + 2):
            first[count] += 1
    place, sorted_masks, sorted_costs = (
        first.copy(),
        np.empty(len(kept), np.int64),
        np.empty(len(kept)),
    )
    while kept:
        cost, i = heapq.heappop(kept)
        sorted_masks[place[sizes[i]]], sorted_costs[place[sizes[i]]] = masks[i], cost
        place[sizes[i]] += 1
    return sorted_masks, sorted_costs, first
