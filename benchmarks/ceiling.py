"""The certified gap and its cost where the bound is hardest to close, at default effort.

Name rows to run only those. `--against FOLDER` times default solves, many links on one carrier and
a cold Figure 5.5, here and in another checkout, in turn.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pipeline
from joblib import Parallel, delayed

from swipt_pipeline import draw_problem, solve

SEED = 31
DIFFER = {"p_max_dbm": [30, 20, 10]}
"""In a row with these budgets, each draw also has its own weights and minimum rates."""
ROWS: dict[str, tuple[str, int, dict[str, Any]]] = {
    **{f"ch4_{cells}": ("ch4", 30, {"cells": cells}) for cells in range(3, 8)},
    "ch4_7_noisy": ("ch4", 20, {"cells": 7, "noise_dbm": -70}),
    "ch4_floor": ("ch4", 100, {"min_rate": 70}),
    "ch4_differ": ("ch4", 50, DIFFER),
    "ch5_differ": ("ch5", 50, DIFFER),
    "ch5_3": ("ch5", 30, {}),
    "ch5_5": ("ch5", 30, {"cells": 5}),
    "ch5_7": ("ch5", 10, {"cells": 7}),
    "ch5_harvest": ("ch5", 30, {"min_user_harvest_dbm": -50}),
    "ch5_floor_20": ("ch5", 50, {"min_rate": 30, "circuit_power_dbm": 20}),
    "ch5_floor_23": ("ch5", 50, {"min_rate": 30}),
    "ch4_10": ("ch4", 4, {"cells": 10}),
    "ch4_19": ("ch4", 2, {"cells": 19}),
    "ch5_10": ("ch5", 2, {"cells": 10}),
    "ch5_19": ("ch5", 2, {"cells": 19}),
}
TIMING = f"""
import numpy as np
import swipt_pipeline as swipt

for scenario in ("ch4", "ch5"):
    problems = [swipt.draw_problem(scenario, r, seed={SEED}) for r in range(60)]
    for name in ("mm", "certified"):
        seconds = [min(swipt.solve(p, name).seconds for _ in range(3)) for p in problems]
        print(f"  {{name}} in {{scenario}}: {{1000 * np.mean(seconds):.1f}} ms")
for links, effort in ((10, 8000), (14, 8000), (17, 200_000), (20, 200_000)):
    gains = np.random.default_rng({SEED}).exponential(size=(9, links, 1, links, 1))
    data = dict(noise_w=0.01, p_max_w=1, min_rate=0, home=np.arange(links))
    problems = [swipt.Throughput(gain=gain, **data) for gain in gains]
    results = [swipt.solve(p, "certified", max_boxes=effort) for p in problems]
    gap, seconds = np.transpose([(1 - r.objective / r.upper_bound, r.seconds) for r in results])
    print(f"  {{links}} links: gaps up to {{gap.max():.2%}}, median {{np.median(seconds):.3g}} s")
"""


def gaps(rows: list[str]) -> None:
    for row in rows:
        scenario, count, changes = ROWS[row]
        problems = [draw_problem(scenario, r, seed=SEED, **changes) for r in range(count)]
        if changes is DIFFER:
            rng, users = np.random.default_rng(SEED), problems[0].users
            problems = [
                replace(p, weight=rng.uniform(0.3, 3, users), min_rate=rng.uniform(0, 4, users))
                for p in problems
            ]
        results = Parallel(2)(delayed(solve)(problem, "certified") for problem in problems)
        gap = [1 - r.objective / r.upper_bound for r in results if r.status == "solved"]
        seconds, ends = np.mean([r.seconds for r in results]), Counter(r.status for r in results)
        print(
            f"{row}: {np.mean(gap):.2%}, at worst {max(gap):.2%}, in {seconds:.2f} s. {dict(ends)}"
        )


def race(other: Path) -> None:
    for checkout in (other, Path(__file__).parents[1]):
        os.environ["PYTHONPATH"] = str(checkout.resolve())
        with tempfile.TemporaryDirectory() as scratch:
            cold = pipeline.run(Path(scratch, "study"), pipeline.FIGURE, cache=scratch)
            environment = os.environ | {"NUMBA_CACHE_DIR": scratch}
            print(f"{checkout}: the figure takes {cold.wall:.0f} s, and {cold.worker_mb:.0f} MB")
            command = [sys.executable, "-u", "-c", TIMING]
            subprocess.run(command, cwd=scratch, env=environment, check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=", ".join(ROWS))
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.against:
        race(arguments.against)
    else:
        gaps(arguments.rows or list(ROWS))
