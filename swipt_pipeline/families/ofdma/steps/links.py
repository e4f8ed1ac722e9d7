"""An iterate's powers as the variables of the convex subproblem, and the MM surrogate there."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Backend, Floats, Ints, helper, jit

from ..convex import solve_with
from ..convex.subproblem import Subproblem
from ..problems import Efficiency, Ratio
from .extrapolation import ExactModel, extrapolate
from .iterate import (
    Iterate,
    at_full_power,
    harvester_eh_gain,
    harvester_sites,
    relative_to_minimum,
    user_minimum_w,
)

SHORTFALL_PRICE = 1e4
"""Nats of objective per nat, or per whole minimum harvest, that is missing."""
RESOLUTION = 1e-3
"""A power counts as off if it is under this share of all that it is measured against."""


class Links:
    """The links of each subcarrier, with one power each, followed by the energy signals.

    Powers x[variable, subcarrier] are shares of a BS's budget, gains are over the noise, and rates
    are in nats. The objective is `unit` * earned / spent, where earned is of order one or more.

    In one cell without energy signals nothing interferes. The subproblem then has the links side by
    side, each as a subcarrier of its own, and its size is linear in the users.
    """

    def __init__(self, iterate: Iterate, ratio: Ratio, site: Ints, user: Ints) -> None:
        """Link l belongs to BS[l], and serves user[l, subcarrier], or nobody if that is -1."""
        problem = iterate.problem
        self.iterate, self.user, self.count = iterate, user, len(site)
        energy_gain = harvester_eh_gain(problem)
        signals = len(energy_gain)
        self.site = np.concatenate([site, harvester_sites(problem)])
        each = problem.each
        self.p_max_w = each.p_max_w[self.site, None]

        decoded, harvested = problem.link_gains(iterate.harvesting, iterate.split)
        own, tone, live = site[:, None], np.arange(problem.subcarriers), user >= 0
        receiver = (tone, user, iterate.antenna[own, tone, user])
        snr = at_full_power(problem, decoded)
        # Links of one BS do not disturb each other: (4.22) and (5.21) sum over other BSs only.
        sends = np.vstack([live, np.ones((signals, len(tone)), bool)])
        self.signal = snr[(own, *receiver)] * live
        self._is_side_by_side = problem.sites == 1 and not signals
        if self._is_side_by_side:
            self.cross = np.zeros((1, 1, live.size))
        else:
            disturbs = (own != self.site)[..., None] & live[:, None] & sends
            from_all = snr[(slice(None), *receiver)][self.site].swapaxes(0, 1)
            self.cross = np.ascontiguousarray(from_all * disturbs)
        self.gain, diagonal = self.cross.copy(), np.arange(len(self.cross))
        self.gain[diagonal, diagonal] = self.laid_out(self.signal)

        harvest_w = np.zeros(sends.shape)
        harvest_w[: self.count] = harvested[(own, *receiver)] * live * self.p_max_w[: self.count]
        self.ratio, self.harvest_w = ratio, harvest_w
        self.rate_weight = self.laid_out(ratio.per_bit * each.relative_weight[user])
        self.unit = each.weight_unit / np.log(2) if ratio.per_bit else float(harvest_w.max()) or 1.0
        self.earning = ratio.per_harvested_watt * harvest_w / self.unit
        credited_w, self.fixed = harvest_w, ratio.fixed
        if iterate.tangent:
            credited_w = harvest_w * iterate.tangent.slope[user]
            self.fixed -= ratio.credit * iterate.tangent.offset_w
        self.spending = ratio.per_sent_watt * self.p_max_w - ratio.credit * credited_w
        self.base_price = ~sends - self.earning  # The charge keeps unused variables at zero.

        min_rate, minimum_w = each.min_rate[each.min_rate > 0], user_minimum_w(problem)
        rated, self.rate_row = len(min_rate), _row_of(each.min_rate, 0)[user]
        self.eh_row, self.eh_gain = np.full(sends.shape, -1), np.zeros(sends.shape)
        self.eh_row[self.count :] = rated + np.arange(signals)[:, None]
        self.eh_gain[self.count :] = energy_gain
        if fed := np.count_nonzero(minimum_w):
            self.eh_row = _row_of(minimum_w, rated)[user]
            self.eh_gain = relative_to_minimum(harvest_w, minimum_w[user])
        self.minimum = np.concatenate([min_rate * np.log(2), np.ones(signals + fed)])
        self.duals = np.zeros(len(self.minimum) + problem.sites)
        rate_row, eh_row, eh_gain = map(self.laid_out, (self.rate_row, self.eh_row, self.eh_gain))
        signal, earning, spending = map(self.laid_out, (self.signal, self.earning, self.spending))
        self._prices = (self.laid_out(self.base_price), spending)
        self._rows = (rate_row, eh_row, eh_gain, self.minimum, self.rate_weight)
        self._terms = (self.cross, signal, earning, spending, *self._rows)

    def laid_out(self, array: np.ndarray) -> np.ndarray:
        """From [link or variable, subcarrier] to the subproblem's shape."""
        return array.reshape(1, -1) if self._is_side_by_side else array

    def solve(self, backend: Backend, subproblem: Subproblem, start: Floats) -> Floats:
        return solve_with(backend, subproblem, self.laid_out(start), self.duals).reshape(
            start.shape
        )

    def variables(self, power_w: Floats) -> Floats:
        """x, from data powers [link, subcarrier] and the iterate's energy signals."""
        stacked = np.vstack([power_w * (self.user >= 0), self.iterate.energy_w.T])
        return np.ascontiguousarray(stacked / self.p_max_w)

    def to_iterate(self, x: Floats) -> Iterate:
        """The iterate that x describes, once each BS has one link per subcarrier."""
        iterate = self.iterate
        watts = x * self.p_max_w
        user, power = np.full_like(iterate.user, -1), np.zeros_like(iterate.power_w)
        link, tone = np.nonzero((x[: self.count] > 0) & (self.user >= 0))
        user[self.site[link], tone] = self.user[link, tone]
        power[self.site[link], tone] = watts[link, tone]
        return replace(iterate, user=user, power_w=power, energy_w=watts[self.count :].T)

    def evaluate(self, x: Floats) -> tuple[float, float, float]:
        """The true objective's numerator and denominator at x, and the total QoS shortfall."""
        earned, spent, shortfall = _evaluate(*self._terms, self.laid_out(x))
        spent, problem = self.fixed + spent, self.iterate.problem
        if spent <= 0 and isinstance(problem, Efficiency):
            # With normalised gains, a start beyond the budget can harvest all that it draws.
            spent = problem.least_drawn_w
        return earned, spent, shortfall

    def objective(self, x: Floats, earned: float, spent: float) -> float:
        """The true objective, for the trace. With a rectifier, the steps optimise a linear one."""
        problem = self.iterate.problem
        if problem.rectifier is None:
            return self.unit * earned / spent
        linear_w = (self.harvest_w * x)[: self.count].ravel()
        by_user = np.bincount(np.maximum(self.user, 0).ravel(), linear_w)
        stored_w = problem.stored_w(by_user / (problem.harvest_efficiency or 1)).sum()
        sum_rate = self.unit * earned if self.ratio.per_bit else 0.0
        return self.ratio.value(sum_rate, float((self.p_max_w * x).sum()), float(stored_w))

    def surrogate(self, x: Floats, efficiency: float) -> Subproblem:
        """The concave lower bound of earned - efficiency * spent that touches it at x: (4.23)."""
        x = self.laid_out(x)
        slope, offset, price = _linearise(self.cross, *self._prices, efficiency, x)
        terms = (self.gain, slope, offset, price, self.site[: len(x)])
        return Subproblem(*terms, *self._rows, SHORTFALL_PRICE)

    def ahead(self, subproblem: Subproblem, before: Floats, after: Floats) -> Floats:
        """Where to linearise next, after solving `subproblem` took x from `before` to `after`.
        Each BS has one link per subcarrier."""
        powers = (self.gain, self.cross, self.signal, subproblem.price, self.site)
        return _ahead(*powers, *self._rows, self.duals, before, after)

    def resolution(self, x: Floats) -> Floats:
        """[variable, subcarrier]: the power under which it affects no SINR, harvest or budget.

        Where the optimum is zero, an interior-point method leaves a trace whose size is the back
        end's own. Whatever compares powers by their ratio must read this level in its place.
        """
        eh_gain = self.laid_out(self.eh_gain)
        return _resolution(self.gain, self.cross, eh_gain, self.laid_out(x)).reshape(x.shape)

    def rounded(self, x: Floats) -> Floats:
        """Give all of a BS's data power on a subcarrier to the link that gains most there."""
        weight = self.rate_weight.reshape(self.signal.shape)
        return _round(self.cross, self.signal, self.earning, weight, self.site, self.user, x)


def _row_of(minimum: Floats, first: int) -> Ints:
    """[user, and last for nobody]: the QoS row of its minimum, from `first` on, or -1."""
    row, users = np.full(len(minimum) + 1, -1), np.flatnonzero(minimum)
    row[users] = np.arange(first, first + len(users))
    return row


@helper
def _interference(cross: Floats, x: Floats) -> Floats:
    links, variables, tones = cross.shape
    total = np.zeros((links, tones))
    for k in range(links):
        for v in range(variables):
            for n in range(tones):
                total[k, n] += cross[k, v, n] * x[v, n]
    return total


@jit
def _resolution(gain: Floats, cross: Floats, eh_gain: Floats, x: Floats) -> Floats:
    links, variables, tones = cross.shape
    interference, least = _interference(cross, x), np.empty(x.shape)
    for v in range(variables):
        for n in range(tones):
            effect = 1 + eh_gain[v, n]
            for k in range(links):
                effect += gain[k, v, n] / (1 + interference[k, n])
            least[v, n] = RESOLUTION / effect
    return least


@jit
def _ahead(
    gain: Floats,
    cross: Floats,
    signal: Floats,
    price: Floats,
    site: Ints,
    rate_row: Ints,
    eh_row: Ints,
    eh_gain: Floats,
    minimum: Floats,
    rate_weight: Floats,
    duals: Floats,
    before: Floats,
    after: Floats,
) -> Floats:
    """Most arguments are an `ExactModel`, unpacked because Numba is slow to type a tuple."""
    start = _resolution(gain, cross, eh_gain, after)
    for v in range(len(start)):
        for n in range(start.shape[1]):
            is_off = after[v, n] < start[v, n]  # Then it stays off.
            start[v, n] = after[v, n] if is_off else max(before[v, n], start[v, n])
    rows = (rate_row, eh_row, eh_gain, minimum)
    return extrapolate(
        ExactModel(cross, signal, price, site, *rows, rate_weight, duals), start, after
    )


@jit
def _linearise(
    cross: Floats, base_price: Floats, spending: Floats, efficiency: float, x: Floats
) -> tuple[Floats, Floats, Floats]:
    links, variables, tones = cross.shape
    interference = _interference(cross, x)
    slope, offset, price = np.empty(cross.shape), np.empty((links, tones)), np.empty(x.shape)
    for k in range(links):
        for n in range(tones):
            level = interference[k, n]
            offset[k, n] = level / (1 + level) - np.log1p(level)
            interference[k, n] = 1 / (1 + level)
        for v in range(variables):
            for n in range(tones):
                slope[k, v, n] = cross[k, v, n] * interference[k, n]
    for v in range(variables):
        for n in range(tones):
            price[v, n] = base_price[v, n] + efficiency * spending[v, n]
    return slope, offset, price


@jit
def _evaluate(
    cross: Floats,
    signal: Floats,
    earning: Floats,
    spending: Floats,
    rate_row: Ints,
    eh_row: Ints,
    eh_gain: Floats,
    minimum: Floats,
    rate_weight: Floats,
    x: Floats,
) -> tuple[float, float, float]:
    links, variables, tones = cross.shape
    interference = _interference(cross, x)
    reached = np.zeros(len(minimum) + 1)
    earned, spent, shortfall = 0.0, 0.0, 0.0
    for n in range(tones):
        for k in range(links):
            rate = np.log1p(signal[k, n] * x[k, n] / (1 + interference[k, n]))
            earned += rate_weight[k, n] * rate
            reached[rate_row[k, n]] += rate
        for v in range(variables):
            earned += earning[v, n] * x[v, n]
            spent += spending[v, n] * x[v, n]
            reached[eh_row[v, n]] += eh_gain[v, n] * x[v, n]
    for r in range(len(minimum)):
        # A tenth of the audit's tolerance is forgiven, so that solver noise is not a shortfall.
        shortfall += max(minimum[r] * (1 - 1e-7) - reached[r], 0.0)
    return earned, spent, shortfall


@jit
def _round(
    cross: Floats,
    signal: Floats,
    earning: Floats,
    weight: Floats,
    site: Ints,
    user: Ints,
    x: Floats,
) -> Floats:
    links, tones = signal.shape
    interference = _interference(cross, x.reshape(cross.shape[1:])).reshape(links, tones)
    rounded = x.copy()
    for n in range(tones):
        for k in range(links):
            rounded[k, n] = 0.0
        for j in range(site.max() + 1):
            winner, best, total = -1, (-1.0, -1.0, -1.0), 0.0
            for k in range(links):
                if site[k] == j and user[k, n] >= 0:
                    total += x[k, n]
                    # Harvest decides where it is what counts; elsewhere the weighted rate.
                    harvest = earning[k, n] * x[k, n] if earning[k, n] * x[k, n] > 1e-3 else 0.0
                    sinr = signal[k, n] * x[k, n] / (1 + interference[k, n])
                    claim = (harvest, weight[k, n] * np.log1p(sinr), sinr)
                    if claim > best:
                        winner, best = k, claim
            if winner >= 0:
                rounded[winner, n] = total
    return rounded
