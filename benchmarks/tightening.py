"""Whether any method does clearly better as a constraint tightens.

An answer under the tighter constraint is feasible under the looser one too, so the optimum cannot.
This is the figures' test `never_rises`, for every method, on a seed that no default was chosen on.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline import draw_problem, solve

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from known_truth import verdict

SPLITTING = {"receiver": "power_splitting", "split_range": [0.1, 0.9]}
MULTICELL = ["mm", "mm_printed", "alternating", "decoupled", "random", "certified"]
METHODS = {
    "ch3": ["mm", "mm_printed", "greedy", "equal_power", "random_split", "certified"],
    "ch4": [*MULTICELL, "dual"],
    "ch5": [*MULTICELL, "equal_power", "split_search", "max_rate"],
}
TIGHTER: dict[str, dict[str, list[float]]] = {
    "ch3": {"min_rate": [1, 20, 60, 80], "p_max_dbm": [40, 30, 20, 10]},
    "ch4": {
        "min_rate": [1, 10, 20, 40],
        "p_max_dbm": [45, 35, 30, 25],
        "min_harvest_dbm": [-70, -50, -40, -30],
    },
    "ch5": {"min_rate": [1, 10, 20, 25], "p_max_dbm": [40, 30, 10, 0]},
}


def value(
    scenario: str, method: str, realization: int, seed: int, setting: dict[str, Any]
) -> float:
    """Of what the method maximises."""
    own = SPLITTING if method == "split_search" else {}
    problem = draw_problem(scenario, realization, seed=seed, **setting, **own)
    result = solve(problem, method, seed=seed, realization=realization)
    if result.status == "error":
        raise SystemExit(f"{method}: {result.message}")
    return float(
        result.score.sum_rate if result.score and method == "max_rate" else result.objective
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=21)
    parser.add_argument("--realizations", type=int, default=50)
    given = parser.parse_args()
    for scenario, constraints in TIGHTER.items():
        for key, levels in constraints.items():
            print(f"{scenario}, {key} = {levels}")
            for method in METHODS[scenario]:
                values = np.array(
                    [
                        [value(scenario, method, r, given.seed, {key: level}) for level in levels]
                        for r in range(given.realizations)
                    ]
                )
                found = verdict("never_rises", {"a": values})
                means = " ".join(f"{mean:9.4g}" for mean in values.mean(0))
                print(f"  {method:13}{means}  {found.effect:+7.1%} {found.verdict}", flush=True)


if __name__ == "__main__":
    main()
