"""What an algorithm hands back when an answer alone is not enough."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Bounded:
    """An answer, or None if none was found, with a value that no feasible answer can better.

    An infinitely bad bound says that there is no feasible answer.
    """

    answer: Any
    bound: float | None


@dataclass(frozen=True)
class Proposal(Bounded):
    """A built-in method's answer, with the path that led to it."""

    bound: float | None = None
    trace: tuple[float, ...] = ()
    """The objective after each iteration, for convergence plots."""
    start: float | None = None
    """The objective before the first iteration."""
