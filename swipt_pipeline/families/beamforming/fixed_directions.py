"""The usual baselines: each fixes the directions, and then takes the best powers and splits."""

from dataclasses import replace
from typing import Any

import numpy as np

from swipt_pipeline.core import TOLERANCE, Backend, Complexes

from .certified import least_power_beams
from .demands import Demands
from .powers import with_best_powers
from .problem import Beamforming

Answer = dict[str, Any] | None


def zero_forcing(problem: Beamforming, backend: Backend) -> Answer:
    """No user with a minimum rate hears another's beam, or where that cannot be, as little as
    possible. A user that only harvests gains from what it hears, so no beam spares it."""
    demands = Demands.of(problem)
    decodes, directions = demands.sinr > 0, np.zeros_like(demands.channel)
    for user in range(len(decodes)):
        spared = decodes | (np.arange(len(decodes)) == user)
        own = replace(demands, channel=demands.channel[spared])
        directions[user] = own.inverse()[np.count_nonzero(spared[:user])]
    return _within_budget(problem, demands, directions, backend)


def matched(problem: Beamforming, backend: Backend) -> Answer:
    """Each beam is the strongest for its own user, whatever it does to the others."""
    demands = Demands.of(problem)
    return _within_budget(problem, demands, demands.channel.conj(), backend)


def rate_optimal(problem: Beamforming, backend: Backend) -> Answer:
    """The directions that are optimal if nobody harvests. A user with no rate is matched."""
    demands = Demands.of(problem)
    most_w = problem.p_max_w * (1 + TOLERANCE)
    beams, _ = least_power_beams(replace(demands, radio_w=0 * demands.radio_w), most_w, backend)
    if beams is None:
        return None
    directions = np.where(demands.sinr[:, None] > 0, beams.beam, demands.channel.conj())
    return _within_budget(problem, demands, directions, backend)


def _within_budget(
    problem: Beamforming, demands: Demands, directions: Complexes, backend: Backend
) -> Answer:
    beams = with_best_powers(demands, directions, backend)
    is_affordable = beams is not None and beams.power_w <= problem.p_max_w * (1 + TOLERANCE)
    return beams.answer(demands) if beams and is_affordable else None
