"""The thesis's three problems with a rectifier."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from harvest_oracles import best_rectified_harvest, random_table, stored
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_audited, brute_force, objective_by_loops, tiny
from studies import NETWORK_PAIRS

from swipt_pipeline import Efficiency, draw_problem, solve
from swipt_pipeline.families.ofdma.certified import data_power, energy_allocation

SEEDS = st.integers(0, 10**6)
STRAIGHT = {"input_w": [1e-3, 1e3], "output_w": [3e-4, 3e2]}
SCENARIOS = {"harvest": "ch3", "throughput": "ch4", "efficiency": "ch5"}


def small_cell(seed, **changes):
    rng = np.random.default_rng(seed)
    table = random_table(rng)
    sizes = {"subcarriers": 4, "users": int(rng.integers(2, 4))}
    floor = float(rng.choice([0, 1, 6, 12]))
    return tiny("harvest", seed, **sizes, min_rate=floor, rectifier=table, **changes), table


@settings(max_examples=60)
@given(SEEDS)
def test_harvest_through_any_table_is_solved_exactly(seed):
    problem, table = small_cell(seed)
    result, best = solve(problem, "certified"), best_rectified_harvest(problem, table)
    assert result.status == ("infeasible" if best is None else "solved"), result.message
    if best is not None:
        assert result.objective == pytest.approx(best, rel=3e-6)
        most = best_rectified_harvest(as_audited(problem), table)
        assert result.upper_bound == pytest.approx(most, rel=3e-6)


@given(SEEDS, st.sampled_from([0, 3, 4000]))
def test_the_harvest_bound_holds_however_early_the_search_stops(seed, nodes):
    problem, table = small_cell(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(data_power, "MAX_EXACT_SUBCARRIERS", 2)
        patch.setattr(energy_allocation, "MAX_NODES", nodes)
        result = solve(problem, "certified")
    assert result.status != "error", result.message
    assert (result.upper_bound or 0) >= (best_rectified_harvest(problem, table) or 0) * (1 - 1e-9)


def test_saturation_makes_it_pay_to_feed_every_user():
    table = {"input_w": [1e-5], "output_w": [4e-6]}
    for receiver in ("subcarrier_switching", "power_splitting"):
        problem = tiny("harvest", 3, subcarriers=8, users=3, rectifier=table, receiver=receiver)
        best = solve(replace(problem, min_rate=0.01), "certified")
        assert [best.objective, best.upper_bound] == pytest.approx([12e-6, 12e-6])
    assert solve(replace(problem, receiver="subcarrier_switching")).objective == pytest.approx(4e-6)


@pytest.mark.parametrize(("name", "kind"), NETWORK_PAIRS)
def test_a_straight_table_equals_the_linear_model(name, kind):
    linear = draw_problem(SCENARIOS[kind], 1, subcarriers=8, noise_dbm=-90)
    plain, tabled = solve(linear, name), solve(replace(linear, rectifier=STRAIGHT), name)
    assert plain.status == tabled.status == "solved"
    # Rounding errors can send the certified solver to another pattern within its gap.
    close = 5e-3 if name == "certified" and kind != "harvest" else 1e-5
    assert tabled.objective == pytest.approx(plain.objective, rel=close)
    assert (tabled.upper_bound or 0) == pytest.approx(plain.upper_bound or 0, rel=close)


@functools.cache
def certified_with_a_table(kind, seed):
    table = random_table(np.random.default_rng(seed))
    problem = tiny(kind, seed, subcarriers=4, min_rate=0.1, rectifier=table)
    if kind == "throughput":
        problem = replace(problem, min_harvest_w=stored(table, 2e-3))
    return problem, solve(problem, "certified")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("name", "kind"), NETWORK_PAIRS)
def test_every_algorithm_is_scored_on_the_table_and_stays_under_the_bound(name, kind):
    for seed in range(4):
        problem, best = certified_with_a_table(kind, seed)
        result = best if name == "certified" else solve(problem, name)
        assert result.status != "error" and "audit" not in result.message, result.message
        if result.status == "solved":
            value, _ = objective_by_loops(problem, result.allocation)
            assert result.objective == pytest.approx(value, rel=1e-9, abs=1e-15)
            assert result.objective <= best.upper_bound * (1 + 1e-6)


@given(st.sampled_from(["throughput", "efficiency"]), SEEDS)
def test_with_several_cells_the_bound_is_never_below_brute_force(kind, seed):
    table = random_table(np.random.default_rng(seed), high_w=1e-2)
    problem = tiny(kind, seed, rectifier=table)
    if kind == "throughput":
        problem = replace(problem, min_harvest_w=0.7 * table["output_w"][-1])
    result, best = solve(problem, "certified"), brute_force(problem)
    assert result.status != "error", result.message
    if best is not None:
        assert result.upper_bound >= best
        assert result.objective >= 0.99 * best


@pytest.mark.parametrize("most_w", [0.002, 0.02, 0.05, 1.0])
def test_where_harvest_pays_back_certified_finds_the_best_power_on_the_true_curve(most_w):
    table = {"input_w": [most_w], "output_w": [0.9 * most_w]}
    problem = Efficiency(
        gain=np.array([0.9, 1e-3]).reshape(1, 1, 1, 2),
        **{"noise_w": 1e-8, "p_max_w": 1.0, "min_rate": 0.0, "rectifier": table},
        **{"amplifier_efficiency": 1.0, "circuit_power_w": 0.2},
    )
    power = np.geomspace(1e-5, 1, 20001)
    best = max(
        np.log2(1 + p * decodes / 1e-8) / (p + 0.2 - stored(table, p * harvests))
        for p in power
        for decodes, harvests in ((0.9, 1e-3), (1e-3, 0.9))
    )
    result = solve(problem, "certified")
    assert result.objective == pytest.approx(best, rel=1e-3)
    assert result.upper_bound >= best


@pytest.mark.parametrize("name", ["mm", "alternating", "certified"])
def test_a_floor_on_a_steep_stretch_is_met_with_no_power_to_spare(name):
    problem = draw_problem("ch4", rectifier="saturating", min_harvest_dbm=-70)
    result = solve(problem, name)
    radio = (result.allocation.energy_power_w * problem.harvester_gain).sum((0, 1))
    assert radio.min() == pytest.approx(10**-5.2 + 1e-10 / 0.35, rel=1e-4)


@pytest.mark.parametrize("name", ["mm", "certified"])
def test_a_floor_past_saturation_is_infeasible_and_one_at_it_is_not(name):
    table = {"input_w": [1e-6], "output_w": [5e-7]}
    for kind, key in (("throughput", "min_harvest_w"), ("efficiency", "min_user_harvest_w")):
        problem = tiny(kind, 1, subcarriers=4, min_rate=0, rectifier=table, **{key: 5e-7})
        assert solve(problem, name).status == "solved"
        past = solve(replace(problem, **{key: 5.1e-7}), name)
        assert (past.status, "saturates at 5e-07 W" in past.message) == ("infeasible", True)


@pytest.mark.parametrize(("kind", "name"), [("harvest", "mm"), ("efficiency", "random")])
def test_a_trace_shows_the_true_objective_and_not_the_linear_plan(kind, name):
    table = {"input_w": [1e-7], "output_w": [9e-8]}
    result = solve(tiny(kind, 2, subcarriers=4, min_rate=0.1, rectifier=table), name)
    assert result.trace[-2] == pytest.approx(result.objective, rel=1e-4)
    assert kind != "harvest" or max(result.start, *result.trace) == pytest.approx(9e-8)
