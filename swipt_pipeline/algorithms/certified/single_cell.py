"""The harvest problem with a linear harvester, solved exactly.

Harvest is linear in power, so all that the rates leave over goes to one subcarrier. What remains is
to split the others among the users for the least power: dynamic programming over subsets.
"""

from dataclasses import replace

import numpy as np

from swipt_pipeline.algorithms.baselines.greedy import run_greedy
from swipt_pipeline.algorithms.certified.data_power import DataPower
from swipt_pipeline.algorithms.certified.split_cell import certify_split_cell
from swipt_pipeline.algorithms.steps.draft import Draft, Search
from swipt_pipeline.algorithms.steps.waterfilling import fill, full_power_snr
from swipt_pipeline.problems import TOLERANCE, Harvest


def certify_single_cell(search: Search, problem: Harvest) -> float:
    """Offer the best allocation, and return a bound on every allocation that meets the floors."""
    run_greedy(search, problem)
    blank = Draft.idle(problem, np.zeros(problem.users, np.int64))
    data = DataPower(full_power_snr(blank), problem.min_rate * np.log(2))
    worth = problem.harvest_efficiency * problem.p_max_w * problem.gain[0, :, :, 0].max(1)
    splits_power = problem.receiver == "power_splitting"
    usable = problem.subcarriers - (not splits_power)
    if data.at_least(usable) > 1 + TOLERANCE:
        return _none_feasible(search)
    if splits_power:
        return certify_split_cell(search, blank, data, float(problem.split_ratio * worth.max()))
    bound = float(worth.max() * max(1 - data.at_least(usable), 0))
    if search.best_value >= bound * (1 - 1e-9):
        return bound

    # Only splits that need less than this can beat the best one so far.
    splits = data.splits(usable, min(1 - search.best_value / (worth.max() or 1), 1) + TOLERANCE)
    if splits is None:
        return bound
    if len(splits.sets) == 0:
        return _none_feasible(search)
    tones = np.arange(problem.subcarriers)
    free = (splits.sets[:, None] >> tones) & 1 == 0
    harvest = (free * worth).max(1) * np.maximum(1 - splits.power, 0)
    best = np.lexsort((splits.power, -harvest))[0]
    user = splits.holders(best, len(tones))
    harvesting = (user < 0) & (tones == np.where(user < 0, worth, -1).argmax())
    user = np.where(harvesting, problem.gain[0, :, :, 0].argmax(1), user)
    search.offer(fill(replace(blank, user=user[None], harvesting=harvesting)))
    return float(harvest[best])


def _none_feasible(search: Search) -> float:
    """Nothing better exists: minus infinity, unless an allocation is already in hand."""
    return search.best_value
