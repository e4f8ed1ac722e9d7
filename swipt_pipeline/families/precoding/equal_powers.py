"""The textbook precoders: every user is served, with an equal share of the budget and no search.

They send no energy beams and plan for no minimum, so they have no answer where one is missed.
"""

from typing import Any

import numpy as np

from swipt_pipeline.core import Complexes

from .problem import PrecodingProblem

Answer = dict[str, Any] | None


def matched_equal(problem: PrecodingProblem) -> Answer:
    """Maximum-ratio transmission."""
    return _with_equal_powers(problem, problem.channel.conj())


def zero_forcing_equal(problem: PrecodingProblem) -> Answer:
    """The pseudo-inverse. With more users than antennas, it leaves the least squared error."""
    return _with_equal_powers(problem, np.linalg.pinv(problem.channel).T.astype(complex))


def rzf_equal(problem: PrecodingProblem) -> Answer:
    """H^H (H H^H + K noise / budget I)^-1, for K users."""
    left, sizes, right = np.linalg.svd(problem.channel, full_matrices=False)
    damping = problem.p_max_w * sizes**2 + len(left) * problem.noise_w
    return _with_equal_powers(problem, np.conj(left * (sizes / damping) @ right))


def _with_equal_powers(problem: PrecodingProblem, directions: Complexes) -> Answer:
    length = np.linalg.norm(directions, axis=1, keepdims=True)
    beam = directions / np.where(length > 0, length, 1) * np.sqrt(problem.p_max_w / len(length))
    answer = {"beam": beam, "energy_beam": np.zeros_like(problem.harvester_channel)}
    has_minima = np.any(problem.min_rate) or np.any(problem.min_harvest_w)
    return None if has_minima and not PrecodingProblem.score(problem, answer).feasible else answer
