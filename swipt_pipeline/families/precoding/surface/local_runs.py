"""What `in_turn` and `sca` share: their starts, the best of their runs, and the rounding."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Floats, Proposal

from .answers import Found, better, exact, within_minima
from .paths import TINY, Paths, paths_of
from .problem import PrecodingRis

Climb = Callable[[PrecodingRis, Paths, Found], Iterator[Found]]
"""From a feasible start, the best answer after each step."""
ALIGNING_STEPS, USERS_ALONE = 30, 2


def best_run(problem: PrecodingRis, starts: int, climb: Climb, on_levels: Climb) -> Proposal:
    """`climb` may take any phases. With a few bits, `on_levels` goes on from its rounded last."""
    paths = paths_of(problem)
    if not paths.is_kept.any():
        return Proposal(exact(problem, np.zeros(paths.elements)).answer)
    free = replace(problem, phase_bits=None)
    runs = _runs(free, paths._replace(bits=None), _aligned(paths), starts, climb)
    if runs and paths.bits:
        runs = _runs(
            problem, paths, [run[-1].answer["phase_rad"] for run in runs], starts, on_levels
        )
    if not runs:
        return Proposal(None)
    first, *later = best = max(runs, key=lambda run: run[-1].value)
    later.append(better(best[-1], exact(problem, best[-1].answer["phase_rad"])))
    return Proposal(later[-1].answer, None, tuple(each.value for each in later), first.value)


def _runs(
    problem: PrecodingRis, paths: Paths, phases: Iterable[Floats], starts: int, climb: Climb
) -> list[list[Found]]:
    """From each of the phases that can meet the minima, or else from some that aim at those."""
    firsts = [exact(problem, phase) for phase in phases]
    if not any(first.answer for first in firsts):
        firsts = [within_minima(problem, paths, starts)]
    return [[first, *climb(problem, paths, first)] for first in firsts if first.answer]


def _aligned(paths: Paths) -> Floats:
    """[start, element]: the phases with the most capacity under equal powers, plus a multiple of
    the logarithms of the harvesters' gains. A start counts all users, one, or none."""
    users, number = paths.users, np.arange(paths.users)
    starts = [(number == k, 1.0) for k in paths.best_alone[:USERS_ALONE] if users > 1]
    starts += [(number >= 0, 0.3)]
    starts += [(number >= 0, 3.0), (number < 0, 1.0)] if users and len(paths.floor) else []
    root = np.array([group / np.sqrt(group.sum() or 1) for group, _ in starts])[..., None]
    multiple = np.array([each for _, each in starts])[:, None, None]
    phase = 2 * np.pi * np.random.default_rng(0).random((len(root), paths.elements))
    for _ in range(ALIGNING_STEPS):
        of_users, of_harvesters = np.split(paths.channels(phase), [users], axis=1)
        left, sizes, right = np.linalg.svd(root * of_users, full_matrices=False)
        by_users = root * (left * (sizes / (1 + sizes**2))[:, None]) @ right
        by_harvesters = of_harvesters / (np.vecdot(of_harvesters, of_harvesters)[..., None] + TINY)
        towards = paths.by_reflection(np.hstack([by_users, multiple * by_harvesters])).conj()
        phase = np.angle(np.exp(1j * np.angle(towards)) + 0.8 * np.exp(1j * phase))
    return phase
