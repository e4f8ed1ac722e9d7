"""`certified` with a reflecting surface: its speed beside alternating optimisation, its cost by
size, its gaps, and its soundness. Run it on an idle machine. Nobody's compilation is timed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import sys
import time
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
sys.path.insert(0, str(Path(sys.path[0]) / "data" / "examples_02ed045" / "ris"))

import numpy as np
import phases
from ris import Ris
from surface_oracles import best_known, instance

from swipt_pipeline import PrecodingRis, draw_problem, solve

SEED = 21


def draw(scenario: str, count: int, **settings: Any) -> list[PrecodingRis]:
    return [draw_problem(scenario, r, seed=SEED, **settings) for r in range(count)]


def measured(problems: list[PrecodingRis], algorithm: str = "certified") -> np.ndarray:
    """The mean objective, gap and time. A draw with a bound and no answer has a gap of 1."""
    results = [solve(problem, algorithm) for problem in problems]
    gaps = [1 - r.objective / r.upper_bound for r in results if r.upper_bound] or [np.nan]
    value, seconds = np.mean([(r.objective, r.seconds) for r in results], axis=0)
    return np.array([value, np.mean(gaps), seconds])


def by_elements(problem: PrecodingRis) -> tuple[float, float, float]:
    """Alternating optimisation that turns one element at a time, under the triangle inequality."""
    same = Ris(
        np.vstack([problem.channel, problem.harvester_channel]),
        np.vstack([problem.reflected, problem.harvester_reflected]),
        problem.incident,
        len(problem.channel),
        *(problem.p_max_w, problem.noise_w, problem.min_harvest_w, problem.harvest_efficiency),
    )
    started = time.perf_counter()
    found = phases.in_turn(same, rounds=20)
    seconds = time.perf_counter() - started
    value = same.score(found.answer | {"reflects": True}).objective if found.answer else 0.0
    return value, 1 - value / found.bound, seconds


def speed() -> None:
    print("4 users, 4 antennas, 2 harvesters and 100 elements: mean rate, gap and seconds")
    problems = draw("precoding_ris", 20, users_per_cell=4, elements=100)
    by_elements(problems[0])
    print("  one element at a time", np.mean([by_elements(each) for each in problems], axis=0))
    for algorithm in ("certified", "sca", "in_turn"):
        print(f"  {algorithm}", measured(problems, algorithm))
    for elements in (10, 100, 1000):
        sizes = {"users_per_cell": 4, "elements": elements, "min_harvest_dbm": -25}
        print(f"  certified, {elements} elements", measured(draw("precoding_ris", 20, **sizes)))


def gaps() -> None:
    def cell(scenario: str, **settings: Any) -> str:
        _, gap, seconds = measured(draw(scenario, 10, **settings))
        return f"{gap:.1%}, {seconds:.2f} s"

    print("precoding_ris_normalised, at -20, -10, 0, 10, 20 and 30 dB")
    for users, factor in ((k, factor) for k in (2, 4) for factor in (None, 3, 10)):
        own = {"users_per_cell": users, "surface_rician_factor_db": factor}
        row = [cell("precoding_ris_normalised", snr_db=snr, **own) for snr in range(-20, 31, 10)]
        print(f"| {users} | {factor} |", " | ".join(row), "|")
    changes: list[dict[str, Any]] = [{"min_harvest_dbm": dbm} for dbm in (None, -17, -12, -10)]
    changes += [{"phase_bits": 1}, {"phase_bits": 2}, {"min_rate": 6}, {"direct_paths": False}]
    changes += [{"users_per_cell": k, "transmit_antennas": k} for k in (8, 16)]
    for change in changes:
        print(f"precoding_ris with {change}:", cell("precoding_ris", **change))


def soundness(count: int = 1000) -> None:
    """Each instance is solved in full, and with a search that is cut short."""
    tally, gaps, shares = Counter[str](), [], []
    for seed in range(SEED * 10**6, SEED * 10**6 + count):
        problem = instance(seed)
        full = solve(problem)
        early = solve(problem, effort=seed % 7 / 150, phase_starts=1)
        best = best_known(problem, seed, full.allocation)
        tally.update([full.status, *["error"] * (early.status == "error")])
        if best is not None:
            bounds = [result.upper_bound for result in (full, early)]
            tally["broken bounds"] += None in bounds or max(best, full.objective) > min(bounds)
            shares.append(min(full.objective / best, 1) if best else 1)
        if full.status == "solved":
            gaps.append(1 - full.objective / full.upper_bound if full.upper_bound else 0)
    print(f"{count} instances: {dict(tally)}")
    print(f"gap: mean {np.mean(gaps):.1%}, median {np.median(gaps):.1%}, worst {max(gaps):.1%}")
    short = np.sum(np.array(shares) < 0.99)
    print(f"share: mean {np.mean(shares):.4f}, under 0.99 in {short}, worst {min(shares):.3f}")
    if tally["broken bounds"] or tally["error"]:
        raise SystemExit(1)


PARTS = {"speed": speed, "gaps": gaps, "soundness": soundness}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS, action="append")
    warnings.simplefilter("ignore")
    np.set_printoptions(precision=3, suppress=True)
    solve(draw("precoding_ris", 1)[0])
    for part in parser.parse_args().part or PARTS:
        PARTS[part]()
