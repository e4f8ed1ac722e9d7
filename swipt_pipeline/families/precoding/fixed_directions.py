"""The usual baselines: each fixes the directions, and takes the best powers and energy beams."""

import functools
import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from swipt_pipeline.core import Bools, Complexes, Ints

from .best import best_beams
from .downlink import Beams, Downlink
from .options import Options
from .pointing import Pointing, inverse, regularised, strongest, unit
from .problem import PrecodingProblem
from .selection import Candidate, ranked_sets

Answer = dict[str, Any] | None
SETS_TRIED = 15
"""At most so many of the ranked sets get exact powers. Four users have no more."""
NO_RANK = 1e-12
"""The share of a channel under which it counts as lying in the span of the others."""


def matched(problem: PrecodingProblem, settings: Options) -> Answer:
    """Maximum-ratio transmission: each beam is the strongest for its own user."""
    downlink = Downlink.of(problem)
    everyone = np.arange(len(downlink.channel))
    return downlink.answer(_with_best_powers(downlink, everyone, strongest, settings))


def zero_forcing(problem: PrecodingProblem, settings: Options) -> Answer:
    """No user that is served hears another's beam. It serves the set of users that earns most."""
    downlink = Downlink.of(problem)
    if not _can_rank(downlink):
        return downlink.answer(_by_dropping(downlink, _inverse, settings)[1])
    ranked = (each for each in ranked_sets(downlink, False) if _are_apart(downlink, each.users))
    sets = _sets_to_try(ranked, [_separable(downlink)], SETS_TRIED)
    return downlink.answer(_best_of(downlink, sets, _inverse, settings)[1])


def rzf(problem: PrecodingProblem, settings: Options) -> Answer:
    """Regularised zero forcing."""
    downlink = Downlink.of(problem)
    return downlink.answer(best_regularised(downlink, settings))


def best_regularised(
    downlink: Downlink, settings: Options, tried: int = SETS_TRIED
) -> Beams | None:
    """For the best of so many sets of users, regularised for the budget or for the power that they
    then get."""
    if _can_rank(downlink):
        usual = [np.arange(len(downlink.channel)), _separable(downlink)]
        sets = _sets_to_try(ranked_sets(downlink, True), usual, tried)
        users, beams = _best_of(downlink, sets, regularised, settings)
    else:
        users, beams = _by_dropping(downlink, regularised, settings, tried)
    if beams and 0 < (used := float(np.linalg.norm(beams.data)) ** 2) < 0.9:
        again = functools.partial(regularised, power=used)
        return _with_best_powers(downlink, users, again, settings, downlink.value(beams)) or beams
    return beams


def _inverse(channel: Complexes, may_use: Bools) -> Complexes:
    return inverse(unit(channel), may_use)


def _can_rank(downlink: Downlink) -> bool:
    """Whether water-filling in closed form tells which users to serve."""
    return not (downlink.clusters or downlink.problem.is_semidefinite)


def _by_dropping(
    downlink: Downlink, point: Pointing, settings: Options, tried: int = SETS_TRIED
) -> tuple[Ints, Beams | None]:
    """The best of so many sets: all users, and then each time without the one that earned least."""
    users, found = np.arange(len(downlink.channel)), list[tuple[Ints, Beams | None]]()
    strength = (abs(downlink.channel * downlink.may_use) ** 2).sum(1)
    for _ in range(1 if downlink.problem.is_semidefinite else tried):
        found.append((users, beams := _with_best_powers(downlink, users, point, settings)))
        optional = users[downlink.least[users] == 0]
        if not len(optional) or len(users) == 1:
            break
        earned = downlink.weight * (downlink.rates(beams) if beams else np.log1p(strength))
        users = users[users != optional[earned[optional].argmin()]]
    return max(found, key=lambda each: downlink.value(each[1]) if each[1] else -math.inf)


def _sets_to_try(ranked: Iterable[Candidate], usual: list[Ints], tried: int) -> list[Candidate]:
    """The first so many, and the usual choices, which minima may favour. Each occurs once."""
    sets = {tuple(each.users): each for each in itertools.islice(ranked, tried)}
    for users in usual:
        sets.setdefault(tuple(users), Candidate(users, math.inf))
    return list(sets.values())


def _best_of(
    downlink: Downlink, sets: list[Candidate], point: Pointing, settings: Options
) -> tuple[Ints, Beams | None]:
    """The set whose beams earn most, and those beams. A set that cannot win gets no search."""
    users, best, value = sets[0].users, None, -math.inf
    for each in sets:
        if each.most * (1 - downlink.target_gap(settings)) <= value:
            continue
        if beams := _with_best_powers(downlink, each.users, point, settings, value):
            users, best, value = each.users, beams, downlink.value(beams)
    return users, best


def _with_best_powers(
    downlink: Downlink, users: Ints, point: Pointing, settings: Options, to_beat: float = -math.inf
) -> Beams | None:
    """For these users alone. None unless they meet the minima, and earn more than `to_beat`."""
    served = downlink.only(users)
    if np.count_nonzero(served.least) < np.count_nonzero(downlink.least):
        return None
    beams = best_beams(served, settings, point(served.channel, served.may_use), to_beat).beams
    if beams is None:
        return None
    data = np.zeros_like(downlink.channel)
    data[users] = beams.data
    return downlink.with_splits(Beams(data, beams.energy))


def _are_apart(downlink: Downlink, users: Ints) -> bool:
    """Whether their channels are independent."""
    return bool(np.linalg.matrix_rank(unit(downlink.channel[users]), NO_RANK) == len(users))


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
