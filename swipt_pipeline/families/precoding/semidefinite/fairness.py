"""Max-min fairness: the highest level at which each user gets that level times its weight.

Each probe of a level maximises the users' common margin over its SINRs. A margin that is proved
negative makes that level a bound, and the probe's beams and multipliers give the next level.
"""

import math

import numpy as np

from swipt_pipeline.core import Complexes, Floats

from ..downlink import Beams, Downlink, FairDownlink
from ..options import Options
from .relaxation import Relaxation, Solution

MOST_PROBES = 40


def fairest(
    downlink: FairDownlink, directions: Complexes, options: Options
) -> tuple[Beams | None, float]:
    """The best beams for the least rate over its weight, and a bound."""
    problem, gap = downlink.problem, 0.995 * downlink.target_gap(options)
    if downlink.is_everyone_served:
        return _highest_level(downlink, directions, gap)
    beams, bound = within_minima(downlink, directions)
    return beams, min(bound, float((2 * problem.snr / problem.weight).min()))


def within_minima(downlink: Downlink, directions: Complexes) -> tuple[Beams | None, float]:
    """Any beams that meet the constraints. The bound is -inf if none do, and else inf."""
    points = [floor[None] for floor in downlink.radio_floor]
    found = Relaxation(downlink, directions, downlink.least, points).solve(0, 0)
    is_feasible = downlink.value(found.beams) > -math.inf
    return found.beams if is_feasible else None, -math.inf if found.bound < 0 else math.inf


def _highest_level(
    downlink: FairDownlink, directions: Complexes, gap: float
) -> tuple[Beams | None, float]:
    pace, points = downlink.rate_per_value, [floor[None] for floor in downlink.radio_floor]
    bound = float((np.log1p(downlink.problem.snr * (1 + 1e-5)) / pace).min())
    best, value = None, 0.0
    # The highest level that a probe could not rule out, and the lowest that one did not reach.
    level, signal, unproved, unreached = bound, np.ones(len(pace)), 0.0, bound
    for _ in range(MOST_PROBES):
        rates = np.maximum(downlink.least, level * pace)
        shares = signal * (rates > downlink.least)
        shares /= shares.max() or 1
        found = Relaxation(downlink, directions, rates, points, shares=shares).solve(-1, gap / 10)
        if found.bound < 0 and not shares.any():
            return None, -math.inf
        bound, unproved = (level, unproved) if found.bound < 0 else (bound, max(level, unproved))
        if (own := downlink.value(found.beams)) >= value:
            best, value = found.beams, own
        unreached = min(unreached, level) if value < level * (1 - gap / 8) else unreached
        # Far over the optimum, the least bad margin is that of hardly any beams, which say nothing.
        estimate = math.nan
        if own >= max(value, level / 4):
            estimate, signal = _estimate(downlink, found, level)
        proved_from = max(unproved, value)
        if value >= bound * (1 - gap) or not (best or level):
            break
        if not best:
            level = 0.0
        elif value < unreached * (1 - gap / 2):
            level = _next_level(estimate, value, unreached, gap)
        elif proved_from < bound * (1 - gap / 4):
            # The audit's tolerance may allow more than any exact beams reach.
            level = proved_from * (1 + gap / 4) + 3 * (proved_from - value)
            level = min(level, (proved_from + bound) / 2)
        else:
            break
    return best, bound


def _next_level(estimate: float, low: float, high: float, gap: float) -> float:
    """Just over the estimate, so that one probe may both reach and prove it. Or else halfway."""
    wanted = max(estimate, low) * (1 + gap / 2)
    if wanted > high * (1 - gap / 4):
        wanted = high * (1 - gap / 3) if estimate < high * (1 + gap) else math.nan
    return wanted if low < wanted else (low + high) / 2


def _estimate(downlink: FairDownlink, found: Solution, level: float) -> tuple[float, Floats]:
    """The level at which the margin would be zero, by Newton's step in the rates. And each user's
    share of the next margin, which is its signal, so that all SINRs gain by one factor."""
    signal = downlink.heard(found.beams)[0] / (abs(downlink.channel) ** 2).sum(1)
    rates, pace = downlink.rates(found.beams), downlink.rate_per_value
    pull = found.user_prices * signal / -np.expm1(-np.maximum(rates, 1e-200))
    pull *= level * pace >= downlink.least
    estimate = float(pull @ rates / (pull @ pace)) if pull @ pace > 0 else math.nan
    return estimate, np.maximum(signal, 1e-12 * signal.max())
