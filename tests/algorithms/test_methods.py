import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import objective_by_loops, tiny
from scipy.optimize import brentq, minimize_scalar

from swipt_pipeline import Allocation, draw_problem, solve
from swipt_pipeline.core.algorithm import Backend
from swipt_pipeline.families.ofdma.convex import solve_with
from swipt_pipeline.families.ofdma.problems import Options
from swipt_pipeline.families.ofdma.steps.iterate import Search
from swipt_pipeline.families.ofdma.steps.links import Links
from swipt_pipeline.families.ofdma.steps.mm_iteration import control_power, strongest_user_start
from swipt_pipeline.families.ofdma.steps.waterfilling import descend


@given(st.sampled_from(["throughput", "efficiency"]), st.integers(0, 10**6))
def test_mm_never_lowers_the_true_objective(kind, seed):
    problem = tiny(kind, seed, sites=3, subcarriers=4, users=4, min_rate=0)
    iterate = strongest_user_start(Search(problem.ratio, Options()), problem)
    # Step through the surrogate directly, so that no safeguard in the loop can hide a bad step.
    links = Links(iterate, problem.ratio, np.arange(problem.sites), iterate.user)
    x, values = links.variables(iterate.power_w), []
    for _ in range(12):
        earned, spent, _ = links.evaluate(x)
        x = solve_with(Backend(), links.surrogate(x, earned / spent), x, links.duals)
        values.append(objective_by_loops(problem, links.to_iterate(x).allocation())[0])
    assert np.diff(values).min() >= -1e-7 * values[-1]


@pytest.mark.parametrize("scenario", ["ch4", "ch5"])
def test_once_the_floors_are_met_mm_keeps_them_and_its_trace_is_the_true_objective(scenario):
    problem = draw_problem(scenario, 1, min_rate=3)
    search = Search(problem.ratio, Options(max_steps=1))
    iterate, scores = strongest_user_start(search, problem), []
    for _ in range(25):
        iterate = control_power(search, iterate)
        scores.append(iterate.score())
        assert search.trace[-1] == pytest.approx(scores[-1].objective, rel=1e-9)
    feasible = list(itertools.dropwhile(lambda score: not score.feasible, scores))
    assert len(feasible) > 10
    assert all(score.feasible for score in feasible)
    assert np.diff([score.objective for score in feasible]).min() >= 0


@pytest.mark.parametrize("start", ["equal", "full", "zero"])
@pytest.mark.parametrize("rule", ["printed", "efficiency"])
def test_one_link_reaches_the_maximum_of_a_scalar_search(start, rule):
    gain = np.array([[[[1e-3, 4e-3]]]])
    problem = tiny("efficiency", 0, gain=gain, noise_w=1e-7, min_rate=1)
    decoded, harvested = (1e-3, 4e-3) if rule == "printed" else (4e-3, 1e-3)
    best = minimize_scalar(
        lambda p: -np.log2(1 + p * decoded / 1e-7) / (2 * p + 0.2 - 0.3 * harvested * p),
        bounds=(0, 1),
        options={"xatol": 1e-9},
    )
    result = solve(problem, "mm", start=start, antenna_rule=rule)
    assert result.objective == pytest.approx(-best.fun, rel=1e-5)


def test_the_printed_rule_gives_the_better_antenna_back_where_the_rate_needs_it():
    problem = tiny("efficiency", 0, gain=np.array([[[[1e-6, 1e-2]]]]), noise_w=1e-5, min_rate=5)
    assert solve(problem).allocation.harvest_antenna[0, 0] == 0


def test_algorithm_2_harvests_on_the_strongest_subcarriers():
    problem = draw_problem("ch3", 2)
    harvesting = solve(problem, data_subcarriers=13).allocation.harvesting
    assert set(np.flatnonzero(harvesting)) == set(np.argsort(problem.gain.max((0, 2, 3)))[-3:])


@pytest.mark.parametrize("cap_dbm", [-30, -45])
def test_algorithm_4_keeps_interference_under_its_cap(cap_dbm):
    problem = draw_problem("ch4", 1)
    allocation = solve(problem, "dual", max_interference_dbm=cap_dbm).allocation
    sent = allocation.power_w + allocation.energy_power_w.sum(2)
    foreign = np.arange(3)[:, None, None] != problem.home
    heard = (sent[..., None] * problem.gain[..., 0] * foreign).sum(0)
    assert heard.max() <= 1e-3 * 10 ** (cap_dbm / 10) * (1 + 1e-9)


def test_algorithm_4_water_fills_a_lone_cell():
    problem = draw_problem("ch4", cells=1, harvesters_per_cell=0, min_rate=0, noise_dbm=-30)
    dual = solve(problem, "dual", max_interference_dbm=-200)
    assert dual.objective == pytest.approx(solve(problem, "certified").objective, rel=1e-3)


@given(st.integers(0, 10**6))
def test_equal_power_finds_the_best_split_of_the_subcarriers(seed):
    problem = tiny("harvest", seed, subcarriers=4, min_rate=6)
    best = 0.0
    for choice in itertools.product(range(4), repeat=4):
        harvesting, user = np.divmod(choice, 2)
        split = Allocation(user[None], np.full((1, 4), 0.25), harvesting=harvesting > 0)
        value, rates = objective_by_loops(problem, split)
        best = max(best, value * (rates >= 6).all())
    assert solve(problem, "equal_power").objective == pytest.approx(best, rel=1e-3)


def test_choosing_each_ratio_is_no_worse_than_the_lowest_for_all():
    settings = {"receiver": "power_splitting", "p_max_dbm": 0}
    free = draw_problem("ch5", **settings, split_range=[0.1, 0.9])
    fixed = solve(draw_problem("ch5", **settings, split_ratio=0.1))
    assert solve(free, "split_search").objective >= fixed.objective
    assert set(solve(free, "split_search", ratios=[0.25, 0.75]).allocation.split) <= {0.25, 0.75}


def power_by_bisection(snr, nats):
    """What water-filling needs for a rate, or far too much without a subcarrier."""
    if not len(snr):
        return 1e30
    log_level = brentq(lambda t: np.maximum(t + np.log(snr), 0).sum() - nats, -50, 50, xtol=1e-14)
    return np.maximum(np.exp(log_level) - 1 / snr, 0).sum()


@given(st.integers(0, 10**6), st.sampled_from([0.1, 2.0, 12.0]))
def test_after_rebalancing_no_move_and_no_swap_saves_power(seed, nats):
    rng = np.random.default_rng(seed)
    snr, held = 10 ** rng.uniform(0, 4, (3, 7)), rng.integers(-1, 3, 7)
    descend(snr, np.full(3, nats), held, np.ones(7, bool))

    def need(holders):
        return sum(power_by_bisection(snr[k, holders == k], nats) for k in range(3))

    tones = np.arange(7)
    moves = [np.where(tones == n, k, held) for n in tones for k in range(3)]
    pairs = itertools.combinations(tones, 2)
    swaps = [held[np.where(tones == n, m, np.where(tones == m, n, tones))] for n, m in pairs]
    assert min(map(need, moves + swaps)) >= need(held) * (1 - 1e-7)


def test_algorithm_2_stays_near_the_greedy_split_with_many_users_and_subcarriers():
    problem = draw_problem("ch3", subcarriers=200, users_per_cell=40, min_rate=60)
    result = solve(problem, "mm")
    assert result.fallbacks == 0
    assert result.objective == pytest.approx(solve(problem, "greedy").objective, rel=1e-3)
