"""The harvest problem with a rectifier, whose saturation makes it pay to feed several users.

The best feeding is sought under a lower bound on the power that the rates need. Where that bound is
too low for the feeding found, it is made exact up to that feeding's need, and the search repeats.
"""

import functools
from dataclasses import replace

import numpy as np

from swipt_pipeline.core import ROUND_OFF, TOLERANCE, Floats, Rectifier

from ..problems import Harvest
from ..steps.iterate import Draft, Search
from ..steps.waterfilling import rebalance, water_fill
from .data_power import DataPower, Splits
from .energy_allocation import Feeding, Spare, best_feeding
from .single_cell import certify_single_cell

GAP = 3 * TOLERANCE


def certify_rectified_cell(search: Search, problem: Harvest, rectifier: Rectifier) -> float:
    """Offer the best allocation, and return a bound on every allocation that meets the floors."""
    # The linear model at peak efficiency decides feasibility, and gives a first bound.
    linear = Search(search.ratio, search.settings, search.backend)
    bound = certify_single_cell(linear, replace(problem, rectifier=None))
    if linear.best:
        search.offer(replace(linear.best, problem=problem))
    if bound <= 0:
        return max(bound, search.best_value)

    cell = Cell(search, problem, rectifier)
    while True:
        feeding, proven = best_feeding(rectifier, cell.reach_w * (1 + TOLERANCE), cell.spare())
        bound = min(bound, proven)
        needed = cell.offer(feeding) if feeding else 1.0
        if search.best_value >= bound * (1 - GAP):
            return max(bound, search.best_value)
        if feeding is None or not cell.learn(len(feeding.tones), needed):
            break

    # No proof is in reach. Fewer fed users may still do better, since they leave more for the data.
    for most in reversed(range(1, len(feeding.tones) if feeding else 0)):
        fewer, proven = best_feeding(rectifier, cell.reach_w, cell.spare(most))
        if fewer is None or proven <= search.best_value:
            break
        cell.offer(fewer)
    return bound


class Cell:
    def __init__(self, search: Search, problem: Harvest, rectifier: Rectifier) -> None:
        self.search, self.problem, self.rectifier = search, problem, rectifier
        self.blank = Draft.idle(problem, np.zeros(problem.users, np.int64))
        self.data = DataPower.as_audited(self.blank)
        self.splits_power = problem.receiver == "power_splitting"
        share = problem.split_ratio if self.splits_power else 1.0
        self.reach_w: Floats = share * problem.p_max_w * problem.gain[0, :, :, 0].T
        self.splits: dict[int, Splits] = {}
        """By the least number of harvested subcarriers that they leave room for."""

    def learn(self, count: int, needed: float) -> bool:
        """Find what the rates need beside `count` harvested subcarriers, exactly up to `needed`.
        Say whether that told anything new."""
        known = self.splits[count].ceiling if count in self.splits else 0.0
        if self.splits_power or needed <= known or known >= 1:
            return False
        ceiling = min(max(needed, 1.5 * known), 1) + TOLERANCE
        if splits := self.data.splits(self.problem.subcarriers - count, ceiling):
            self.splits[count] = splits
        return splits is not None

    def spare(self, most: float = np.inf) -> Spare:
        @functools.cache
        def spare(tones: tuple[int, ...], count: int) -> float:
            if count > min(most, self.problem.subcarriers):
                return -1.0
            if self.splits_power:  # The power for data is harvested too.
                return 1 + ROUND_OFF
            need = self.data.at_least(self.problem.subcarriers - max(count, 1))
            if splits := self.splits.get(count):
                need = splits.beside(tones).min(initial=splits.ceiling).clip(min=need)
            return -1.0 if need >= 1 + TOLERANCE else max(1 + ROUND_OFF - need, 0.0)

        return spare

    def offer(self, feeding: Feeding) -> float:
        """Serve the rates beside a feeding, and feed what they leave. Returns their share."""
        problem, splits = self.problem, self.splits.get(len(feeding.tones))
        is_fed = feeding.tone[:, None] == np.arange(problem.subcarriers)
        reserved, held = is_fed.any(0), np.full(problem.subcarriers, -1)
        if splits and np.isfinite(power := splits.beside(feeding.tones)).any():
            held = splits.holders(int(power.argmin()), len(held))
        user = np.where(reserved, is_fed.argmax(0), held)[None]
        draft = rebalance(replace(self.blank, user=user, harvesting=reserved), reserved)
        share = water_fill(draft, problem.min_rate)
        needed = float(share.sum())
        refitted, _ = best_feeding(self.rectifier, self.reach_w * is_fed, lambda *_: 1 - needed)
        share += refitted.share @ is_fed if refitted else 0
        draft = replace(draft, power_w=problem.p_max_w * share[None])
        self.search.offer(draft)
        return needed if draft.score().feasible else 1.0
