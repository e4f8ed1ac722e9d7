"""From an algorithm's file and a problem to a method."""

import contextlib
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.loading import is_matlab, locate
from swipt_pipeline.pipeline.matlab.algorithm import OUR_OPTIONS
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.refusals import validate
from swipt_pipeline.pipeline.settings.scenario import Scenario
from swipt_pipeline.pipeline.settings.schema import Algorithm
from swipt_pipeline.pipeline.settings.subclasses import Kind, judges_like, keeps_bound


def method_of(
    library: Library, name: str, kind: Kind, options: dict[str, Any], solver: str
) -> Method:
    """`options` are laid over those in the algorithm's file. It takes the ones that it knows."""
    algorithm, own = library.algorithm(name), extras(library, name)
    parent, given = written_for(library, name, kind), own | options
    return Method(
        name,
        _function(library, algorithm, parent),
        settings=_options_read(algorithm, kind, given),
        options={key: given[key] for key in own if key not in algorithm.reads},
        solver=solver if "solver" in algorithm.reads else None,
        parent=None if judges_like(kind, parent) else parent.name,
        keeps_bound=keeps_bound(kind, parent),
        proves_bound=algorithm.proves_bound,
        refuses=algorithm.refuses,
    )


def extras(library: Library, name: str) -> dict[str, Any]:
    """The options in an algorithm's file."""
    algorithm = library.algorithm(name)
    implied = OUR_OPTIONS if is_matlab(algorithm.function, library.study) else {}
    return implied | (algorithm.model_extra or {})


def written_for(library: Library, name: str, kind: Kind) -> Kind:
    """The problem, or the parent from which it inherits this algorithm. Any other is refused."""
    algorithm = library.algorithm(name)
    if parent := algorithm.written_for(kind):
        return parent
    solves = ", ".join(algorithm.problems or ["nothing"])
    message = f"algorithm {name} solves {solves}, and this problem is {kind.name}."
    if library.changes_algorithm(name):
        message += f" The study's {name} hides the built-in one; rename its file to have both."
    raise InputError(message)


def default_algorithm(library: Library, kind: Kind) -> str:
    if kind.default_algorithm:
        return kind.default_algorithm
    able = [name for name in library.own_names("algorithm") if library.algorithm(name).solves(kind)]
    hint = suggest("", able) if able else "The study has none for it under conf/algorithm."
    raise InputError(f"name an algorithm for the {kind.name} problem. {hint}")


def why_unused(name: str, scenario: Scenario | None, method: Method) -> str | None:
    """The reason why a setting does not affect a point, if it does not."""
    group, _, key = name.partition(".")
    if group == "scenario" and key:
        return scenario.why_unused(key) if scenario else None
    if group == "algorithm" and key and key not in method.settings | method.options:
        return f"algorithm {method.name} does not use it on this problem"
    if name == "solver" and method.solver is None:
        return f"algorithm {method.name} solves no convex subproblem"
    return None


def _function(library: Library, algorithm: Algorithm, kind: Kind) -> str:
    """`.module:name` is in the nearest package around the problem's class that has it."""
    if not algorithm.is_relative:
        return algorithm.function
    package = kind.__module__
    while package := package.rpartition(".")[0]:
        with contextlib.suppress(InputError):
            locate(package + algorithm.function, library.study)
            return package + algorithm.function
    raise InputError(
        f"{algorithm.function} is in no package of the {kind.name} problem. Write it as "
        "my_file.py:name."
    )


def _options_read(algorithm: Algorithm, kind: Kind, given: dict[str, Any]) -> dict[str, Any]:
    """Those of the problem's that the algorithm reads, and that the problem uses."""
    known, listed = kind.AlgorithmOptions.model_fields.keys(), set(algorithm.reads) - {"solver"}
    if listed - known and not algorithm.is_relative:  # That one lists those of every family.
        key = min(listed - known)
        raise InputError(f"reads: {key} is not an algorithm option of the {kind.name} problem.")
    if not (reads := listed & known):
        return {}
    options = validate(kind.AlgorithmOptions, {key: given[key] for key in reads if key in given})
    return {key: value for key, value in options.in_effect().items() if key in reads}
