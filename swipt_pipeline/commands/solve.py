"""`swipt solve`: instance files in, audited answers out."""

import contextlib
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.commands.run import OVERRIDE
from swipt_pipeline.errors import InputError, say
from swipt_pipeline.experiment import overrides
from swipt_pipeline.experiment.library import Library
from swipt_pipeline.experiment.plugins import check_solver, load_function
from swipt_pipeline.experiment.resolve import Resolver
from swipt_pipeline.experiment.solve import Result, solve
from swipt_pipeline.problems import Problem
from swipt_pipeline.problems.instance import read_instance


def solve_files(words: list[str], as_json: bool, realization: int) -> int:
    """Solve every file, whatever becomes of the others. Returns the exit status."""
    files = [word for word in words if not OVERRIDE.match(word) or Path(word).is_file()]
    if not files:
        raise InputError("name at least one instance file, as in `swipt solve case.json`.")
    if realization < 0:
        raise InputError("--realization is counted from 0.")
    typed = overrides.parse(word for word in words if word not in files)
    algorithm, resolver = str(typed.pop("algorithm", "mm")), Resolver(Library(Path()))
    # Faults in the settings stop the run before any file is read.
    check_solver(resolver.instance_method(algorithm, None, typed).solver)
    seed = resolver.run(resolver.layer(typed, [algorithm])).seed

    status = 0
    for file in files:
        problem = None
        try:
            problem = read_instance(Path(file))
            method = resolver.instance_method(algorithm, problem.name, typed, strict=False)
            with contextlib.redirect_stdout(sys.stderr):
                result = solve(problem, load_function(method), method, seed, realization)
        except InputError as error:
            result = Result("error", str(error).removeprefix(f"{Path(file)}: "))
        if result.status == "error":
            say(f"error: {file}: {result.message}")
            status = 1
        for warning in result.score.warnings if result.score else ():
            say(f"warning: {file}: {warning}.")
        if as_json:
            print(json.dumps({"file": file} | _answer(result)), flush=True)
        elif problem and result.status != "error":
            print(_readable(file, problem, result), flush=True)
    return status


def _answer(result: Result) -> dict[str, Any]:
    if result.score is None or result.allocation is None:
        return {"status": result.status, "message": result.message}
    totals = {"objective": result.objective, "upper_bound": result.upper_bound}
    totals |= {"sum_rate": result.score.sum_rate, "harvest_w": result.score.harvest_w}
    return {"status": result.status} | totals | result.allocation.as_lists()


def _readable(file: str, problem: Problem, result: Result) -> str:
    score, allocation = result.score, result.allocation
    if score is None or allocation is None:
        return f"{file}: {result.status} ({result.message})"
    lines = [f"{file}: solved, {problem.name} {score.objective:.6g} {problem.unit}"]
    if result.upper_bound:
        gap = 1 - score.objective / result.upper_bound
        lines.append(f"  upper bound  {result.upper_bound:.6g} {problem.unit} (gap {gap:.2%})")
    lines += [
        f"  sum rate     {score.sum_rate:.6g} bit/s/Hz (slowest user {score.user_rate.min():.4g})",
        f"  power sent   {score.power_w:.4g} W",
        f"  harvested    {score.harvest_w:.4g} W",
    ]
    for site, users in enumerate(np.where(allocation.power_w > 0, allocation.user, -1)):
        shown = " ".join(f"{user:>2}" if user >= 0 else " ." for user in users)
        lines.append(f"  site {site:<2} users {shown}")
    return "\n".join(lines)
