"""The harvest problem with a rectifier, whose saturation makes it pay to charge several users.

The best energy allocation is sought under a lower bound on the power that the rates need. If that
bound is too low for the one found, it is made exact up to that need, and the search repeats.
"""

import functools
from dataclasses import replace

import numpy as np

from swipt_pipeline.core import ROUND_OFF, TOLERANCE, Floats, Rectifier

from ..problems import Harvest
from ..steps.iterate import Iterate, Search
from ..steps.waterfilling import rebalance, water_fill
from .data_power import DataPower, Partitions
from .energy_allocation import EnergyAllocation, Spare, allocate_energy
from .single_cell import certify_single_cell

GAP = 3 * TOLERANCE


def certify_rectified_cell(search: Search, problem: Harvest, rectifier: Rectifier) -> float:
    """Improve the incumbent, and return an upper bound on every feasible allocation."""
    # The linear model at peak efficiency decides feasibility, and gives a first bound.
    linear = Search(search.ratio, search.settings, search.backend)
    bound = certify_single_cell(linear, replace(problem, rectifier=None))
    if linear.incumbent:
        search.update_incumbent(replace(linear.incumbent, problem=problem))
    if bound <= 0:
        return max(bound, search.incumbent_value)

    cell = Cell(search, problem, rectifier)
    while True:
        energy, proven = allocate_energy(rectifier, cell.received_w * (1 + TOLERANCE), cell.spare())
        bound = min(bound, proven)
        needed = cell.complete(energy) if energy else 1.0
        if search.incumbent_value >= bound * (1 - GAP):
            return max(bound, search.incumbent_value)
        if energy is None or not cell.tighten(len(energy.tones), needed):
            break

    # No proof is in reach. Fewer harvesting users may do better, as they leave more for the data.
    for most in reversed(range(1, len(energy.tones) if energy else 0)):
        fewer, proven = allocate_energy(rectifier, cell.received_w, cell.spare(most))
        if fewer is None or proven <= search.incumbent_value:
            break
        cell.complete(fewer)
    return bound


class Cell:
    def __init__(self, search: Search, problem: Harvest, rectifier: Rectifier) -> None:
        self.search, self.problem, self.rectifier = search, problem, rectifier
        self.blank = Iterate.idle(problem)
        self.data = DataPower.as_audited(self.blank)
        self.splits_power = problem.receiver == "power_splitting"
        share = problem.split_ratio if self.splits_power else 1.0
        self.received_w: Floats = share * problem.p_max_w * problem.gain[0, :, :, 0].T
        self.partitions: dict[int, Partitions] = {}
        """By the least number of harvested subcarriers that they leave room for."""

    def tighten(self, count: int, needed: float) -> bool:
        """Find what the rates need beside `count` harvested subcarriers, exactly up to `needed`.
        Say whether that told anything new."""
        known = self.partitions[count].max_power if count in self.partitions else 0.0
        if self.splits_power or needed <= known or known >= 1:
            return False
        max_power = min(max(needed, 1.5 * known), 1) + TOLERANCE
        if partitions := self.data.partitions(self.problem.subcarriers - count, max_power):
            self.partitions[count] = partitions
        return partitions is not None

    def spare(self, most: float = np.inf) -> Spare:
        @functools.cache
        def spare(tones: tuple[int, ...], count: int) -> float:
            if count > min(most, self.problem.subcarriers):
                return -1.0
            if self.splits_power:  # The power for data is harvested too.
                return 1 + ROUND_OFF
            need = self.data.at_least(self.problem.subcarriers - max(count, 1))
            if partitions := self.partitions.get(count):
                need = partitions.beside(tones).min(initial=partitions.max_power).clip(min=need)
            return -1.0 if need >= 1 + TOLERANCE else max(1 + ROUND_OFF - need, 0.0)

        return spare

    def complete(self, energy: EnergyAllocation) -> float:
        """Serve the rates beside an energy allocation, harvest the power that they leave, and
        update the incumbent. Returns the share of the budget that the rates need."""
        problem, partitions = self.problem, self.partitions.get(len(energy.tones))
        harvests = energy.tone[:, None] == np.arange(problem.subcarriers)
        reserved, held = harvests.any(0), np.full(problem.subcarriers, -1)
        if partitions and np.isfinite(power := partitions.beside(energy.tones)).any():
            held = partitions.holders(power.argmin())
        user = np.where(reserved, harvests.argmax(0), held)[None]
        iterate = rebalance(replace(self.blank, user=user, harvesting=reserved), reserved)
        share = water_fill(iterate, problem.each.min_rate)
        needed = float(share.sum())
        received_w = self.received_w * harvests
        refitted, _ = allocate_energy(self.rectifier, received_w, lambda *_: 1 - needed)
        share += refitted.share @ harvests if refitted else 0
        iterate = replace(iterate, power_w=problem.p_max_w * share[None])
        self.search.update_incumbent(iterate)
        return needed if iterate.score().feasible else 1.0
