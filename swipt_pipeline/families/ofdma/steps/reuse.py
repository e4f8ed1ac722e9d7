"""The assignment for given powers, in which a site may also leave a subcarrier to the others.

The problems allow at most one user on a slot, and so also none. At a high SNR that is the
choice that matters: one link alone carries more than several that drown each other.
"""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Floats, Ints, inner, jit

from .assignment import assign_best
from .iterate import Draft, Search

SHORTFALL_PRICES = np.append(0, 2.0 ** np.arange(-5, 11))
"""Bits of objective per bit that a user lacks. They rise, so the cheapest help comes first."""
PASSES = 20
"""Over all subcarriers, at one price. A few are usually enough."""


def assign_or_silence(search: Search, draft: Draft) -> Draft:
    """A local search on the true objective. A slot without power is tried at the highest that
    another site sends on its subcarrier.

    A silent slot keeps its best user at zero power, so that power control may still use it.
    """
    problem, ratio = draft.problem, search.ratio
    power_w = np.where(draft.power_w > 0, draft.power_w, draft.power_w.max(0))
    tones, users = np.arange(problem.subcarriers)[:, None], np.arange(problem.users)
    receiver = (slice(None), tones, users, draft.antenna[draft.home, tones, users])
    gain, harvest = (g[receiver] for g in problem.link_gains(draft.harvesting, draft.split))

    foreign_w = gain * draft.energy_by_site_w.sum(2)[..., None] * ~draft.serves[:, None]
    snr = gain * power_w[..., None] / (problem.noise_w + foreign_w.sum(0))
    score = draft.score()
    efficiency = ratio.value(score.sum_rate, score.power_w, score.harvest_w)
    cost = efficiency * (ratio.per_sent_watt - ratio.credit * harvest) * power_w[..., None]

    held = np.where(draft.power_w > 0, draft.user, -1).T.copy()
    snr, cost = (np.ascontiguousarray(part.swapaxes(0, 1)) for part in (snr, cost))
    _climb(snr, cost, draft.home, problem.min_rate, SHORTFALL_PRICES, held)
    draft = replace(draft, power_w=np.where(held.T >= 0, power_w, 0.0))
    strongest = assign_best(draft, draft.on_antenna(draft.sinr_per_watt())).user
    return replace(draft, user=np.ascontiguousarray(np.where(held.T >= 0, held.T, strongest)))


@jit
def _climb(snr: Floats, cost: Floats, home: Ints, floor: float, prices: Floats, held: Ints) -> None:
    """Improve `held` [subcarrier, site] until no move helps. A move leaves a user alone on a
    subcarrier, gives it a slot, or silences a slot. The arrays are [subcarrier, site, user]."""
    tones, sites, users = snr.shape
    lack, trial, best = np.full(users, float(floor)), held[0].copy(), held[0].copy()
    for n in range(tones):
        _credit(snr[n], held[n], lack, 1.0)
    for price in prices:
        for _ in range(PASSES):
            has_moved = False
            for n in range(tones):
                _credit(snr[n], held[n], lack, -1.0)
                most = now = _value(snr[n], cost[n], held[n], lack, price)
                for move in range(2 * users + sites):
                    for j in range(sites):
                        trial[j] = -1 if move < users else held[n, j]
                    if move < 2 * users:
                        trial[home[move % users]] = move % users
                    else:
                        trial[move - 2 * users] = -1
                    value = _value(snr[n], cost[n], trial, lack, price)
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
    """Take one subcarrier's rates off what its users lack, or with the sign -1 put them back."""
    for j in range(len(held)):
        if held[j] >= 0:
            lack[held[j]] -= sign * _rate(snr, held, j)


@inner
def _value(snr: Floats, cost: Floats, held: Ints, lack: Floats, price: float) -> float:
    """Of one subcarrier, where `lack` is what the others leave of each user's floor."""
    total = 0.0
    for j in range(len(held)):
        if held[j] >= 0:
            rate = _rate(snr, held, j)
            total += rate - cost[j, held[j]] + price * min(rate, max(lack[held[j]], 0.0))
    return total
