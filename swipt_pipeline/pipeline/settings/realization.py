"""Realization r of a problem's settings. It depends on the seed and on r alone."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from swipt_pipeline.core.errors import InputError, failures_of
from swipt_pipeline.core.problem import BaseProblem, Channels
from swipt_pipeline.core.surroundings import InItsFolder

ALGORITHM_STREAM, ESTIMATE_STREAM = 2, 3
"""Random numbers that are apart from those that draw the problem."""


def realize(
    kind: type[BaseProblem], settings: Any, seed: int, realization: int, channels: Channels | None
) -> BaseProblem:
    if realization < 0 or (channels and realization >= realizations_in(channels)):
        raise InputError(f"there is no realization {realization}. They are counted from 0.")
    recorded = {name: np.array(array[realization]) for name, array in (channels or {}).items()}
    draw: Callable[..., Any] = kind.draw
    with InItsFolder(kind), failures_of(draw):
        problem = draw(settings, generator(seed, realization), **recorded)
    if not isinstance(problem, kind):
        raise InputError(
            f"{kind.__name__}.draw must return cls(...), not a {type(problem).__name__}."
        )
    return problem


def observe(problem: BaseProblem, seed: int, realization: int) -> BaseProblem:
    """What every algorithm knows of it. With perfect knowledge, that is the problem itself."""
    if not hasattr(kind := type(problem), "observed"):
        return problem
    with InItsFolder(kind):
        known = cast(Any, problem).observed(generator(seed, realization, ESTIMATE_STREAM))
    if not isinstance(known, kind):
        raise InputError(
            f"{kind.__name__}.observed must return a problem of its class, as dataclasses.replace "
            f"does, and not a {type(known).__name__}."
        )
    return known


def generator(*entropy: int) -> np.random.Generator:
    """`default_rng(entropy)`, which reads the same numbers faster from an array."""
    fits = all(type(number) is int and 0 <= number < 2**32 for number in entropy)
    return np.random.default_rng(np.array(entropy, np.uint32) if fits else entropy)


def realizations_in(channels: Channels) -> int:
    return min(len(array) for array in channels.values())
