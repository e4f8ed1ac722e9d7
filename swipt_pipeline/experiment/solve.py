"""One solve: the algorithm proposes, and the problem judges."""

import inspect
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from swipt_pipeline.algorithms.infeasibility import why_infeasible
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.settings import Settings
from swipt_pipeline.clock import now
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.experiment.point import Method
from swipt_pipeline.problems import Allocation, Problem, Score
from swipt_pipeline.problems.allocation import REJECTED

ALGORITHM_STREAM = 2
"""Apart from the two random streams that draw the channels."""
SHOWN_VIOLATIONS = 3


@dataclass(frozen=True, eq=False)
class Result:
    """How one solve ended. `allocation` and `score` are set only if it is `solved`."""

    status: Literal["solved", "infeasible", "no_solution", "error"]
    message: str = ""
    """Why it is unsolved, or a warning about its numbers."""
    allocation: Allocation | None = None
    score: Score | None = None
    upper_bound: float | None = None
    trace: tuple[float, ...] = ()
    fallbacks: int = 0
    seconds: float = 0.0
    """Wall time, less compilation."""
    start: float | None = None
    """The objective before the first entry of `trace`, if the algorithm tells it."""

    @property
    def objective(self) -> float:
        """What it earns: zero unless it is solved."""
        return self.score.objective if self.score else 0.0


def solve(
    problem: Problem, function: Callable[..., Any], method: Method, seed: int, realization: int
) -> Result:
    """Run an algorithm and audit its answer. An exception in it becomes the status `error`.

    The algorithm and the audit each get a copy of the problem, so nothing that the algorithm does
    to its data reaches the audit or the caller.
    """
    judged, handed = problem.copy(), problem.copy()
    started, backend = now(), Backend(method.solver or "native")
    offered = {
        "settings": Settings(**method.settings),
        "backend": backend,
        "rng": np.random.default_rng([seed, realization, ALGORITHM_STREAM]),
    }
    asked = {k: v for k, v in offered.items() if k in inspect.signature(function).parameters}
    try:
        if reason := why_infeasible(judged):
            result = Result("infeasible", reason)
        else:
            answer = function(handed, **asked | method.options)
            result = _judge(judged, _as_proposal(judged, answer))
    except (Exception, SystemExit) as error:
        result = Result("error", _describe(error, function))
    return replace(result, fallbacks=backend.fallbacks, seconds=now() - started)


def _as_proposal(problem: Problem, answer: Any) -> Proposal:
    """A function returns an allocation or None. A generator answers with what it returns, or else
    with the last that it yields."""
    if isinstance(answer, Proposal):
        return answer
    if not isinstance(answer, Iterator):
        return Proposal(_expect_allocation(answer))
    last, trace = None, list[float]()
    while True:
        try:
            last = _expect_allocation(next(answer))
        except StopIteration as end:
            returned = _expect_allocation(end.value)
            return Proposal(last if returned is None else returned, trace=tuple(trace))
        if last is not None:
            trace.append(problem.score(last).objective)


def _expect_allocation(answer: Any) -> Allocation | None:
    if answer is None or isinstance(answer, Allocation):
        return answer
    raise TypeError(f"expected an Allocation or None, got {type(answer).__name__}")


def _judge(problem: Problem, proposal: Proposal) -> Result:
    bound = proposal.upper_bound
    if proposal.allocation is None:
        if bound is not None and bound < 0:
            return Result("infeasible", "the upper bound proves that the floors cannot all be met")
        return Result("no_solution", "no allocation found meets the floors", upper_bound=bound)
    score = problem.score(proposal.allocation)
    if not score.feasible:
        shown = [str(violation) for violation in score.violations[:SHOWN_VIOLATIONS]]
        if hidden := len(score.violations) - len(shown):
            shown.append(f"and {hidden} more")
        return Result("no_solution", REJECTED + "; ".join(shown))
    if bound is not None and not bound >= score.objective * (1 - 1e-4):
        raise ArithmeticError(f"the bound {bound} is below the value {score.objective} achieved")
    trace = proposal.trace
    if not trace or not np.isclose(trace[-1], score.objective, rtol=1e-9, atol=0):
        trace = (*trace, score.objective)
    bound = None if bound is None else max(bound, score.objective)
    allocation, doubts = _tidy(problem, proposal.allocation), "; ".join(score.warnings)
    return Result("solved", doubts, allocation, score, bound, trace, start=proposal.start)


def _tidy(problem: Problem, allocation: Allocation) -> Allocation:
    """A copy of the parts that the problem read."""
    parts = {name: getattr(allocation, name) for name in problem.allocation_parts()}
    blanks = {k: blank for k, blank in problem.allocation_parts().items() if parts[k] is None}
    return Allocation.from_lists(parts | blanks)


def _describe(error: BaseException, function: Callable[..., Any]) -> str:
    """The exception, and the last line of the algorithm's own file that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    home = getattr(getattr(function, "__code__", None), "co_filename", None)
    own = [frame for frame in frames if frame.filename == home]
    place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"
