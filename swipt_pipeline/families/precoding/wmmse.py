"""WMMSE (Shi, Razaviyayn, Luo and He, 2011), with minimum rates and harvests.

With its receivers and MSE weights fixed, each rate has a concave quadratic under it, and each
harvest its tangent. A step maximises the weighted sum of the first, under all the constraints.
"""

import math

import numpy as np

from swipt_pipeline.core import Complexes, Floats, Proposal, jit

from .ascent import FIRST_PENALTY, PENALTY_GROWTH, Ascent, ascend
from .downlink import SLACK, Beams, Downlink
from .options import Options
from .problem import PrecodingProblem
from .space import serving_sets
from .wmmse_step import Network, best_move, expand, new_model

MOST_PENALTY = 1e15
"""At a high SINR a step is stiff, and only a large multiplier moves it."""


def wmmse(problem: PrecodingProblem, settings: Options) -> Proposal:
    return ascend(problem, settings.starts, wmmse_ascent(settings))


def wmmse_ascent(settings: Options) -> Ascent:
    def ascent(downlink: Downlink, start: Beams) -> tuple[Beams, Floats]:
        users, stacked, space = len(start.data), start.stacked, downlink.space
        harvester = downlink.collector / np.sqrt(downlink.radio_floor)[:, None]
        may_use = np.vstack([downlink.may_use, np.ones(harvester.shape, bool)])
        heard = may_use if downlink.is_interfering else downlink.may_use
        terminals = np.concatenate([downlink.channel, harvester])
        values = _iterate(
            Network(terminals, space.load, may_use, serving_sets(heard)[1]),
            np.array([downlink.weight, downlink.least]),
            space.site_share,
            (downlink.fixed_cost, downlink.power_cost, SLACK),
            (FIRST_PENALTY, PENALTY_GROWTH, settings.wmmse_tolerance, settings.wmmse_steps),
            stacked,
        )
        return Beams(stacked[:users], stacked[users:]), values

    return ascent


@jit
def _iterate(
    network: Network,
    rates: Floats,
    unit_power: Floats,
    costs: tuple[float, float, float],
    effort: tuple[float, float, float, int],
    best: Complexes,
) -> Floats:
    """From the beams `best`, which become the best that meet the constraints. `rates` is [2, user]:
    the weights and the minima. `unit_power` is [budget]: all that a base station may send, and 0
    for an antenna. Returns each step's objective."""
    (fixed_cost, power_cost, slack), (penalty, growth, tolerance, max_steps) = costs, effort
    model, beams = new_model(network, rates[1]), best.copy()
    value, least, functions = model.value, model.least, len(model.value)
    terminals = len(network.channel)
    multiplier, low, high = np.zeros(functions), np.zeros(functions), np.zeros(functions)
    for k in range(rates.shape[1]):
        low[k] = rates[0, k]  # A rate's multiplier includes its weight.
    values, most, before = np.zeros(max_steps + 1), -math.inf, math.nan
    for steps in range(max_steps + 1):
        expand(model, beams)
        earned, cost, is_feasible = 0.0, fixed_cost, True
        for f in range(functions):
            earned += rates[0, f] * value[f] if f < rates.shape[1] else 0.0
            cost -= power_cost * unit_power[f - terminals] * value[f] if f >= terminals else 0.0
            is_feasible &= value[f] >= least[f] - slack / 2 * abs(least[f])
        ratio = earned / cost
        values[steps] = ratio if is_feasible else -math.inf
        if values[steps] > most:
            most = ratio
            for b, a in np.ndindex(beams.shape):
                best[b, a] = beams[b, a]
        is_final = is_feasible or penalty == MOST_PENALTY
        has_settled = is_final and abs(ratio - before) <= tolerance * ratio
        if has_settled or steps == max_steps or not ratio > 0:
            break
        for f in range(terminals):
            high[f] = low[f] + (penalty * earned / least[f] if least[f] else 0.0)
        for f in range(terminals, functions):
            price = max(ratio * power_cost, 1e-9 * earned)  # Dinkelbach's.
            low[f], high[f] = price * unit_power[f - terminals], math.inf
            multiplier[f] = multiplier[f] or earned * unit_power[f - terminals]
        move = best_move(model, multiplier, low, high)
        for b, a in np.ndindex(beams.shape):
            beams[b, a] += move[b, a]
        before, penalty = ratio, min(penalty * growth, MOST_PENALTY)
    return values[1 : steps + 1]
