"""The built-in problems, as each family's `family.toml` lists them. A family loads when named."""

import importlib
import tomllib
from typing import Any

from swipt_pipeline.core.folders import PACKAGE
from swipt_pipeline.core.problem import BaseProblem

PREFIX = f"{PACKAGE.name}.families."
FAMILIES = {
    PREFIX + file.parent.name: tomllib.loads(file.read_text(encoding="utf-8"))
    for file in sorted(PACKAGE.glob("families/*/family.toml"))
}


def _table(key: str) -> dict[str, str]:
    return {
        name: where if where.startswith(".") else f"{family}.{where}"
        for family, listed in FAMILIES.items()
        for name, where in listed.get(key, {}).items()
    }


PROBLEMS = _table("problems")
"""By name: `module:class`."""
_YIELDING = [listed for listed in FAMILIES.values() if listed.get("yields_names")]
RESERVED = PROBLEMS.keys() - {name for listed in _YIELDING for name in listed["problems"]}
"""The names that a study's own problem may not take."""
MOVED = {f"{PACKAGE.name}.algorithms.{old}": new for old, new in _table("moved").items()}
"""By a `function:` line that a study may have copied from a release: today's."""
FIGURES = frozenset(name for listed in FAMILIES.values() for name in listed.get("figures", ()))
"""In a checkout, a user's own figures stand in the same folder."""
YIELDING_FIGURES = frozenset(name for listed in _YIELDING for name in listed["figures"])
"""A run with no target leaves these out if the study has taken an algorithm's name."""
FIRST_RUNS: dict[str, list[str]] = {
    name: runs
    for listed in FAMILIES.values()
    for name, runs in listed.get("first_runs", {}).items()
}
"""By problem: a figure with overrides under which any channel file has answers, and fallbacks."""
LATER_KEYS = frozenset(key for listed in FAMILIES.values() for key in listed.get("later_keys", ()))
"""Full names that are newer than a release. A study's key of the same bare name keeps that."""


def _load(reference: str) -> Any:
    module, _, name = reference.partition(":")
    return getattr(importlib.import_module(module), name)


def built_in_problem(name: str) -> type[BaseProblem]:
    kind: type[BaseProblem] = _load(PROBLEMS[name])
    return kind


def all_built_in() -> list[type[BaseProblem]]:
    """This loads every family."""
    return [built_in_problem(name) for name in PROBLEMS]


def family_of(name: str) -> str | None:
    """Of a module, or of a reference to something in one."""
    return next((family for family in FAMILIES if name.startswith(f"{family}.")), None)


def options_of(kind: type[BaseProblem]) -> Any:
    """Its own, or if it declares none, the `default_options` that a family lists."""
    if kind.AlgorithmOptions.model_fields:
        return kind.AlgorithmOptions
    family, listed = next(each for each in FAMILIES.items() if "default_options" in each[1])
    return _load(f"{family}.{listed['default_options']}")
