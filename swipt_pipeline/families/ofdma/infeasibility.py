"""Quick proofs that no allocation meets the QoS constraints, even within the audit's tolerance."""

import numpy as np

from swipt_pipeline.core import ROUND_OFF, TOLERANCE

from .problems import Efficiency, Harvest, Problem
from .steps.iterate import harvester_eh_gain, harvester_sites
from .steps.waterfilling import least_power

BUDGET = 1 + TOLERANCE + ROUND_OFF


def why_no_allocation(problem: Problem) -> str | None:
    eh_gain = harvester_eh_gain(problem).max(1, initial=1e-300)
    site = harvester_sites(problem)[: len(eh_gain)]
    needed = np.bincount(site, (1 - TOLERANCE) / eh_gain, problem.sites).astype(np.float64)
    if (needed > BUDGET).any():
        return f"the harvesters of site {needed.argmax()} need more than its whole budget"
    if problem.min_rate == 0:
        return None

    crowd = problem.users / problem.sites if problem.home is None else np.bincount(problem.home)
    harvested = isinstance(problem, Harvest) and problem.receiver == "subcarrier_switching"
    if np.max(crowd) > problem.subcarriers - harvested:
        return "every user needs a subcarrier, and a site has more users than data subcarriers"
    lowest = problem.split_limits[0] if isinstance(problem, Efficiency) else 0.0
    decoded, _ = problem.link_gains(None, np.full(problem.users, lowest))
    snr = np.ascontiguousarray(decoded.max(3).swapaxes(1, 2)) * (problem.p_max_w / problem.noise_w)
    nats, everywhere = problem.min_rate * np.log(2) * (1 - TOLERANCE), np.ones(snr.shape[2], bool)
    for k, sites in enumerate(problem.may_serve.T):
        alone = (
            needed[j] + least_power(snr[j, k], everywhere, nats) for j in np.flatnonzero(sites)
        )
        if all(power > BUDGET for power in alone):
            return f"user {k} misses its rate even with a whole site to itself"
    return None
