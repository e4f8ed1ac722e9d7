"""`swipt solve`: instance files in, audited answers out."""

import contextlib
import json
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.core.audit import Audit
from swipt_pipeline.core.errors import InputError, call_stack, say
from swipt_pipeline.core.problem import BaseProblem, answer_lists
from swipt_pipeline.pipeline.cli.run_command import OVERRIDE
from swipt_pipeline.pipeline.running.audited_solve import Result, solve
from swipt_pipeline.pipeline.running.plugins import check_solver, function_of
from swipt_pipeline.pipeline.settings import overrides
from swipt_pipeline.pipeline.settings.algorithms import default_algorithm, written_for
from swipt_pipeline.pipeline.settings.instance import read_instance
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.resolver import Resolver


def solve_files(words: list[str], as_json: bool, realization: int) -> int:
    """Solve every file, whatever becomes of the others. Returns the exit status."""
    files = [word for word in words if not OVERRIDE.match(word) or Path(word).is_file()]
    if not files:
        raise InputError("name at least one instance file, as in `swipt solve case.json`.")
    if realization < 0:
        raise InputError("--realization is counted from 0.")
    typed = overrides.parse(word for word in words if word not in files)
    named, resolver = typed.pop("algorithm", None), Resolver(Library(Path()))
    seed = resolver.run(typed).seed

    def answer(file: str) -> tuple[BaseProblem | None, Result]:
        try:
            problem = read_instance(Path(file), resolver.problem_named)
            algorithm = str(named or default_algorithm(resolver.library, type(problem)))
            written_for(resolver.library, algorithm, type(problem))
        except InputError as error:
            return None, Result("error", str(error).removeprefix(f"{Path(file)}: "))
        # A fault in the settings is no file's, and stops the command.
        method = resolver.instance_method(algorithm, type(problem), typed, is_one_of_many=True)
        check_solver(method.solver)
        try:
            return problem, solve(problem, function_of(method), method, seed, realization)
        except InputError as error:
            return None, Result("error", str(error))
        except KeyboardInterrupt as stop:  # Where a hang is.
            sys.stderr.write(call_stack(stop))
            raise

    if named:
        resolver.library.algorithm(str(named))
    status = 0
    for file in files:
        with contextlib.redirect_stdout(sys.stderr):
            problem, result = answer(file)
        if result.status == "error":
            sys.stderr.write(result.stack)
            say(f"error: {file}: {result.message}")
            status = 1
        for warning in result.score.warnings if result.score else ():
            say(f"warning: {file}: {warning}.")
        if as_json:
            print(json.dumps({"file": file} | _as_json(problem, result)), flush=True)
        elif problem and result.status != "error":
            print(_readable(file, problem, result), flush=True)
    return status


def _as_json(problem: BaseProblem | None, result: Result) -> dict[str, Any]:
    side = "lower_bound" if result.minimises else "upper_bound"
    if problem is None or result.score is None:
        known = {} if result.bound is None else {side: result.bound}
        return {"status": result.status, "message": result.message} | known
    totals = {"status": result.status, "objective": result.objective, side: result.bound}
    return totals | dict(result.score.metrics) | answer_lists(result.allocation)


def _readable(file: str, problem: BaseProblem, result: Result) -> str:
    def amount(value: float) -> str:
        return f"{value:.6g} {problem.objective.unit}".rstrip()

    side = "lower bound" if result.minimises else "upper bound"
    if result.score is None:
        known = "" if result.bound is None else f"; {side} {amount(result.bound)}"
        return f"{file}: {result.status} ({result.message}){known}"
    details = list(_details(problem, result.allocation, result.score))
    if result.bound:
        gap = abs(result.bound - result.objective) / max(abs(result.bound), abs(result.objective))
        details.insert(0, (side, f"{amount(result.bound)} (gap {gap:.2%})"))
    heading = f"{file}: solved, {problem.name} {amount(result.objective)}"
    lines = (f"  {label:<12} {text}".replace("\n", "\n" + " " * 15) for label, text in details)
    answer = [] if isinstance(result.allocation, Mapping) else str(result.allocation).splitlines()
    return "\n".join([heading, *lines, *(f"  {line}" for line in answer)])


def _details(problem: BaseProblem, answer: Any, audit: Audit) -> Iterator[tuple[str, str]]:
    for name, value in audit.metrics.items():
        yield name, f"{value:.6g} {problem.metrics[name].unit}".rstrip()
    for name, values in audit.per_user.items():
        unit = problem.user_metrics[name].unit
        yield name, f"{values.min():.4g} to {values.max():.4g} {unit}".rstrip()
    for name, part in answer.items() if isinstance(answer, Mapping) else ():
        yield name, np.array2string(np.asarray(part), 84, precision=4, threshold=64)
