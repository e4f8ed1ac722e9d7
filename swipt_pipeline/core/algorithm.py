"""What an algorithm may ask for besides its problem, and hand back besides its answer."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Backend:
    """The convex solver that a run has chosen, with the tally of its work on one realization.

    An algorithm gets it as the parameter `backend`, if its file `reads` the key `solver`.

    Attributes
    ----------
    name
        `native`, `clarabel` or `mosek`.
    solves
        The subproblems so far. The algorithm counts them.
    fallbacks
        Those on which the native kernel or MOSEK fell short, and Clarabel took over.
    """

    name: str = "native"
    solves: int = 0
    fallbacks: int = 0


@dataclass(frozen=True)
class Bounded:
    """An answer, with a value that no feasible answer can better.

    Parameters
    ----------
    answer
        The best one found, or None.
    bound
        In the objective's unit: an upper bound if higher is better, and else a lower one. An
        infinitely bad bound says that there is no feasible answer, and None says nothing.
    """

    answer: Any
    bound: float | None


@dataclass(frozen=True)
class Proposal(Bounded):
    """An answer with the path that led to it, from an algorithm that yields no iterates.

    Parameters
    ----------
    answer, bound
        As in `Bounded`.
    trace
        The objective after each iteration, for convergence plots.
    start
        The objective before the first iteration.
    """

    bound: float | None = None
    trace: tuple[float, ...] = ()
    start: float | None = None
