"""Prices on all the constraints that are linear in the covariance S of the beams.

Give each budget the price l >= 0, so that they add up to 1, and each collector with the unit
channel c and the floor e the price m >= 0. Then feasible beams have

    trace(A S) <= 1 - m . e,    where A = diag(l . load) - sum_i m_i c_i^H c_i.
"""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats

from ..downlink import Downlink

MARGIN = 1e-7
"""The least share of diag(l . load) that is left in A, where A must be positive definite."""
LEAST_LEVEL = 1e-6
"""The least price of a unit of power at any site."""
LEAST_TOLL = 1e-14
"""The least m e of a user that splits its power. At none, its harvester would get no share."""


class Tariff(NamedTuple):
    budget: Floats
    radio: Floats
    floors: Floats | None = None
    """[user]: the least uplink powers, if A needs those to be positive definite."""

    @classmethod
    def first(cls, downlink: Downlink) -> "Tariff":
        """Power costs the same at every site, and only users that split have a price."""
        budget, radio = downlink.space.site_share, np.zeros(len(downlink.collector))
        if not downlink.problem.is_split:
            return cls(budget, radio)
        users, own = downlink.splitters
        radio[own] = len(users) * downlink.decoder_noise * downlink.radio_floor[own]
        twice = cls(budget, 2 * radio).normalised(downlink).definite(downlink)[0]
        return cls(twice.budget, twice.radio / 2)

    def normalised(self, downlink: Downlink) -> "Tariff":
        """With budgets' prices that add up to 1, and none of the others too low."""
        total, space = self.budget.sum(), downlink.space
        budget, radio = self.budget / total, self.radio / total
        if len(budget) > 1:
            budget = np.maximum(budget, LEAST_LEVEL * space.site_share)
            budget /= budget.sum()
        if downlink.problem.is_split:
            own = downlink.splitters[1]
            least = LEAST_TOLL / np.maximum(downlink.radio_floor[own], 1e-10)
            radio[own] = np.maximum(radio[own], least)
        return Tariff(budget, radio)

    def halfway_to(self, other: "Tariff") -> "Tariff":
        return Tariff((self.budget + other.budget) / 2, (self.radio + other.radio) / 2)

    def is_near(self, other: "Tariff", share: float) -> bool:
        own, theirs = np.concatenate(self[:2]), np.concatenate(other[:2])
        return bool((abs(own - theirs) <= share * theirs).all())

    def level(self, downlink: Downlink) -> Floats:
        """[dimension]: the price of a unit of power."""
        return self.budget @ downlink.space.load

    def noise(self, downlink: Downlink) -> Complexes:
        """The matrix A."""
        collector = downlink.collector
        return np.diag(self.level(downlink)) - (collector.conj().T * self.radio) @ collector

    def definite(self, downlink: Downlink) -> tuple["Tariff", Complexes]:
        """With the collectors' prices scaled down to where A is positive definite. Also returns
        the energy beams that would have earned more than they cost, [beam, dimension]."""
        level = self.level(downlink)
        if self.radio.sum() <= (1 - MARGIN) * level.min(initial=1):
            return Tariff(self.budget, self.radio), downlink.collector[:0]
        root = np.sqrt(level)
        rows = downlink.collector / root
        sizes, axes = np.linalg.eigh((rows.conj().T * self.radio) @ rows)
        scale = (1 - MARGIN) / max(sizes[-1], 1 - MARGIN)
        return Tariff(self.budget, self.radio * scale), axes.T[sizes > 1 + MARGIN / 100] / root
