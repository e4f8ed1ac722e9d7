"""What an algorithm may ask for besides its problem, and hand back besides its answer."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Backend:
    """The convex solver that a run has chosen, with the tally of its work on one realization."""

    name: str = "native"
    """`native`, `clarabel` or `mosek`."""
    solves: int = 0
    fallbacks: int = 0
    """Subproblems on which the native kernel or MOSEK fell short, and Clarabel took over."""


@dataclass(frozen=True)
class Bounded:
    """An answer, or None if none was found, with a value that no feasible answer can better.

    An infinitely bad bound says that there is no feasible answer.
    """

    answer: Any
    bound: float | None


@dataclass(frozen=True)
class Proposal(Bounded):
    """An answer with the path that led to it, from an algorithm that yields no iterates."""

    bound: float | None = None
    trace: tuple[float, ...] = ()
    """The objective after each iteration, for convergence plots."""
    start: float | None = None
    """The objective before the first iteration."""
