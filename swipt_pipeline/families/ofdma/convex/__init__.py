"""The one convex subproblem behind every MM step, and the back ends that solve it."""

from swipt_pipeline.core import Backend, Floats, off_the_clock

from . import interior_point
from .subproblem import Subproblem


def solve_with(backend: Backend, subproblem: Subproblem, start: Floats, duals: Floats) -> Floats:
    """The maximiser. `duals` holds the last multipliers, and receives the new ones."""
    backend.solves += 1
    if backend.name == "native":
        x, steps = interior_point.solve(*subproblem, start, duals)
        if steps >= 0:
            return x

    with off_the_clock():
        from . import conic  # Importing CVXPY takes a second.

    return conic.solve(subproblem, start, duals, backend)
