"""The harvest problem with time switching. Each phase is solved, and bounded, on its own."""

import numpy as np

from swipt_pipeline.core import ROUND_OFF, TOLERANCE, Rectifier

from ..baselines.greedy import run_greedy
from ..problems import Harvest
from ..steps.iterate import HarvestPhase, Search
from ..steps.time_switching import affordable_nats, decode_at_best
from .data_power import DataPower
from .energy_allocation import best_feeding

ROUNDS = 20


def certify_timed_cell(search: Search, problem: Harvest) -> float:
    """Offer the best allocation, and return a bound on every allocation that meets the floors."""
    run_greedy(search, problem)
    phase, harvest_w = _best_phase(problem)
    held = search.best.user[0] if search.best else np.full(problem.subcarriers, -1)
    draft, rate = decode_at_best(problem, held, phase)
    search.offer(draft)
    if problem.min_rate == 0:
        return harvest_w

    snr, tones = DataPower.as_audited(draft).snr, problem.subcarriers
    unreached = None
    for _ in range(ROUNDS):
        # Either some split reaches a little more than the best so far, or none does.
        goal = max(rate * (1 + 4 * TOLERANCE), problem.min_rate * (1 - TOLERANCE))
        splits = DataPower(snr, goal * np.log(2)).splits(tones, 1 + ROUND_OFF)
        if splits is None:
            break
        if len(splits.sets) == 0:
            unreached = goal
            break
        held = splits.holders(int(splits.power.argmin()), tones)
        draft, rate = decode_at_best(problem, held, phase)
        search.offer(draft)
    if unreached is None:
        _, nats = affordable_nats(lambda nats: DataPower(snr, nats).at_least(tones), snr)
        unreached = nats / np.log(2) * (1 + TOLERANCE)
    floor = problem.min_rate * (1 - TOLERANCE)
    return harvest_w * (1 - floor / unreached) if unreached > floor else search.best_value


def _best_phase(problem: Harvest) -> tuple[HarvestPhase, float]:
    """The harvesting phase that stores most, and a bound on what any stores."""
    rectifier = problem.rectifier or Rectifier.linear(problem.harvest_efficiency)
    reach_w = problem.p_max_w * problem.gain[0, :, :, 0].T
    feeding, bound = best_feeding(rectifier, reach_w * (1 + TOLERANCE), lambda *_: 1 + ROUND_OFF)
    user, power_w = np.full(problem.subcarriers, -1), np.zeros(problem.subcarriers)
    if feeding:
        fed = np.flatnonzero(feeding.tone >= 0)
        user[feeding.tone[fed]] = fed
        # The shares are of the budget that the audit accepts. Whatever of it they need is spent.
        share = feeding.share[fed] * (1 + TOLERANCE)
        power_w[feeding.tone[fed]] = problem.p_max_w * share / max(share.sum(), 1)
    return HarvestPhase(user, power_w), bound
