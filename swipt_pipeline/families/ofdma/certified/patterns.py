"""A pattern is what all base stations (BSs) do on one subcarrier: a column of the master."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import TOLERANCE, Bools, Floats, Ints, Records

from ..problems import Efficiency, Problem
from ..steps.iterate import (
    Iterate,
    at_full_power,
    harvester_eh_gain,
    harvester_sites,
    relative_to_minimum,
    user_minimum_w,
)
from .pricing.problem import OPTION, Pricing, PricingData, best_options
from .rate_rows import RateRows

NEAR = 0.1
"""The coordinate ascent tries a BS only for users whose gain from it is this share of their
best."""
FAINTEST = 1e-30
"""No gain over the noise is taken as less, so that each has a logarithm."""


class Prices(NamedTuple):
    """Lagrange multipliers, none negative, in nats."""

    efficiency: float  # eta, per watt drawn.
    budget: Floats  # lambda [site], per whole budget.
    rate: Floats  # y [row of `RateRows`].
    harvest: Floats  # tau [harvester or user], per whole minimum harvest.


@dataclass(frozen=True)
class Patterns:
    """Several patterns, one to a row."""

    tone: Ints
    """[pattern]: its subcarrier."""
    option: Ints
    """[pattern, site], or -1."""
    x: Floats
    """[pattern, stream]: the powers, as shares of the BS's budget."""

    def __getitem__(self, rows: Bools | Ints) -> "Patterns":
        return Patterns(self.tone[rows], self.option[rows], self.x[rows])

    def __add__(self, more: "Patterns") -> "Patterns":
        parts = zip((self.tone, self.option, self.x), (more.tone, more.option, more.x), strict=True)
        return Patterns(*(np.concatenate(pair) for pair in parts))


class Catalogue:
    """Each BS's options in one problem, and the translation between patterns and iterates."""

    def __init__(
        self, problem: Problem, allowed: Bools | None = None, split_limits: Floats | None = None
    ) -> None:
        """A branch narrows the options [subcarrier, site, option] and the ratios [end, user]."""
        self.problem = problem
        sites, antennas = problem.sites, problem.antennas
        most_users = int(problem.may_serve.sum(1).max())
        members = np.argsort(~problem.may_serve, axis=1, kind="stable")[:, :most_users]
        self.user = np.repeat(members, antennas, axis=1)
        self.antenna = np.tile(np.arange(antennas), (sites, most_users))
        self.sites = np.arange(sites)
        exists = problem.may_serve[self.sites[:, None], self.user]
        self.allowed = np.tile(exists, (problem.subcarriers, 1, 1)) if allowed is None else allowed

        # A range of splitting ratios is bounded by decoding at one end and harvesting at the other.
        if split_limits is None:
            ends = problem.split_limits if isinstance(problem, Efficiency) else (0.0, 0.0)
            split_limits = np.tile(np.array(ends)[:, None], problem.users)
        low, high = self.split_limits = split_limits
        decoded, harvested = problem.link_gains(None, low)
        self.split = low if (low < high).any() else None
        if self.split is not None:
            harvested = problem.link_gains(None, high)[1]
        snr = np.moveaxis(at_full_power(problem, decoded), 0, 3)
        self.gain = np.maximum(snr.reshape(problem.subcarriers, -1, sites), FAINTEST, order="C")
        """[subcarrier, receiver, site]. A receiver is a user with one of its antennas."""
        self.log_gain = np.log(self.gain)
        self.receiver = self.user * antennas + self.antenna
        p_max_w = problem.each.p_max_w
        budget = problem.may_serve * (p_max_w / p_max_w.max())[:, None]
        strength = problem.gain.max(3) * budget[:, None]
        near = strength >= NEAR * strength.max(0)
        self.near = np.moveaxis(near[self.sites[:, None], :, self.user], 2, 0)
        own = harvested[self.sites[:, None], :, self.user, self.antenna] * p_max_w[:, None, None]
        self.harvest_w = np.ascontiguousarray(np.moveaxis(own, 2, 0))

        # The QoS constraints are the loosest that the audit accepts.
        self.min_rate = problem.each.min_rate * np.log(2) * (1 - TOLERANCE)
        self.eh_gain = np.ascontiguousarray(harvester_eh_gain(problem).T) / (1 - TOLERANCE)
        self.site = np.concatenate([self.sites, harvester_sites(problem)])
        self.p_max_w = p_max_w[self.site]
        """[stream]: the budget of the BS that sends it."""
        minimum_w = user_minimum_w(problem) * (1 - TOLERANCE)
        self.fed = np.flatnonzero(minimum_w)
        """The users that have a minimum harvest."""
        self.harvest_rows = self.eh_gain.shape[1] + len(self.fed)
        self.user_eh_gain = relative_to_minimum(self.harvest_w, minimum_w[self.user])
        self.options = self._options()

    def _options(self) -> Records:
        options = np.empty(self.harvest_w.shape, OPTION)
        options["number"], options["receiver"] = np.arange(self.user.shape[1]), self.receiver
        options["user"], options["eh_gain"], options["eh_price"] = self.user, self.user_eh_gain, 0.0
        # Where harvest is negligible beside the power drawn, every option is credited with the best
        # one's. That loosens the bound by as little, and lets SINR alone rule options out.
        best = self.harvest_w.max(2, keepdims=True)
        p_max_w = self.p_max_w[self.sites, None]
        is_negligible = best < 1e-3 * self.problem.ratio.per_sent_watt * p_max_w
        options["eh_value"] = np.where(is_negligible, best, self.harvest_w)
        strength = self.log_gain[:, self.receiver, self.sites[:, None]]
        order = np.argsort(-strength, axis=2, kind="stable")
        return np.ascontiguousarray(np.take_along_axis(options, order, 2))

    def pricing_data(self, prices: Prices, rows: RateRows, is_open: Bools) -> PricingData:
        """`is_open` [subcarrier, site, option] says which options may be used."""
        ratio = self.problem.ratio
        drawn = prices.efficiency * ratio.per_sent_watt * self.p_max_w
        eh_price = prices.harvest
        if len(self.fed):
            eh_price = np.bincount(self.fed, eh_price, self.problem.users).astype(np.float64)
        return PricingData(
            gain=self.gain,
            log_gain=self.log_gain,
            option=self.options,
            is_open=is_open,
            energy_gain=self.eh_gain,
            site=self.site,
            cost=drawn + prices.budget[self.site],
            eh_price=eh_price,
            knot=rows.knot,
            credit=rows.credit(prices.rate),
            per_harvested_watt=float(prices.efficiency * ratio.credit),
            cap=1 + TOLERANCE,
        )

    def no_patterns(self) -> Patterns:
        none = np.zeros((0, len(self.sites)), np.int64)
        return Patterns(none[:, 0], none, np.zeros((0, len(self.site))))

    def users(self, patterns: Patterns) -> Ints:
        """[pattern, site]: the user that each BS serves, or -1."""
        return np.where(patterns.option >= 0, self.user[self.sites, patterns.option], -1)

    def sent(self, patterns: Patterns) -> Floats:
        """[pattern, site]: all that each BS sends, as a share of its budget."""
        return patterns.x @ (self.site[:, None] == self.sites)

    def rates(self, patterns: Patterns) -> Floats:
        """[pattern, site], in nats."""
        gain = self.gain[patterns.tone[:, None], self.receiver[self.sites, patterns.option]]
        heard = gain * self.sent(patterns)[:, None] * (1 - np.eye(len(self.sites)))
        signal = gain[:, self.sites, self.sites] * patterns.x[:, self.sites]
        return np.log1p(signal / (1 + heard.sum(2))) * (patterns.option >= 0)

    def harvest_entries(self, patterns: Patterns) -> Floats:
        """[pattern, harvest row]: the share of each minimum harvest that it meets, at most 1."""
        if not len(self.fed):
            return np.minimum(patterns.x[:, len(self.sites) :] * self.eh_gain[patterns.tone], 1)
        eh_gain = self.user_eh_gain[patterns.tone[:, None], self.sites, patterns.option]
        share = np.minimum(eh_gain * patterns.x, 1)[..., None]
        return (share * (self.users(patterns)[..., None] == self.fed)).sum(1)

    def drawn_w(self, patterns: Patterns) -> Floats:
        """[pattern]: what it adds to the objective's denominator."""
        ratio, data = self.problem.ratio, patterns.x[:, self.sites] * (patterns.option >= 0)
        harvest = self.harvest_w[patterns.tone[:, None], self.sites, patterns.option] * data
        sent_w = (self.p_max_w * patterns.x).sum(1)
        return ratio.per_sent_watt * sent_w - ratio.credit * harvest.sum(1)

    def at(self, pricing: Pricing, tone: int, x: Floats) -> Patterns:
        """The pattern with these powers and the options that are best for them."""
        picked = best_options(pricing, x)
        option = np.where(picked >= 0, pricing.option["number"][self.sites, picked], -1)
        return Patterns(np.array([tone]), option[None], x[None])

    def from_iterate(self, iterate: Iterate) -> Patterns:
        tone, user = np.arange(self.problem.subcarriers), iterate.user.T
        antenna = iterate.antenna[self.sites, tone[:, None], user]
        matches = (self.user == user[..., None]) & (self.antenna == antenna[..., None])
        option = np.where(user >= 0, matches.argmax(2), -1)
        watts = np.hstack([iterate.power_w.T * (user >= 0), iterate.energy_w])
        return Patterns(tone, option, watts / self.p_max_w)

    def to_iterate(self, patterns: Patterns) -> Iterate:
        """At most one pattern per subcarrier, in which no user has two BSs."""
        problem = self.problem
        iterate = Iterate.idle(problem).with_power(0.0)
        row, site = np.nonzero(patterns.option >= 0)
        tone, option = patterns.tone[row], patterns.option[row, site]
        user = self.user[site, option]
        iterate.home[user] = site
        iterate.user[site, tone] = user
        iterate.antenna[site, tone, user] = self.antenna[site, option]
        watts = patterns.x * self.p_max_w
        iterate.power_w[site, tone] = watts[row, site]
        iterate.energy_w[patterns.tone] = watts[:, len(self.sites) :]
        return replace(iterate, split=self.split)
