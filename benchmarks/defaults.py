"""Whether the methods have converged, and each open default against its neighbours.

The defaults were chosen on seeds 7 and 8, and the figures use seed 0, so this takes a third.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
from typing import Any

import numpy as np

from swipt_pipeline import Problem, Result, draw_problem, solve

SPLITTING = {"receiver": "power_splitting", "split_range": [0.1, 0.9]}
CONTROL_POWER: list[tuple[str, str, dict[str, Any]]] = [
    ("ch3", "mm", {}),
    ("ch3", "greedy", {"receiver": "power_splitting"}),
    *(
        (scenario, algorithm, {})
        for scenario in ("ch4", "ch5")
        for algorithm in ("mm", "alternating", "decoupled", "random", "certified")
    ),
    ("ch5", "split_search", SPLITTING),
    ("ch5", "max_rate", {"min_user_harvest_dbm": -90}),
]
PENALTIES = [
    {"penalty": 1, "penalty_growth": 3, "relaxed_steps": 20},
    {"penalty": 1e-3, "penalty_growth": 1.2, "relaxed_steps": 100},
]
NEIGHBOURS: list[tuple[str, str, list[dict[str, Any]]]] = [
    ("ch4", "mm", [*PENALTIES, {"start": "equal"}, {"extrapolate_powers": False}]),
    ("ch4", "alternating", [{"start": "equal"}, {"silence_slots": False}]),
    ("ch4", "random", [{"start": "equal"}]),
    ("ch4", "dual", [{"dual_steps": 60}, *({"max_interference_dbm": cap} for cap in (-25, -35))]),
    ("ch5", "mm", [*PENALTIES, {"start": "zero"}, {"extrapolate_powers": False}]),
    ("ch5", "alternating", [{"start": "zero"}, {"silence_slots": False}]),
    ("ch5", "random", [{"start": "zero"}]),
    ("ch5", "equal_power", [{"max_nodes": 500}]),
]


def run(problems: list[Problem], algorithm: str, **options: Any) -> list[Result]:
    solve(problems[0], algorithm, **options)
    results = [solve(p, algorithm, seed=r, **options) for r, p in enumerate(problems)]
    if failed := [result.message for result in results if result.status == "error"]:
        raise SystemExit(f"{algorithm}: {failed[0]}")
    return results


def mean(results: list[Result], algorithm: str) -> float:
    """Of what the method maximises."""
    if algorithm == "max_rate":
        return float(np.mean([r.score.sum_rate if r.score else 0 for r in results]))
    return float(np.mean([result.objective for result in results]))


def compare(
    label: str, problems: list[Problem], algorithm: str, others: list[dict[str, Any]]
) -> None:
    default = run(problems, algorithm)
    base = mean(default, algorithm)
    print(
        f"{label} {algorithm}: {base:.4g} in {1e3 * np.mean([r.seconds for r in default]):.1f} ms"
    )
    for options in others:
        results = run(problems, algorithm, **options)
        words = " ".join(f"{key}={value}" for key, value in options.items())
        change, seconds = mean(results, algorithm) / base - 1, np.mean([r.seconds for r in results])
        print(f"  {change:+7.2%} in {1e3 * seconds:6.1f} ms with {words}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=21)
    parser.add_argument("--realizations", type=int, default=50)
    given = parser.parse_args()

    def draw(scenario: str, **settings: Any) -> list[Problem]:
        count = range(given.realizations)
        return [draw_problem(scenario, r, seed=given.seed, **settings) for r in count]

    print("What more steps add")
    for scenario, algorithm, settings in CONTROL_POWER:
        longer = {"tolerance": 1e-10, "max_steps": 3000}
        compare(scenario, draw(scenario, **settings), algorithm, [longer])
    print("Other defaults")
    for scenario, algorithm, others in NEIGHBOURS:
        compare(scenario, draw(scenario), algorithm, others)


if __name__ == "__main__":
    main()
