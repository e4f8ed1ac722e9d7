"""The choice of back end, and the tally of its work."""

from dataclasses import dataclass

from swipt_pipeline.arrays import Floats
from swipt_pipeline.clock import off_the_clock
from swipt_pipeline.convex import interior_point
from swipt_pipeline.convex.subproblem import Subproblem


@dataclass
class Backend:
    """Solves the subproblems of one realization with `native`, `clarabel` or `mosek`."""

    name: str = "native"
    solves: int = 0
    fallbacks: int = 0
    """Subproblems on which the native kernel failed and Clarabel took over."""

    def solve(self, subproblem: Subproblem, start: Floats, duals: Floats) -> Floats:
        """The maximiser. `duals` holds the last multipliers, and receives the new ones."""
        self.solves += 1
        if self.name == "native":
            x, steps = interior_point.solve(*subproblem, start, duals)
            if steps >= 0:
                return x
            self.fallbacks += 1

        with off_the_clock():
            from swipt_pipeline.convex import conic  # Importing CVXPY takes a second.

        return conic.solve(
            subproblem, start, duals, "mosek" if self.name == "mosek" else "clarabel"
        )
