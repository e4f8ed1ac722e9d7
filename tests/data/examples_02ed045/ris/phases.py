"""Ways to set the surface. For given phases, the built-in certified solver gives the best beams."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from ris import Ris

import swipt_pipeline as swipt

GAP = 0.01
"""Proved for the beams at each set of phases."""
TURNS = np.pi * np.r_[0, np.outer([1, -1], [1, 0.75, 0.5, 0.25, 0.1, 0.03, 0.01]).ravel()]
"""The changes that are tried for one element's phase."""

Answer = dict[str, Any] | None


def no_surface(problem: Ris) -> Answer:
    return _best_beams(problem, np.zeros(len(problem.incident)), reflects=False)


def random_phases(problem: Ris, rng: np.random.Generator) -> Answer:
    return _best_beams(problem, rng.uniform(0, 2 * np.pi, len(problem.incident)))


def in_turn(problem: Ris, rounds: int) -> swipt.Bounded:
    """Alternating optimisation, from the phases that best serve all, and from those that best serve
    the harvesters. Phases move little at fixed beams, so the start matters."""
    answers = []
    for first in (0, problem.user):
        phase = np.zeros(len(problem.incident))
        for _ in range(3):
            phase = _turned(problem, phase, np.eye(problem.direct.shape[1]), _gains_from(first))
        answers += _alternated(problem, phase, rounds)
    best = max(answers, key=lambda answer: problem.score(answer).objective, default=None)
    return swipt.Bounded(best, triangle_bound(problem))


def triangle_bound(problem: Ris) -> float:
    """No channel is longer than the sum of its paths. Grant each user that, with no interference,
    and no harvesters to serve. So it is loose."""
    paths = abs(problem.reflected) @ np.linalg.norm(problem.incident, axis=1)
    longest = (np.linalg.norm(problem.direct, axis=1) + paths)[: problem.user]
    apart = swipt.Precoding(
        channel=np.diag(longest), p_max_w=problem.p_max_w, noise_w=problem.noise_w, min_rate=0
    )
    return _certified(apart).upper_bound


def _alternated(problem: Ris, phase: np.ndarray, rounds: int) -> Iterator[dict[str, Any]]:
    least_w, users, reached = problem.min_harvest_w / problem.harvest_efficiency, problem.user, 0.0

    def rate_if_fed(heard: np.ndarray) -> np.ndarray:
        data = heard[:, :users, :users]
        total = data.sum(2) + problem.noise_w
        rate = np.log(total / (total - data.diagonal(axis1=1, axis2=2))).sum(1)
        return np.where((heard[:, users:].sum(2) >= least_w * (1 - 1e-6)).all(1), rate, -np.inf)

    for _ in range(rounds):
        answer = _best_beams(problem, phase)
        if answer is None or (value := problem.score(answer).objective) <= reached * (1 + 1e-4):
            return
        yield answer
        beams, reached = np.vstack([answer["beam"], answer["energy_beam"]]), value
        phase = _turned(problem, phase, beams, rate_if_fed)


def _gains_from(first: int) -> Callable[[np.ndarray], np.ndarray]:
    return lambda heard: np.log(heard[:, first:].sum(2)).sum(1)


def _turned(
    problem: Ris, phase: np.ndarray, beams: np.ndarray, merit: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Each element in turn takes its best phase. `merit` judges powers [turn, terminal, beam]."""
    phase, amplitude = phase.copy(), problem.channel(phase) @ beams.T
    for n, arriving in enumerate(problem.incident @ beams.T):
        path = np.exp(1j * phase[n]) * np.outer(problem.reflected[:, n], arriving)
        tried = amplitude + np.expm1(1j * TURNS)[:, None, None] * path
        best = merit(abs(tried) ** 2).argmax()
        phase[n], amplitude = phase[n] + TURNS[best], tried[best]
    return phase


def _best_beams(problem: Ris, phase: np.ndarray, reflects: bool = True) -> Answer:
    channel = problem.channel(phase) if reflects else problem.direct
    beams = _certified(problem.precoding(channel)).allocation
    return beams and beams | {"phase_rad": phase, "reflects": reflects}


def _certified(problem: swipt.Precoding) -> Any:
    result = swipt.solve(problem, "certified", target_gap=GAP)
    if result.status == "error":
        raise RuntimeError(result.message)
    return result
