"""The state of the process that a user's code may lean on: its folder, and its random numbers.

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

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)

_thread = threading.local()


@dataclass(frozen=True)
class Surroundings:
    """What the import of a function or class left behind."""

    folder: Path | None = None
    """The working folder, if it changed that."""
    generators: tuple[tuple[Any, int], ...] = ()
    """Those that its modules keep, each with a number that stands for its own seed."""


_LEFT: dict[int, tuple[Any, Surroundings]] = {}
"""By identity, since not every callable has a hash."""


def remember(code: Any, left: Surroundings) -> None:
    if left != Surroundings():
        _LEFT[id(code)] = code, left


def surroundings_of(code: Any) -> Surroundings:
    return _LEFT.get(id(code), (code, Surroundings()))[1]


def in_its_folder(code: Any) -> contextlib.AbstractContextManager[None]:
    """Where its import left it, or else here."""
    return contextlib.chdir(surroundings_of(code).folder or Path())


def generators_among(values: Sequence[Any]) -> tuple[tuple[Any, int], ...]:
    found = {id(value): value for value in values if type(value) in GENERATORS}
    return tuple((each, int(copy.deepcopy(each).random() * 2**53)) for each in found.values())


@contextlib.contextmanager
def seeded(entropy: Sequence[int], code: Any = None) -> Iterator[None]:
    """`np.random`, `random`, NumPy's generators that are made without a seed, and those that this
    function's modules keep."""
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
    """NumPy has no public way to say where `default_rng()` gets its seed. If this private one goes,
    such generators are random again. They stay so in other threads and processes, which would
    otherwise all draw the same numbers."""
    module: Any = np.random.bit_generator
    if system_bits := getattr(module, "randbits", None):

        def bits(count: int) -> int:
            process, seeds = getattr(_thread, "seeds", None) or (None, None)
            if seeds and process == os.getpid():
                return int(seeds.getrandbits(count))
            return int(system_bits(count))

        module.randbits = bits
