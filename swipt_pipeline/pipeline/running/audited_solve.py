"""One solve: the algorithm proposes, and the problem judges."""

import contextlib
import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeVar

from swipt_pipeline.core.algorithm import Backend, Proposal
from swipt_pipeline.core.audit import REJECTED, Audit
from swipt_pipeline.core.clock import now
from swipt_pipeline.core.errors import call_stack, describe
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.surroundings import InItsFolder, random_state_kept, seed_all
from swipt_pipeline.pipeline.running.conventions import AS_IS
from swipt_pipeline.pipeline.running.copying import copy_of, own_copy
from swipt_pipeline.pipeline.running.judging import Ending, as_proposal, conclude, judge, wrapped
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.realization import ALGORITHM_STREAM, generator, observe
from swipt_pipeline.pipeline.settings.subclasses import can_prove_infeasible

Answer = TypeVar("Answer")
Judged = TypeVar("Judged", bound=Audit)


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
        options = self.arguments(problem, backend, seed, realization)
        if not method.is_built_in:
            seed_all(seed, realization, function)
        started, proposal = now(), Proposal(None)
        try:
            judged = copy_of(problem)
            known = observe(judged, seed, realization)
            handed = copy_of(known, method.parent)
            started = now()
            if reason := _why_infeasible(judged):
                ending: Ending = {"status": "infeasible", "message": reason}
            else:
                is_another = method.parent or known is not judged
                reason = _why_infeasible(handed) if is_another else None
                with InItsFolder(function):
                    returned = None if reason else function(handed, **options)
                    proposal = as_proposal(judged, returned, method.convention or AS_IS)
                if known is not judged or not method.keeps_bound:  # It bounds another problem.
                    paused = now()
                    proposal = replace(proposal, bound=self._ceiling(judged, seed, realization))
                    started += now() - paused
                with InItsFolder(type(problem)):
                    ending = conclude(judged, known, proposal, minimises)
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

    def arguments(
        self, problem: BaseProblem, backend: Backend, seed: int, realization: int
    ) -> dict[str, Any]:
        # An option that is a list or a table must not carry one solve's changes into the next.
        options = {k: own_copy(v, {}) if self._is_reused else v for k, v in self._options.items()}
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
        options = self.arguments(problem, backend, seed, realization)
        return wrapped(self._function(copy_of(problem, self._method.parent), **options)).bound


def posed(problem: BaseProblem, seed: int, realization: int) -> BaseProblem | None:
    """What an algorithm is given, or None if a quick test spares it the call."""
    known = observe(problem, seed, realization)
    return None if _why_infeasible(problem) or _why_infeasible(known) else known


def _about_indices(problem: BaseProblem, answer: Any) -> str:
    """For a rejected answer from MATLAB, where code that was ported often still counts from 0."""
    parts = dict(answer if isinstance(answer, dict) else vars(answer))
    indices = [k for k, form in problem.answer.items() if form.index and parts[k] is not None]
    with contextlib.suppress(TypeError):  # They are no numbers.
        parts |= {name: parts[name] + 1 for name in indices}
        if indices and judge(problem, problem.answer_type(**parts))[1].feasible:
            return f"; it would pass with 1 added to {', '.join(indices)}, as MATLAB counts from 1"
    return " (counted from 0 here)"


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
