"""The search in linear powers, against brute force, closed forms and the search in log-powers."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from link_oracles import best_known, exponential_links, random_links

from swipt_pipeline import Throughput, solve
from swipt_pipeline.core import jit
from swipt_pipeline.families.ofdma import certified
from swipt_pipeline.families.ofdma.certified import proof
from swipt_pipeline.families.ofdma.certified.links import network, search
from swipt_pipeline.families.ofdma.certified.links.box import SIDE, TOTAL, measure, new_work
from swipt_pipeline.families.ofdma.certified.links.lagrangian import shrink, surplus_of
from swipt_pipeline.families.ofdma.certified.links.optimality import drop_harmful, make_binary
from swipt_pipeline.families.ofdma.certified.links.problem import climb, new_links

SEEDS, DECIBELS = st.integers(0, 10**6), st.floats(-30, 60)


def gap(result):
    return 1 - result.objective / result.upper_bound


@jit
def surplus_after_shrinking(links, side, total, work, goal):
    least, most = measure(links, side, total, work)
    surplus = surplus_of(links, side, total, work, goal, least, most) if most >= 0 else -np.inf
    if surplus > 0:
        shrink(links, side, total, work, surplus)
    return surplus


@settings(max_examples=1000)
@given(SEEDS, DECIBELS, st.sampled_from([0.5, 0.99, 0.9999, 1.1]))
def test_a_box_bounds_every_point_in_it_and_keeps_those_that_beat_the_goal(seed, snr_db, aim):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 10)
    gain = rng.exponential(10 ** (snr_db / 10), (count, count)) * 10 ** rng.normal(size=count)
    weight, cost, drawn = rng.random((3, count)) * [[1], [0.1 * min(gain.min(), 1)], [3]]
    links = new_links(gain, weight, np.ones(count), cost, drawn * (seed % 2))
    low = rng.random(count) ** 3 * (rng.random(count) < 0.5)
    high = low + (1 - low) * rng.random(count) ** rng.choice([0.3, 5])
    shares = low + (high - low) * np.clip(rng.normal(0.5, 0.6, (400, count)), 0, 1)
    ends = np.sort(shares[:2] @ links.cap)
    shares = shares[(ends[0] <= shares @ links.cap) & (shares @ links.cap <= ends[1])]
    sinr = shares * gain.diagonal() / (1 + shares @ (gain * (1 - np.eye(count))).T)
    earned, spent = np.log1p(sinr) @ weight - shares @ cost, 1 + shares @ drawn * (seed % 2)
    goal = aim * (earned / spent).max(initial=0)

    side, total = np.zeros(count, SIDE), np.array([(*ends, rng.normal())], TOTAL)
    side["low"], side["high"] = low * links.cap, high * links.cap
    side["lead"] = rng.random(count) * goal * rng.choice([0, 0.1, 10])  # Any multipliers must do.
    surplus = surplus_after_shrinking(links, side, total, new_work(count), goal)
    assert (surplus >= earned - goal * spent - 1e-10 * abs(earned)).all()
    better = shares[earned > goal * spent * (1 + 1e-9)] * links.cap
    assert ((side["low"] * (1 - 1e-9) <= better) & (better <= side["high"] * (1 + 1e-9))).all()
    assert (total["low"] * (1 - 1e-9) <= better.sum(1)).all()
    assert (better.sum(1) <= total["high"] * (1 + 1e-9)).all()


@jit
def survives(links, side, total, work, value):
    measure(links, side, total, work)
    return drop_harmful(links, side, work, value) and make_binary(links, side, work, value) >= 0


def test_no_test_of_optimality_rules_out_a_local_optimum_with_a_link_at_part_power():
    """Such optima are rare, and a search that lost them would seldom show it."""
    rng, seen = np.random.default_rng(0), 0
    for _ in range(6000):
        count = rng.integers(2, 7)
        gain = rng.exponential(10 ** rng.uniform(-0.5, 2), (count, count))
        gain *= np.where(np.eye(count), 1, rng.uniform(0.05, 0.5))
        links = new_links(gain, rng.uniform(0.2, 1, count), np.ones(count), *np.zeros((2, count)))
        power = links.cap * rng.random(count)
        value = climb(links, power, np.empty(count), 0.0)
        if ((power > 0) & (power < 0.99 * links.cap)).any():
            side, total = np.zeros(count, SIDE), np.array([(0, np.inf, 0)], TOTAL)
            width = 10 ** rng.uniform(-3, -0.5) * links.cap
            side["low"], side["high"] = np.clip([power - width, power + width], 0, links.cap)
            assert survives(links, side, total, new_work(count), value)
            assert ((side["low"] <= power) & (power <= side["high"])).all()
            seen += 1
    assert seen > 500


@settings(max_examples=150)
@given(SEEDS, DECIBELS, st.sampled_from([0, 1e-5, 1e-4]))
def test_the_gap_closes_and_no_answer_passes_the_bound_however_early_it_stops(seed, snr_db, effort):
    problem = random_links(seed, snr_db)
    best, result = best_known(problem, seed, tries=2), solve(problem, "certified")
    assert 0.995 * result.upper_bound <= result.objective * (1 + 1e-5) + 1e-25
    assert 0.999 * best <= result.objective
    assert best <= min(result.upper_bound, solve(problem, "certified", effort=effort).upper_bound)


@settings(max_examples=150)
@given(SEEDS, DECIBELS)
def test_a_goal_just_under_the_optimum_is_never_proved(seed, snr_db):
    """A goal that follows the best value would hide a test of optimality that cuts off too much. A
    slack of minus infinity holds it still."""
    problem = random_links(seed, snr_db, most=6)
    catalogue, best = network.Catalogue(problem), best_known(problem, seed, tries=2)
    drawn = network._drawn_w(catalogue, 0) / problem.ratio.fixed
    with mock.patch.object(network, "MOST_BALANCED", np.inf):
        links = network._start(catalogue, 0, np.zeros(problem.sites), drawn).links
    in_nats = best * problem.ratio.fixed * np.log(2) / problem.each.weight_unit
    stack = np.empty((300, problem.sites), SIDE), np.empty((300, 1), TOTAL)
    work, power = new_work(problem.sites), np.zeros(problem.sites)
    goal = search._search(links, *stack, work, power, 0.0, 0.0, -np.inf, 0.9999 * in_nats, 20_000)[
        0
    ]
    assert goal == np.inf or best == 0


@given(SEEDS, DECIBELS)
def test_two_links_are_best_with_each_off_or_at_full_power(seed, snr_db):
    """Gjendemsjø, Gesbert, Øien and Kiani, 2008."""
    problem = exponential_links(2, snr_db, seed)
    snr = problem.gain[:, 0, :, 0] / problem.noise_w
    both = np.log2(1 + snr.diagonal() / (1 + snr[[1, 0], [0, 1]])).sum()
    best = max(both, np.log2(1 + snr.diagonal().max()))
    result = solve(problem, "certified", target_gap=1e-5)
    assert result.objective == pytest.approx(best, rel=1e-9)
    assert best <= result.upper_bound <= best * (1 + 1e-5)


@pytest.mark.parametrize(("count", "snr_db"), [(10, 0), (20, 0), (20, 20), (30, -10), (24, 40)])
def test_the_links_of_papers_close_at_default_effort_without_the_other_methods(count, snr_db):
    problem = exponential_links(count, snr_db, seed=1)
    with mock.patch.object(certified, "run_mm", side_effect=AssertionError):
        result = solve(problem, "certified")
    assert gap(result) <= 0.0051
    assert result.objective >= solve(problem, "mm").objective * (1 - 1e-9)


@given(SEEDS, st.floats(10, 60))
def test_both_searches_agree(seed, snr_db):
    problem = random_links(seed, snr_db, most=6)
    linear = solve(problem, "certified")
    with mock.patch.object(network, "MOST_BALANCED", -1):
        logarithmic = solve(problem, "certified")
    assert linear.objective <= logarithmic.upper_bound
    assert logarithmic.objective <= min(linear.upper_bound, 1.001 * linear.objective)


def test_more_effort_never_leaves_more_and_results_repeat():
    problem = exponential_links(22, 0, seed=2)
    gaps = [gap(solve(problem, "certified", effort=effort)) for effort in (1e-5, 1e-4, 1e-4, 1)]
    assert gaps[0] > gaps[1] == gaps[2] > 0.01 > gaps[3]


@given(SEEDS, DECIBELS)
def test_links_on_several_subcarriers_are_bounded_above_every_answer(seed, snr_db):
    problem = random_links(seed, snr_db, most=4, subcarriers=3)
    result, best = solve(problem, "certified", effort=0.1), best_known(problem, seed, tries=2)
    assert 0.99 * best <= result.objective
    assert best <= result.upper_bound


def test_ten_links_on_eight_subcarriers_are_priced_in_linear_powers():
    """What is left of the gap comes from sharing subcarriers in time."""
    problem = exponential_links(10, 10, seed=0, subcarriers=8)
    with mock.patch.object(proof, "bound_in_clusters", side_effect=AssertionError):
        assert gap(solve(problem, "certified")) <= 0.02


def test_links_that_balance_their_interference_go_to_the_search_in_log_powers():
    """Each hears only the next, 30 dB under its own signal, and the first has little power."""
    gain = np.eye(8) + 1e-3 * np.roll(np.eye(8), 1, axis=1) + 1e-6
    data = {"noise_w": 1e-12, "min_rate": 0, "home": np.arange(8)}
    problem = Throughput(gain=gain[:, None, :, None], p_max_w=[0.01, *[1] * 7], **data)
    with mock.patch.object(network, "prove", side_effect=AssertionError):
        assert gap(solve(problem, "certified")) <= 0.01


def test_a_minimum_rate_is_never_left_to_a_search_that_knows_none():
    problem = exponential_links(4, 20, seed=0, min_rate=0.05)
    result = solve(problem, "certified")
    assert result.status == "solved"
    assert result.upper_bound < solve(exponential_links(4, 20, seed=0), "certified").objective
