"""The linear program that mixes known beams so that the mix meets the minimum harvests.

Its multipliers are the next prices to try. With shares x, it maximises sum(x earned) such that
sum(x cost) = 1, sum(x (power - 1)) <= 0 and sum(x (radio - 1)) >= 0. Until some mix keeps the
budget, it minimises the overdraft instead.
"""

from typing import NamedTuple

import highspy
import numpy as np

from swipt_pipeline.core import ROUND_OFF, Floats

from .downlink import Beams, Downlink
from .pricing import Priced, discounts

PLENTY = 1e6
"""A harvest counts as at most this multiple of its minimum, which keeps the program well scaled."""
OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "simplex_strategy": 4,  # Primal, since a new column leaves the last basis feasible.
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    "simplex_iteration_limit": 10_000,
}


class Column(NamedTuple):
    beams: Beams
    rates: Floats | None
    """None for an energy beam, of which a mix may take any amount."""
    shares: Floats | None = None
    """Of the uplink's budget, if a search may start from it."""


class Plan(NamedTuple):
    value: float
    """What the mix would earn if rates added up. It is -inf while there is an overdraft."""
    parts: list[tuple[float, Column]]
    prices: Floats
    """Scaled down to where A is positive semidefinite."""
    columns: list[Column]
    """All that are known."""


class Mixer:
    def __init__(
        self, downlink: Downlink, most: Floats, known: list[Column], first: Priced
    ) -> None:
        """Rates count up to `most`. The `first` answer sets the program's units."""
        self._downlink, self._most = downlink, most
        power = min(max(first.best.power, downlink.radio_floor.max()), 1)
        self._value, self._cost = first.value or 1.0, downlink.cost(power)
        self._columns, self._earned = list[Column](), list[float]()
        self.has_overdraft = True
        self._program = program = highspy.Highs()
        for key, setting in OPTIONS.items():
            program.setOptionValue(key, setting)
        needy, free = len(downlink.harvester), highspy.kHighsInf
        self._rows = np.arange(2 + needy, dtype=np.int32)
        for low, high in [(1, 1), (-free, 0), *[(0, free)] * needy]:
            program.addRow(low, high, 0, self._rows[:0], np.zeros(0))
        program.addCol(1.0, 0, free, 1, self._rows[1:2], -np.ones(1))
        for column in known:
            self.add(column)

    def add(self, column: Column) -> None:
        downlink, beams, earned = self._downlink, column.beams, 0.0
        radio = downlink.radio(beams)
        if column.rates is None:
            column = column._replace(beams=beams.times(1 / radio.max()))
            power = column.beams.power
            entries = [downlink.power_cost * power / self._cost, power, *radio / radio.max()]
        else:
            earned = float(downlink.weight @ np.minimum(column.rates, self._most))
            earned /= self._value * self._cost
            power, radio = beams.power, np.minimum(radio, PLENTY)
            entries = [downlink.cost(power) / self._cost, power - 1, *radio - 1]
        self._columns.append(column)
        self._earned.append(earned)
        cost = 0.0 if self.has_overdraft else -earned
        rows = self._rows
        self._program.addCol(cost, 0, highspy.kHighsInf, len(rows), rows, np.array(entries))

    def _is_solved(self) -> bool:
        has_run = self._program.run() != highspy.HighsStatus.kError
        return has_run and self._program.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def solve(self) -> Plan | None:
        """None unless HiGHS reports an optimum. No bound rests on this program."""
        program = self._program
        if not self._is_solved():
            # HiGHS refuses one thread once anything in the process has started it with more.
            program.setOptionValue("threads", 0)
            program.clearSolver()
            if not self._is_solved():
                return None
        solution = program.getSolution()
        overdraft, *amounts = solution.col_value
        parts = [(x, column) for x, column in zip(amounts, self._columns, strict=True) if x > 0]
        whole = sum(x for x, column in parts if column.rates is not None)
        if self.has_overdraft and overdraft <= 1e-7 * whole:
            self.has_overdraft = False
            program.changeColBounds(0, 0, max(overdraft, 0))
            every = np.arange(1 + len(amounts), dtype=np.int32)
            program.changeColsCost(len(every), every, -np.array([0, *self._earned]))
            return self.solve()
        per_cost, per_power, *per_radio = solution.row_dual
        level = -per_power - per_cost * self._downlink.power_cost / self._cost
        prices = np.maximum(per_radio, 0) / self._downlink.radio_floor / max(level, 1e-200)
        value = -np.inf if self.has_overdraft else -program.getObjectiveValue() * self._value
        sizes, axes = discounts(self._downlink, prices := np.minimum(prices, 2))
        for axis in axes.T[sizes > 1 + ROUND_OFF]:  # At these prices, such an energy beam pays.
            self.add(Column(Beams(0 * self._downlink.channel, axis[None]), None))
        parts = [(x / whole, column) for x, column in parts]
        return Plan(value, parts, prices / max(sizes[-1], 1), self._columns)
