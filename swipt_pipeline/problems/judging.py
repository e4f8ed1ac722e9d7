"""Putting an answer before its problem, and holding the problem's own report to its declaration."""

import math
from typing import Any

from swipt_pipeline.problems.audit import Audit, Violation
from swipt_pipeline.problems.interface import BaseProblem
from swipt_pipeline.problems.named_arrays import MalformedError

BOUND_TOLERANCE = 1e-4
"""The share by which an audited value may pass a bound, since constraints give a little."""


def judge(problem: BaseProblem, proposed: Any) -> tuple[Any, Audit]:
    """The answer as the problem read it, and its audit. One of the wrong form is a violation."""
    try:
        answer = problem.accept(proposed)
    except MalformedError as error:
        return None, Audit(math.nan, [Violation("form", str(error))])
    audit, method = problem.score(answer), f"{type(problem).__name__}.score"
    if not isinstance(audit, Audit):
        raise TypeError(f"{method} must return an Audit, not a {type(audit).__name__}")
    if audit.feasible:
        if audit.metrics.keys() != problem.metrics.keys():
            raise TypeError(
                f"{method} gives the metrics {list(audit.metrics)}, and the class declares "
                f"{list(problem.metrics)}"
            )
        for name, value in {"objective": audit.objective, **audit.metrics}.items():
            if not math.isfinite(value):
                raise ArithmeticError(f"{method} gives {name} = {value} with no violation")
    return answer, audit


def passes_bound(value: Any, bound: Any, lower_is_better: bool) -> Any:
    """Whether a value is better than a bound allows. Arrays are compared entry by entry."""
    excess = bound - value if lower_is_better else value - bound
    return excess > BOUND_TOLERANCE * abs(value)
