"""Quick proofs that no allocation meets the floors. They hold to the audit's tolerance."""

import numpy as np

from swipt_pipeline.algorithms.beamforming.demands import why_no_beams
from swipt_pipeline.algorithms.steps.draft import harvester_intake, harvester_sites
from swipt_pipeline.algorithms.steps.waterfilling import least_power
from swipt_pipeline.problems import (
    TOLERANCE,
    BaseProblem,
    Beamforming,
    Efficiency,
    Harvest,
    Problem,
    Throughput,
)
from swipt_pipeline.problems.audit import ROUND_OFF

BUDGET = 1 + TOLERANCE + ROUND_OFF


def why_infeasible(problem: BaseProblem) -> str | None:
    """A reason why the problem has no solution, or None if these tests find none."""
    if isinstance(problem, Throughput | Efficiency | Beamforming) and problem.rectifier:
        floor_w, most_w = _harvest_floor(problem), problem.rectifier.output_w[-1]
        if floor_w * (1 - TOLERANCE) > most_w:
            return f"the rectifier saturates at {most_w:.4g} W, under the floor of {floor_w:.4g} W"
    if isinstance(problem, Beamforming):
        return why_no_beams(problem)
    return _why_no_allocation(problem) if isinstance(problem, Problem) else None


def _harvest_floor(problem: Throughput | Efficiency | Beamforming) -> float:
    if isinstance(problem, Efficiency):
        return problem.min_user_harvest_w
    is_unused = isinstance(problem, Throughput) and not problem.harvesters
    return 0.0 if is_unused else problem.min_harvest_w


def _why_no_allocation(problem: Problem) -> str | None:
    intake = harvester_intake(problem).max(1, initial=1e-300)
    site = harvester_sites(problem)[: len(intake)]
    needed = np.bincount(site, (1 - TOLERANCE) / intake, problem.sites).astype(np.float64)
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
