"""The state of the process that a user's code may depend on: its folder and random numbers.

Both are set for each call and put back after it, so that no solve depends on the one before.
"""

import contextlib
import copy
import functools
import os
import random
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.core.errors import say

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
WARNED_VARIABLE = "SWIPT_WARNED_OF_SEEDS"
"""The steps and workers of a run inherit it, so that only its first process warns."""
UNSEEDED = (
    "warning: with this NumPy, `default_rng()` without a seed gives other numbers in every run. "
    "For results that repeat, draw from the `rng` argument."
)

_thread = threading.local()


@dataclass(frozen=True)
class Surroundings:
    """The state that importing a user's function or class has set up."""

    folder: Path | None = None
    """The working folder, if the import changed it."""
    generators: tuple[tuple[Any, int], ...] = ()
    """The random generators at the top of its modules, each with a number made from its seed."""


_REMEMBERED: dict[int, tuple[Any, Surroundings]] = {}
"""By the `id` of the function or class, since not every callable has a hash."""


def remember(code: Any, found: Surroundings) -> None:
    if found != Surroundings():
        _REMEMBERED[id(code)] = code, found


def surroundings_of(code: Any) -> Surroundings:
    return _REMEMBERED.get(id(code), (code, Surroundings()))[1]


def in_its_folder(code: Any) -> contextlib.AbstractContextManager[None]:
    """Enter the working folder that this code chose when it was imported, if it chose one."""
    return contextlib.chdir(surroundings_of(code).folder or Path())


def generators_among(values: Sequence[Any]) -> tuple[tuple[Any, int], ...]:
    found = {id(value): value for value in values if type(value) in GENERATORS}
    return tuple((each, int(copy.deepcopy(each).random() * 2**53)) for each in found.values())


@contextlib.contextmanager
def seeded(entropy: Sequence[int], code: Any = None) -> Iterator[None]:
    """Seed `np.random`, `random`, the generators at the top of this code's modules, and any that
    NumPy makes without a seed."""
    streams = [(np.random, 0), (random, 1), *surroundings_of(code).generators]
    with contextlib.ExitStack() as stack:
        for generator, own in streams:
            _seed(generator, np.random.SeedSequence([*entropy, own]).generate_state(4), stack)
        _take_over_fresh_seeds()
        stack.callback(setattr, _thread, "seeds", getattr(_thread, "seeds", None))
        _thread.seeds = os.getpid(), random.Random(repr(list(entropy)))
        yield


def _seed(generator: Any, words: np.ndarray, stack: contextlib.ExitStack) -> None:
    if isinstance(generator, np.random.Generator):
        bits = generator.bit_generator
        stack.callback(setattr, bits, "state", bits.state)
        bits.state = type(bits)(words).state
    elif hasattr(generator, "get_state"):
        stack.callback(generator.set_state, generator.get_state(legacy=False))
        generator.seed(words)
    else:
        stack.callback(generator.setstate, generator.getstate())
        generator.seed(words.tobytes())


@functools.cache
def _take_over_fresh_seeds() -> None:
    """Have `default_rng()` take its seed from this thread's `seeds`, or else warn.

    NumPy has no public way to do so. This is the only use of its private parts.
    """

    def bits(count: int) -> int:
        # Other threads and processes stay random, or they would all draw the same numbers.
        process, seeds = getattr(_thread, "seeds", None) or (None, None)
        if seeds and process == os.getpid():
            return int(seeds.getrandbits(count))
        return int(system_bits(count))

    def trial_draw() -> float:
        _thread.seeds = os.getpid(), random.Random(0)
        return np.random.default_rng().random()

    module: Any = getattr(np.random, "bit_generator", None)
    system_bits: Any = getattr(module, "randbits", None)
    is_seeded = False
    if system_bits:
        module.randbits = bits
        with contextlib.suppress(TypeError):
            is_seeded = trial_draw() == trial_draw()
        module.randbits = bits if is_seeded else system_bits
        _thread.seeds = None
    if not is_seeded and WARNED_VARIABLE not in os.environ:
        os.environ[WARNED_VARIABLE] = "1"
        say(UNSEEDED)
