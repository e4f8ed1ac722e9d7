"""The master problem: a mix of patterns on each subcarrier, under the budgets and the floors."""

import numpy as np

from swipt_pipeline.algorithms.certified.patterns import Catalogue, Patterns, Prices
from swipt_pipeline.algorithms.certified.quick_pricing import search_patterns
from swipt_pipeline.algorithms.steps import highs
from swipt_pipeline.arrays import Bools, Floats

SHORTFALL_PRICE = 2e3
"""Nats per whole floor missed. It keeps the program feasible, and caps the multipliers."""


class Master:
    """A linear program that grows by column generation.

    Rows: subcarriers, budgets, truncated rate floors, truncated harvest floors. Columns: one
    shortfall per floor, then the patterns. Its objective is rate - efficiency * drawn power.
    """

    def __init__(self, catalogue: Catalogue, efficiency: float) -> None:
        problem = catalogue.problem
        self.catalogue, self.efficiency = catalogue, efficiency
        self.tones, self.sites = problem.subcarriers, problem.sites
        self.rated = problem.users if problem.min_rate > 0 else 0
        self.floors = self.rated + catalogue.intake.shape[1]
        limited = self.tones + self.sites
        self.lower = np.concatenate([np.full(limited, -highs.INFINITY), np.ones(self.floors)])
        self.upper = np.concatenate([np.ones(limited), np.full(self.floors, highs.INFINITY)])
        self.model = highs.maximiser(self.lower, self.upper)
        # Primal simplex: new columns keep the basis feasible.
        highs.configure(self.model, presolve="off", simplex_strategy=4)
        shortfalls = np.eye(len(self.lower))[limited:]
        highs.add_columns(self.model, np.full(self.floors, -SHORTFALL_PRICE), 2.0, shortfalls)

        self.patterns = Patterns(
            np.zeros(0, np.int64),
            np.zeros((0, self.sites), np.int64),
            np.zeros((0, len(catalogue.site))),
        )
        self.entries = np.zeros((0, len(self.lower)))
        self.rate, self.drawn_w, self.weights = np.zeros(0), np.zeros(0), np.zeros(0)
        self.is_open = np.tile(catalogue.exists, (self.tones, 1, 1))
        self.worth_trying = catalogue.near.copy()
        self.settled = np.full((self.tones, self.sites), -2)
        """[subcarrier, site]: the users that a dive has fixed there, or -2."""
        self.duals = np.zeros(len(self.lower))
        self.duals[self.tones : limited] = self.tones / self.sites
        self.priced_at, self.shortfall = efficiency, 0.0

    @property
    def prices(self) -> Prices:
        budget, rate, harvest = np.split(
            self.duals[self.tones :], [self.sites, self.sites + self.rated]
        )
        per_nat = -rate / self.catalogue.floor if self.rated else [0] * self.catalogue.problem.users
        multipliers = (np.maximum(part, 0.0) for part in (budget, per_nat, -harvest))
        return Prices(self.priced_at, *multipliers)

    @property
    def sum_rate(self) -> float:
        """Of the last solution, in nats."""
        return float(self.weights @ self.rate[: len(self.weights)])

    @property
    def objective(self) -> float:
        """Of the last solution, in the problem's own unit."""
        is_ratio = self.catalogue.problem.ratio.per_sent_watt > 0
        return float((self.efficiency if is_ratio else self.sum_rate) / np.log(2))

    @property
    def scale(self) -> float:
        """The size of the objective, for relative tolerances."""
        return max(self.sum_rate, SHORTFALL_PRICE * self.shortfall)

    def reduced_costs(self) -> Floats:
        return self.rate - self.priced_at * self.drawn_w - self.entries @ self.duals

    def add(self, patterns: Patterns) -> None:
        catalogue, rows = self.catalogue, np.arange(len(patterns.tone))[:, None]
        rate, drawn_w = catalogue.rates(patterns), catalogue.drawn_w(patterns)
        served = np.zeros((len(rows), self.rated))
        if self.rated:
            np.add.at(
                served, (rows, catalogue.users(patterns)), np.minimum(rate / catalogue.floor, 1)
            )
        collected = patterns.x[:, self.sites :] * catalogue.intake[patterns.tone]
        place = patterns.tone[:, None] == np.arange(self.tones)
        entries = np.hstack([place, catalogue.sent(patterns), served, np.minimum(collected, 1)])
        highs.add_columns(
            self.model, rate.sum(1) - self.efficiency * drawn_w, highs.INFINITY, entries
        )
        row, site = np.nonzero(patterns.option >= 0)
        self.worth_trying[patterns.tone[row], site, patterns.option[row, site]] = True
        self.patterns += patterns
        self.entries = np.vstack([self.entries, entries])
        self.rate = np.append(self.rate, rate.sum(1))
        self.drawn_w = np.append(self.drawn_w, drawn_w)

    def solve(self) -> None:
        """Solve at the present price of power, then move that price one Dinkelbach step on."""
        if self.efficiency != self.priced_at:
            values = self.rate - self.efficiency * self.drawn_w
            highs.checked(self.model.changeColsCost(len(values), self._pattern_columns(), values))
        amounts, self.duals = highs.solve_linear(self.model)
        self.shortfall, self.weights = amounts[: self.floors].sum(), amounts[self.floors :]
        self.priced_at = self.efficiency
        ratio = self.catalogue.problem.ratio
        if ratio.per_sent_watt:
            self.efficiency = self.sum_rate / (ratio.fixed + float(self.weights @ self.drawn_w))

    def search(self, prices: Prices) -> tuple[Patterns, Floats]:
        """Locally best patterns and their values, climbing from the patterns in use, from each
        site alone, and from all sites together."""
        pricing = self.catalogue.pricing(prices, self.is_open & self.worth_trying)
        used = self.patterns[np.flatnonzero(self.weights > 1e-6)]
        free = np.flatnonzero(self.settled[:, 0] == -2)
        active = np.vstack([np.eye(self.sites), np.ones(self.sites)])[:, self.catalogue.site]
        alone = np.minimum(pricing.cap, 1 / np.maximum(pricing.cost, 1e-9))
        tone = np.append(used.tone, np.repeat(free, len(active)))
        x = np.vstack([used.x, (alone[free, None] * active).reshape(-1, used.x.shape[1])])
        values, option = search_patterns(*pricing, tone, x)
        return Patterns(tone, option, x), values

    def generate(self, rounds: int, tolerance: float) -> None:
        """Add patterns that the multipliers favour, until they promise less than `tolerance`."""
        self.solve()
        for _ in range(rounds):
            found, values = self.search(self.prices)
            promise = (values - self.duals[found.tone]) * self._admits(found)
            best = np.zeros(self.tones)
            np.maximum.at(best, found.tone, promise)
            moving = abs(self.efficiency - self.priced_at) > 10 * tolerance * self.efficiency
            if best.sum() <= tolerance * self.scale and not moving:
                return
            _, distinct = np.unique(np.round(promise, 4) + 1j * found.tone, return_index=True)
            self.add(found[distinct[promise[distinct] > 0]])
            self.solve()

    def restrict(self) -> None:
        """Bar the patterns that `is_open` and `settled` now rule out."""
        upper = np.where(self._admits(self.patterns), highs.INFINITY, 0.0)
        columns, lower = self._pattern_columns(), np.zeros(len(upper))
        highs.checked(self.model.changeColsBounds(len(upper), columns, lower, upper))

    def release(self) -> None:
        """Undo every restriction."""
        self.is_open[:], self.settled[:] = self.catalogue.exists, -2
        self.restrict()

    def _admits(self, patterns: Patterns) -> Bools:
        is_open = self.is_open[patterns.tone[:, None], self.catalogue.sites, patterns.option]
        settled = self.settled[patterns.tone]
        fits = (settled == -2) | (settled == self.catalogue.users(patterns))
        return ((is_open | (patterns.option < 0)) & fits).all(1)

    def _pattern_columns(self) -> np.ndarray:
        return np.arange(self.floors, self.floors + len(self.rate), dtype=np.int32)
