"""What an algorithm hands back when an allocation alone is not enough."""

from dataclasses import dataclass

from swipt_pipeline.problems import Allocation


@dataclass(frozen=True)
class Proposal:
    allocation: Allocation | None
    """None if none was found."""
    upper_bound: float | None = None
    """A value that no feasible allocation exceeds; minus infinity proves that there is none."""
    trace: tuple[float, ...] = ()
    """The objective after each iteration, for convergence plots."""
    start: float | None = None
    """The objective before the first iteration."""
