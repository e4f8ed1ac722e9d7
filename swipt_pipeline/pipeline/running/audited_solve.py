"""One solve: the algorithm proposes, and the problem judges."""

import contextlib
import copy
import functools
import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from swipt_pipeline.core.algorithm import Backend, Bounded, Proposal
from swipt_pipeline.core.arrays import MalformedError
from swipt_pipeline.core.audit import REJECTED, Audit, Violation, passes_bound
from swipt_pipeline.core.clock import now
from swipt_pipeline.core.errors import call_stack, describe
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.surroundings import InItsFolder, random_state_kept, seed_all
from swipt_pipeline.pipeline.running.conventions import AS_IS, converted
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.realization import ALGORITHM_STREAM, generator, observe
from swipt_pipeline.pipeline.settings.subclasses import can_prove_infeasible, lineage, may_omit

SHOWN_VIOLATIONS = 3
CONJUGATED = (
    "it would pass once conjugated. If your method takes h^H w for the amplitude, give it the "
    "option answer_convention: conjugate"
)
UNCHANGEABLE = {type(None), bool, int, float, complex, str}
COPYING = (
    *("__new__", "__slots__", "__deepcopy__"),
    *("__reduce_ex__", "__reduce__", "__getstate__", "__setstate__"),
)
"""With any of these, a class has a say in how it is copied."""

Answer = TypeVar("Answer")
Judged = TypeVar("Judged", bound=Audit)
Ending = dict[str, Any]
"""The fields of a `Result` that say how it ended."""


@dataclass(frozen=True)
class Timed(Proposal):
    """An answer that was made elsewhere, with the time that it took there."""

    seconds: float = math.nan


@dataclass(frozen=True, eq=False)
class Result(Generic[Answer, Judged]):
    """How one solve ended.

    Attributes
    ----------
    status
        `solved`, `infeasible` if that is proved, `no_solution` if no answer passed the audit, or
        `error`.
    message
        Why it is unsolved, or a warning about its numbers.
    allocation, score
        The answer and its audit. Both are None unless it is solved.
    upper_bound, lower_bound
        The one that fits the objective, if the algorithm gives a bound.
    trace, start
        The objective after each iteration, and before the first if the algorithm tells it.
    fallbacks
        The subproblems that Clarabel took over from another back end.
    seconds
        Wall time with the audit, less compilation.
    minimises
        Whether a lower objective is better.
    stack
        The traceback of an `error`, if it passed through a user's code or a library.
    missed
        If the answer fails only on the true channel: the share of users that miss a minimum.
    proposed
        What the algorithm answered, before the audit read it.
    """

    status: Literal["solved", "infeasible", "no_solution", "error"]
    message: str = ""
    allocation: Answer | None = None
    score: Judged | None = None
    upper_bound: float | None = None
    trace: tuple[float, ...] = ()
    fallbacks: int = 0
    seconds: float = 0.0
    start: float | None = None
    lower_bound: float | None = None
    minimises: bool = False
    stack: str = field(default="", repr=False)
    missed: float | None = field(default=None, repr=False)
    proposed: Any = field(default=None, repr=False)

    @property
    def user_outage(self) -> float:
        """The share of users that miss a minimum. With no answer to send, that is all."""
        return float(self.status != "solved") if self.missed is None else self.missed

    @property
    def objective(self) -> float:
        """Unless it is solved: zero, or infinity if the objective is minimised."""
        return self.score.objective if self.score else math.inf if self.minimises else 0.0

    @property
    def bound(self) -> float | None:
        return self.lower_bound if self.minimises else self.upper_bound


def solve(
    problem: BaseProblem, function: Callable[..., Any], method: Method, seed: int, realization: int
) -> Result:
    """One solve, which leaves its caller's random numbers as they were."""
    method.check_suits(problem)
    with contextlib.nullcontext() if method.is_built_in else random_state_kept(function):
        return Solver(function, method, is_reused=False).solve(problem, seed, realization)


_kept_signature = functools.cache(inspect.signature)


class Solver:
    """An algorithm, with all that is the same for each of its solves."""

    def __init__(self, function: Callable[..., Any], method: Method, is_reused: bool) -> None:
        self._function, self._method, self._is_reused = function, method, is_reused
        self._options = method.options_for(function)
        signature = _kept_signature if method.is_built_in else inspect.signature
        self._takes = signature(function).parameters.keys() - self._options.keys()

    def solve(self, problem: BaseProblem, seed: int, realization: int) -> Result:
        """Run it and audit its answer. An exception in either becomes the status `error`.

        The algorithm and the audit each get a copy of the problem, so nothing that the algorithm
        does to its data reaches the audit or the caller.
        """
        function, method = self._function, self._method
        backend, minimises = Backend(method.solver or "native"), problem.objective.better == "lower"
        options = self._arguments(problem, backend, seed, realization)
        if not method.is_built_in:
            seed_all(seed, realization, function)
        started, proposal = now(), Proposal(None)
        try:
            judged = _copy(problem)
            known = observe(judged, seed, realization)
            handed = _copy(known, method.parent)
            started = now()
            if reason := _why_infeasible(judged):
                ending: Ending = {"status": "infeasible", "message": reason}
            else:
                is_another = method.parent or known is not judged
                reason = _why_infeasible(handed) if is_another else None
                with InItsFolder(function):
                    returned = None if reason else function(handed, **options)
                    proposal = _as_proposal(judged, returned, method.convention or AS_IS)
                if known is not judged or not method.keeps_bound:  # It bounds another problem.
                    paused = now()
                    proposal = replace(proposal, bound=self._ceiling(judged, seed, realization))
                    started += now() - paused
                with InItsFolder(type(problem)):
                    ending = _conclude(judged, known, proposal, minimises)
                if reason and ending["status"] == "no_solution":
                    whose = f"the {method.parent} problem" if method.parent else "the estimate"
                    ending["message"] = f"{method.name} solves {whose}, in which {reason}"
                if ending["message"].startswith(REJECTED) and method.counts_from_one:
                    ending["message"] += _about_indices(known, proposal.answer)
        except (Exception, SystemExit) as error:
            message = describe(error, function, problem.score)
            ending = {"status": "error", "message": message, "stack": call_stack(error)}
        seconds = proposal.seconds if isinstance(proposal, Timed) else now() - started
        work: Ending = {"fallbacks": backend.fallbacks, "seconds": seconds}
        return Result(**ending, **work, minimises=minimises, proposed=proposal.answer)

    def _arguments(
        self, problem: BaseProblem, backend: Backend, seed: int, realization: int
    ) -> dict[str, Any]:
        # An option that is a list or a table must not carry one solve's changes into the next.
        options = {k: _own(v, {}) if self._is_reused else v for k, v in self._options.items()}
        if "settings" in self._takes:
            options["settings"] = problem.AlgorithmOptions(**self._method.settings)
        if "backend" in self._takes:
            options["backend"] = backend
        if "rng" in self._takes:
            options["rng"] = generator(seed, realization, ALGORITHM_STREAM)
        return options

    def _ceiling(self, problem: BaseProblem, seed: int, realization: int) -> float | None:
        """The bound of perfect knowledge, from a second solve of which nothing else is kept."""
        if not (self._method.proves_bound and self._method.keeps_bound):
            return None
        backend = Backend(self._method.solver or "native")
        options = self._arguments(problem, backend, seed, realization)
        return _wrapped(self._function(_copy(problem, self._method.parent), **options)).bound


def posed(problem: BaseProblem, seed: int, realization: int) -> BaseProblem | None:
    """What an algorithm is given, or None if a quick test spares it the call."""
    known = observe(problem, seed, realization)
    return None if _why_infeasible(problem) or _why_infeasible(known) else known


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


def _about_indices(problem: BaseProblem, answer: Any) -> str:
    """For a rejected answer from MATLAB, where code that was ported often still counts from 0."""
    parts = dict(answer if isinstance(answer, dict) else vars(answer))
    indices = [k for k, form in problem.answer.items() if form.index and parts[k] is not None]
    with contextlib.suppress(TypeError):  # They are no numbers.
        parts |= {name: parts[name] + 1 for name in indices}
        if indices and judge(problem, problem.answer_type(**parts))[1].feasible:
            return f"; it would pass with 1 added to {', '.join(indices)}, as MATLAB counts from 1"
    return " (counted from 0 here)"


def _copy(problem: BaseProblem, parent: str | None = None) -> BaseProblem:
    """It shares no memory with the problem. With `parent`, it is of the class of that name."""
    if _copies_plainly(problem.__class__):  # As `deepcopy` would, in a fifth of its time.
        twin = object.__new__(type(problem))
        copied = {id(problem): twin}
        vars(twin).update({name: _own(value, copied) for name, value in vars(problem).items()})
    else:
        twin = copy.deepcopy(problem)
    for value in vars(twin).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    if parent:
        kind = next(base for base in reversed(lineage(type(problem))) if base.name == parent)
        object.__setattr__(twin, "__class__", kind)
    return twin


@functools.cache
def _copies_plainly(kind: type) -> bool:
    return not any(vars(base).get(name) for base in kind.__mro__[:-1] for name in COPYING)


def _own(value: Any, copied: dict[int, Any]) -> Any:
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return value.copy("K")
    return value if type(value) in UNCHANGEABLE else copy.deepcopy(value, copied)


def _why_infeasible(problem: BaseProblem) -> str | None:
    if not can_prove_infeasible(type(problem)):
        return None
    with InItsFolder(type(problem)):
        reason = problem.why_infeasible()
    if reason and not isinstance(reason, str):
        raise TypeError(
            f"why_infeasible must return a reason in words, or None; got {reason!r:.40}"
        )
    return reason


def _as_proposal(problem: BaseProblem, answer: Any, convention: str) -> Proposal:
    """A generator answers with what it returns, or else with the last that it yields."""

    def read(given: Any) -> Proposal:
        proposal = _wrapped(given)
        ours = converted(problem, proposal.answer, convention)
        return proposal if ours is proposal.answer else replace(proposal, answer=ours)

    if not isinstance(answer, Iterator):
        return read(answer)
    last, trace = _wrapped(None), list[float]()
    while True:
        try:
            last = read(next(answer))
        except StopIteration as end:
            return replace(last if end.value is None else read(end.value), trace=tuple(trace))
        if last.answer is not None:
            # An iterate that has no value leaves the trace where it was.
            value = judge(problem, last.answer)[1].objective
            trace += [value] if math.isfinite(value) else trace[-1:]


def _wrapped(answer: Any) -> Proposal:
    if isinstance(answer, Proposal):
        return answer
    if not isinstance(answer, Bounded):
        return Proposal(answer)
    return Proposal(answer.answer, None if answer.bound is None else float(answer.bound))


def _conclude(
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
