"""A cheaper problem to prove: the same network, without the harvesters that cost it little.

Each energy signal is one more power to branch on, on every subcarrier, and all of them together
often cost a network under half a percent. Leaving out a constraint can only raise the optimum.
"""

from dataclasses import replace

import numpy as np

from ..problems import Throughput
from ..steps.iterate import needy_harvesters
from .master import Master
from .patterns import Catalogue

FEWEST_SITES = 7
"""With fewer BSs, the searches close with all energy signals."""
LOSS, DOUBLING_SITES = 0.25, 9
"""The master may rise by this share of the target gap. That doubles with each BS past so many, as
the searches' own gap grows."""


def without_cheap_harvesters(master: Master, gap: float, rounds: int, tolerance: float) -> Master:
    """A solved master that keeps none of the harvesters, or else the 1, 2, 4, ... whose minima have
    the highest multipliers."""
    catalogue, problem = master.catalogue, master.catalogue.problem
    if not isinstance(problem, Throughput) or master.sites < FEWEST_SITES or not master.is_feasible:
        return master
    dearest = needy_harvesters(problem)[np.argsort(-master.prices.harvest, kind="stable")]
    most = master.objective * (1 + LOSS * gap * 2 ** max(master.sites - DOUBLING_SITES, 0))
    kept = 0
    while kept < len(dearest):
        minimum_w = np.isin(np.arange(problem.harvesters), dearest[:kept]) * problem.min_harvest_w
        fewer = Catalogue(replace(problem, min_harvest_w=minimum_w), catalogue.allowed)
        relaxed = Master(fewer, 0.0, master.rate_rows.stairs[1:])
        data = master.links()[0]
        x = np.pad(data.x[:, : master.sites], ((0, 0), (0, kept)))
        relaxed.add(replace(data, x=x))
        relaxed.generate(rounds, tolerance)
        if relaxed.objective <= most:
            return relaxed
        kept = max(2 * kept, 1)
    return master
