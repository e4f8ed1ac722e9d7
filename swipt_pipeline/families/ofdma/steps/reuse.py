"""The assignment for given powers, in which a BS may also leave a subcarrier to the others.

The problems allow at most one user on a slot, and so also none. At a high SNR that is the
choice that matters: one link alone carries more than several that interfere strongly.
"""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Floats, Ints, inner, jit

from .assignment import assign_best
from .iterate import Iterate, Search

SHORTFALL_PRICES = np.append(0, 2.0 ** np.arange(-5, 11))
"""Bits of objective per bit that a user lacks. They rise, so the cheapest help comes first."""
PASSES = 20
"""Over all subcarriers, at one price. A few are usually enough."""


def assign_or_silence(search: Search, iterate: Iterate) -> Iterate:
    """A local search on the true objective. A slot without power is tried at the highest that
    another BS sends on its subcarrier.

    A silent slot keeps its best user at zero power, so that power control may still use it.
    """
    problem, ratio = iterate.problem, search.ratio
    power_w = np.where(iterate.power_w > 0, iterate.power_w, iterate.power_w.max(0))
    tones, users = np.arange(problem.subcarriers)[:, None], np.arange(problem.users)
    receiver = (slice(None), tones, users, iterate.antenna[iterate.home, tones, users])
    gain, harvest = (g[receiver] for g in problem.link_gains(iterate.harvesting, iterate.split))

    foreign_w = gain * iterate.energy_by_site_w.sum(2)[..., None] * ~iterate.serves[:, None]
    snr = gain * power_w[..., None] / (problem.noise_w + foreign_w.sum(0))
    efficiency = search.value_of(problem, iterate.score()) / problem.each.weight_unit
    cost = efficiency * (ratio.per_sent_watt - ratio.credit * harvest) * power_w[..., None]

    held = np.where(iterate.power_w > 0, iterate.user, -1).T.copy()
    snr, cost = (np.ascontiguousarray(part.swapaxes(0, 1)) for part in (snr, cost))
    weight, min_rate = problem.each.relative_weight, problem.each.min_rate
    _local_search(snr, cost, iterate.home, weight, min_rate, SHORTFALL_PRICES, held)
    iterate = replace(iterate, power_w=np.where(held.T >= 0, power_w, 0.0))
    merit = iterate.merit(iterate.on_antenna(iterate.sinr_per_watt()))
    strongest = assign_best(iterate, merit).user
    return replace(iterate, user=np.ascontiguousarray(np.where(held.T >= 0, held.T, strongest)))


@jit
def _local_search(
    snr: Floats,
    cost: Floats,
    home: Ints,
    weight: Floats,
    min_rate: Floats,
    prices: Floats,
    held: Ints,
) -> None:
    """Improve `held` [subcarrier, site] until no move helps. A move leaves a user alone on a
    subcarrier, gives it a slot, or silences a slot. The arrays are [subcarrier, site, user]."""
    tones, sites, users = snr.shape
    lack, trial, best = min_rate.copy(), held[0].copy(), held[0].copy()
    for n in range(tones):
        _credit(snr[n], held[n], lack, 1.0)
    for price in prices:
        for _ in range(PASSES):
            has_moved = False
            for n in range(tones):
                _credit(snr[n], held[n], lack, -1.0)
                most = now = _value(snr[n], cost[n], weight, held[n], lack, price)
                for move in range(2 * users + sites):
                    for j in range(sites):
                        trial[j] = -1 if move < users else held[n, j]
                    if move < 2 * users:
                        trial[home[move % users]] = move % users
                    else:
                        trial[move - 2 * users] = -1
                    value = _value(snr[n], cost[n], weight, trial, lack, price)
                    if value > most:
                        most = value
                        for j in range(sites):
                            best[j] = trial[j]
                if most - now > 1e-9 * abs(most):
                    has_moved = True
                    for j in range(sites):
                        held[n, j] = best[j]
                _credit(snr[n], held[n], lack, 1.0)
            if not has_moved:
                break
        if lack.max() <= 0:
            return


@inner
def _rate(snr: Floats, held: Ints, site: int) -> float:
    noise = 1.0
    for j in range(len(held)):
        if j != site and held[j] >= 0:
            noise += snr[j, held[site]]
    return np.log1p(snr[site, held[site]] / noise) / np.log(2)


@inner
def _credit(snr: Floats, held: Ints, lack: Floats, sign: float) -> None:
    """Subtract one subcarrier's rates from what its users lack, or with sign -1 add them."""
    for j in range(len(held)):
        if held[j] >= 0:
            lack[held[j]] -= sign * _rate(snr, held, j)


@inner
def _value(
    snr: Floats, cost: Floats, weight: Floats, held: Ints, lack: Floats, price: float
) -> float:
    """One subcarrier's objective. `lack` [user] is the rate still missing after the others."""
    total = 0.0
    for j in range(len(held)):
        if held[j] >= 0:
            rate, k = _rate(snr, held, j), held[j]
            total += weight[k] * rate - cost[j, k] + price * min(rate, max(lack[k], 0.0))
    return total
