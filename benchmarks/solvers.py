"""The native back end against CVXPY with Clarabel: agreement, speed and scaling, in one run.

Run it on an idle machine. The CVXPY problems are compiled before any clock starts.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import functools
import itertools
import time
from collections.abc import Callable, Sequence
from typing import Any
from unittest import mock

import numpy as np

from swipt_pipeline import Problem, draw_problem
from swipt_pipeline.core.algorithm import Backend
from swipt_pipeline.families.ofdma.certified import certified
from swipt_pipeline.families.ofdma.convex import solve_with
from swipt_pipeline.families.ofdma.steps import links
from swipt_pipeline.families.ofdma.thesis.mm import mm

REALIZATIONS = 10


def record(problems: Sequence[Problem]) -> tuple[list[Any], Backend]:
    """The subproblems that `mm` meets."""
    calls, backend = [], Backend()

    def recorded(backend: Backend, subproblem: Any, start: Any, duals: Any) -> Any:
        calls.append((subproblem, start, duals.copy()))
        return solve_with(backend, subproblem, start, duals)

    with mock.patch.object(links, "solve_with", recorded):
        for problem in problems:
            mm(problem, problem.AlgorithmOptions(), backend)
    return calls, backend


def seconds_each(work: Callable[[Any], Any], items: Sequence[Any]) -> float:
    started = time.perf_counter()
    for item in items:
        work(item)
    return (time.perf_counter() - started) / len(items)


def replay(name: str, calls: Sequence[Any]) -> float:
    return seconds_each(lambda call: solve_with(Backend(name), *call[:2], call[2].copy()), calls)


def whole(algorithm: Callable[..., Any], name: str, problems: Sequence[Problem]) -> float:
    settings = problems[0].AlgorithmOptions()
    algorithm(problems[0], settings, Backend(name))
    return seconds_each(lambda problem: algorithm(problem, settings, Backend(name)), problems)


def compare(what: str, fast: float, slow: float, target: float) -> None:
    ratio = f"{slow / fast:.0f}x (target {target}x)"
    print(f"{what:<44} {1e3 * fast:8.3f} ms against {1e3 * slow:7.1f} ms: {ratio}", flush=True)


def speed() -> None:
    for scenario, algorithm in (("ch4", "Algorithm 3"), ("ch5", "Algorithm 6")):
        problems = [draw_problem(scenario, r) for r in range(REALIZATIONS)]
        slow = whole(mm, "clarabel", problems)
        compare(f"{algorithm}, whole", whole(mm, "native", problems), slow, 40)
        calls = record(problems)[0]
        compare(
            f"{algorithm}, per subproblem", replay("native", calls), replay("clarabel", calls), 100
        )
    fast = whole(functools.partial(certified, rng=np.random.default_rng(0)), "native", problems)
    compare("certified against Algorithm 6 on Clarabel", fast, slow, 4)


def scaling() -> None:
    for scenario in ("ch4", "ch5"):
        per_step = []
        for subcarriers in (16, 160):
            problems = [
                draw_problem(scenario, r, subcarriers=subcarriers) for r in range(REALIZATIONS)
            ]
            steps = record(problems)[1].solves / REALIZATIONS
            per_step.append(whole(mm, "native", problems) / steps)
        ratio = per_step[1] / per_step[0]
        print(f"{scenario}: 10 times the subcarriers cost {ratio:.1f}x per MM step (target 15x)")


def agreement() -> None:
    for scenario in ("ch3", "ch4", "ch5"):
        problems = [
            draw_problem(scenario, r, p_max_dbm=p_max_dbm, noise_dbm=noise_dbm)
            for r, (p_max_dbm, noise_dbm, _) in enumerate(
                itertools.product(range(-20, 41, 10), range(-120, -59, 20), range(10))
            )
        ]
        (calls, backend), errors = record(problems), []
        for subproblem, start, duals in calls[:: len(calls) // 1000]:
            points = [
                solve_with(Backend(n), subproblem, start, duals.copy())
                for n in ("native", "clarabel")
            ]
            native, clarabel = (-np.inf if x is None else subproblem.value(x) for x in points)
            errors.append((native - clarabel) / abs(native))
        off = np.abs(errors) > 1e-6
        print(
            f"{scenario}: {backend.fallbacks} fallbacks in {backend.solves} subproblems. Of "
            f"{len(errors)} compared, {off.sum()} differ by over 1e-6; native is at worst "
            f"{max(-min(errors), 0):.1e} below and {max(errors):.1e} above Clarabel.",
            flush=True,
        )


if __name__ == "__main__":
    speed()
    scaling()
    agreement()
