"""Stopping a run at an algorithm's first answers, if they show a slip and not a poor method.

There are two: answers that never have the declared form, and answers in another convention. One
suspect answer starts a trial on further draws, so a sound algorithm is called no more often.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from swipt_pipeline.core.audit import Audit
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.surroundings import InItsFolder
from swipt_pipeline.pipeline.running.audited_solve import Result
from swipt_pipeline.pipeline.running.conventions import AS_IS, CONVENTIONS, converted
from swipt_pipeline.pipeline.running.judging import judge
from swipt_pipeline.pipeline.settings.method import CONVENTION, Method

MOST_DRAWS = 60
MALFORMED_DRAWS = 10
"""So many answers in a row, or all that there are, must be malformed."""
LOOKS = 5
"""So many of a point's first answers are scored in the other conventions too."""
TIE, CLEAR = 0.02, 0.1
"""Gains, as shares: one that does not count for a draw, and the least mean gain that is clear."""
LOSS, DISMISSED = -2, -6
"""A convention gains a point for each draw that it wins, and `LOSS` for one that it loses. It may
well lose some: on a nearly singular channel, zero forcing scores under beams that miss."""
CONVINCED = 4.2
"""The sum of the gains, in its standard deviations if their signs were tosses of a coin. Random
beams reach it about once in 60,000 trials."""
FEW_WINS, LARGE = 5, 1 / 3
"""Where the draws run out first, it takes so many wins, no loss, and this mean gain."""

Solves = Iterator[tuple[BaseProblem, Result]]


@dataclass
class Evidence:
    """For one convention: its gain on each draw so far."""

    gains: list[float] = field(default_factory=list)

    @property
    def wins(self) -> int:
        return sum(gain > TIE for gain in self.gains)

    @property
    def points(self) -> int:
        return self.wins + LOSS * sum(gain < -TIE for gain in self.gains)

    @property
    def mean(self) -> float:
        return sum(self.gains) / max(len(self.gains), 1)

    @property
    def is_convincing(self) -> bool:
        counted = [gain for gain in self.gains if abs(gain) > TIE]
        return sum(counted) > CONVINCED * math.hypot(*counted)

    @property
    def is_clear(self) -> bool:
        if self.is_convincing:
            return self.mean >= CLEAR
        has_run_out = self.points == self.wins >= FEW_WINS
        return has_run_out and self.mean >= LARGE


class Trial:
    """What one worker has seen of one point's answers."""

    def __init__(self, method: Method, solves: Callable[[], Solves]) -> None:
        """`solves` gives those of further draws."""
        self._method, self._solves, self._has_form = method, solves, False
        self._looks = 0 if method.is_built_in or method.convention else LOOKS

    def check(self, problem: BaseProblem, result: Result) -> None:
        """Raise `InputError` if this answer is a slip."""
        if (self._has_form and not self._looks) or not _has_answer(result):
            return
        if not self._has_form:
            if fault := _fault_of_form(problem, result):
                self._try_form(problem, result, fault, _answers(self._solves()))
            self._has_form = True
        if self._looks:
            is_suspect = any(gain > TIE for gain in _gains(problem, result).values())
            if is_suspect:
                self._try_conventions(_answers(self._solves()))
            self._looks = 0 if is_suspect else self._looks - 1

    def _try_form(self, problem: BaseProblem, result: Result, fault: str, others: Solves) -> None:
        if not all(_fault_of_form(*each) for each in itertools.islice(others, MALFORMED_DRAWS)):
            return
        advice = "Mend that, and return None where it has no answer."
        exchanged = converted(problem, result.proposed, "transpose")
        if self._looks and _judged(problem, exchanged)[0] is not None:
            advice = f"It would fit once transposed. If that is meant, {self._declare('transpose')}"
            advice += " Write conjugate_transpose if it is also written for h^H w."
        raise InputError(
            f"the algorithm {self._method.name} gives a malformed answer on each of its first "
            f"draws: {fault}. {advice}"
        )

    def _try_conventions(self, solves: Solves) -> None:
        open_ones = {name: Evidence() for name in CONVENTIONS if name != AS_IS}
        for problem, result in solves:
            gains = _gains(problem, result)
            for name, evidence in open_ones.items():
                evidence.gains.append(gains.get(name, 0.0))
            open_ones = {k: each for k, each in open_ones.items() if each.points > DISMISSED}
            is_tied = all(not any(each.gains) for each in open_ones.values())
            if is_tied and len(open_ones) < len(CONVENTIONS) - 1:
                return  # Those that are left change nothing.
            if any(each.is_convincing for each in open_ones.values()):
                break
        if clear := {name: each for name, each in open_ones.items() if each.is_clear}:
            name = max(clear, key=lambda name: clear[name].mean)
            raise InputError(
                f"the answers of the algorithm {self._method.name} seem {CONVENTIONS[name]}: read "
                f"so, they score better on {clear[name].wins} of its first "
                f"{len(clear[name].gains)} draws, by {clear[name].mean:.0%} in the mean. If they "
                f"are, {self._declare(name)} If they are meant as they stand, write {AS_IS}."
            )

    def _declare(self, convention: str) -> str:
        return (
            f"add `{CONVENTION}: {convention}` to its file under conf/algorithm, or in swipt.sweep "
            f"to its curve's `set`. `swipt bench` takes {CONVENTION}={convention}."
        )


def _has_answer(result: Result) -> bool:
    return result.proposed is not None and result.status != "error"


def _answers(solves: Solves) -> Solves:
    return (each for each in itertools.islice(solves, MOST_DRAWS) if _has_answer(each[1]))


def _judged(problem: BaseProblem, answer: Any) -> tuple[Any, Audit | None]:
    """As `judge`. A score may fail on an answer that no algorithm gave, and that is no error."""
    with contextlib.suppress(Exception), InItsFolder(type(problem)):
        return judge(problem, answer)
    return None, None


def _fault_of_form(problem: BaseProblem, result: Result) -> str | None:
    read, audit = (result.allocation, None) if result.score else _judged(problem, result.proposed)
    return audit.violations[0].detail if audit and read is None else None


def _gains(problem: BaseProblem, result: Result) -> dict[str, float]:
    """By each convention that changes the answer: how much better it then is, as a share of the
    larger value. That is 1 or -1 if only one of the two passes the audit."""
    gains = {}
    for name in CONVENTIONS:
        if (answer := converted(problem, result.proposed, name)) is result.proposed:
            continue
        audit = _judged(problem, answer)[1]
        if audit and audit.feasible and result.score:
            other, own = audit.objective, result.score.objective
            share = (other - own) / (max(abs(other), abs(own)) or 1)
            gains[name] = -share if result.minimises else share
        else:
            gains[name] = float(bool(audit and audit.feasible)) - float(bool(result.score))
    return gains
