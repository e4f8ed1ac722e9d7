"""The linear program that mixes known beams so that the mix meets all the linear constraints.

Its multipliers are the next tariff to try. With shares x, it maximises sum(x earned) such that
sum(x cost) = 1, sum(x (usage - 1)) <= 0 for each budget, and sum(x (radio - 1)) >= 0 for each
collector. Until some mix keeps the budgets, it minimises the overdraft instead.
"""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats, SolverError, highs

from ..downlink import Beams, Downlink
from .pricing import Priced
from .tariff import Tariff

PLENTY = 1e6
"""A harvest counts as at most this multiple of its minimum, which keeps the program well scaled."""
OPTIONS: dict[str, str | int | float] = {
    "presolve": "off",
    "simplex_strategy": 4,  # Primal, since a new column leaves the last basis feasible.
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    "simplex_iteration_limit": 10_000,
}


class Column(NamedTuple):
    beams: Beams
    rates: Floats
    shares: Floats | None = None
    """Of the uplink's budget, if a search may start from it."""
    is_extra: bool = False
    """Whether a mix may add any amount of it, as of an energy beam. It earns nothing, and leaves
    every user at least these `rates`."""


def energy_column(downlink: Downlink, beam: Complexes) -> Column:
    spared = np.full(len(downlink.channel), 0.0 if downlink.is_interfering else np.inf)
    return Column(Beams(0 * downlink.channel, beam[None]), spared, is_extra=True)


class Plan(NamedTuple):
    value: float
    """What the mix would earn if rates added up. It is -inf while there is an overdraft."""
    overdraft: float
    parts: list[tuple[float, Column]]
    tariff: Tariff
    columns: list[Column]
    """All that are known."""

    def mix(self, downlink: Downlink) -> Beams:
        """Beams as good as this sum of covariances, in which all constraints are linear."""
        scaled = [column.beams.times(x) for x, column in self.parts]
        energy = np.concatenate([beams.energy for beams in scaled])
        return downlink.from_covariances(np.array([beams.data for beams in scaled]), energy)

    @property
    def has_unlike_parts(self) -> bool:
        """If not, the rates of a mix add up nearly as its value supposes."""
        rates = [column.rates.tolist() for _, column in self.parts if not column.is_extra]
        return any(max(own) > 1.25 * min(own) for own in zip(*rates, strict=True))

    @property
    def starts(self) -> list[Floats]:
        """For a search: the uplink's shares in its largest parts."""
        parts = sorted(self.parts, key=lambda part: -part[0])
        return [column.shares for _, column in parts if column.shares is not None][:3]


class Mixer:
    def __init__(
        self, downlink: Downlink, most: Floats, known: list[Column], first: Priced
    ) -> None:
        """Rates count up to `most`. The `first` answer sets the program's units."""
        self._downlink, self._most = downlink, most
        power = min(max(first.best.power, downlink.radio_floor.max(initial=0)), 1)
        self._value, self._cost = first.value or 1.0, downlink.cost(power)
        self._columns, self._earned = list[Column](), list[float]()
        self.has_overdraft, self._entries = True, list[Floats]()
        budgets, collectors, free = (
            len(downlink.space.load),
            len(downlink.collector),
            highs.INFINITY,
        )
        lower = np.repeat([1, -free, 0], [1, budgets, collectors])
        self._program = highs.maximiser(lower, np.repeat([1, 0, free], [1, budgets, collectors]))
        highs.configure(self._program, **OPTIONS)
        self._rows = np.arange(len(lower), dtype=np.int32)
        self._program.addCol(-1.0, 0, free, budgets, self._rows[1:], -np.ones(budgets))
        for column in known:
            self.add(column)

    def add(self, column: Column) -> None:
        downlink, beams, earned = self._downlink, column.beams, 0.0
        radio = downlink.received(beams) / downlink.radio_floor
        if column.is_extra:
            scale = 1 / max(radio.max(), beams.power)
            column = column._replace(beams=(beams := beams.times(scale)))
            cost = downlink.power_cost * beams.power
            usage, radio = downlink.usage(beams), radio * scale
        else:
            earned = float(downlink.weight @ np.minimum(column.rates, self._most))
            earned /= self._value * self._cost
            if beams.odds is not None:
                users, own = downlink.splitters
                radio[own] -= 1 / beams.odds[users]
            cost = downlink.cost(beams.power)
            usage, radio = downlink.usage(beams) - 1, np.minimum(radio, PLENTY) - 1
        entries, rows = np.concatenate([[cost / self._cost], usage, radio]), self._rows
        worth = 0.0 if self.has_overdraft else earned
        self._program.addCol(worth, 0, highs.INFINITY, len(rows), rows, entries)
        if self._program.getNumCol() > 1 + len(self._columns):  # It refuses absurd entries.
            self._columns.append(column)
            self._earned.append(earned)
            self._entries.append(entries)

    def solve(self) -> Plan | None:
        """None unless HiGHS reports an optimum. No bound rests on this program."""
        program = self._program
        try:
            amounts, multipliers = highs.solve_linear(program)
        except SolverError:
            return None
        overdraft, used = amounts[0], np.flatnonzero(amounts[1:] > 0).tolist()
        parts = [(amounts[1 + i], self._columns[i]) for i in used]
        whole = sum(x for x, column in parts if not column.is_extra)
        if self.has_overdraft and overdraft <= 1e-7 * whole:
            self.has_overdraft = False
            program.changeColBounds(0, 0, max(overdraft, 0))
            every = np.arange(len(amounts), dtype=np.int32)
            program.changeColsCost(len(every), every, np.array([0, *self._earned]))
            return self.solve()
        if not (whole or self.has_overdraft):
            return None
        # Where power costs something, energy beams alone may have the least overdraft at first.
        parts = [(x / whole, column) for x, column in parts if whole]
        value = -np.inf if self.has_overdraft else program.getObjectiveValue() * self._value
        tariff = self._tariff(multipliers)
        return Plan(value, self.has_overdraft * overdraft, parts, tariff, self._columns)

    def nearest(self, centre: Tariff, worth: float, level: float, least: float) -> Tariff | None:
        """The tariff nearest to `centre` at which no column earns more than `level`, if any.

        The centre's budget has this `worth`, and each site's power keeps the price `least`. A price
        moves in proportion to its root, so that small ones move little.
        """
        downlink, space, entries = self._downlink, self._downlink.space, np.array(self._entries)
        level, worth = level / self._value, worth / self._value / self._cost
        start = worth * np.append(centre.budget, centre.radio * downlink.radio_floor)
        is_budget = np.arange(len(start)) < len(space.load)
        share = np.append(space.site_share, 0 * centre.radio)
        rows = entries[:, 1:] * np.where(is_budget, 1, -1)
        # The price of the power drawn is part of a tariff, but no multiplier of a budget's row.
        drawn = level * downlink.power_cost / self._cost * share
        unit = np.sqrt(start + 0.03 * worth / len(start))
        earned = np.array(self._earned) - level * entries[:, 0] - rows @ (start - drawn)
        lowest = np.maximum(least * worth * share, drawn)
        move = _shortest(np.vstack([rows * unit, np.diag(unit)]), np.append(earned, lowest - start))
        if move is None or not worth > 0:
            return None
        budget, radio = np.split(np.maximum(start + unit * move, lowest), [len(space.load)])
        return Tariff(budget, radio / downlink.radio_floor).normalised(downlink)

    def _tariff(self, multipliers: Floats) -> Tariff:
        downlink, space = self._downlink, self._downlink.space
        budget = np.maximum(multipliers[1 : 1 + len(space.load)], 0)
        per_power = max(multipliers[0] * downlink.power_cost / self._cost, 0) + 1e-200
        budget += per_power * space.site_share
        radio = np.maximum(-multipliers[1 + len(budget) :], 0) / downlink.radio_floor
        return Tariff(budget, np.minimum(radio, 1e6 * budget.sum())).normalised(downlink)


def _shortest(rows: Floats, sides: Floats) -> Floats | None:
    """The shortest x with rows x >= sides, by Lawson and Hanson's reduction to least squares."""
    from scipy.optimize import nnls

    system = np.vstack([rows.T, sides]) / np.maximum(np.linalg.norm(rows, axis=1), 1e-100)
    target = np.append(0 * rows[0], 1)
    try:
        rest = system @ nnls(system, target)[0] - target
    except RuntimeError:  # It has run out of iterations.
        return None
    return -rest[:-1] / rest[-1] if rest[-1] < -1e-9 else None
