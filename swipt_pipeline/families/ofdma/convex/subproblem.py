"""The form of the subproblem."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints


class Subproblem(NamedTuple):
    """Choose powers x[variable, subcarrier] >= 0, as shares of a site's budget, to maximise

        rate_weight * sum(rate) - sum(price * x) - shortfall_price * sum(shortfall),

    where rate[link, n] = log(1 + gain[link, :, n] . x[:, n]) - slope[link, :, n] . x[:, n]
    + offset[link, n], in nats. Each site's variables add up to at most 1. A shortfall is what a
    user's rates lack of their floor, or a collector's intake of its floor; since shortfalls are
    priced and not forbidden, every subproblem is feasible.
    """

    gain: Floats
    """[link, variable, subcarrier], over the noise."""
    slope: Floats
    """[link, variable, subcarrier]."""
    offset: Floats
    """[link, subcarrier]."""
    price: Floats
    """[variable, subcarrier]."""
    site: Ints
    """[variable]: whose budget pays for it."""
    rate_row: Ints
    """[link, subcarrier]: the floor that the link's rate counts towards, or -1."""
    intake_row: Ints
    """[variable, subcarrier]: the floor that intake * x counts towards, or -1."""
    intake: Floats
    """[variable, subcarrier]."""
    floor: Floats
    """[row]."""
    rate_weight: float
    shortfall_price: float

    def value(self, x: Floats) -> float:
        """The objective at any point, by its definition."""
        rate = np.log1p((self.gain * x).sum(1)) - (self.slope * x).sum(1) + self.offset
        reached = np.zeros(len(self.floor) + 1)  # Row -1 is the spare entry at the end.
        np.add.at(reached, self.rate_row, rate)
        np.add.at(reached, self.intake_row, self.intake * x)
        shortfall = np.maximum(self.floor - reached[:-1], 0).sum()
        earned = self.rate_weight * rate.sum() - (self.price * x).sum()
        return float(earned - self.shortfall_price * shortfall)
