"""A scenario: a problem's class, with values for its settings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swipt_pipeline.channels.settings import ChannelSettings
from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.loading import load
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.settings import ProblemSettings, with_role
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS, built_in_problem
from swipt_pipeline.pipeline.settings.class_checks import class_fault
from swipt_pipeline.pipeline.settings.figure_schema import ITERATION
from swipt_pipeline.pipeline.settings.refusals import validate
from swipt_pipeline.pipeline.settings.schema import Run
from swipt_pipeline.pipeline.user_code.inputs import DEPENDS_ON, strings_in

THERMAL_DBM_PER_HZ, ROUNDING_DB = -174, 0.1
TAKEN = {
    *Run.model_fields,
    "problem",
    "scenario",
    "algorithm",
    "defaults",
    "set",
    ITERATION,
    DEPENDS_ON,
}
"""The keys that mean something else in a scenario's file or on a command line."""


def problem_class(reference: str, study: Path = Path()) -> type[BaseProblem]:
    """What a scenario's `problem` names."""
    if reference in PROBLEMS:
        return built_in_problem(reference)
    if ":" not in reference:
        raise InputError(
            f"problem={reference!r:.60} is not valid. {suggest(reference, PROBLEMS)} Your own "
            "is written as my_file.py:MyClass."
        )
    return checked_class(load(reference, study, keep=True), reference)


def checked_class(kind: Any, reference: str) -> Any:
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
            return self.settings.why_unused(name)
        return None if name == "problem" else f"the {self.kind.name} problem has no such setting"

    def in_effect(self) -> dict[str, Any]:
        """The settings that matter here."""
        return {"problem": self.kind.name} | self.settings.in_effect()

    def deciding(self) -> dict[str, Any]:
        """Those that decide its instances beside any recorded channels. A user's `draw` may read
        any setting, even one that it has inherited as unused."""
        everything = {} if self.is_built_in else self.settings.model_dump(mode="json")
        of_file = with_role(self.kind.Settings, "file")
        return {
            k: value for k, value in (self.in_effect() | everything).items() if k not in of_file
        }

    def to_json(self) -> dict[str, Any]:
        listed = {DEPENDS_ON: list(self.depends_on)} if self.depends_on else {}
        return {"problem": self.problem} | self.settings.model_dump(mode="json") | listed

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Scenario":
        kind = problem_class(values["problem"])
        own = {name: value for name, value in values.items() if name != "problem"}
        depends_on = tuple(strings_in(own.pop(DEPENDS_ON, ())))
        return cls(values["problem"], kind, validate(kind.Settings, own), depends_on)


def users_code(scenario: dict[str, Any]) -> tuple[str, ...]:
    """The references to a user's problem and channel model, from a scenario's JSON."""
    # Outside `ChannelSettings`, `channel_model` is a problem's own word.
    is_drawn = (
        scenario.keys() >= ChannelSettings.model_fields.keys() and not scenario["channel_file"]
    )
    found = (scenario["problem"], is_drawn and scenario["channel_model"])
    return tuple(each for each in found if each and each not in PROBLEMS)


def all_code(function: str, scenario: dict[str, Any]) -> tuple[str, ...]:
    """The references whose source is part of a result's address."""
    ours = PROBLEMS.get(scenario["problem"])
    return (function, *users_code(scenario), *([ours] if ours else []))


def below_thermal(scenarios: Iterable[Scenario]) -> list[str]:
    """A warning of the noise that is farthest below any receiver's at room temperature, or none."""
    ours = [dict(s.settings) for s in scenarios if isinstance(s.settings, ChannelSettings)]
    given = {(each.get("noise_dbm"), each["bandwidth_hz"]) for each in ours}
    levels = [
        (dbm - THERMAL_DBM_PER_HZ - 10 * math.log10(hz), dbm, hz)
        for dbm, hz in given
        if isinstance(dbm, int | float)
    ]
    above_db, noise_dbm, hertz = min(levels, default=(0, 0, 0))
    if above_db >= -ROUNDING_DB:
        return []
    return [
        f"noise_dbm={noise_dbm:g} is below the thermal noise in bandwidth_hz={hertz:g}, which is "
        f"{noise_dbm - above_db:.1f} dBm, so no receiver reaches these rates. It is a power per "
        "subcarrier, and not per hertz."
    ]
