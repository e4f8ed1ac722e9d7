"""What every algorithm must do, on every problem that it claims to solve."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from oracles import objective_by_loops, tiny
from studies import NETWORK_PAIRS

from swipt_pipeline import solve


def deaf_user(problem):
    gain = problem.gain.copy()
    gain[:, :, 0] = 0
    return replace(problem, gain=gain)


def easy(kind, **changes):
    """Weak interference, and low floors."""
    sizes = {"sites": 2, "subcarriers": 6, "users": 4, "min_rate": 0.5, "noise_w": 1e-8}
    problem = tiny(kind, 5, **sizes | changes)
    own = np.arange(problem.sites)[:, None] == np.arange(problem.users) % problem.sites
    return replace(problem, gain=problem.gain * np.where(own, 1, 1e-4)[:, None, :, None])


CASES = {
    "plain": (easy, True),
    "one site": (lambda kind: easy(kind, sites=1), True),
    "one user": (lambda kind: easy(kind, users=1), True),
    "one subcarrier": (lambda kind: easy(kind, users=1, subcarriers=1, min_rate=0), True),
    "no rate floor": (lambda kind: easy(kind, min_rate=0), True),
    "crowded, no floor": (lambda kind: easy(kind, users=9, subcarriers=3, min_rate=0), True),
    "crowded": (lambda kind: easy(kind, users=9, subcarriers=3), False),
    "deaf user, no floor": (lambda kind: deaf_user(easy(kind, min_rate=0)), True),
    "deaf user": (lambda kind: deaf_user(easy(kind)), False),
    "all deaf": (lambda kind: deaf_user(easy(kind, users=1, min_rate=0)), True),
    "impossible floor": (lambda kind: easy(kind, min_rate=500), False),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("name", "kind"), NETWORK_PAIRS)
def test_an_algorithm_is_feasible_or_honest_and_repeatable(name, kind):
    for case, (make, is_feasible) in CASES.items():
        problem = make(kind)
        result = solve(problem, name)
        assert result.status == ("solved" if is_feasible else "infeasible"), (case, result.message)
        if is_feasible:
            value, rates = objective_by_loops(problem, result.allocation)
            assert result.objective == pytest.approx(value, rel=1e-9, abs=1e-12), case
            assert rates.min() >= problem.min_rate * (1 - 1e-6), case


@functools.cache
def certified_hard_instance(kind, seed):
    problem = tiny(kind, seed, sites=3, subcarriers=3, users=3, min_rate=3 * seed)
    return problem, solve(problem, "certified")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("name", "kind"), NETWORK_PAIRS)
def test_on_hard_instances_an_algorithm_repeats_itself_and_stays_under_the_bound(name, kind):
    for seed in range(4):
        problem, best = certified_hard_instance(kind, seed)
        first, again = best if name == "certified" else solve(problem, name), solve(problem, name)
        assert first.status != "error", first.message
        assert "audit" not in first.message
        assert (first.status, first.objective) == (again.status, again.objective)
        assert first.objective <= (best.upper_bound or 0) * (1 + 1e-6)
