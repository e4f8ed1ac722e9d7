"""The schemas of a run and of an algorithm."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WrapValidator,
    model_validator,
)

from swipt_pipeline.pipeline.settings import ranges
from swipt_pipeline.pipeline.settings.built_in import PREFIX, family_of, shared_algorithm
from swipt_pipeline.pipeline.settings.subclasses import Kind, keeps_bound, lineage


def listed(value: Any) -> list[Any]:
    """One value stands for a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


def _no_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


Real = Annotated[float, BeforeValidator(_no_bool)]
Whole = Annotated[int, BeforeValidator(_no_bool)]
Reference = Annotated[str, Field(pattern=r"^.+:\w+$")]
Text = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, int | float) else v)]
Names = Annotated[tuple[Text, ...], BeforeValidator(listed)]
ANSWERS, ANSWERED = "answers", "swipt_pipeline.pipeline.running.answers:answered"
"""The key that stands in place of `function`, and the function that it stands for."""


class Schema(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _count_or_range(value: Any, as_count: Callable[[Any], int]) -> range:
    return (ranges.span(value) if isinstance(value, str) else None) or range(as_count(value))


if TYPE_CHECKING:
    Realizations = range
else:
    Realizations = Annotated[Whole, Field(ge=1), WrapValidator(_count_or_range)]


class Run(Schema):
    realizations: Realizations | None = Field(
        description="Per point: the first so many, or a range such as `100:199`, counted from 0. "
        "null is the figure's `default_realizations`, and more if a heavy tail needs them. A "
        "channel file gives all of its own."
    )
    max_realizations: Whole = Field(
        ge=1,
        description="The most that [rounds](claims.md#heavy-tails) add up to, for such a tail.",
    )
    seed: Whole = Field(ge=0, description="Realization r depends on this and r alone.")
    solver: Literal["native", "clarabel", "mosek"] = Field(description="The convex back end.")
    job_minutes: Real = Field(gt=0, description="The estimated run time of one solve job.")
    job_cpus: Whole | None = Field(
        ge=1, description="Workers in one solve job; null is all cores, or 2 on a cluster."
    )
    job_averages: bool | None = Field(
        description="On a cluster, submit averaging and training sets too; null is when large."
    )
    max_solve_seconds: Real | None = Field(
        gt=0, description="A solve that runs longer, compilation aside, is stopped as an error."
    )
    test_choices: bool = Field(description="Test each claim again under its figure's `choices`.")
    solve_again: Names = Field(description="Curves whose stored results are solved afresh.")
    nothing_trained: bool = Field(
        description="No algorithm has learned from an exported [training set]"
        "(formats.md#training-sets), so figures may use its instances."
    )
    default_figures: Literal["all", "own"] = Field(
        description="Without a target: the built-in figures too, or the study's alone."
    )


class Algorithm(BaseModel):
    """Any further key is an option, passed to the function by name. It need not take the option
    `depends_on`, which [lists files](running.md#what-is-solved-again). It never gets
    [`answer_convention`](precoding.md#conventions)."""

    model_config = ConfigDict(frozen=True, extra="allow")

    function: Reference = Field(
        description="`file.py:name` or `module:name`. `.module:name` is in the problem's package. "
        "For [MATLAB](matlab.md), `file.m:name`, or `answers: FILE` in place of this key."
    )
    label: Text | None = Field(None, description="Its name in a legend.")
    problems: Names | None = Field(
        None, description="Those that it solves, with their subclasses; null is any."
    )
    refuses: dict[str, Text] = Field(
        {},
        description="Settings or instance keys, each with a value that it does not solve, as in "
        "`{receiver: power_splitting}`.",
    )
    seconds: float = Field(0.05, gt=0, description="A guess at one default solve, to size jobs.")
    reads: tuple[str, ...] = Field(
        (), description="Which of the problem's algorithm options it uses, and whether `solver`."
    )
    proves_bound: bool = Field(
        False, description="Its bound is proved, so under imperfect CSI it bounds perfect CSI too."
    )
    repeatable: bool = Field(
        True,
        description="false if the same seed may give another answer, as under a time limit. Its "
        "stored results are then used with no [replay](running.md#what-is-solved-again).",
    )

    @model_validator(mode="before")
    @classmethod
    def _with_function(cls, keys: Any) -> Any:
        implied = {"function": ANSWERED} if ANSWERS in keys else {}
        return implied | shared_algorithm(keys.get("function")) | keys

    @property
    def is_relative(self) -> bool:
        """Whether each family has a function of its own for it."""
        return self.function.startswith(".") and not re.search(r"\.py:|/", self.function)

    @property
    def is_of_family(self) -> bool:
        return self.is_relative or family_of(self.function) is not None

    def written_for(self, kind: Kind) -> Kind | None:
        """The problem itself, or the parent from which it inherits this algorithm, or None."""
        classes = [kind, *lineage(kind)]
        found = next((c for c in classes if self.problems is None or c.name in self.problems), None)
        if found and self.is_of_family:
            # A study's file may list a subclass for the function of a family.
            package = "." if self.is_relative else PREFIX
            return next((c for c in lineage(found) if package in c.__module__), found)
        return kind if found and self.function == ANSWERED else found

    def solves(self, kind: Kind) -> bool:
        return self.written_for(kind) is not None

    def bounds(self, kind: Kind) -> bool:
        """Whether a bound that it gives would hold for this problem."""
        parent = self.written_for(kind)
        return parent is not None and keeps_bound(kind, parent)
