"""`certified` against the plain full-size relaxation, its cost by size, and its gaps, in one run.

Run it on an idle machine. Neither side's compilation is timed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import itertools
import time
import warnings
from collections import Counter
from typing import Any

import cvxpy as cp
import numpy as np

from swipt_pipeline import Beamforming, Result, draw_problem, solve

SEED = 21
METHODS = ("certified", "rate_optimal", "zero_forcing", "matched")


def draw(count: int, **settings: Any) -> list[Beamforming]:
    return [draw_problem("beamforming", r, seed=SEED, **settings) for r in range(count)]


def plain(problem: Beamforming) -> tuple[float, float]:
    """The paper's program on Clarabel, scaled by the minimum harvest: its value and its time."""
    radio_w = problem.min_harvest_w / problem.harvest_efficiency
    unit_w = radio_w / (abs(problem.channel) ** 2).sum(1).min()
    users, antennas = problem.channel.shape
    beams = [cp.Variable((antennas, antennas), hermitian=True) for _ in range(users)]
    split, sinr = cp.Variable(users), 2**problem.min_rate - 1
    constraints = [beam >> 0 for beam in beams]
    for k, h in enumerate(problem.channel * np.sqrt(unit_w / radio_w)):
        heard = [cp.real(h @ beam @ h.conj()) for beam in beams]
        noise = problem.noise_w + problem.decoder_noise_w * cp.inv_pos(1 - split[k])
        constraints.append(heard[k] * (1 + 1 / sinr) - sum(heard) >= noise / radio_w)
        constraints.append(sum(heard) >= cp.inv_pos(split[k]))
    program = cp.Problem(cp.Minimize(sum(cp.real(cp.trace(beam)) for beam in beams)), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        program.solve(solver="CLARABEL")
    if program.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SystemExit(f"the plain relaxation ends {program.status}")
    return unit_w * program.value, program.solver_stats.solve_time


def timed(problems: list[Beamforming]) -> tuple[list[Result], float]:
    """With the mean time of a solve, its audit included."""
    solve(problems[0])
    results = [solve(problem) for problem in problems]
    return results, float(np.mean([result.seconds for result in results]))


def speed() -> None:
    problems = draw(20, transmit_antennas=16)
    results, ours = timed(problems)
    values, seconds = np.transpose([plain(problem) for problem in problems])
    apart = abs(values / [result.objective for result in results] - 1).max()
    print(f"4 users, 16 antennas: {1e3 * ours:.1f} ms against {seconds.mean():.2f} s in Clarabel:")
    print(f"  {seconds.mean() / ours:.0f}x (target 100x), with values at most {apart:.1e} apart")
    _, wide = timed(draw(20, transmit_antennas=256))
    print(f"256 antennas: {1e3 * wide:.1f} ms, {wide / ours:.2f}x the time of 16 (target 2x)")
    for users, count in ((8, 5), (12, 2), (16, 1)):
        _, crowded = timed(draw(count, transmit_antennas=64, users_per_cell=users))
        print(f"{users} users: {crowded:.2f} s")


def gaps() -> None:
    started, statuses, found = time.perf_counter(), Counter[tuple[str, str]](), []
    rates, arrays = (0.5, 1, 2, 4, 6, 8, 10, 12), (4, 8, 16, 32, 64, 128, 256)
    for rate, antennas in itertools.product(rates, arrays):
        for problem in draw(20, min_rate=rate, transmit_antennas=antennas):
            results = {name: solve(problem, name) for name in METHODS}
            statuses.update((name, result.status) for name, result in results.items())
            if (best := results["certified"]).score:
                found.append(1 - best.lower_bound / best.objective)
    print(f"{statuses.total() // len(METHODS)} draws in {time.perf_counter() - started:.0f} s")
    print(f"  certified gap: mean {np.mean(found):.1e}, worst {max(found):.1e}")
    for name in METHODS:
        print(f"  {name}: { {status: n for (own, status), n in statuses.items() if own == name} }")


if __name__ == "__main__":
    speed()
    gaps()
