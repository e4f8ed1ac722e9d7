"""Weights, a minimum for each user and harvester, and a budget for each site."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import best_harvest, brute_force, objective_by_loops, tiny
from studies import NETWORK_PAIRS

import swipt_pipeline as swipt
from swipt_pipeline import draw_problem, solve

SEEDS = st.integers(0, 10**6)
SMALL = {"cells": 2, "users_per_cell": 2, "subcarriers": 6}
WEIGHTED = [pair for pair in NETWORK_PAIRS if pair[1] != "harvest"]
SCENARIO = {"harvest": "ch3", "throughput": "ch4", "efficiency": "ch5"}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def some(rng, most, count=2):
    return rng.uniform(0.1, 1, count) * most * (rng.random(count) > 0.25)


def with_its_receiver(name, kind, **changes):
    size = {"users_per_cell": 4, "subcarriers": 8} if kind == "harvest" else SMALL
    splits = {"receiver": "power_splitting"} if name == "split_search" else {}
    return draw_problem(SCENARIO[kind], seed=1, **size | splits | changes)


@settings(max_examples=40)
@given(st.sampled_from(["throughput", "efficiency"]), SEEDS, st.sampled_from([1, 4000]))
def test_the_bound_is_never_below_brute_force(kind, seed, max_boxes):
    rng = np.random.default_rng(seed)
    budgets = 10 ** rng.uniform(-1, 0.5, 2)
    problem = tiny(kind, seed, weight=some(rng, 3), min_rate=some(rng, 3), p_max_w=budgets)
    result, best = solve(problem, "certified", max_boxes=max_boxes), brute_force(problem)
    assert result.status != "error", result.message
    if best is not None:
        assert result.upper_bound >= best
        assert result.objective >= 0.99 * best or max_boxes == 1
    if result.status == "solved":
        assert result.objective == pytest.approx(objective_by_loops(problem, result.allocation)[0])


@given(SEEDS)
def test_harvest_is_still_solved_exactly(seed):
    problem = tiny("harvest", seed, subcarriers=5, min_rate=some(np.random.default_rng(seed), 20))
    result, best = solve(problem, "certified"), best_harvest(problem)
    assert result.status == ("infeasible" if best is None else "solved")
    assert result.objective == pytest.approx(best or 0, rel=1e-5)


def test_time_switching_gives_the_needier_user_the_better_subcarrier():
    gain = np.reshape([[1e-2, 1e-2], [1e-4, 1e-4]], (1, 2, 2, 1))
    problem = tiny("harvest", 0, gain=gain, noise_w=1e-6, receiver="time_switching")
    problem = replace(problem, min_rate=[1, 4])
    share = np.linspace(0, 1, 200_001)[1:-1]
    slowest = np.minimum(np.log2(1 + 1e2 * share) / 1, np.log2(1 + 1e4 * (1 - share)) / 4).max()
    result = solve(problem, "certified")
    assert result.objective == pytest.approx(0.3 * 1e-2 * (1 - 1 / slowest), rel=1e-4)
    assert result.objective <= result.upper_bound <= 1.001 * result.objective


@pytest.mark.parametrize(("name", "kind"), NETWORK_PAIRS)
def test_a_list_of_equal_numbers_gives_what_the_one_number_gives(name, kind):
    one, lists = with_its_receiver(name, kind, min_rate=2), {"min_rate": [2] * 4}
    if kind != "harvest":
        lists |= {"weight": [1] * 4, "p_max_dbm": [30, 30]}
    each = with_its_receiver(name, kind, **lists)
    assert isinstance(one.min_rate, float)
    assert solve(each, name).objective == pytest.approx(solve(one, name).objective, rel=1e-9)


@pytest.mark.parametrize(("name", "kind"), NETWORK_PAIRS)
def test_every_algorithm_meets_each_users_minimum_within_each_sites_budget(name, kind):
    budgets = {} if kind == "harvest" else {"p_max_dbm": [26, 33]}
    problem = with_its_receiver(name, kind, min_rate=[0, 0.2, 1, 0.5], **budgets)
    result = solve(problem, name)
    assert result.status == "solved", result.message
    assert (result.score.user_rate >= problem.min_rate * (1 - 1e-6)).all()
    assert (result.allocation.power_w.sum(1) <= problem.p_max_w * (1 + 1e-6)).all()


@pytest.mark.parametrize(("name", "kind"), WEIGHTED)
def test_every_algorithm_gives_more_to_a_user_of_more_weight(name, kind):
    problem = with_its_receiver(name, kind, min_rate=0.1)
    heavy = [solve(replace(problem, weight=1 + 20.0 * row), name) for row in np.eye(4)[:2]]
    first, second = (result.score.user_rate for result in heavy)
    assert first[0] > second[0]
    assert first[1] < second[1]


@pytest.mark.parametrize("scenario", ["ch4", "ch5"])
def test_the_unit_of_the_weights_does_not_matter_and_all_may_be_zero(scenario):
    weight = np.array([1, 0, 0.5, 4])
    usual, *others = (
        solve(draw_problem(scenario, **SMALL, weight=factor * weight), "certified")
        for factor in (1, 2**-20, 0)
    )
    for result, factor in zip(others, (2**-20, 0), strict=True):
        assert result.status == "solved"
        assert result.objective == pytest.approx(factor * usual.objective)
        assert result.upper_bound == pytest.approx(factor * usual.upper_bound)


def test_each_harvester_gets_its_own_minimum_and_one_with_none_gets_no_energy():
    problem = draw_problem("ch4", **SMALL, harvesters_per_cell=1, min_harvest_dbm=[None, -35])
    for name in ("mm", "dual", "certified"):
        energy = solve(problem, name).allocation.energy_power_w
        stored = problem.harvest_efficiency * (energy * problem.harvester_gain).sum((0, 1))
        assert stored == pytest.approx([0, swipt.watts(-35)], rel=0.02)


def test_each_user_harvests_its_own_minimum():
    problem = draw_problem("ch5", **SMALL, min_user_harvest_dbm=[None, -45, None, -55])
    result = solve(problem, "certified")
    allocation, stored = result.allocation, np.zeros(4)
    for j, n in itertools.product(range(2), range(6)):
        k, m = allocation.user[j, n], allocation.harvest_antenna[j, n]
        stored[k] += (
            problem.harvest_efficiency * allocation.power_w[j, n] * problem.gain[j, n, k, m]
        )
    assert (stored >= problem.min_user_harvest_w * (1 - 1e-6)).all()
    assert result.objective >= 0.98 * result.upper_bound


@pytest.mark.parametrize(
    ("scenario", "setting", "message"),
    [
        ("ch4", "weight", "6: one for each user"),
        ("ch5", "p_max_dbm", "3: one for each base station"),
        ("ch5", "min_user_harvest_dbm", "12: one for each user"),
        ("ch4", "min_harvest_dbm", "6: one for each harvester"),
        ("ch3", "min_rate", "4: one for each user"),
        ("beamforming", "min_harvest_dbm", "4: one for each user"),
    ],
)
def test_a_list_of_the_wrong_length_is_told_the_right_one(scenario, setting, message):
    with pytest.raises(swipt.InputError, match=f"{setting} is a list of 5. .* or {message}"):
        draw_problem(scenario, **{setting: [1] * 5})


def test_an_instance_file_keeps_lists_as_lists_and_numbers_as_numbers(tmp_path):
    file = tmp_path / "case.json"
    swipt.save_problem(tiny("throughput", 0, weight=[1, 2], min_rate=1, p_max_w=[1, 0.1]), file)
    keys, problem = json.loads(file.read_text()), swipt.load_problem(file)
    assert (keys["weight"], keys["min_rate"], keys["p_max_w"]) == ([1, 2], 1, [1, 0.1])
    assert (problem.weight.tolist(), problem.min_rate) == ([1, 2], 1.0)
    file.write_text(json.dumps(keys | {"weight": [1, 2, 3]}))
    with pytest.raises(swipt.InputError, match=r"'weight' has the shape .* \[2 user\]"):
        swipt.load_problem(file)
