"""The usual baselines: each fixes the directions, and then takes the best powers and splits."""

from dataclasses import replace
from typing import Any

from swipt_pipeline.core import TOLERANCE, Backend, Complexes

from .certified import least_power_beams
from .demands import Demands
from .powers import with_best_powers
from .problem import Beamforming

Answer = dict[str, Any] | None


def zero_forcing(problem: Beamforming, backend: Backend) -> Answer:
    """No user hears another's beam. Where that cannot be, they hear as little as possible."""
    demands = Demands.of(problem)
    return _within_budget(problem, demands, demands.inverse(), backend)


def matched(problem: Beamforming, backend: Backend) -> Answer:
    """Each beam is the strongest for its own user, whatever it does to the others."""
    demands = Demands.of(problem)
    return _within_budget(problem, demands, demands.channel.conj(), backend)


def rate_optimal(problem: Beamforming, backend: Backend) -> Answer:
    """The directions that would be optimal if nobody harvested. With no rate, they are matched."""
    demands = Demands.of(problem)
    if demands.sinr == 0:
        return matched(problem, backend)
    most_w = problem.p_max_w * (1 + TOLERANCE)
    beams, _ = least_power_beams(replace(demands, radio_w=0.0), most_w, backend)
    return _within_budget(problem, demands, beams.beam, backend) if beams else None


def _within_budget(
    problem: Beamforming, demands: Demands, directions: Complexes, backend: Backend
) -> Answer:
    beams = with_best_powers(demands, directions, backend)
    is_affordable = beams is not None and beams.power_w <= problem.p_max_w * (1 + TOLERANCE)
    return beams.answer(demands) if beams and is_affordable else None
