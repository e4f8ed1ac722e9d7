"""Each method runs in its best honest form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import tiny

from swipt_pipeline import Throughput, draw_problem, solve
from swipt_pipeline.families.ofdma.problems import Options
from swipt_pipeline.families.ofdma.steps.assignment import assign_by_sinr
from swipt_pipeline.families.ofdma.steps.iterate import Iterate, Search
from swipt_pipeline.families.ofdma.steps.reuse import assign_or_silence


@pytest.mark.parametrize("solver", ["native", "clarabel"])
def test_power_control_crosses_the_plateau_between_two_sites_that_drown_each_other(solver):
    # One site alone carries log2(1 + 1e10) bits, and the two together about 18.
    gain = np.array([[1e-2, 1e-5], [1e-5, 0.3e-2]])[:, None, :, None]
    problem = Throughput(gain=gain, noise_w=1e-12, p_max_w=1.0, min_rate=0, home=[0, 1])
    options = {"start": "equal", "solver": solver}
    assert solve(problem, "random", **options).objective == pytest.approx(np.log2(1e10), rel=0.01)
    assert solve(problem, "random", **options, extrapolate_powers=False).objective < 21


@pytest.mark.parametrize("scenario", ["ch4", "ch5"])
@pytest.mark.parametrize("algorithm", ["mm", "alternating", "random"])
def test_far_more_steps_add_under_one_percent(scenario, algorithm):
    problems = [draw_problem(scenario, r, seed=3) for r in range(6)]
    usual, patient = (
        sum(solve(problem, algorithm, **options).objective for problem in problems)
        for options in ({}, {"tolerance": 1e-10, "max_steps": 1000})
    )
    assert patient < 1.01 * usual


@given(st.sampled_from(["throughput", "efficiency"]), st.integers(0, 10**6))
def test_extrapolated_steps_never_lower_the_objective(kind, seed):
    problem = tiny(kind, seed, sites=3, subcarriers=4, users=4, min_rate=0)
    trace = solve(problem, "random", start="equal").trace
    # The first step may still be buying the harvester its floor.
    assert np.diff(trace[1:], prepend=0).min() >= -1e-6 * trace[-1]


def test_at_high_floors_algorithm_2_is_within_a_percent_of_the_optimum():
    problems = [draw_problem("ch3", r, seed=3, min_rate=80, p_max_dbm=10) for r in range(8)]
    shares = [
        solve(problem).objective / best.objective
        for problem in problems
        if (best := solve(problem, "certified")).status == "solved"
    ]
    assert len(shares) > 4
    assert np.median(shares) > 0.999
    assert np.mean(shares) > 0.99


@pytest.mark.parametrize("algorithm", ["alternating", "decoupled"])
def test_a_looser_floor_does_not_cost_a_baseline_its_rate(algorithm):
    loose, tight = (
        sum(
            solve(draw_problem("ch4", r, seed=5, min_rate=floor), algorithm).objective
            for r in range(10)
        )
        for floor in (1, 20)
    )
    assert loose >= 0.98 * tight


@given(st.integers(0, 10**6))
def test_of_two_sites_at_given_powers_the_assignment_is_that_of_brute_force(seed):
    gain = 10 ** np.random.default_rng(seed).uniform(-2, 3, (2, 3, 4, 1))
    home = np.array([0, 0, 1, 1])
    problem = Throughput(gain=gain, noise_w=1.0, p_max_w=3.0, min_rate=0, home=home)
    found = assign_or_silence(
        Search(problem.ratio, Options()), assign_by_sinr(Iterate.idle(problem))
    )
    g = gain[..., 0]
    alone = np.log2(1 + np.hstack([g[0, :, :2], g[1, :, 2:]])).max(1)
    both = sum(np.log2(1 + (g[j] / (1 + g[1 - j]))[:, home == j]).max(1) for j in (0, 1))
    assert found.score().objective == pytest.approx(np.maximum(alone, both).sum())


@given(st.sampled_from(["throughput", "efficiency"]), st.integers(0, 10**6))
def test_the_freedom_to_silence_slots_never_costs_the_decoupled_baseline(kind, seed):
    problem = tiny(kind, seed, sites=3, subcarriers=4, users=4)
    free, bound = (
        solve(problem, "decoupled", silence_slots=may).objective for may in (True, False)
    )
    assert free >= bound * (1 - 1e-3)


def test_the_printed_form_is_a_constant_penalty_from_an_equal_start_with_plain_steps():
    problem = draw_problem("ch4", subcarriers=4)
    keys = {"start": "equal", "penalty": 1000, "penalty_growth": 1, "extrapolate_powers": False}
    assert solve(problem, "mm_printed").trace == solve(problem, "mm", **keys).trace
