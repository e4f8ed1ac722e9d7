"""A pattern is what all sites do on one subcarrier. Here they are described and priced."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from swipt_pipeline.algorithms.steps.assignment import strongest_sites
from swipt_pipeline.algorithms.steps.draft import Draft, harvester_intake, harvester_sites
from swipt_pipeline.arrays import Bools, Floats, Ints
from swipt_pipeline.problems import TOLERANCE, Efficiency, Problem

NEAR = 0.1
"""The quick search tries a site only for users that hear it this well, beside their strongest."""


class Prices(NamedTuple):
    """Lagrange multipliers, none negative, in nats."""

    efficiency: float
    """Per watt drawn."""
    budget: Floats
    """[site], per whole budget."""
    rate: Floats
    """[user], per nat of truncated rate."""
    harvest: Floats
    """[harvester], per whole floor."""


class Pricing(NamedTuple):
    """The pricing problems of all subcarriers. On one of them, maximise over 0 <= x <= cap

        the sum over sites of the best option's (r + weight min(r, floor) + bonus x[site])
        minus cost . x,

    where r = log(1 + SINR). The first variables are the sites' data powers and the rest are energy
    signals, all as shares of p_max. An option is a user with a decoding antenna.
    """

    gain: Floats
    """[subcarrier, site, option, sending site], at full power and over the noise."""
    weight: Floats
    """[subcarrier, site, option]; negative where the option is closed."""
    bonus: Floats
    """[subcarrier, site, option]."""
    cost: Floats
    """[subcarrier, variable]."""
    cap: Floats
    """[subcarrier, variable]."""
    site: Ints
    """[variable]."""
    floor: float


@dataclass(frozen=True)
class Patterns:
    """Several patterns, one to a row."""

    tone: Ints
    option: Ints
    """[pattern, site], or -1."""
    x: Floats
    """[pattern, variable]."""

    def __getitem__(self, rows: Bools | Ints) -> "Patterns":
        return Patterns(self.tone[rows], self.option[rows], self.x[rows])

    def __add__(self, more: "Patterns") -> "Patterns":
        parts = zip((self.tone, self.option, self.x), (more.tone, more.option, more.x), strict=True)
        return Patterns(*(np.concatenate(pair) for pair in parts))


class Catalogue:
    """Each site's options in one problem, and the translation between patterns and drafts."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        sites, antennas = problem.sites, problem.antennas
        places = int(problem.may_serve.sum(1).max())
        members = np.argsort(~problem.may_serve, axis=1, kind="stable")[:, :places]
        self.user = np.repeat(members, antennas, axis=1)
        self.antenna = np.tile(np.arange(antennas), (sites, places))
        self.sites = np.arange(sites)
        self.exists = problem.may_serve[self.sites[:, None], self.user]

        # A range of splitting ratios is bounded by decoding at one end and harvesting at the other.
        low, high = problem.split_limits if isinstance(problem, Efficiency) else (0.0, 0.0)
        decoded = problem.link_gains(None, np.full(problem.users, low))[0]
        harvested = problem.link_gains(None, np.full(problem.users, high))[1]
        self.split = np.full(problem.users, low) if low < high else None
        snr = decoded[:, :, self.user, self.antenna] * (problem.p_max_w / problem.noise_w)
        self.gain = np.ascontiguousarray(np.moveaxis(snr, 0, 3))
        strength = problem.gain.max(3) * problem.may_serve[:, None]
        near = strength >= NEAR * strength.max(0)
        self.near = np.moveaxis(near[self.sites[:, None], :, self.user], 2, 0)
        own = harvested[self.sites[:, None], :, self.user, self.antenna] * problem.p_max_w
        self.harvest_w = np.ascontiguousarray(np.moveaxis(own, 2, 0))
        self.intake = harvester_intake(problem).T
        self.site = np.concatenate([self.sites, harvester_sites(problem)[: self.intake.shape[1]]])
        self.floor = problem.min_rate * np.log(2)

    def pricing(self, prices: Prices, is_open: Bools) -> Pricing:
        """`is_open` [subcarrier, site, option] says which options may be used."""
        problem, ratio, sites = self.problem, self.problem.ratio, len(self.sites)
        drawn = prices.efficiency * ratio.per_sent_watt * problem.p_max_w
        cost = np.tile(drawn + prices.budget[self.site], (problem.subcarriers, 1))
        cost[:, sites:] -= prices.harvest * self.intake
        cap = np.full_like(cost, 1 + TOLERANCE)
        cap[:, :sites] *= is_open.any(2)
        # Energy past the floor earns nothing, and energy that costs more than it earns only harms.
        enough = np.minimum(1 / np.maximum(self.intake, 1e-300), cap[:, sites:])
        cap[:, sites:] = enough * (cost[:, sites:] < 0)
        weight = np.where(is_open, prices.rate[self.user], -1.0)
        # Where harvest is a trifle beside the power drawn, every option is credited with the best
        # one's. That loosens the bound by the same trifle, and lets SINR alone rule options out.
        best = self.harvest_w.max(2, keepdims=True)
        trifling = best < 1e-3 * ratio.per_sent_watt * problem.p_max_w
        bonus = prices.efficiency * ratio.credit * np.where(trifling, best, self.harvest_w)
        return Pricing(self.gain, weight, bonus, cost, cap, self.site, self.floor)

    def users(self, patterns: Patterns) -> Ints:
        """[pattern, site], or -1."""
        return np.where(patterns.option >= 0, self.user[self.sites, patterns.option], -1)

    def sent(self, patterns: Patterns) -> Floats:
        """[pattern, site]."""
        return patterns.x @ (self.site[:, None] == self.sites)

    def rates(self, patterns: Patterns) -> Floats:
        """[pattern, site], in nats."""
        gain = self.gain[patterns.tone[:, None], self.sites, patterns.option]
        heard = gain * self.sent(patterns)[:, None] * (1 - np.eye(len(self.sites)))
        signal = gain[:, self.sites, self.sites] * patterns.x[:, self.sites]
        return np.log1p(signal / (1 + heard.sum(2))) * (patterns.option >= 0)

    def drawn_w(self, patterns: Patterns) -> Floats:
        """[pattern]: what it adds to the objective's denominator."""
        ratio, data = self.problem.ratio, patterns.x[:, self.sites] * (patterns.option >= 0)
        harvest = self.harvest_w[patterns.tone[:, None], self.sites, patterns.option] * data
        sent_w = self.problem.p_max_w * patterns.x.sum(1)
        return ratio.per_sent_watt * sent_w - ratio.credit * harvest.sum(1)

    def from_draft(self, draft: Draft) -> Patterns:
        tone, user = np.arange(self.problem.subcarriers), draft.user.T
        antenna = draft.antenna[self.sites, tone[:, None], user]
        matches = (self.user == user[..., None]) & (self.antenna == antenna[..., None])
        option = np.where(user >= 0, matches.argmax(2), -1)
        watts = np.hstack([draft.power_w.T * (user >= 0), draft.energy_w])[:, : len(self.site)]
        return Patterns(tone, option, watts / self.problem.p_max_w)

    def to_draft(self, patterns: Patterns) -> Draft:
        """At most one pattern per subcarrier, in which no user has two sites."""
        problem = self.problem
        draft = Draft.idle(problem, strongest_sites(problem).copy()).with_power(0.0)
        row, site = np.nonzero(patterns.option >= 0)
        tone, option = patterns.tone[row], patterns.option[row, site]
        user = self.user[site, option]
        draft.home[user] = site
        draft.user[site, tone] = user
        draft.antenna[site, tone, user] = self.antenna[site, option]
        draft.power_w[site, tone] = patterns.x[row, site] * problem.p_max_w
        energy = patterns.x[:, len(self.sites) :] * problem.p_max_w
        draft.energy_w[patterns.tone, : energy.shape[1]] = energy
        return replace(draft, split=self.split)
