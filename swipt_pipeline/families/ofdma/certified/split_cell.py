"""The harvest problem with power splitting: exact in its feasibility, and good in its answer."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import TOLERANCE, Floats

from ..steps.draft import Draft, Search
from ..steps.mm_iteration import control_power
from ..steps.waterfilling import descend, fill
from .data_power import DataPower
from .priced_cell import priced_bound

FAVOURITES = 4
"""How many of the strongest users are tried as the one that gets the spare power."""


def certify_split_cell(search: Search, blank: Draft, data: DataPower, harvest_w: Floats) -> float:
    """Offer better allocations, and return a bound: minus infinity if none is feasible.

    `harvest_w` [user, subcarrier] is what the whole budget would store.
    """
    tones, bound = blank.problem.subcarriers, float(harvest_w.max())
    if search.best is None and (splits := data.splits(tones, 1 + TOLERANCE)):
        if len(splits.sets) == 0:
            return -np.inf
        draft = fill(replace(blank, user=splits.holders(int(splits.power.argmin()), tones)[None]))
        search.offer(draft)
        search.offer(control_power(search, draft))
    strength = blank.problem.gain[0, :, :, 0].T
    for user in np.argsort(-strength.max(1), kind="stable")[:FAVOURITES]:
        if search.best is not None and search.best_value < bound * (1 - 10 * TOLERANCE):
            search.offer(control_power(search, _favour(search.best, data, int(user))))
    if search.best_value < bound * (1 - 1e-3):
        bound = min(bound, priced_bound(data.snr, harvest_w, np.full(len(strength), data.nats)))
    return bound if bound >= 0 else search.best_value


def _favour(draft: Draft, data: DataPower, user: int) -> Draft:
    """Send the spare power to this user's best subcarrier, and lose little harvest on the others.

    A watt of data is harvested too, so it costs only what it falls short of that subcarrier.
    """
    problem, held = draft.problem, draft.user[0].copy()
    strength = problem.gain[0, :, :, 0].T
    tone = strength[user].argmax()
    cost = np.maximum(1 - strength / (strength[user, tone] or 1), 0.01)
    nats = np.full(problem.users, data.nats)
    free_nats = np.log1p(data.snr[user, tone] * draft.power_w.max() / problem.p_max_w)
    nats[user], held[tone] = max(nats[user] - free_nats, 0), -1
    descend(data.snr / cost, nats, held, np.arange(len(held)) != tone)
    held[tone] = user
    return replace(draft, user=np.where(held >= 0, held, strength.argmax(0))[None])
