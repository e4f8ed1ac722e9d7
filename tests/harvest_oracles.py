"""Brute force for one cell with a rectifier or with time switching, in plain loops."""

import functools
import itertools
import math

import numpy as np


def stored(table, radio_w):
    """Straight lines through the origin and the points, and flat past the last."""
    x0 = y0 = 0.0
    for x1, y1 in zip(table["input_w"], table["output_w"], strict=True):
        if radio_w <= x1:
            return y0 + (y1 - y0) * (radio_w - x0) / (x1 - x0)
        x0, y0 = x1, y1
    return y0


def random_table(rng, low_w=1e-4, high_w=1e-1):
    """With dead stretches, steep rises and plateaus, in any order."""
    radio = np.sort(np.exp(rng.uniform(math.log(low_w), math.log(high_w), rng.integers(1, 5))))
    output = np.maximum.accumulate(radio * rng.random(len(radio)) * (rng.random(len(radio)) < 0.8))
    return {"input_w": radio.tolist(), "output_w": output.tolist()}


def water_power(floors, rate):
    if rate == 0:
        return 0.0
    low, high = 1e-15, 1e15
    for _ in range(60):
        level = math.sqrt(low * high)
        enough = sum(math.log2(max(level / f, 1)) for f in floors) >= rate
        low, high = (low, level) if enough else (level, high)
    return sum(max(high - f, 0) for f in floors) if floors else math.inf


def most_stored(table, gains, budget_w):
    """Over every way to put all users but one at a point of the table, or at nothing."""
    best = 0.0
    for free, gain in enumerate(gains):
        others = gains[:free] + gains[free + 1 :]
        for levels in itertools.product([0.0, *table["input_w"]], repeat=len(others)):
            left = budget_w - sum(x / g for x, g in zip(levels, others, strict=True))
            if left >= 0:
                best = max(best, sum(stored(table, x) for x in (*levels, left * gain)))
    return best


def _best_gains(gain, owners, harvests):
    """Of each user that harvests anywhere: its strongest such subcarrier."""
    best = {}
    for n, (k, is_harvested) in enumerate(zip(owners, harvests, strict=True)):
        if is_harvested:
            best[k] = max(best.get(k, 0), gain[n, k])
    return tuple(best.values())


def best_rectified_harvest(problem, table):
    """Every owner and every use of each subcarrier. None if nothing is feasible."""
    gain, tones, best = problem.gain[0, :, :, 0], range(problem.subcarriers), None
    power = functools.cache(
        lambda k, own: water_power([problem.noise_w / gain[n, k] for n in own], problem.min_rate)
    )
    for owners in itertools.product(range(problem.users), repeat=len(tones)):
        for harvests in itertools.product([False, True], repeat=len(tones)):
            spent = sum(
                power(k, tuple(n for n in tones if owners[n] == k and not harvests[n]))
                for k in range(problem.users)
            )
            if any(harvests) and spent <= problem.p_max_w:
                gains = _best_gains(gain, owners, harvests)
                best = max(best or 0, most_stored(table, gains, problem.p_max_w - spent))
    return best


def best_timed_harvest(problem, table):
    """Every assignment in each phase, and the time by bisection. None if nothing is feasible."""
    gain, tones, users = problem.gain[0, :, :, 0], problem.subcarriers, range(problem.users)
    assignments = list(itertools.product(users, repeat=tones))
    harvest = max(
        most_stored(table, _best_gains(gain, owners, [True] * tones), problem.p_max_w)
        for owners in assignments
    )

    def is_feasible(time):
        rate = problem.min_rate / (1 - time)
        power = functools.cache(
            lambda k, own: water_power([problem.noise_w / gain[n, k] for n in own], rate)
        )
        return any(
            sum(power(k, tuple(n for n in range(tones) if owners[n] == k)) for k in users)
            <= problem.p_max_w
            for owners in assignments
        )

    if not is_feasible(0):
        return None
    low, high = 0.0, 1.0
    for _ in range(30):
        low, high = (
            ((low + high) / 2, high) if is_feasible((low + high) / 2) else (low, (low + high) / 2)
        )
    return low * harvest
