"""The usual baselines: each fixes the directions, and takes the best powers and energy beams."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from swipt_pipeline.core import Complexes, Ints

from .downlink import Beams, Downlink
from .optimum import Optimum
from .problem import PrecodingProblem
from .settings import Options

Answer = dict[str, Any] | None
NO_RANK = 1e-12
"""The share of a channel under which it counts as lying in the span of the others."""


def matched(problem: PrecodingProblem, settings: Options) -> Answer:
    """Maximum-ratio transmission: each beam is the strongest for its own user."""
    downlink = Downlink.of(problem)
    everyone = np.arange(len(downlink.channel))
    return downlink.answer(_with_best_powers(downlink, everyone, np.conj, settings))


def zero_forcing(problem: PrecodingProblem, settings: Options) -> Answer:
    """No user that is served hears another's beam."""

    def inverse(channel: Complexes) -> Complexes:
        return np.linalg.pinv(_unit(channel), 0).T.astype(complex)

    downlink = Downlink.of(problem)
    return downlink.answer(_with_best_powers(downlink, _separable(downlink), inverse, settings))


def rzf(problem: PrecodingProblem, settings: Options) -> Answer:
    """Regularised zero forcing."""
    downlink = Downlink.of(problem)
    return downlink.answer(best_regularised(downlink, settings))


def regularised(channel: Complexes, power: float = 1.0) -> Complexes:
    """(H^H H + users / power I)^-1 H^H, which are the MMSE receivers of equal uplink powers."""
    left, sizes, right = np.linalg.svd(channel, full_matrices=False)
    return _unit(np.conj(left * (sizes / (sizes**2 + len(left) / power)) @ right))


def best_regularised(downlink: Downlink, settings: Options) -> Beams | None:
    """The best of a few forms: for all users or those that can be kept apart, and regularised for
    the budget or for the power that the users then get."""
    everyone, some, found = np.arange(len(downlink.channel)), _separable(downlink), list[Beams]()
    for users in [everyone] if len(some) == len(everyone) else [everyone, some]:
        if beams := _with_best_powers(downlink, users, regularised, settings):
            found.append(beams)
            if 0 < (used := float(np.linalg.norm(beams.data)) ** 2) < 0.9:
                again = functools.partial(regularised, power=used)
                found.append(_with_best_powers(downlink, users, again, settings) or beams)
    return max(found, key=downlink.value, default=None)


def _with_best_powers(
    downlink: Downlink, users: Ints, point: Callable[[Complexes], Complexes], settings: Options
) -> Beams | None:
    """For these users alone. `point` gives their directions from their channels."""
    served = downlink.only(users)
    if np.count_nonzero(served.least) < np.count_nonzero(downlink.least):
        return None
    beams = Optimum(served, settings, _unit(point(served.channel))).find().beams
    if beams is None:
        return None
    data = np.zeros_like(downlink.channel)
    data[users] = beams.data
    return Beams(data, beams.energy)


def _unit(rows: Complexes) -> Complexes:
    return np.ascontiguousarray(rows / np.linalg.norm(rows, axis=1, keepdims=True), complex)


def _separable(downlink: Downlink) -> Ints:
    """All users, if their channels are independent. If not, semi-orthogonal selection: in turn, the
    one that could earn most outside the span of those chosen, and first those with a minimum."""
    rest, chosen = downlink.channel.copy(), list[int]()
    least_length = NO_RANK * np.linalg.norm(rest, axis=1)
    for _ in range(min(rest.shape)):
        length = np.linalg.norm(rest, axis=1)
        candidates = np.flatnonzero(length > least_length)
        if not len(candidates):
            break
        earned = downlink.weight * np.log1p(length**2)
        chosen.append(max(candidates.tolist(), key=lambda k: (downlink.least[k] > 0, earned[k])))
        axis = rest[chosen[-1]] / length[chosen[-1]]
        rest -= np.outer(rest @ axis.conj(), axis)
    return np.array(sorted(chosen), int)
