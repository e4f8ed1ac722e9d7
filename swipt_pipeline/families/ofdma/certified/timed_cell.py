"""The harvest problem with time switching. Each phase is solved, and bounded, on its own."""

import numpy as np

from swipt_pipeline.core import ROUND_OFF, TOLERANCE, Rectifier

from ..baselines.greedy import run_greedy
from ..problems import Harvest
from ..steps.iterate import HarvestPhase, Search
from ..steps.time_switching import affordable_nats, decode_at_best, rate_shares
from .data_power import DataPower
from .energy_allocation import allocate_energy

ROUNDS = 20


def certify_timed_cell(search: Search, problem: Harvest) -> float:
    """Improve the incumbent, and return an upper bound on every feasible allocation."""
    run_greedy(search, problem)
    phase, harvest_w = _best_phase(problem)
    held = search.incumbent.user[0] if search.incumbent else np.full(problem.subcarriers, -1)
    iterate, rate = decode_at_best(problem, held, phase)
    search.update_incumbent(iterate)
    min_rate, shares = problem.each.min_rate.max() * (1 - TOLERANCE), rate_shares(problem)
    if min_rate == 0:
        return harvest_w

    snr, tones = DataPower.as_audited(iterate).snr, problem.subcarriers
    unreached = None
    for _ in range(ROUNDS):
        # Either some partition reaches a little more than the best so far, or none does.
        goal = max(rate * (1 + 4 * TOLERANCE), min_rate)
        partitions = DataPower(snr, goal * np.log(2) * shares).partitions(tones, 1 + ROUND_OFF)
        if partitions is None:
            break
        if len(partitions.sets) == 0:
            unreached = goal
            break
        held = partitions.holders(partitions.power.argmin())
        iterate, rate = decode_at_best(problem, held, phase)
        search.update_incumbent(iterate)
    if unreached is None:
        _, nats = affordable_nats(lambda n: DataPower(snr, n * shares).at_least(tones), snr, shares)
        unreached = nats / np.log(2) * (1 + TOLERANCE)
    if unreached <= min_rate:
        return search.incumbent_value
    return harvest_w * (1 - min_rate / unreached)


def _best_phase(problem: Harvest) -> tuple[HarvestPhase, float]:
    """The harvesting phase that stores most, and a bound on what any stores."""
    rectifier = problem.rectifier or Rectifier.linear(problem.harvest_efficiency)
    received_w = problem.p_max_w * problem.gain[0, :, :, 0].T * (1 + TOLERANCE)
    energy, bound = allocate_energy(rectifier, received_w, lambda *_: 1 + ROUND_OFF)
    user, power_w = np.full(problem.subcarriers, -1), np.zeros(problem.subcarriers)
    if energy:
        harvesting = np.flatnonzero(energy.tone >= 0)
        user[energy.tone[harvesting]] = harvesting
        # The shares are of the budget that the audit accepts. Whatever of it they need is spent.
        share = energy.share[harvesting] * (1 + TOLERANCE)
        power_w[energy.tone[harvesting]] = problem.p_max_w * share / max(share.sum(), 1)
    return HarvestPhase(user, power_w), bound
