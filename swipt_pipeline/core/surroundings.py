"""The state of the process that a user's code may depend on: its folder and random numbers.

Both are set for each call and put back after it, so that no solve depends on the one before.
"""

import contextlib
import copy
import functools
import hashlib
import itertools
import os
import random
import secrets
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from wrapt import register_post_import_hook

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
STRIDE = 0x9E3779B1
"""From the seed of one realization to the next. It is odd, so no two share their last 32 bits."""

_thread = threading.local()


@dataclass(frozen=True)
class Surroundings:
    """The state that importing a user's function or class has set up."""

    folder: Path | None = None
    """The working folder, if the import changed it."""
    generators: tuple[tuple[Any, int], ...] = ()
    """The random generators at the top of its modules, each with a number made from its seed."""


_PLAIN = Surroundings()
_REMEMBERED: dict[int, tuple[Any, Surroundings]] = {}
"""By the `id` of the function or class, since not every callable has a hash."""


def remember(code: Any, found: Surroundings) -> None:
    if found.folder or found.generators:
        _REMEMBERED[id(code)] = code, found


def surroundings_of(code: Any) -> Surroundings:
    return _REMEMBERED.get(id(code), (code, _PLAIN))[1]


class InItsFolder:
    """Enter the working folder that this code chose when it was imported, if it chose one.
    Whichever it changes to, the present one is entered again."""

    def __init__(self, code: Any) -> None:
        self._folder = surroundings_of(code).folder

    def __enter__(self) -> None:
        self._before = os.getcwd()  # noqa: PTH109
        if self._folder:
            os.chdir(self._folder)

    def __exit__(self, *_: Any) -> None:
        try:
            has_moved = os.getcwd() != self._before  # noqa: PTH109
        except OSError:  # It has been deleted.
            has_moved = True
        if has_moved:
            os.chdir(self._before)


def generators_among(values: Sequence[Any]) -> tuple[tuple[Any, int], ...]:
    found = {id(value): value for value in values if type(value) in GENERATORS}
    return tuple((each, int(copy.deepcopy(each).random() * 2**53)) for each in found.values())


@contextlib.contextmanager
def random_state_kept(code: Any = None) -> Iterator[None]:
    """Put back all that `seed_all` changes."""
    with contextlib.ExitStack() as stack:
        stack.callback(setattr, _thread, "seeds", getattr(_thread, "seeds", None))
        for generator, _ in _generators(code):
            if isinstance(generator, np.random.Generator):
                bits = generator.bit_generator
                stack.callback(setattr, bits, "state", bits.state)
            elif hasattr(generator, "get_state"):
                stack.callback(generator.set_state, generator.get_state(legacy=False))
            else:
                stack.callback(generator.setstate, generator.getstate())
        if torch := sys.modules.get("torch"):
            stack.callback(torch.set_rng_state, torch.get_rng_state())
        yield


def seed_all(seed: int, realization: int, code: Any = None) -> None:
    """Seed `np.random`, `random`, PyTorch, the generators at the top of this code's modules, and
    any that NumPy makes without a seed."""
    for generator, own in _generators(code):
        number = _hashed(f"{seed} stream {own}") + STRIDE * int(realization)
        if isinstance(generator, np.random.Generator):
            generator.bit_generator.state = type(generator.bit_generator)(number).state
        else:
            generator.seed(number % 2**32)  # A longer seed takes NumPy six times as long.
    _thread.seeds = os.getpid(), f"{seed} {realization}", itertools.count()
    if torch := sys.modules.get("torch"):
        _seed_torch(torch)


def _generators(code: Any) -> tuple[tuple[Any, int], ...]:
    return (np.random, 0), (random, 1), *surroundings_of(code).generators


@functools.lru_cache(maxsize=64)
def _hashed(name: str, size: int = 16) -> int:
    """A number of so many bytes."""
    return int.from_bytes(hashlib.shake_128(name.encode()).digest(size))


def _seed_torch(torch: Any) -> None:
    if seeds := getattr(_thread, "seeds", None):
        torch.manual_seed(_hashed(f"{seeds[1]} torch", 8))


def _fresh_bits(count: int) -> int:
    """The seed of a `default_rng()`. Other threads and processes stay random, or they would all
    draw the same numbers."""
    process, name, calls = getattr(_thread, "seeds", None) or (None, None, None)
    if calls and process == os.getpid():
        return _hashed(f"{name} call {next(calls)}", count // 8)
    return secrets.randbits(count)


# NumPy has no public way to do this. It is the only use of its private parts.
vars(np.random.bit_generator)["randbits"] = _fresh_bits
register_post_import_hook(_seed_torch, "torch")  # A user's code may import it while it runs.
