from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_audited, best_harvest, brute_force, tiny

from swipt_pipeline import Allocation, Rectifier, draw_problem, score, solve
from swipt_pipeline.families.ofdma import certified
from swipt_pipeline.families.ofdma.certified import data_power, harvest_relaxation, proof
from swipt_pipeline.families.ofdma.certified.rate_rows import CUTS

SEEDS = st.integers(0, 10**6)


@given(st.sampled_from(["throughput", "efficiency"]), SEEDS, st.sampled_from([1, 4000]))
def test_the_bound_is_never_below_brute_force_however_early_it_stops(kind, seed, max_boxes):
    problem = tiny(kind, seed)
    result, best = solve(problem, "certified", max_boxes=max_boxes), brute_force(problem)
    assert result.status != "error", result.message
    if best is not None:
        assert result.upper_bound >= best
        assert result.objective >= 0.99 * best or max_boxes == 1


@given(SEEDS, st.floats(0, 25))
def test_harvest_is_solved_exactly(seed, min_rate):
    problem = tiny("harvest", seed, subcarriers=5, min_rate=round(min_rate, 1))
    result, best = solve(problem, "certified"), best_harvest(problem)
    assert result.status == ("infeasible" if best is None else "solved")
    if best is not None:
        assert result.objective == pytest.approx(best, rel=1e-5)
        most = best_harvest(as_audited(problem))
        assert most * (1 - 1e-9) <= result.upper_bound <= most * (1 + 1e-5)


@pytest.mark.parametrize("needed", [1 - 1e-4, 1 + 5e-6])
@pytest.mark.parametrize("rectifier", [None, Rectifier([1.0], [0.3])])
def test_the_harvest_bound_covers_what_the_audits_tolerance_frees(needed, rectifier):
    # 20 bits take the share `needed` of the budget. The tolerance frees 1.5e-5 of it.
    gain = np.reshape([(2**20 - 1) * 1e-9 / needed, 1e-4], (1, 2, 1, 1))
    problem = tiny("harvest", 0, gain=gain, noise_w=1e-9, min_rate=20, rectifier=rectifier)
    data_w = (2 ** (20 * (1 - 0.99e-6)) - 1) / (2**20 - 1) * needed
    power = np.array([[data_w, 1 + 0.99e-6 - data_w]])
    witness = score(problem, Allocation(np.zeros((1, 2), int), power, np.array([False, True])))
    result = solve(problem, "certified")
    assert witness.feasible
    assert result.upper_bound >= witness.objective > 0
    assert result.objective >= 0.99 * witness.objective


@settings(max_examples=8)
@given(SEEDS)
def test_past_the_exact_size_the_harvest_bound_still_holds(seed):
    problem = tiny("harvest", seed, subcarriers=5, min_rate=8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(data_power, "MAX_EXACT_SUBCARRIERS", 2)
        result = solve(problem, "certified")
    best = best_harvest(as_audited(problem)) or 0
    assert (result.upper_bound or 0) >= best * (1 - 1e-9)
    assert result.objective >= 0.999 * best


def test_with_power_splitting_the_bound_knows_what_the_rates_cost():
    # The weak user needs 0.6 W on a subcarrier of its own, and the strong one harvests the rest.
    gain = np.tile([1e-2, 1e-4], (1, 2, 1))[..., None]
    data = {"noise_w": 1e-5, "min_rate": 2, "receiver": "power_splitting", "split_ratio": 0.5}
    result = solve(tiny("harvest", 0, gain=gain, **data), "certified")
    best = 0.3 * 0.5 * (0.4 * 1e-2 + 0.6 * 1e-4)
    assert [result.objective, result.upper_bound] == pytest.approx([best, best], rel=0.01)


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("ch4", {}),
        ("ch5", {}),
        ("ch4", {"cells": 7}),
        ("ch4", {"min_rate": 40}),
        ("ch5", {"min_user_harvest_dbm": -50}),
    ],
)
def test_the_gap_is_within_the_target(scenario, changes):
    results = [solve(draw_problem(scenario, r, **changes), "certified") for r in range(2)]
    assert np.mean([1 - result.objective / result.upper_bound for result in results]) <= 0.01


def test_with_no_effort_to_spare_the_answer_is_no_worse_than_mm_and_the_bound_is_looser():
    problem = draw_problem("ch4", cells=5, subcarriers=6)
    hasty = solve(problem, "certified", max_boxes=1, max_pricings=1, max_nodes=0)
    careful = solve(problem, "certified")
    assert hasty.objective >= solve(problem, "mm").objective
    assert hasty.upper_bound > careful.upper_bound >= max(careful.objective, hasty.objective)


def test_floors_that_interference_makes_impossible_are_proved_infeasible():
    # Alone, each link has an SNR of 1e6. Together, the two SINRs multiply to less than 1.
    gain = np.full((2, 1, 2, 1), 1e-2)
    no_harvesters = {"harvester_gain": None, "harvester_home": None}
    problem = tiny("throughput", 0, gain=gain, noise_w=1e-8, min_rate=3, **no_harvesters)
    assert solve(problem, "mm").status == "no_solution"
    assert solve(problem, "certified").status == "infeasible"


@given(st.sampled_from(CUTS), st.lists(st.floats(1e-6, 1), min_size=1, max_size=8))
@settings(max_examples=400)
def test_no_rounding_cut_bars_rates_that_meet_the_floor(cut, parts):
    assert cut(7 * np.array(parts) / sum(parts), 7).sum() >= 1 - 1e-9


def test_users_that_each_need_two_of_three_subcarriers_are_proved_infeasible():
    # One subcarrier carries 10 bits at most. Shared in time, one and a half would give each 11.
    gain, alone = np.full((1, 3, 2, 1), 1023e-6), {"harvester_gain": None, "harvester_home": None}
    problem = tiny("throughput", 0, sites=1, gain=gain, noise_w=1e-6, min_rate=11, **alone)
    assert solve(problem, "certified", max_nodes=0).status == "infeasible"


def test_branching_finds_that_a_user_has_one_site():
    # Each site reaches the user on one subcarrier, so both together would double the rate.
    gain = 1e-3 * np.eye(2)[..., None, None]
    problem = tiny("efficiency", 0, gain=gain, noise_w=1e-9, min_rate=0, receiver="no_harvest")
    power = np.geomspace(1e-4, 1, 2000)
    best = (np.log2(1 + 1e6 * power) / (2 * power + 0.4)).max()
    assert solve(problem, "certified", max_nodes=0).upper_bound > 1.5 * best
    result = solve(problem, "certified")
    assert 0.9999 * best <= result.objective <= result.upper_bound <= 1.01 * best


def test_the_splitting_ratio_is_optimised():
    data = {"noise_w": 1e-4, "min_rate": 8, "harvest_efficiency": 0.9, "circuit_power_w": 0.01}
    data |= {"amplifier_efficiency": 0.9, "receiver": "power_splitting", "split_range": (0.1, 0.9)}
    problem = tiny("efficiency", 0, gain=np.full((1, 1, 1, 1), 0.9), **data)
    power, split = np.meshgrid(np.geomspace(1e-3, 1, 1500), np.linspace(0.1, 0.9, 161))
    rate = np.log2(1 + (1 - split) * 9000 * power)
    grid = rate * (rate >= 8) / (power / 0.9 + 0.01 - 0.81 * split * power)
    result = solve(problem, "certified")
    assert result.upper_bound >= grid.max()
    assert result.objective >= 0.995 * grid.max()


@pytest.mark.parametrize("circuit_w", [1e-9, 1e-3])
def test_circuits_that_draw_next_to_nothing_leave_the_bound_tight(circuit_w):
    result = solve(tiny("efficiency", 3, min_rate=2, circuit_power_w=circuit_w), "certified")
    assert result.objective >= 0.98 * result.upper_bound


OTHER_METHODS = {
    "harvest": ["mm", "greedy", "equal_power", "random_split"],
    "throughput": ["mm", "dual", "alternating", "decoupled", "random"],
    "efficiency": ["mm", "alternating", "random", "equal_power", "max_rate"],
}


@settings(max_examples=15)
@given(st.sampled_from(sorted(OTHER_METHODS)), SEEDS)
def test_on_a_small_problem_no_other_method_beats_it_however_little_it_tries(kind, seed):
    """Up to 16 slots it runs the others itself, or for harvest finds the optimum."""
    problem = tiny(kind, seed, subcarriers=4, users=3)
    hasty = {} if kind == "harvest" else {"max_boxes": 1, "max_pricings": 1}
    best = max(solve(problem, name).objective for name in OTHER_METHODS[kind])
    assert solve(problem, "certified", **hasty).objective >= best * (1 - 1e-5)


@pytest.mark.parametrize(
    ("scenario", "realization", "runs_the_others"),
    [("ch4", 0, False), ("ch4", 1, False), ("ch4", 3, True), ("ch5", 0, False), ("ch5", 1, False)],
)
def test_at_the_default_size_it_beats_mm_and_no_method_leads_it_by_more_than_the_gap(
    scenario, realization, runs_the_others
):
    problem, spied = draw_problem(scenario, realization), certified._other_proposals
    with mock.patch.object(certified, "_other_proposals", wraps=spied) as others:
        result = solve(problem, "certified")
    found = {name: solve(problem, name).objective for name in OTHER_METHODS[problem.name]}
    assert others.called == runs_the_others == (found["mm"] >= 0.97 * result.objective)
    assert found["mm"] <= result.objective
    assert result.objective >= 0.99 * result.upper_bound
    assert max(found.values()) <= (result.objective if runs_the_others else result.upper_bound)


def test_where_it_does_not_run_the_others_one_can_win_within_the_gap():
    """The widest such lead in Figure 4.3, which docs/bound.md quotes."""
    problem = draw_problem("ch4", 55, min_rate=70)
    result, other = solve(problem, "certified"), solve(problem, "alternating")
    assert 1 < other.objective / result.objective < 1.01
    assert other.objective <= result.upper_bound <= result.objective / 0.95


def test_eight_links_that_are_barely_worth_their_power_are_closed():
    rng = np.random.default_rng(0)
    gain = rng.exponential(size=(8, 1, 8, 1)) * np.where(np.eye(8), 1.0, 0.3)[:, None, :, None]
    data = {"gain": gain, "noise_w": 1.0, "min_rate": 0, "home": np.arange(8)}
    problem = tiny("efficiency", 0, **data, receiver="no_harvest", circuit_power_w=0.05)
    result = solve(problem, "certified", max_boxes=1000)
    assert result.objective >= 0.99 * result.upper_bound


@pytest.mark.parametrize(("realization", "kept"), [(0, 1), (1, 0), (2, 0)])
def test_leaving_out_cheap_harvesters_hardly_raises_the_bound(realization, kept):
    problem = draw_problem("ch4", realization, cells=4, subcarriers=8)
    whole, spied = solve(problem, "certified"), proof._prove_in_passes
    with (
        mock.patch.object(harvest_relaxation, "FEWEST_SITES", 4),
        mock.patch.object(proof, "_prove_in_passes", wraps=spied) as passes,
    ):
        relaxed = solve(problem, "certified")
    assert passes.call_args_list[0].args[0].catalogue.harvest_rows == kept
    assert whole.objective <= relaxed.upper_bound <= 1.004 * whole.upper_bound


def test_one_option_scales_the_work_of_a_proof():
    problem = draw_problem("ch4", cells=7, subcarriers=3, users_per_cell=1)
    results = [solve(problem, "certified", effort=effort) for effort in (0, 0.001, 1)]
    bounds = [result.upper_bound for result in results]
    assert bounds[0] > bounds[1] > bounds[2] >= max(result.objective for result in results)
