"""`certified` in precoding: its speed beside WMMSE and a plain branch and bound, its cost by size,
its gaps with one base station and with many, and its soundness.
Run it on an idle machine. Nobody's compilation is timed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import contextlib
import heapq
import itertools
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import cvxpy as cp
import numpy as np
from precoding_oracles import best_known, combination, instance

from swipt_pipeline import Precoding, draw_problem, solve

SEED = 21


def draw(count: int, users: int, antennas: int, snr_db: float = 10) -> list[Precoding]:
    sizes = {"users_per_cell": users, "transmit_antennas": antennas, "snr_db": snr_db}
    return [draw_problem("precoding_rayleigh", r, seed=SEED, **sizes) for r in range(count)]


def mean_seconds(*jobs: tuple[Callable[[Any], Any], list[Precoding]]) -> np.ndarray:
    """Of a call of each function. They take turns, so that all meet the same noise."""
    rounds = np.zeros((6, len(jobs)))
    for turn, (i, (function, problems)) in itertools.product(range(6), enumerate(jobs)):
        started = time.perf_counter()
        for problem in problems:
            function(problem)
        rounds[turn, i] = (time.perf_counter() - started) / len(problems)
    return np.median(rounds[1:], axis=0)


def plain_wmmse(problem: Precoding) -> np.ndarray:
    """100 steps in their cheapest form, which scales the beams and searches for no multiplier."""
    h, budget = problem.channel, problem.p_max_w
    adjoint, identity = h.conj().T, np.eye(h.shape[1])
    beam = adjoint * np.sqrt(budget) / np.linalg.norm(h)
    for _ in range(100):
        amplitude = h @ beam
        receiver = amplitude.diagonal() / (1 + (abs(amplitude) ** 2).sum(1))
        weight = 1 / (1 - (receiver.conj() * amplitude.diagonal()).real)
        load = weight * abs(receiver) ** 2
        matrix = (adjoint * load) @ h + load.sum() / budget * identity
        beam = np.linalg.solve(matrix, adjoint * (weight * receiver))
        beam *= np.sqrt(budget) / np.linalg.norm(beam)
    return beam


def speed() -> None:
    problems = draw(200, 4, 4)
    ours, theirs = mean_seconds((solve, problems), (plain_wmmse, problems))
    print(f"4 x 4 at 10 dB: {1e3 * ours:.2f} ms, {ours / theirs:.2f} of 100 WMMSE steps in NumPy")
    harvesting = [draw_problem("precoding", r, seed=SEED, transmit_antennas=4) for r in range(200)]
    more, theirs = mean_seconds((solve, harvesting), (plain_wmmse, problems))
    print(f"With two harvesters: {1e3 * more:.2f} ms, {more / theirs:.2f} of those steps")
    few, many = mean_seconds(*((solve, draw(200, 4, antennas)) for antennas in (16, 256)))
    print(f"256 antennas take {1e3 * many:.2f} ms, {many / few:.2f} times what 16 do")


def cone_branch_and_bound(problem: Precoding, gap: float) -> tuple[float, float, int, float]:
    """Over boxes of rates. One cone program tests a box's lower corner, which is first raised as
    far as the best value allows. Returns the value, the bound, the programs and Clarabel's time."""
    h, users = problem.channel * np.sqrt(problem.p_max_w), len(problem.channel)
    beam, root = cp.Variable(h.shape[::-1], complex=True), cp.Parameter(users, nonneg=True)
    heard = h @ beam
    others = cp.hstack([cp.multiply(heard, 1 - np.eye(users)), np.ones((users, 1))])
    sinr_is_met = cp.multiply(root, cp.norm(others, 2, axis=1)) <= cp.real(cp.diag(heard))
    length = cp.norm(beam, "fro")
    program = cp.Problem(cp.Minimize(length), [sinr_is_met, length <= 1])
    best, programs, seconds, order = (
        float(np.log2(1 + problem.snr).max()),
        0,
        0.0,
        itertools.count(),
    )
    waiting = [
        (-np.log2(1 + problem.snr).sum(), next(order), np.zeros(users), np.log2(1 + problem.snr))
    ]
    while waiting and -waiting[0][0] * (1 - gap) > best:
        _, _, corner, high = heapq.heappop(waiting)
        side = (high - corner).argmax()
        middle = np.where(np.arange(users) == side, (corner + high) / 2, np.nan)
        for low, top in ((corner, np.fmin(high, middle)), (np.fmax(corner, middle), high)):
            low = np.maximum(low, top - (top.sum() - best / (1 - gap)))
            if (low > top).any():
                continue
            if (low > corner).any():
                root.value = np.sqrt(2**low - 1)
                with contextlib.suppress(cp.SolverError):  # An undecided box stays open.
                    program.solve(solver="CLARABEL", warm_start=False)
                    programs, seconds = programs + 1, seconds + program.solver_stats.solve_time
                    if program.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
                        continue
                    if program.status == cp.OPTIMAL:
                        power = abs(heard.value / length.value) ** 2
                        total = 1 + power.sum(1)
                        best = max(best, np.log2(total / (total - power.diagonal())).sum())
            heapq.heappush(waiting, (-top.sum(), next(order), low, top))
    return best, best / (1 - gap), programs, seconds


def against_cone_programs(gap: float = 0.01) -> None:
    for problem in draw(3, 4, 4):
        started = time.perf_counter()
        value, bound, programs, inside = cone_branch_and_bound(problem, gap)
        theirs, result = time.perf_counter() - started, solve(problem, target_gap=gap)
        if value > result.upper_bound or result.objective > bound:
            raise SystemExit("the two searches contradict each other")
        (ours,) = mean_seconds((lambda each: solve(each, target_gap=gap), [problem] * 20))
        print(
            f"to {gap:.0%}: {programs} cone programs in {theirs:.0f} s, {theirs / ours:,.0f} times "
            f"ours; in Clarabel alone {inside / ours:,.0f} times"
        )


def gaps() -> None:
    levels = [-10, 0, 5, 10, 20, 30, 60]
    print("mean gap and time, at", *(f"{snr_db} dB" for snr_db in levels))
    for users, antennas in [(4, 4), (6, 6), (8, 4), (8, 8), (8, 16), (12, 16), (16, 16), (16, 64)]:
        cells = []
        for snr_db in levels:
            results = [solve(p) for p in draw(50 if users <= 8 else 5, users, antennas, snr_db)]
            gap = np.mean([1 - result.objective / result.upper_bound for result in results])
            cells.append(f"{gap:.2%}, {1e3 * np.mean([r.seconds for r in results]):,.1f} ms")
        print(f"| {users}, {antennas} | {' | '.join(cells)} |", flush=True)
    for problem in draw(1, 64, 64):
        result = solve(problem)
        print(f"64 x 64: {1 - result.objective / result.upper_bound:.0%}, {result.seconds:.1f} s")


NETWORKS = {
    "3 cells of 2 users": ("precoding_3_cells", 300, {}),
    "The same, joint transmission": ("precoding_3_cells", 300, {"serving_sites": "all"}),
    "3 cells of 3 users": ("precoding_3_cells", 300, {"users_per_cell": 3}),
    "7 cells of 1 user": ("precoding_7_cells", 300, {}),
    "8 users of 16 access points, all serving": (
        "precoding_cell_free",
        125,
        {"serving_sites": "all"},
    ),
    "The same, 4 serving each": ("precoding_cell_free", 125, {}),
}
"""By name: a scenario, the distance in metres at which the SNR is taken, and further settings."""


def networks(count: int = 20) -> None:
    """The SNR is that of one antenna with its site's budget, at half the distance between sites."""
    print("mean gap, mean time, its ratio to sca's, and the draws slower than sca; at 0, 10, 20 dB")
    for name, (scenario, edge_m, more) in NETWORKS.items():
        cells = []
        for snr_db in (0, 10, 20):
            p_max_dbm, rows = snr_db - 95 + 31.7 + 27.6 * np.log10(edge_m), []
            for r in range(count):
                problem = draw_problem(scenario, r, seed=SEED, p_max_dbm=p_max_dbm, **more)
                ours, theirs = solve(problem), solve(problem, "sca")
                if theirs.objective > ours.upper_bound:
                    raise SystemExit("sca passes the bound")
                rows.append([1 - ours.objective / ours.upper_bound, ours.seconds, theirs.seconds])
            gap, seconds, of_sca = np.mean(rows, axis=0)
            slower = sum(row[1] > row[2] for row in rows)
            cells.append(f"{gap:.2%}, {1e3 * seconds:,.0f} ms, {seconds / of_sca:.2f}, {slower}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def soundness(make: Callable[[int], Any] = instance, count: int = 2000) -> None:
    """Each instance is solved in full, and with a search that is cut short."""
    tally, gaps, shares = Counter[str](), [], []
    for seed in range(SEED * 10**6, SEED * 10**6 + count):
        problem = make(seed)
        full = solve(problem)
        early = solve(problem, max_boxes=seed % 7, max_pricings=1 + seed % 11, max_nodes=seed % 3)
        best = best_known(problem, seed, full.allocation)
        local = solve(problem, "wmmse" if make is instance else "sca")
        tally.update([full.status, *["error"] * ("error" in (early.status, local.status))])
        if best is not None or local.status == "solved":
            best = max(best or 0, local.objective)
            bounds = [result.upper_bound for result in (full, early)]
            tally["broken bounds"] += None in bounds or best > min(bounds)
            shares.append(full.objective / best if best else 1)
        if full.status == "solved":
            gaps.append(1 - full.objective / full.upper_bound if full.upper_bound else 0)
    print(f"{count} instances: {dict(tally)}")
    wide = np.sum(np.array(gaps) > 0.01)
    print(f"gap: mean {np.mean(gaps):.3%}, over 1% in {wide}, worst {max(gaps):.1%}")
    print(f"share of the best known: mean {np.mean(shares):.5f}, worst {min(shares):.4f}")
    if tally["broken bounds"] or tally["error"]:
        raise SystemExit(1)


PARTS = {
    **{"speed": speed, "cones": against_cone_programs, "gaps": gaps, "networks": networks},
    **{"soundness": soundness, "combinations": lambda: soundness(combination)},
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS, action="append")
    warnings.simplefilter("ignore")
    for part in parser.parse_args().part or PARTS:
        PARTS[part]()
