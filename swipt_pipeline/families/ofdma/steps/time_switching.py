"""Time switching in one cell. Its two phases are separate problems: the most harvest from a whole
budget, and the highest rate that the users can have at once, which leaves the most time for it.

That rate is the one of the user with the highest minimum. The others' are in proportion to theirs.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Floats, Ints

from ..problems import Harvest
from .iterate import HarvestPhase, Iterate, Search
from .waterfilling import full_power_snr, least_power, water_fill

ROUNDS = 8
HALVINGS = 45


def switch_in_time(search: Search, problem: Harvest, assign: Callable[[Harvest], Iterate]) -> None:
    """Turn a method for subcarrier switching into one for time switching.

    `assign` spends as little as it can on the rates. It gets a copy of the strongest subcarrier to
    harvest on, and a minimum rate that is raised until the rates take the whole budget.
    """
    strength = problem.gain[0, :, :, 0]
    tone, user = np.unravel_index(strength.argmax(), strength.shape)
    is_strongest = np.arange(problem.subcarriers) == tone
    phase = HarvestPhase(np.where(is_strongest, user, -1), is_strongest * problem.p_max_w)
    gain = np.concatenate([problem.gain[:, [tone]], problem.gain], axis=1)
    widened = replace(problem, gain=gain, receiver="subcarrier_switching")

    rated, shares = np.flatnonzero(problem.each.min_rate), rate_shares(problem)
    in_turn = np.resize(rated if len(rated) else np.arange(problem.users), problem.subcarriers)
    iterate, rate = decode_at_best(problem, in_turn, phase)
    search.update_incumbent(iterate)
    for turn in range(ROUNDS if len(rated) else 0):
        held = assign(replace(widened, min_rate=rate * shares if rate else problem.min_rate)).user[
            0, 1:
        ]
        iterate, reached = decode_at_best(problem, held, phase)
        search.update_incumbent(iterate)
        if turn and reached <= rate * (1 + search.settings.tolerance):
            break
        rate = max(rate, reached)
    search.trace, search.start = [], None  # They describe the widened problem.


def rate_shares(problem: Harvest) -> Floats:
    """[user]: its minimum rate over the highest."""
    return problem.each.min_rate / (problem.each.min_rate.max() or 1)


def decode_at_best(problem: Harvest, held: Ints, phase: HarvestPhase) -> tuple[Iterate, float]:
    """The powers that give the subcarriers' holders the highest common rate, and that rate."""
    iterate = Iterate.idle(problem)
    iterate = replace(iterate, user=held[None], harvest_phase=phase)
    snr, shares = full_power_snr(iterate) * iterate.links[0].T, rate_shares(problem)

    def need(nats: float) -> float:
        return sum(least_power(own, held == k, nats * shares[k]) for k, own in enumerate(snr))

    rate = affordable_nats(need, snr, shares)[0] / np.log(2) if shares.any() else 0.0
    power_w = problem.p_max_w * water_fill(iterate, rate * shares)
    return replace(iterate, power_w=power_w[None]), rate


def affordable_nats(
    need: Callable[[float], float], snr: Floats, shares: Floats
) -> tuple[float, float]:
    """Two close rates, of which the first needs at most one budget, and the second more."""
    low, high = (
        0.0,
        float((np.log1p(snr).sum(1)[shares > 0] / shares[shares > 0]).min()) * (1 + 1e-9),
    )
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if need(middle) <= 1 else (low, middle)
    return low, high
