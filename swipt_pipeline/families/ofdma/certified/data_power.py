"""The least power that gives every user of one cell its rate, for each set of subcarriers."""

import heapq
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import TOLERANCE, Floats, Ints, jit

from ..steps.iterate import Iterate
from ..steps.waterfilling import full_power_snr, least_power

MAX_EXACT_SUBCARRIERS = 18
MAX_EXACT_PAIRS = 400_000_000
"""(State, subset) pairs that the program may try. Past either limit the bound is a looser one."""


class Partitions(NamedTuple):
    """Every set of subcarriers on which the rates need at most `max_power`."""

    max_power: float
    """As a share of the budget."""
    sets: Ints
    """[set]: bit n says whether it holds subcarrier n."""
    power: Floats
    """[set], as a share of the budget."""
    taken: Ints
    """[user, any mask]: the part that the user takes, if it and those before it share the mask."""

    def beside(self, tones: tuple[int, ...]) -> Floats:
        """[set]: its power, or infinity if it holds one of these subcarriers."""
        return np.where(self.sets & sum(1 << tone for tone in tones), np.inf, self.power)

    def holders(self, index: int | np.integer) -> Ints:
        """[subcarrier]: the user that holds it in one of the sets, or -1."""
        tones = self.taken.shape[1].bit_length() - 1
        user, used = np.full(tones, -1), int(self.sets[index])
        for k in reversed(range(len(self.taken))):
            user[(self.taken[k, used] >> np.arange(tones)) & 1 == 1] = k
            used ^= int(self.taken[k, used])
        return user


class DataPower:
    def __init__(self, snr: Floats, nats: Floats) -> None:
        """`snr` [user, subcarrier] is that of a whole budget, and `nats` [user] the rates."""
        self.snr, self.nats = snr, nats
        self._own = np.array([_least_power_by_count(*own) for own in zip(snr, nats, strict=True)])
        self._rest = _together(self._own)

    @classmethod
    def as_audited(cls, blank: Iterate) -> "DataPower":
        """With the largest budget that the audit accepts as the whole, and its lowest rate."""
        snr = full_power_snr(blank) * (1 + TOLERANCE)
        return cls(snr, blank.problem.each.min_rate * np.log(2) * (1 - TOLERANCE))

    def at_least(self, usable: int) -> float:
        """A lower bound on what the rates need, on any `usable` of the subcarriers."""
        return float(self._rest[0, usable])

    def partitions(self, usable: int, max_power: float) -> Partitions | None:
        """The least power on each set of at most `usable` subcarriers; None if too much work."""
        users, tones = self.snr.shape
        if tones > MAX_EXACT_SUBCARRIERS:
            return None
        others = [_together(np.delete(self._own, k, 0))[0, usable::-1] for k in range(users)]
        allowed = max_power - np.array(others)
        power, taken = _least_power_by_set(
            self.snr, self.nats, self._rest, max_power, allowed, MAX_EXACT_PAIRS
        )
        sets = np.flatnonzero(power <= max_power)
        return Partitions(max_power, sets, power[sets], taken) if len(power) else None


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


@jit
def _least_power_by_set(
    snr: Floats, nats: Floats, rest: Floats, max_power: float, allowed: Floats, max_pairs: int
) -> tuple[Floats, Ints]:
    """The least power that serves all users from exactly each set of subcarriers (a bit mask), and
    [user, set] the part that each user takes. Empty if that is too much work.

    Sets that cannot stay under `max_power` are left out. allowed[user, count] is the most power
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
        if nats[k] == 0:
            continue
        masks, costs, first = _useful_sets(snr[k], nats[k], allowed[k])
        reached = np.full(1 << tones, np.inf)
        for used in range(1 << tones):
            if power[used] > max_power:
                continue
            for count in range(1, usable - size[used] + 1):
                allowance = max_power - power[used] - rest[k + 1, usable - size[used] - count]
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
    ordered by size and then by power; their powers; and where each size begins.

    As in `waterfilling`, a set is measured from its strongest subcarrier. It keeps that one's SNR,
    and the sums over its members of log(strongest / snr) and of strongest / snr - 1.
    """
    tones = len(snr)
    masks, sizes = np.zeros(1 << tones, np.int64), np.zeros(1 << tones, np.int64)
    strongest, logs, excess = np.zeros(1 << tones), np.zeros(1 << tones), np.zeros(1 << tones)
    costs = np.full(1 << tones, np.inf)
    found, largest = 1, 0
    for count in range(len(allowed)):
        if allowed[count] > 0:
            largest = count
    left = snr.copy()
    for _ in range(tones):
        n = left.argmax()
        left[n] = -1.0
        for i in range(found if snr[n] > 0 else 0):
            top = max(strongest[i], snr[n])
            behind = np.log(top / snr[n])
            most = (nats + logs[i] + behind) / (sizes[i] + 1)
            # If the weakest subcarrier is under water, all are.
            if sizes[i] < largest and behind < most:
                masks[found], sizes[found], strongest[found] = masks[i] | 1 << n, sizes[i] + 1, top
                logs[found], excess[found] = logs[i] + behind, excess[i] + np.expm1(behind)
                costs[found] = (sizes[found] * np.expm1(most) - excess[found]) / top
                found += 1
    kept = [(costs[i], i) for i in range(1, found) if costs[i] <= allowed[sizes[i]]]
    heapq.heapify(kept)
    first = np.zeros(tones + 2, np.int64)
    for _, i in kept:
        for count in range(sizes[i] + 1, tones + 2):
            first[count] += 1
    place = first.copy()
    sorted_masks, sorted_costs = np.empty(len(kept), np.int64), np.empty(len(kept))
    while kept:
        cost, i = heapq.heappop(kept)
        sorted_masks[place[sizes[i]]], sorted_costs[place[sizes[i]]] = masks[i], cost
        place[sizes[i]] += 1
    return sorted_masks, sorted_costs, first
