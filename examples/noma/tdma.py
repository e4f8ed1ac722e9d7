"""TDMA at its best: each user harvests all that it hears in the others' slots, and splits off in
its own only what it then still lacks."""

from typing import Any

import numpy as np
from noma import Noma

STEPS = 200
"""The time that the minimum rates leave is shared out in so many parts."""
SHORTEST = 1e-12


def time_sharing(problem: Noma) -> dict[str, Any] | None:
    """The slots with the greatest sum rate, by dynamic programming over the users."""
    if (problem.rectifier(problem.gain * problem.p_max_w) < problem.min_harvest_w).any():
        return None
    least = _least_slots(problem)
    if least.sum() > 1:
        return None
    slots = least + np.linspace(0, 1 - least.sum(), STEPS + 1)[:, None]
    rates = _rates(problem, slots)
    parts = _shared_out(np.where(rates >= problem.min_rate, rates, -np.inf))
    if parts is None:
        return None
    users = np.arange(len(least))
    alone = slots[parts, users]
    return {"power_w": 0 * alone, "order": users, "split": _splits(problem, alone), "alone": alone}


def _splits(problem: Noma, slots: np.ndarray) -> np.ndarray:
    """[..., user]: the least share for the rectifier, in a slot of each of these lengths."""
    rectifier, heard_w = problem.rectifier, np.maximum(problem.gain * problem.p_max_w, 1e-200)
    lacking_w = (problem.min_harvest_w - (1 - slots) * rectifier(heard_w)) / slots.clip(SHORTEST)
    radio_w = np.interp(lacking_w, np.r_[0, rectifier.output_w], np.r_[0, rectifier.input_w])
    return np.where(lacking_w > 0, np.minimum(radio_w / heard_w, 1), 0)


def _rates(problem: Noma, slots: np.ndarray) -> np.ndarray:
    return slots * np.log2(1 + problem.snr_per_watt(_splits(problem, slots)) * problem.p_max_w)


def _least_slots(problem: Noma) -> np.ndarray:
    """[user]: the shortest slot that carries the minimum rate, on ever finer grids, or infinity."""
    users = np.arange(len(problem.gain))
    low, high = np.zeros(len(users)), np.ones(len(users))
    for _ in range(4):
        slots = np.linspace(low, high, STEPS + 1)
        is_enough = _rates(problem, slots) >= problem.min_rate
        if not is_enough.any(0).all():
            return np.full(len(users), np.inf)
        first = is_enough.argmax(0)
        low, high = slots[np.maximum(first - 1, 0), users], slots[first, users]
    return high


def _shared_out(rates: np.ndarray) -> np.ndarray | None:
    """From each user's `rates` [parts, user]: how many parts each gets, with none left over."""
    count = np.arange(len(rates))
    before = count[:, None] - count  # [parts in all, this user's]: what the earlier users have.
    best, choices = rates[:, 0], []
    for own in rates.T[1:]:
        totals = np.where(before >= 0, best[before] + own, -np.inf)
        best = totals.max(1)
        choices.append(totals.argmax(1))
    if best[-1] == -np.inf:
        return None
    parts: list[int] = []
    for choice in reversed(choices):
        parts.insert(0, choice[STEPS - sum(parts)])
    return np.array([STEPS - sum(parts), *parts])
