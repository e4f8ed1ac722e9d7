"""Running an algorithm on a suite's instances, one after another in this process."""

import contextlib
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core.algorithm import Backend, Proposal
from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.audit import REJECTED, Audit
from swipt_pipeline.core.clock import now
from swipt_pipeline.core.errors import InputError, describe, is_terminal
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.surroundings import InItsFolder, seed_all
from swipt_pipeline.pipeline.running.audited_solve import Result, Solver, Timed
from swipt_pipeline.pipeline.running.conventions import AS_IS
from swipt_pipeline.pipeline.running.judging import as_proposal, conclude
from swipt_pipeline.pipeline.running.trial import Trial
from swipt_pipeline.pipeline.settings.method import Method

SEED = 0


class Scores(NamedTuple):
    values: Floats
    """[instance]: the audited objective, or NaN for an outage."""
    median_seconds: float | None
    """Of the algorithm alone. None if a file of answers gives no times."""
    rejections: dict[int, str]
    """By instance: why the audit has refused its answer."""


def scores_of(instances: Any, count: int, function: Callable[..., Any], method: Method) -> Scores:
    """On the first `count`. An error or a slip stops it, since neither is an outage."""
    solver, backend = Solver(function, method, is_reused=True), Backend(method.solver or "native")

    def solve(number: int) -> tuple[BaseProblem, Result]:
        problem, handed = instances.problem(number), instances.problem(number)
        options, started = solver.arguments(problem, backend, SEED, number), now()
        try:
            returned = function(handed, **options)
            proposal = as_proposal(problem, returned, method.convention or AS_IS, is_traced=False)
            seconds = proposal.seconds if isinstance(proposal, Timed) else now() - started
            if (value := instances.plain_value(number, proposal.answer)) is None:
                ending = conclude(problem, problem, Proposal(proposal.answer), minimises=False)
            else:
                ending = {"status": "solved", "score": Audit(value)}
        except (Exception, SystemExit) as error:
            fault = error if isinstance(error, InputError) else describe(error, function)
            raise InputError(f"{method.name} fails on instance {number}: {fault}") from error
        return problem, Result(**ending, seconds=seconds, proposed=proposal.answer)

    trial = Trial(method, lambda: map(solve, range(count)))
    values, seconds, rejections = [], [], {}
    seed_all(SEED, 0, function)
    with InItsFolder(function), _with_progress(range(count)) as numbers:
        for number, (problem, result) in enumerate(map(solve, numbers)):
            trial.check(problem, result)
            values.append(result.score.objective if result.score else math.nan)
            seconds.append(result.seconds)
            if result.message.startswith(REJECTED):
                rejections[number] = result.message.removeprefix(REJECTED)
    median = float(np.median(seconds))
    return Scores(np.array(values), None if math.isnan(median) else median, rejections)


def _with_progress(numbers: range) -> contextlib.AbstractContextManager[Iterable[int]]:
    if not is_terminal():
        return contextlib.nullcontext(numbers)
    from tqdm import tqdm

    return tqdm(numbers, unit=" instances", delay=2, leave=False)
