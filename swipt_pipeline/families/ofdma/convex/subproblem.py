"""The convex subproblem of one majorization-minimization (MM) step."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints


class Subproblem(NamedTuple):
    """Choose powers x[variable, subcarrier] >= 0, as shares of a BS's budget, to maximise

        sum(rate_weight * rate) - sum(price * x) - shortfall_price * sum(shortfall),

    where rate[link, n] = log(1 + gain[link, :, n] . x[:, n]) - slope[link, :, n] . x[:, n]
    + offset[link, n], in nats. Each BS's variables add up to at most 1. A shortfall is what a
    QoS row, a user's rate or a harvest, lacks of its minimum; since shortfalls are priced and not
    forbidden, every subproblem is feasible.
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
    """[link, subcarrier]: the QoS row that the link's rate counts towards, or -1."""
    eh_row: Ints
    """[variable, subcarrier]: the QoS row that eh_gain * x counts towards, or -1."""
    eh_gain: Floats
    """[variable, subcarrier]: the share of a minimum harvest that a unit of power delivers."""
    minimum: Floats
    """[QoS row]: the minimum rate in nats, or 1 for a harvest."""
    rate_weight: Floats
    """[link, subcarrier], at most 1."""
    shortfall_price: float

    def value(self, x: Floats) -> float:
        """The objective at any point, by its definition."""
        rate = np.log1p((self.gain * x).sum(1)) - (self.slope * x).sum(1) + self.offset
        reached = np.zeros(len(self.minimum) + 1)  # Row -1 is the spare entry at the end.
        np.add.at(reached, self.rate_row, rate)
        np.add.at(reached, self.eh_row, self.eh_gain * x)
        shortfall = np.maximum(self.minimum - reached[:-1], 0).sum()
        earned = (self.rate_weight * rate).sum() - (self.price * x).sum()
        return float(earned - self.shortfall_price * shortfall)
