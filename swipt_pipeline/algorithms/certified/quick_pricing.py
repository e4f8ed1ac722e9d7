"""Good patterns, fast: a local search on the pricing problems. It proves nothing."""

import numpy as np

from swipt_pipeline.algorithms.certified.interference import noise_level
from swipt_pipeline.arrays import Floats, Ints
from swipt_pipeline.jit import inner, jit

OVERSHOOT = 1.002
"""A link aimed at its floor aims a little higher, so that neighbours' moves do not sink it."""


@jit
def search_patterns(
    gain: Floats,
    weight: Floats,
    bonus: Floats,
    cost: Floats,
    cap: Floats,
    site: Ints,
    floor: float,
    tone: Ints,
    x: Floats,
) -> tuple[Floats, Ints]:
    """Climb from each start x[row] on subcarrier tone[row], in place. The first arguments are a
    `Pricing`. Returns each row's value and its options [row, site]."""
    sites = gain.shape[1]
    values, options = np.empty(len(tone)), np.empty((len(tone), sites), np.int64)
    sent, trial = np.empty(sites), np.empty(len(site))
    picked, frozen = np.empty(sites, np.int64), np.empty(sites, np.int64)
    target = np.expm1(min(floor, 200.0)) * OVERSHOOT

    for row in range(len(tone)):
        n, point, held = tone[row], x[row], options[row]
        g, w, b, c, top = gain[n], weight[n], bonus[n], cost[n], cap[n]
        for v in range(len(site)):
            point[v] = min(point[v], top[v])
        best = _value(g, w, b, c, site, floor, point, sent, held)
        stride = 8.0
        for sweep in range(12):
            before = best
            for v in range(len(site)):
                if top[v] == 0:
                    continue
                # Moves: off; its own best level; up; down; then each option exactly at its floor.
                for move in range(2 if v >= sites else 4 + (g.shape[1] if sweep < 3 else 0)):
                    for i in range(len(site)):
                        trial[i] = point[i]
                    if move == 0:
                        trial[v] = 0.0
                    elif move == 1:
                        trial[v] = 1 / c[v] if v < sites and c[v] > 1 else top[v]
                    elif move < 4:
                        trial[v] *= stride if move == 2 else 1 / stride
                    elif w[v, move - 4] > 1e-3 and g[v, move - 4, v] > 0:
                        _total(site, trial, sent)
                        trial[v] = target * noise_level(g, v, move - 4, sent) / g[v, move - 4, v]
                        if trial[v] > top[v] or trial[v] * c[v] > floor * (1 + w[v, move - 4]):
                            continue
                    else:
                        continue
                    trial[v] = min(trial[v], top[v])
                    if trial[v] == point[v]:
                        continue
                    # Links that sit at their floor follow the move, or none could ever be made.
                    _total(site, point, sent)
                    following = False
                    for j in range(sites):
                        frozen[j] = -1
                        if j != v and held[j] >= 0 and w[j, held[j]] > 1e-3:
                            sinr = g[j, held[j], j] * point[j] / noise_level(g, j, held[j], sent)
                            if 0.8 * target < sinr < 1.25 * target:
                                frozen[j], following = held[j], True
                    if following:
                        if move >= 4:
                            frozen[v] = move - 4
                        _hold_floors(g, site, top, target, frozen, trial, sent)
                    value = _value(g, w, b, c, site, floor, trial, sent, picked)
                    if value > best + 1e-9 * abs(best):
                        best = value
                        for i in range(len(site)):
                            point[i] = trial[i]
                        for j in range(sites):
                            held[j] = picked[j]
            if best - before < 1e-3 * abs(best):
                stride = stride**0.4
                if stride < 1.1:
                    break
        values[row] = best
    return values, options


@inner
def _total(site: Ints, x: Floats, sent: Floats) -> None:
    for j in range(len(sent)):
        sent[j] = x[j]
    for v in range(len(sent), len(site)):
        sent[site[v]] += x[v]


@inner
def _hold_floors(
    gain: Floats, site: Ints, cap: Floats, target: float, option: Ints, x: Floats, sent: Floats
) -> None:
    for _ in range(4):
        for j in range(len(sent)):
            if option[j] >= 0:
                _total(site, x, sent)
                needed = target * noise_level(gain, j, option[j], sent) / gain[j, option[j], j]
                x[j] = min(needed, cap[j])


@inner
def _value(
    gain: Floats,
    weight: Floats,
    bonus: Floats,
    cost: Floats,
    site: Ints,
    floor: float,
    x: Floats,
    sent: Floats,
    picked: Ints,
) -> float:
    """The pricing objective at x. Each site's best option goes into `picked`."""
    _total(site, x, sent)
    total = 0.0
    for v in range(len(site)):
        total -= cost[v] * x[v]
    for j in range(len(sent)):
        best, best_sinr, best_rate, picked[j] = -1.0, -1.0, 0.0, -1
        for o in range(gain.shape[1] if x[j] > 0 else 0):
            if weight[j, o] < 0:
                continue
            sinr = gain[j, o, j] * x[j] / noise_level(gain, j, o, sent)
            # Most options are ruled out without a logarithm, by log(1 + s) <= s and monotonicity.
            most = min(sinr, best_rate) if sinr <= best_sinr else sinr
            if most + weight[j, o] * min(most, floor) + bonus[j, o] * x[j] > best:
                rate = np.log1p(sinr)
                value = rate + weight[j, o] * min(rate, floor) + bonus[j, o] * x[j]
                if value > best:
                    best, best_sinr, best_rate, picked[j] = value, sinr, rate, o
        total += max(best, 0.0)
    return total
