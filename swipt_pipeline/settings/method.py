"""An algorithm with its options settled."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Method:
    name: str
    function: str
    settings: dict[str, Any]
    """The built-in options that it reads."""
    options: dict[str, Any]
    """Its own options, passed by name."""
    solver: str | None
    """None if it solves no convex subproblem."""

    @property
    def is_built_in(self) -> bool:
        return self.function.startswith("swipt_pipeline.")

    @property
    def counts_subproblems(self) -> bool:
        """Whether each of its iterations is one convex subproblem."""
        return self.is_built_in and self.solver is not None
