"""A scenario: a problem's class, with values for its settings."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.problems import PROBLEMS, BaseProblem, ProblemSettings
from swipt_pipeline.problems.class_checks import class_fault
from swipt_pipeline.settings.schema import ITERATION, Run, validate
from swipt_pipeline.user_code.loading import load_class
from swipt_pipeline.user_code.named_files import DEPENDS_ON, strings_in

TAKEN = {*Run.model_fields, "problem", "scenario", "algorithm", "defaults", "set", ITERATION}
"""The keys that mean something else in a scenario's file or on a command line."""


def problem_class(reference: Any, study: Path = Path()) -> type[BaseProblem]:
    """What a scenario's `problem` names."""
    if isinstance(reference, str) and reference in PROBLEMS:
        return PROBLEMS[reference]
    if not isinstance(reference, str) or ":" not in reference:
        raise InputError(
            f"problem={reference!r:.60} is not valid. {suggest(str(reference), PROBLEMS)} Your own "
            "is written as my_file.py:MyClass."
        )
    kind = load_class(reference, study)
    if fault := class_fault(kind, TAKEN):
        raise InputError(f"{reference} {fault}.")
    return kind


@dataclass(frozen=True)
class Scenario:
    problem: str
    """The name of a built-in problem, or where a user's class is."""
    kind: type[BaseProblem]
    settings: ProblemSettings
    depends_on: tuple[str, ...] = ()

    @property
    def is_built_in(self) -> bool:
        return self.problem in PROBLEMS

    def why_unused(self, name: str) -> str | None:
        """The reason why a setting has no effect in this scenario, if it has none."""
        if name in self.kind.Settings.model_fields:
            return self.kind.why_unused(self.settings, name)
        return None if name == "problem" else f"the {self.kind.name} problem has no such setting"

    def in_effect(self) -> dict[str, Any]:
        """The settings that matter here."""
        return {"problem": self.kind.name} | self.kind.in_effect(self.settings)

    def to_json(self) -> dict[str, Any]:
        listed = {DEPENDS_ON: list(self.depends_on)} if self.depends_on else {}
        return {"problem": self.problem} | self.settings.model_dump(mode="json") | listed

    @classmethod
    def from_json(cls, values: dict[str, Any], study: Path = Path()) -> "Scenario":
        kind = problem_class(values["problem"], study)
        own = {name: value for name, value in values.items() if name != "problem"}
        depends_on = pop_depends_on(own, kind)
        return cls(values["problem"], kind, validate(kind.Settings, own), depends_on)


def pop_depends_on(values: dict[str, Any], kind: type[BaseProblem]) -> tuple[str, ...]:
    """Unless the problem has a setting of that name."""
    is_setting = DEPENDS_ON in kind.Settings.model_fields
    return () if is_setting else tuple(strings_in(values.pop(DEPENDS_ON, ())))
