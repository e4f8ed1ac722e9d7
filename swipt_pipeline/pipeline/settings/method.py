"""An algorithm with its options settled."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from swipt_pipeline.core.loading import is_matlab
from swipt_pipeline.pipeline.settings.schema import ANSWERED, ANSWERS
from swipt_pipeline.pipeline.user_code.named_files import DEPENDS_ON, strings_in

CONVENTION = "answer_convention"
"""The option that says how an algorithm writes its answers. Its function never gets it."""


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
    parent: str | None = None
    """The problem that it was written for, if a subclass that judges otherwise has inherited it. It
    then solves that problem, as a heuristic, and its bounds count for nothing."""

    @property
    def depends_on(self) -> list[str]:
        return list(strings_in(self.options.get(DEPENDS_ON)))

    @property
    def convention(self) -> str | None:
        """None if it has not said."""
        return self.options.get(CONVENTION)

    def options_for(self, function: Callable[..., Any]) -> dict[str, Any]:
        """`depends_on` is an option that a function need not take."""
        ours = {CONVENTION}
        if DEPENDS_ON in self.options and not takes(function, DEPENDS_ON):
            ours.add(DEPENDS_ON)
        return {key: value for key, value in self.options.items() if key not in ours}

    @property
    def is_built_in(self) -> bool:
        return self.function.startswith("swipt_pipeline.") and self.function != ANSWERED

    @property
    def answers(self) -> str | None:
        """The file that holds its answers, if they were made elsewhere."""
        return str(self.options.get(ANSWERS)) if self.function == ANSWERED else None

    @property
    def counts_from_one(self) -> bool:
        return is_matlab(self.function) or str(self.answers).lower().endswith(".mat")

    @property
    def proves_ceiling(self) -> bool:
        """Whether it is our certified solver, on a problem for which its bound holds."""
        is_certified = self.function.endswith(".certified:certified")
        return self.is_built_in and is_certified and self.parent is None

    @property
    def counts_subproblems(self) -> bool:
        """Whether each of its iterations is one convex subproblem."""
        return self.is_built_in and self.solver is not None


def takes(function: Callable[..., Any], name: str) -> bool:
    parameters = inspect.signature(function).parameters
    return name in parameters or any(p.kind == p.VAR_KEYWORD for p in parameters.values())
