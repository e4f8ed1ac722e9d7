"""A Lagrangian bound on one cell's harvest, for when the dynamic program cannot give one."""

import numpy as np
from scipy.optimize import minimize

from swipt_pipeline.core import ROUND_OFF, Floats

SOFTNESS = (1e-2, 1e-3, 1e-4)
"""The maximum over a subcarrier's uses is smoothed by these in turn, to find good multipliers."""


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
