"""Quick proofs that no allocation meets the QoS constraints, even within the audit's tolerance."""

import numpy as np

from swipt_pipeline.core import ROUND_OFF, TOLERANCE

from .problems import Efficiency, Harvest, Problem
from .steps.iterate import at_full_power, harvester_eh_gain, harvester_sites
from .steps.waterfilling import least_power

BUDGET = 1 + TOLERANCE + ROUND_OFF


def why_no_allocation(problem: Problem) -> str | None:
    eh_gain = harvester_eh_gain(problem).max(1, initial=1e-300)
    site = harvester_sites(problem)
    needed = np.bincount(site, (1 - TOLERANCE) / eh_gain, problem.sites).astype(np.float64)
    if (needed > BUDGET).any():
        return f"the harvesters of site {needed.argmax()} need more than its whole budget"
    rated, home = np.flatnonzero(problem.each.min_rate), problem.home
    if not len(rated):
        return None

    crowd = len(rated) / problem.sites if home is None else np.bincount(home[rated])
    harvested = isinstance(problem, Harvest) and problem.receiver == "subcarrier_switching"
    if np.max(crowd) > problem.subcarriers - harvested:
        return "every user needs a subcarrier, and a site has more users than data subcarriers"
    lowest = problem.split_limits[0] if isinstance(problem, Efficiency) else 0.0
    decoded, _ = problem.link_gains(None, np.full(problem.users, lowest))
    snr = np.ascontiguousarray(at_full_power(problem, decoded).max(3).swapaxes(1, 2))
    nats = problem.each.min_rate * np.log(2) * (1 - TOLERANCE)
    everywhere, may_serve = np.ones(problem.subcarriers, bool), problem.may_serve
    for k in rated:
        sites = np.flatnonzero(may_serve[:, k])
        alone = (needed[j] + least_power(snr[j, k], everywhere, nats[k]) for j in sites)
        if all(power > BUDGET for power in alone):
            return f"user {k} misses its rate even with a whole site to itself"
    return None
