"""The master problem of column generation: a convex combination, or mix, of patterns on each
subcarrier, under the power budgets and the QoS constraints."""

import numpy as np

from swipt_pipeline.core import Bools, Floats, highs

from .patterns import Catalogue, Patterns, Prices
from .pricing.coordinate_ascent import new_ascent, search_patterns
from .rate_rows import RateRows, Staircase

SHORTFALL_PRICE = 2e3
"""Nats per unit that a QoS row lacks. It keeps the program feasible, and caps the multipliers."""
KEPT = 20
"""Patterns per subcarrier that one master hands to the next."""
MAX_CUTS = 4
DEEP = 0.1
"""A cut is added once the mix violates it by this much, summed over the users."""


class Master:
    """A linear program that grows by column generation.

    Rows: subcarriers, budgets, the `RateRows`, and truncated minimum harvests. Columns: a shortfall
    for each QoS row, then the patterns. Its objective is rate - efficiency * drawn power, with each
    rate in nats and under its relative weight.
    """

    def __init__(
        self, catalogue: Catalogue, efficiency: float, cuts: tuple[Staircase, ...] = ()
    ) -> None:
        problem = catalogue.problem
        self.catalogue, self.efficiency = catalogue, efficiency
        self.tones, self.sites = problem.subcarriers, problem.sites
        self.rate_rows = RateRows(catalogue.min_rate, problem.each.relative_weight, cuts)
        self.qos_rows = self.rate_rows.count + catalogue.harvest_rows
        limited = self.tones + self.sites
        self.lower = np.concatenate([np.full(limited, -highs.INFINITY), np.ones(self.qos_rows)])
        self.upper = np.concatenate([np.ones(limited), np.full(self.qos_rows, highs.INFINITY)])
        self.model = highs.maximiser(self.lower, self.upper)
        # Primal simplex: new columns keep the basis feasible.
        highs.configure(self.model, presolve="off", simplex_strategy=4)
        shortfalls = np.eye(len(self.lower))[limited:]
        highs.add_columns(self.model, np.full(self.qos_rows, -SHORTFALL_PRICE), 2.0, shortfalls)

        self.patterns = catalogue.no_patterns()
        self.entries = np.zeros((0, len(self.lower)))
        self.rate, self.drawn_w, self.weights = np.zeros(0), np.zeros(0), np.zeros(0)
        self.is_open = catalogue.allowed.copy()
        self.is_candidate = catalogue.near.copy()
        self.settled = np.full((self.tones, self.sites), -2)
        """[subcarrier, site]: the users that a dive has fixed there, or -2."""
        self.duals = np.zeros(len(self.lower))
        self.duals[self.tones : limited] = self.tones / self.sites
        self.priced_at, self.shortfall = efficiency, 0.0
        self.ascent = new_ascent(len(catalogue.site), self.sites)

    @property
    def prices(self) -> Prices:
        limited = self.tones + self.sites
        budget, qos_rows = self.duals[self.tones : limited], -self.duals[limited:]
        rate, harvest = qos_rows[: self.rate_rows.count], qos_rows[self.rate_rows.count :]
        return Prices(self.priced_at, *(np.maximum(part, 0.0) for part in (budget, rate, harvest)))

    @property
    def sum_rate(self) -> float:
        """The sum rate of the last solution, in nats."""
        return float(self.weights @ self.rate[: len(self.weights)])

    @property
    def objective(self) -> float:
        """The objective of the last solution, in the problem's own unit."""
        problem = self.catalogue.problem
        in_nats = self.efficiency if problem.ratio.per_sent_watt else self.sum_rate
        return float(in_nats / np.log(2) * problem.each.weight_unit)

    @property
    def scale(self) -> float:
        """The size of the objective, for relative tolerances."""
        return max(self.sum_rate, SHORTFALL_PRICE * self.shortfall)

    @property
    def is_feasible(self) -> bool:
        return bool(self.shortfall < 1e-6)

    def reduced_costs(self) -> Floats:
        return self.rate - self.priced_at * self.drawn_w - self.entries @ self.duals

    def add(self, patterns: Patterns) -> None:
        catalogue = self.catalogue
        rate, drawn_w = catalogue.rates(patterns), catalogue.drawn_w(patterns)
        users = catalogue.users(patterns)
        served = self.rate_rows.entries(users, rate)
        earned = (self.rate_rows.weight[users] * rate).sum(1)
        place = patterns.tone[:, None] == np.arange(self.tones)
        sent, harvest_entries = catalogue.sent(patterns), catalogue.harvest_entries(patterns)
        entries = np.hstack([place, sent, served, harvest_entries])
        highs.add_columns(self.model, earned - self.efficiency * drawn_w, highs.INFINITY, entries)
        row, site = np.nonzero(patterns.option >= 0)
        self.is_candidate[patterns.tone[row], site, patterns.option[row, site]] = True
        self.patterns += patterns
        self.entries = np.vstack([self.entries, entries])
        self.rate = np.append(self.rate, earned)
        self.drawn_w = np.append(self.drawn_w, drawn_w)

    def solve(self) -> None:
        """Solve at the present price of power, then move that price one Dinkelbach step on."""
        if self.efficiency != self.priced_at:
            values = self.rate - self.efficiency * self.drawn_w
            highs.checked(self.model.changeColsCost(len(values), self._pattern_columns(), values))
        amounts, self.duals = highs.solve_linear(self.model)
        self.shortfall, self.weights = amounts[: self.qos_rows].sum(), amounts[self.qos_rows :]
        self.priced_at = self.efficiency
        ratio = self.catalogue.problem.ratio
        if ratio.per_sent_watt:
            self.efficiency = self.sum_rate / (ratio.fixed + float(self.weights @ self.drawn_w))

    def search(self, prices: Prices) -> tuple[Patterns, Floats]:
        """Locally best patterns and their values. It ascends from the patterns in use, from the
        heaviest with each BS switched on or off, from each BS alone, and from all together."""
        data = self.catalogue.pricing_data(prices, self.rate_rows, self.is_open & self.is_candidate)
        heaviest = np.argsort(-self.weights, kind="stable")
        used = self.patterns[heaviest[: np.count_nonzero(self.weights > 1e-6)]]
        is_free, streams = self.settled[:, 0] == -2, len(data.site)
        each = np.eye(self.sites, streams)
        fresh = np.vstack([each, each.sum(0)]) / np.maximum(data.cost, 1)
        free = np.flatnonzero(is_free)
        near = used[np.flatnonzero(is_free[used.tone])[: 2 * self.tones]]
        level = near.x[:, : self.sites].max(1)[:, None, None]
        flipped = np.where(each > 0, level * (near.x[:, None] == 0), near.x[:, None])
        tone = np.concatenate([used.tone, near.tone.repeat(self.sites), free.repeat(len(fresh))])
        x = np.vstack([used.x, flipped.reshape(-1, streams), np.tile(fresh, (len(free), 1))])

        order = np.argsort(tone, kind="stable")
        found = Patterns(tone[order], np.empty((len(tone), self.sites), np.int64), x[order])
        values = np.empty(len(tone))
        search_patterns(data, self.ascent, found.tone, found.x, found.option, values)
        return found, values

    def best_values(self, prices: Prices) -> Floats:
        """[subcarrier]: the highest value that the search finds."""
        found, values = self.search(prices)
        best = np.zeros(self.tones)
        np.maximum.at(best, found.tone, values)
        return best

    def generate(self, rounds: int, tolerance: float) -> None:
        """Add patterns that the multipliers favour, until they promise less than `tolerance`."""
        self.solve()
        for _ in range(rounds):
            found, values = self.search(self.prices)
            reduced_cost = (values - self.duals[found.tone]) * self._admits(found)
            best = np.zeros(self.tones)
            np.maximum.at(best, found.tone, reduced_cost)
            moving = abs(self.efficiency - self.priced_at) > 10 * tolerance * self.efficiency
            if best.sum() <= tolerance * self.scale and not moving:
                return
            _, distinct = np.unique(np.round(reduced_cost, 4) + 1j * found.tone, return_index=True)
            self.add(found[distinct[reduced_cost[distinct] > 0]])
            self.solve()

    def links(self) -> tuple[Patterns, Floats, Floats]:
        """The patterns in use, and each link's weight and rate, both [pattern, site]."""
        used = np.flatnonzero(self.weights > 1e-6)
        patterns = self.patterns[used]
        weight = self.weights[used, None] * (patterns.option >= 0)
        return patterns, weight, self.catalogue.rates(patterns)

    def carried(self) -> Floats:
        """[subcarrier, site, user]: the mix's rates. A link counts a little even without one."""
        patterns, weight, rate = self.links()
        carried = np.zeros((self.tones, self.sites, self.catalogue.problem.users))
        slot = (patterns.tone[:, None], self.catalogue.sites, self.catalogue.users(patterns))
        np.add.at(carried, slot, weight * (rate + 1e-3 * self.sum_rate / self.tones))
        return carried

    def next_cut(self) -> Staircase | None:
        """A rounding cut that the mix clearly violates."""
        if not self.rate_rows.count or len(self.rate_rows.stairs) > MAX_CUTS:
            return None
        patterns, weight, rate = self.links()
        is_link = patterns.option >= 0
        user = self.catalogue.users(patterns)[is_link]
        return self.rate_rows.deepest_cut(user, rate[is_link], weight[is_link], DEEP)

    def moved_to(self, catalogue: Catalogue, *cuts: Staircase) -> "Master":
        """A new master, with these cuts too, and the patterns of best reduced cost."""
        master = Master(catalogue, self.efficiency, (*self.rate_rows.stairs[1:], *cuts))
        order = np.argsort(-self.reduced_costs(), kind="stable")
        promising = self.patterns[order[: KEPT * self.tones]]
        master.add(promising[master._admits(promising)])
        master.is_candidate |= self.is_candidate
        return master

    def restrict(self) -> None:
        """Bar the patterns that `is_open` and `settled` now rule out."""
        upper = np.where(self._admits(self.patterns), highs.INFINITY, 0.0)
        columns, lower = self._pattern_columns(), np.zeros(len(upper))
        highs.checked(self.model.changeColsBounds(len(upper), columns, lower, upper))

    def release(self) -> None:
        """Undo every restriction."""
        self.is_open[:], self.settled[:] = self.catalogue.allowed, -2
        self.restrict()

    def _admits(self, patterns: Patterns) -> Bools:
        is_open = self.is_open[patterns.tone[:, None], self.catalogue.sites, patterns.option]
        settled = self.settled[patterns.tone]
        fits = (settled == -2) | (settled == self.catalogue.users(patterns))
        return ((is_open | (patterns.option < 0)) & fits).all(1)

    def _pattern_columns(self) -> np.ndarray:
        return np.arange(self.qos_rows, self.qos_rows + len(self.rate), dtype=np.int32)
