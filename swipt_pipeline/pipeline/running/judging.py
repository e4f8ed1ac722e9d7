"""From what an algorithm returns to how its solve ends."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from swipt_pipeline.core.algorithm import Bounded, Proposal
from swipt_pipeline.core.arrays import MalformedError
from swipt_pipeline.core.audit import REJECTED, Audit, Violation, passes_bound
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.running.conventions import converted
from swipt_pipeline.pipeline.settings.subclasses import may_omit

SHOWN_VIOLATIONS = 3
CONJUGATED = (
    "it would pass once conjugated. If your method takes h^H w for the amplitude, give it the "
    "option answer_convention: conjugate"
)
Ending = dict[str, Any]
"""The fields of a `Result` that say how it ended."""


def judge(problem: BaseProblem, proposed: Any) -> tuple[Any, Audit]:
    """The answer as the problem read it, and its audit. One of the wrong form is a violation."""
    try:
        answer = problem.read_answer(proposed)
    except MalformedError as error:
        return None, Audit(math.nan, [Violation("form", str(error))])
    audit, method = problem.score(answer), f"{type(problem).__name__}.score"
    if not isinstance(audit, Audit):
        raise TypeError(f"{method} must return an Audit, not a {type(audit).__name__}")
    if not audit.feasible:
        if _passes_conjugated(problem, answer):
            audit.warnings = (*audit.warnings, CONJUGATED)
        return answer, audit
    for key, given in (("metrics", audit.metrics), ("user_metrics", audit.per_user)):
        declared = getattr(problem, key).keys()
        missing = declared - given.keys()
        if given.keys() - declared or (missing and missing - may_omit(type(problem))):
            raise TypeError(
                f"{method} gives the {key} {list(given)}, and the class declares {list(declared)}"
            )
    values: dict[str, Any] = {"objective": audit.objective, **audit.metrics, **audit.per_user}
    for name, value in values.items():
        if not (math.isfinite(value) if isinstance(value, float) else np.isfinite(value).all()):
            raise ArithmeticError(f"{method} gives {name} = {value} with no violation")
    return answer, audit


def _passes_conjugated(problem: BaseProblem, answer: Any) -> bool:
    """Many papers write h^H w for what is h . w here."""
    conjugated = converted(problem, answer, "conjugate")
    return conjugated is not answer and problem.score(conjugated).feasible


def as_proposal(
    problem: BaseProblem, answer: Any, convention: str, is_traced: bool = True
) -> Proposal:
    """A generator answers with what it returns, or else with the last that it yields."""

    def read(given: Any) -> Proposal:
        proposal = wrapped(given)
        ours = converted(problem, proposal.answer, convention)
        return proposal if ours is proposal.answer else replace(proposal, answer=ours)

    if not isinstance(answer, Iterator):
        return read(answer)
    last, trace = wrapped(None), list[float]()
    while True:
        try:
            last = read(next(answer))
        except StopIteration as end:
            return replace(last if end.value is None else read(end.value), trace=tuple(trace))
        if is_traced and last.answer is not None:
            # An iterate that has no value leaves the trace where it was.
            value = judge(problem, last.answer)[1].objective
            trace += [value] if math.isfinite(value) else trace[-1:]


def wrapped(answer: Any) -> Proposal:
    if isinstance(answer, Proposal):
        return answer
    if not isinstance(answer, Bounded):
        return Proposal(answer)
    return Proposal(answer.answer, None if answer.bound is None else float(answer.bound))


def conclude(
    problem: BaseProblem, known: BaseProblem, proposal: Proposal, minimises: bool
) -> Ending:
    """`known` is what the algorithm knew of the problem."""
    bound, worst = proposal.bound, math.inf if minimises else -math.inf
    if bound is not None and math.isnan(bound):
        raise ArithmeticError("the bound is NaN")
    bound = None if bound == -worst else bound
    side = "lower_bound" if minimises else "upper_bound"
    if proposal.answer is None:
        if bound == worst:
            why = "the bound proves that the constraints cannot all be met"
            return {"status": "infeasible", "message": why}
        why = "no answer found meets the constraints"
        return {"status": "no_solution", "message": why, side: bound}
    answer, audit = judge(problem, proposal.answer)
    if not audit.feasible:
        ending = {"status": "no_solution", side: None if bound == worst else bound}
        planned = audit if known is problem else judge(known, proposal.answer)[1]
        if not planned.feasible:
            return ending | {"message": REJECTED + _listed(planned)}
        short = {found.user for found in audit.violations} - {None}
        users = problem.axis_lengths().get("user") or max(
            map(len, audit.per_user.values()), default=0
        )
        missed = len(short) / users if users else 1.0
        return ending | {"message": f"on the true channel, {_listed(audit)}", "missed": missed}
    if bound is not None:
        if passes_bound(audit.objective, bound, minimises):
            place = "above" if minimises else "below"
            raise ArithmeticError(
                f"the bound {bound} is {place} the value {audit.objective} achieved"
            )
        bound = (min if minimises else max)(bound, audit.objective)
    trace = proposal.trace
    if not trace or not math.isclose(trace[-1], audit.objective, rel_tol=1e-9):
        trace = (*trace, audit.objective)
    found = {"allocation": answer, "score": audit, "trace": trace, "start": proposal.start}
    return {"status": "solved", "message": "; ".join(audit.warnings), side: bound, **found}


def _listed(audit: Audit) -> str:
    shown = [str(violation) for violation in audit.violations[:SHOWN_VIOLATIONS]]
    if hidden := len(audit.violations) - len(shown):
        shown.append(f"and {hidden} more")
    return "; ".join([*shown, CONJUGATED] if CONJUGATED in audit.warnings else shown)
