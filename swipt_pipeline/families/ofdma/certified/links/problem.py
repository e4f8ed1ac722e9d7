"""Links that share one subcarrier, their objective, and a local search for good powers."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, inner, jit, step

from ..pricing.problem import rate_of

SWEEPS = 300
LEAST_UNIT = 1e-3
"""No link's unit of power is under this share of the largest."""


class Links(NamedTuple):
    """Choose the powers 0 <= p <= cap, to maximise

        (sum_k weight_k log(1 + p_k / I_k) - cost . p) / (1 + drawn . p),   I = noise + cross p.

    A link's power is counted by the interference that it typically causes, over the noise. So the
    total of the powers says much about every link's interference.
    """

    noise: Floats  # [link], over its own gain.
    cross: Floats  # [link, source], over the link's own gain, and zero on the diagonal.
    cross_from: Floats  # [source, link]: its transpose.
    by_strength: Ints  # [link, i]: the other links, from the weakest interferer to the strongest.
    weight: Floats  # [link].
    cap: Floats  # [link].
    cost: Floats  # [link], not negative.
    drawn: Floats  # [link], not negative.
    is_free: bool  # Whether all costs, and all that is drawn, are zero.


def new_links(gain: Floats, weight: Floats, cap: Floats, cost: Floats, drawn: Floats) -> Links:
    """From the positive gains [link, source] over the noise. The other arguments share their unit
    of power."""
    count, own = len(gain), gain.diagonal()
    is_own = np.eye(count, dtype=bool)
    unit = (np.sqrt(gain).sum(0, where=~is_own) / max(count - 1, 1)) ** 2 if count > 1 else own
    unit = np.maximum(unit, LEAST_UNIT * unit.max())
    noise = unit / own
    cross = np.where(is_own, 0.0, gain / unit * noise[:, None])
    order = np.argsort(np.where(is_own, np.inf, cross), axis=1, kind="stable")[:, :-1]
    cap = np.where(weight > 0, cap * unit, 0.0)
    is_free = not (cost.any() or drawn.any())
    prices = cost / unit, drawn / unit
    return Links(noise, cross, cross.T.copy(), order.copy(), weight.copy(), cap, *prices, is_free)


@step
def set_interference(links: Links, power: Floats, level: Floats) -> None:
    """Fill in `level` [link]: I at these powers."""
    for k in range(len(power)):
        level[k] = links.noise[k]
    for j in range(len(power)):
        if power[j] > 0:
            for k in range(len(power)):
                level[k] += links.cross_from[j, k] * power[j]


@jit
def climb(links: Links, power: Floats, level: Floats, tolerance: float) -> float:
    """Move the powers to a local optimum, and return its value. `level` [link] is scratch."""
    value, gained = 0.0, np.inf
    for sweep in range(SWEEPS + 1):
        set_interference(links, power, level)
        earned, drawn = 0.0, 1.0
        for k in range(len(power)):
            if power[k] > 0:
                earned += links.weight[k] * rate_of(power[k] / level[k]) - links.cost[k] * power[k]
                drawn += links.drawn[k] * power[k]
        value, gained = earned / drawn, earned / drawn - value
        if sweep == SWEEPS or (sweep and gained <= tolerance * value):
            break
        for k in range(len(power)):
            _respond(links, power, level, k, links.cost[k] + max(value, 0.0) * links.drawn[k])
        _rescale(links, power, level, max(value, 0.0))
    return value


@inner
def _respond(links: Links, power: Floats, level: Floats, k: int, cost: float) -> None:
    """Water-fill against the others' marginal loss. That cannot see what a whole switch gains, so a
    link that stays off or at its cap tries the other end."""
    cross, weight, now, price = links.cross_from[k], links.weight, power[k], cost
    if links.cap[k] == 0:
        return
    for j in range(len(power)):
        if power[j] > 0:
            price += cross[j] * weight[j] * power[j] / level[j] / (level[j] + power[j])
    move = min(max(weight[k] / price - level[k], 0.0), links.cap[k]) - now
    if move == 0:
        move = -now if now > 0 else min(max(weight[k] / cost - level[k], 0.0), links.cap[k])
        gained = weight[k] * (rate_of((now + move) / level[k]) - rate_of(now / level[k]))
        for j in range(len(power)):
            if power[j] > 0 and j != k:
                after = max(level[j] + cross[j] * move, links.noise[j])
                gained += weight[j] * (rate_of(power[j] / after) - rate_of(power[j] / level[j]))
        if gained <= cost * move:
            return
    power[k] = min(now + move, links.cap[k])
    for j in range(len(power)):
        level[j] = max(level[j] + cross[j] * move, links.noise[j])


@inner
def _rescale(links: Links, power: Floats, level: Floats, value: float) -> None:
    """Scale all powers together, since single responses are slow under heavy interference."""
    gained, spent, room = 0.0, 0.0, np.inf
    for k in range(len(power)):
        if power[k] > 0:
            sinr = power[k] / level[k]
            gained += links.weight[k] * sinr / (1 + sinr) * links.noise[k] / level[k]
            spent += (links.cost[k] + value * links.drawn[k]) * power[k]
            room = min(room, links.cap[k] / power[k])
    factor = min(np.sqrt(gained / spent), room) if spent > 0 else room
    for k in range(len(power)):
        if power[k] > 0:
            power[k] = min(power[k] * factor, links.cap[k])
