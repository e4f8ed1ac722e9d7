"""`swipt solve`: instance files in, audited answers out."""

import contextlib
import faulthandler
import functools
import json
import sys
from pathlib import Path
from typing import Any

from swipt_pipeline.cli.run_command import OVERRIDE
from swipt_pipeline.convex.licence import check_solver
from swipt_pipeline.errors import InputError, call_stack, say
from swipt_pipeline.problems import BaseProblem
from swipt_pipeline.problems.instance import read_instance
from swipt_pipeline.running.audited_solve import Result, solve
from swipt_pipeline.running.plugins import function_of
from swipt_pipeline.settings import overrides
from swipt_pipeline.settings.library import Library
from swipt_pipeline.settings.resolver import Resolver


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

    @functools.cache
    def checked(algorithm: str) -> str:
        """A fault in the settings is no file's, and stops the command."""
        check_solver(resolver.instance_method(algorithm, None, typed).solver)
        return algorithm

    def answer(file: str) -> tuple[BaseProblem | None, Result]:
        try:
            problem = read_instance(Path(file), resolver.problem_named)
            algorithm = str(named or resolver.default_algorithm(type(problem)))
        except InputError as error:
            return None, Result("error", str(error).removeprefix(f"{Path(file)}: "))
        checked(algorithm)
        try:
            method = resolver.instance_method(algorithm, problem.name, typed, strict=False)
            return problem, solve(problem, function_of(method), method, seed, realization)
        except InputError as error:
            return None, Result("error", str(error))
        except KeyboardInterrupt as stop:  # Where a hang is.
            sys.stderr.write(call_stack(stop))
            raise

    with contextlib.suppress(OSError):
        faulthandler.enable(all_threads=False)
    if named:
        checked(str(named))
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
    return totals | dict(result.score.metrics) | problem.answer_to_lists(result.allocation)


def _readable(file: str, problem: BaseProblem, result: Result) -> str:
    def amount(value: float) -> str:
        return f"{value:.6g} {problem.objective.unit}".rstrip()

    side = "lower bound" if result.minimises else "upper bound"
    if result.score is None:
        known = "" if result.bound is None else f"; {side} {amount(result.bound)}"
        return f"{file}: {result.status} ({result.message}){known}"
    details = list(problem.describe(result.allocation, result.score))
    if result.bound:
        gap = abs(result.bound - result.objective) / max(abs(result.bound), abs(result.objective))
        details.insert(0, (side, f"{amount(result.bound)} (gap {gap:.2%})"))
    heading = f"{file}: solved, {problem.name} {amount(result.objective)}"
    lines = (f"  {label:<12} {text}".replace("\n", "\n" + " " * 15) for label, text in details)
    return "\n".join([heading, *lines])
