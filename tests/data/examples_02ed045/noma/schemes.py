"""The optimum of NOMA in closed form, and the two usual baselines."""

from dataclasses import replace
from typing import Any

import numpy as np
from noma import Noma

import swipt_pipeline as swipt

GIVE = 1e-5
"""More than the audit lets any constraint give, so that a bound covers all that it accepts."""

Answer = dict[str, Any] | None


def closed_form(problem: Noma) -> swipt.Bounded:
    """Full power is best, and each harvest then fixes its user's split. What is left is a degraded
    broadcast channel, whose capacity region NOMA reaches. So no time sharing does better."""
    looser = replace(
        problem,
        p_max_w=problem.p_max_w * (1 + GIVE),
        min_rate=problem.min_rate * (1 - GIVE),
        min_harvest_w=problem.min_harvest_w * (1 - GIVE),
    )
    best = _superposed(looser, _least_split(looser))
    bound = -np.inf if best is None else looser.score(best).objective * (1 + GIVE)
    return swipt.Bounded(_superposed(problem, _least_split(problem)), bound)


def fixed_split(problem: Noma, split: float) -> Answer:
    """NOMA, where every user gives the same share to its rectifier."""
    is_enough = split >= _least_split(problem).max()
    return _superposed(problem, np.full(len(problem.gain), split)) if is_enough else None


def time_sharing(problem: Noma) -> Answer:
    """TDMA with the best splits. All harvest in every slot, and the strongest gets spare time."""
    if (split := _least_split(problem)).max() >= 1:
        return None
    capacity = np.log2(1 + problem.snr_per_watt(split) * problem.p_max_w)
    alone = problem.min_rate / capacity
    if (spare := 1 - alone.sum()) < 0:
        return None
    alone[capacity.argmax()] += spare
    return {"power_w": 0 * alone, "order": np.arange(len(alone)), "split": split, "alone": alone}


def _least_split(problem: Noma) -> np.ndarray:
    heard_w = np.maximum(problem.gain * problem.p_max_w, 1e-200)
    return problem.rectifier.input_for(problem.min_harvest_w) / heard_w


def _superposed(problem: Noma, split: np.ndarray) -> Answer:
    """From the weakest user on, each gets just its minimum rate, and the strongest all the rest."""
    if split.max() > 1:
        return None
    snr, sinr = problem.snr_per_watt(split), 2**problem.min_rate - 1
    order, power_w, left_w = np.argsort(snr), np.zeros(len(snr)), problem.p_max_w
    for user in order:
        if snr[user] * left_w < sinr:
            return None
        if user == order[-1]:
            power_w[user] = left_w
        elif sinr:
            power_w[user] = min((left_w + 1 / snr[user]) * sinr / (1 + sinr), left_w)
        left_w -= power_w[user]
    return {"power_w": power_w, "order": order, "split": split, "alone": np.zeros(len(snr))}
