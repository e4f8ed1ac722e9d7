"""The minimum rate as rows of the master problem: truncated, and with rounding cuts."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, Records

from .pricing.problem import CREDIT, KNOT


class Staircase(NamedTuple):
    """A rounding cut: g of docs/bound.md. One step is plain truncation.

    It rises from 0 at no rate to 1 at the minimum rate. Over the links of a user that has that
    rate, it adds up to at least 1.
    """

    steps: int  # k: how many ramps it has.
    ramp: float  # f / d: the share of a step's width over which it rises.

    def corners(self, min_rate: float) -> tuple[Floats, Floats]:
        feet = np.arange(self.steps)[:, None]
        rate = (feet + np.array([0, self.ramp])) / (self.steps - 1 + self.ramp) * min_rate
        return rate.ravel(), (feet + np.array([0, 1])).ravel() / self.steps

    def __call__(self, rate: Floats, min_rate: float) -> Floats:
        return np.interp(rate, *self.corners(min_rate))


TRUNCATION = Staircase(1, 1.0)
CUTS = [
    Staircase(steps, ramp) for steps in range(2, 6) for ramp in (0.02, 0.05, 0.1, 0.2, 0.35, 0.6)
]


class RateRows:
    """One row for each staircase and each user that has a minimum rate."""

    def __init__(self, min_rate: Floats, weight: Floats, cuts: tuple[Staircase, ...] = ()) -> None:
        """Both are [user]. The staircases are laid out for the highest minimum, and then shrunk."""
        self.weight, self._rated, self._top = weight, np.flatnonzero(min_rate), min_rate.max()
        self._size = np.ones(len(weight))
        self._size[self._rated] = min_rate[self._rated] / self._top
        self.stairs = (TRUNCATION, *cuts) if len(self._rated) else ()
        self.count = len(self.stairs) * len(self._rated)
        corners = (stair.corners(self._top)[0] for stair in self.stairs)
        self._rate = rate = np.unique(np.concatenate([[0.0], *corners]))
        self.heights = np.reshape(
            [stair(rate, self._top) for stair in self.stairs], (-1, len(rate))
        )
        self.slopes = np.diff(self.heights, append=1.0) / np.diff(rate, append=np.inf)
        rate = np.outer(self._size, rate)
        self.knot = np.empty(rate.shape, KNOT)
        with np.errstate(divide="ignore", over="ignore"):
            self.knot["rate"], self.knot["sinr"] = rate, np.expm1(rate)
            self.knot["log_sinr"] = rate + np.log(-np.expm1(-rate))

    def entries(self, user: Ints, rate: Floats) -> Floats:
        """[pattern, row], from each link's user and rate, both [pattern, site]."""
        served = np.zeros((len(user), len(self.stairs), len(self.weight)))
        for kind, heights in enumerate(self.heights):
            height = np.interp(rate / self._size[user], self._rate, heights)
            np.add.at(served[:, kind], (np.arange(len(user))[:, None], user), height)
        return served[..., self._rated].reshape(len(user), self.count)

    def credit(self, multipliers: Floats) -> Records:
        """[user, knot]: what the objective and the rows pay for a link's rate."""
        by_kind = np.zeros((len(self.stairs), len(self.weight)))
        by_kind[:, self._rated] = multipliers.reshape(len(self.stairs), len(self._rated))
        credit = np.empty(self.knot.shape, CREDIT)
        credit["weight"], credit["value"] = self.weight[:, None], by_kind.T @ self.heights
        credit["slope"] = by_kind.T @ self.slopes / self._size[:, None]
        return credit

    def deepest_cut(
        self, user: Ints, rate: Floats, weight: Floats, least: float
    ) -> Staircase | None:
        """The cut that a mix of links violates most, if by at least `least` over all users."""

        def shortfall(height: Floats) -> float:
            reached = np.bincount(user, weight * height, len(self.weight))[self._rated]
            return float(np.maximum(1 - reached, 0).sum())

        # Every staircase counts a link at the minimum rate in full, so most mixes are safe.
        rate = rate / self._size[user]
        if shortfall(np.where(rate >= self._top, 1.0, 0.0)) < least:
            return None
        depth, cut = max((shortfall(cut(rate, self._top)), cut) for cut in CUTS)
        return cut if depth >= least else None
