"""What each family's `family.toml` declares. A family's code loads only when it is named."""

import pkgutil
import tomllib
from typing import Any

from swipt_pipeline.core.folders import PACKAGE

PREFIX = f"{PACKAGE.name}.families."
FAMILIES = {
    PREFIX + file.parent.name: tomllib.loads(file.read_text(encoding="utf-8"))
    for file in sorted(PACKAGE.glob("families/*/family.toml"))
}
PROBLEMS = {
    name: f"{family}.{where}"
    for family, declared in FAMILIES.items()
    for name, where in declared["problems"].items()
}
"""By name: `module:class`."""
FIGURES = frozenset(name for declared in FAMILIES.values() for name in declared["figures"])
"""In a checkout, a user's own figures stand in the same folder."""


SUITES = {file.stem: file for file in sorted(PACKAGE.glob("families/*/suites/*.json"))}


def table(key: str) -> dict[str, Any]:
    """One table of all families together."""
    return {
        k: value for declared in FAMILIES.values() for k, value in declared.get(key, {}).items()
    }


def shared_algorithm(function: Any) -> dict[str, list[str]]:
    """The keys `problems` and `reads` for a function that several families have, each its own."""
    having = [each for each in FAMILIES.values() if str(function) in each["functions"]]
    problems = [
        name
        for declared in having
        for name in declared["problems"]
        if name not in declared.get("not_solved", {}).get(function, [])
    ]
    reads = dict.fromkeys(key for declared in having for key in declared["functions"][function])
    return {"problems": problems, "reads": list(reads)} if having else {}


def built_in_problem(name: str) -> Any:
    return pkgutil.resolve_name(PROBLEMS[name])


def family_of(name: str) -> str | None:
    """The family's package, for a module or a reference to something in one."""
    return next((family for family in FAMILIES if name.startswith(f"{family}.")), None)
