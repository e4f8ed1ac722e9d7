"""An algorithm with its options settled."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.loading import HELD, is_matlab
from swipt_pipeline.pipeline.matlab.toolboxes import TOOLBOXES, Toolbox, toolboxes_in
from swipt_pipeline.pipeline.settings.schema import ANSWERED, ANSWERS
from swipt_pipeline.pipeline.user_code.inputs import DEPENDS_ON, strings_in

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
    then solves that problem, as a heuristic."""
    keeps_bound: bool = True
    """Whether a bound that it gives holds for the problem that is posed."""
    proves_bound: bool = False
    """Whether its file says that its bound is proved."""
    refuses: dict[str, str] = field(default_factory=dict)

    def check_suits(self, posed: object) -> None:
        """`posed` is a problem, or its settings."""
        for key, value in self.refuses.items():
            if str(getattr(posed, key, None)) == value:
                raise InputError(f"algorithm {self.name} does not solve {key}={value}.")

    @property
    def depends_on(self) -> list[str]:
        return list(strings_in(self.options.get(DEPENDS_ON)))

    @property
    def toolboxes(self) -> list[Toolbox]:
        return toolboxes_in(self.options[TOOLBOXES]) if is_matlab(self.function) else []

    @property
    def convention(self) -> str | None:
        """None if it has not said."""
        return self.options.get(CONVENTION)

    def options_for(self, function: Callable[..., Any]) -> dict[str, Any]:
        """`depends_on` is an option that a function need not take."""
        is_ours = DEPENDS_ON in self.options and not takes(function, DEPENDS_ON)
        ours = {CONVENTION, DEPENDS_ON} if is_ours else {CONVENTION}
        given = {key: value for key, value in self.options.items() if key not in ours}
        return {
            k: HELD.get(value, value) if type(value) is str else value for k, value in given.items()
        }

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
    def counts_subproblems(self) -> bool:
        """Whether each of its iterations is one convex subproblem."""
        return self.is_built_in and self.solver is not None


def takes(function: Callable[..., Any], name: str) -> bool:
    parameters = inspect.signature(function).parameters
    return name in parameters or any(p.kind == p.VAR_KEYWORD for p in parameters.values())
