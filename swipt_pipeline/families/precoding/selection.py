"""Which users zero forcing should serve, with or without regularisation.

A beam that spares a user loses gain, even if that user then gets no power. So sets of users are
ranked here by water-filling in closed form, and the best few get exact powers afterwards.
"""

import itertools
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Bools, Floats, Ints

from .downlink import Downlink

EXHAUSTIVE_USERS = 8
"""With more users that have no minimum rate, sets are searched one user at a time."""
MOST_SWAPS = 128
"""Exchanges are left out where there are more."""
RIDGE = 1e-12
"""It lets the Gram matrix of dependent channels be inverted."""
DINKELBACH_STEPS = 12


class Candidate(NamedTuple):
    users: Ints
    most: float
    """Its objective with no interference and no minima, which no powers can pass."""


def ranked_sets(downlink: Downlink, is_regularised: bool) -> list[Candidate]:
    """Sets that hold every user with a minimum rate, the most promising first."""
    needy = downlink.least > 0
    if needy.all():
        return []
    if np.count_nonzero(~needy) <= EXHAUSTIVE_USERS:
        sets = np.array(list(itertools.product(*([1] if must else [0, 1] for must in needy))), bool)
    else:
        climbs = (_climb(downlink, start, is_regularised) for start in (needy, needy | True))
        sets = np.unique(np.vstack(list(climbs)), axis=0)
    sets = sets[sets.any(1)]
    reached, most = _values(downlink, sets, is_regularised)
    return [
        Candidate(np.flatnonzero(sets[i]), most[i]) for i in np.argsort(-reached, kind="stable")
    ]


def _climb(downlink: Downlink, chosen: Bools, is_regularised: bool) -> Bools:
    """Add, drop or exchange the user that gains most, until none does. Gives that set and its
    neighbours."""
    toggles, best = np.eye(len(chosen), dtype=bool)[downlink.least == 0], -np.inf
    while True:
        is_in = (toggles & chosen).any(1)
        swaps = (toggles[is_in, None] | toggles[~is_in]).reshape(-1, len(chosen))
        neighbours = chosen ^ (np.vstack([toggles, swaps]) if len(swaps) <= MOST_SWAPS else toggles)
        reached, _ = _values(downlink, neighbours, is_regularised)
        if reached.max() <= best:
            return np.vstack([chosen, neighbours])
        chosen, best = neighbours[reached.argmax()], reached.max()


def _values(downlink: Downlink, sets: Bools, is_regularised: bool) -> tuple[Floats, Floats]:
    """For `sets` [set, user]: what water-filling reaches, and the same without interference."""
    strength, apart = (abs(downlink.channel) ** 2).sum(1), np.eye(sets.shape[1])
    unit = downlink.channel / np.sqrt(strength)[:, None]
    gram = (unit @ unit.conj().T) * (sets[:, :, None] & sets[:, None])
    ridge = RIDGE + is_regularised * sets.sum(1, keepdims=True) / strength
    inverse = np.linalg.inv(gram + ridge[:, None] * apart)
    amplitude = gram @ inverse
    length = np.maximum((inverse.conj() * amplitude).real.sum(1), np.finfo(float).tiny)
    heard = strength[:, None] * np.minimum(abs(amplitude) ** 2 / length[:, None], 1)
    gain = heard.diagonal(axis1=1, axis2=2)
    power = _water_filling(downlink, gain)
    interference = np.einsum("skj,sj->sk", heard * (1 - apart), power)
    reached = _objective(downlink, gain / (1 + interference), power)
    return reached, _objective(downlink, gain, power)


def _objective(downlink: Downlink, gain: Floats, power: Floats) -> Floats:
    cost = downlink.fixed_cost + downlink.power_cost * power.sum(1)
    return np.asarray(np.log1p(gain * power) @ downlink.weight / cost)


def _water_filling(downlink: Downlink, gain: Floats) -> Floats:
    """[set, user]: the best powers within the budget of 1, were these gains all that mattered."""
    floor = 1 / np.maximum(downlink.weight * gain, 1e-150)
    lowest = floor.min(1, keepdims=True)
    step, weight = floor - lowest, np.maximum(downlink.weight, 1e-100)
    # Filling the lowest steps alone takes the water too high, so the least such height is right.
    order = np.argsort(step, axis=1)
    filled = (1 + np.take_along_axis(weight * step, order, 1).cumsum(1)) / weight[order].cumsum(1)
    full = filled.min(1, keepdims=True)
    power = weight * np.maximum(full - step, 0)
    for _ in range(DINKELBACH_STEPS if downlink.power_cost else 0):
        price = downlink.power_cost * _objective(downlink, gain, power)[:, None]
        height = np.minimum(full, 1 / np.maximum(price, 1e-150) - lowest)
        power = weight * np.maximum(height - step, 0)
    return np.asarray(power)
