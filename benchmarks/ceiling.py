"""The certified gap and its cost where the bound is hardest to close, at default effort.

Name rows to run only those; `links` is the table of single links. `--against FOLDER` times a cold
Figure 5.5, default solves, single links and ten cells, here and in another checkout, in turn.
"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pipeline
from joblib import Parallel, delayed

from swipt_pipeline import Throughput, draw_problem, solve

SEED = 43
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
    "ch4_10": ("ch4", 12, {"cells": 10}),
    "ch4_13": ("ch4", 2, {"cells": 13}),
    "ch4_19": ("ch4", 2, {"cells": 19}),
    "ch5_10": ("ch5", 4, {"cells": 10}),
    "ch5_13": ("ch5", 2, {"cells": 13}),
    "ch5_19": ("ch5", 2, {"cells": 19}),
}
TIMING = f"""
import sys
sys.path.append({str(Path(__file__).resolve().parent)!r})
import ceiling
ceiling.timings(is_other=sys.argv[1] == "other")
"""


def single_links(count: int, snr_db: float, draws: int, **options: Any) -> str:
    """Independent exponential gains, and 1 W a link. The time is of the whole call."""
    gains = np.random.default_rng([SEED, count]).exponential(size=(draws, count, 1, count, 1))
    data = {"noise_w": 10 ** (-snr_db / 10), "p_max_w": 1, "min_rate": 0, "home": np.arange(count)}
    problems = [Throughput(gain=gain, **data) for gain in gains]
    solve(problems[0], "certified", max_boxes=1)  # It compiles or loads the kernels.
    rows = []
    for problem in problems:
        started = time.perf_counter()
        result = solve(problem, "certified", **options)
        rows.append((1 - result.objective / result.upper_bound, time.perf_counter() - started))
    gap, seconds = np.transpose(rows)
    times = f"median {np.median(seconds):.3g} s, mean {seconds.mean():.3g} s"
    return f"{count} links at {snr_db} dB: {gap.mean():.2%}, at worst {gap.max():.2%}; {times}"


def links() -> None:
    for count, snr_db in itertools.product((10, 14, 20, 30, 50), (-10, 0, 20, 40)):
        print(single_links(count, snr_db, 9 if count < 50 else 2), flush=True)


def timings(is_other: bool) -> None:
    """The other checkout gets all the splits that it needs for single links."""
    for scenario, name in itertools.product(("ch4", "ch5", "precoding"), ("mm", "certified")):
        problems = [draw_problem(scenario, r, seed=SEED) for r in range(60)]
        if name == "certified" or scenario != "precoding":
            seconds = [min(solve(p, name).seconds for _ in range(3)) for p in problems]
            print(f"  {name} in {scenario}: {1000 * np.mean(seconds):.1f} ms")
    for count, snr_db in ((10, 0), (20, 20)):
        print(" ", single_links(count, snr_db, 9, **{"max_boxes": 2_000_000} if is_other else {}))
    gaps(["ch4_10"])


def gaps(rows: list[str]) -> None:
    for row in rows:
        if row == "links":
            links()
            continue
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
    for side, checkout in (("other", other), ("own", Path(__file__).parents[1])):
        os.environ["PYTHONPATH"] = str(checkout.resolve())
        with tempfile.TemporaryDirectory() as scratch:
            cold = pipeline.run(Path(scratch, "study"), pipeline.FIGURE, cache=scratch)
            environment = os.environ | {"NUMBA_CACHE_DIR": scratch}
            print(f"{checkout}: the figure takes {cold.wall:.0f} s, and {cold.worker_mb:.0f} MB")
            command = [sys.executable, "-u", "-c", TIMING, side]
            subprocess.run(command, cwd=scratch, env=environment, check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=", ".join(ROWS))
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.against:
        race(arguments.against)
    else:
        gaps(arguments.rows or [*ROWS, "links"])
