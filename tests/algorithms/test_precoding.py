"""The precoding family's methods, against closed forms, a grid and an independent optimiser."""

import itertools
import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from precoding_oracles import (
    best_known,
    combination,
    gaussian,
    instance,
    plain,
    two_user_grid,
    water_filling,
)
from scipy.optimize import minimize_scalar

from swipt_pipeline import Rectifier, draw_problem, score, solve
from swipt_pipeline.core import SolverError, highs
from swipt_pipeline.families.precoding import sca_step

SEEDS = st.integers(0, 10**6)
LOCAL, FIXED = ["wmmse", "sca"], ["rzf", "zero_forcing", "matched"]
METHODS = ["certified", *LOCAL, *FIXED]

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
    pytest.mark.filterwarnings("ignore:a harvest of", "ignore:it would pass once"),
]


def channels(seed, *shape):
    return gaussian(np.random.default_rng(seed), *shape)


def check_optimum(result, optimum, share=1e-6):
    assert result.objective == pytest.approx(optimum, rel=share)
    if result.upper_bound is not None:
        assert optimum <= result.upper_bound <= optimum * 1.0011


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("snr_db", [-60, 0, 100])
def test_one_user_gets_its_matched_beam(method, snr_db):
    problem = plain(channels(0, 1, 5), snr_db, weight=2)
    snr = (abs(problem.channel) ** 2).sum() * problem.p_max_w
    check_optimum(solve(problem, method), 2 * math.log1p(snr) / math.log(2))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("snr_db", [-10, 5, 40])
def test_orthogonal_channels_are_water_filled(method, snr_db):
    gains, weights = np.array([4, 1, 0.2]), np.array([1, 2, 0.5])
    axes = np.linalg.qr(channels(1, 6, 3)).Q.T
    problem = plain(np.sqrt(gains)[:, None] * axes, snr_db, weight=weights)
    check_optimum(solve(problem, method), water_filling(gains, weights, problem.p_max_w), 1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_one_users_efficiency_peaks_where_a_line_search_says(method):
    problem = plain(channels(2, 1, 3), 30, amplifier_efficiency=0.4, circuit_power_w=0.5)
    gain = (abs(problem.channel) ** 2).sum()
    peak = minimize_scalar(lambda p: -np.log2(1 + gain * p) / (p / 0.4 + 0.5), bounds=(0, 1000))
    check_optimum(solve(problem, method), -peak.fun, 1e-4)


@pytest.mark.parametrize("method", ["certified", *LOCAL])
@pytest.mark.parametrize("share", [0.05, 0.6, 0.99])
def test_one_users_beam_turns_towards_a_harvester_just_far_enough(method, share):
    """They are 60 degrees apart, so a matched beam gives the harvester a quarter of its most."""
    harvester = [[0.5, math.sqrt(0.75) * 1j]]
    problem = plain([[1, 0]], harvester_channel=harvester, min_harvest_w=10 * share)
    turn = max(math.pi / 3 - math.acos(math.sqrt(share)), 0)
    check_optimum(solve(problem, method), math.log2(1 + 10 * math.cos(turn) ** 2), 2e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_harvester_that_no_user_can_share_takes_just_its_minimum(method):
    curve = Rectifier([1, 5], [0.1, 2.1])  # It stores 1.6 of 4.
    problem = plain(np.eye(2, 3), harvester_channel=[[0, 0, 1]], min_harvest_w=1.6, rectifier=curve)
    result = solve(problem, method)
    check_optimum(result, 2 * math.log2(1 + 3), 2e-4)
    assert result.score.harvest_w == pytest.approx(1.6, rel=1e-3)


@given(SEEDS, st.floats(-10, 30), st.sampled_from([0, 0.3]))
def test_two_users_reach_the_best_of_a_grid(seed, snr_db, share):
    problem = plain(channels(seed, 2, 2), snr_db, weight=[1, 0.5 + seed % 3])
    problem = replace(problem, min_rate=share * np.log2(1 + problem.snr))
    result, best = solve(problem), two_user_grid(problem)
    assert result.objective >= best * 0.999
    if best:
        assert best <= result.upper_bound
        assert result.objective <= best * 1.03


@pytest.mark.parametrize(
    ("draw", "users", "tries", "share"), [(instance, 4, 1, 0.998), (combination, 3, 0, 0.99)]
)
@settings(max_examples=70)
@given(SEEDS, st.sampled_from([0, 2, 30]), st.sampled_from([1, 3, 20]), st.sampled_from([0, 2]))
def test_no_answer_passes_the_bound_however_early_the_search_stops(
    draw, users, tries, share, seed, boxes, pricings, nodes
):
    problem = draw(seed, most_users=users)
    full = solve(problem)
    early = solve(problem, max_boxes=boxes, max_pricings=pricings, max_nodes=nodes)
    best = best_known(problem, seed, full.allocation, tries=tries)
    assert full.status in ("solved", "infeasible")
    assert early.status != "error"
    if best is not None:
        assert best <= min(full.upper_bound, early.upper_bound)
        assert full.objective >= share * best


@given(SEEDS)
def test_every_method_passes_the_audit_under_the_bound_and_wmmse_whenever_any_can(seed):
    problem = instance(seed)
    best = solve(problem)
    for method in ["wmmse", *FIXED]:
        result = solve(problem, method)
        assert result.status != "error"
        assert "audit" not in result.message
        assert result.objective <= (best.upper_bound or 0)
        assert method in FIXED or (result.status == "solved") == (best.status == "solved")


@pytest.mark.parametrize("scenario", ["precoding", "precoding_efficiency"])
def test_wmmse_and_sca_climb_to_the_same_point_from_an_infeasible_start(scenario):
    problem = draw_problem(scenario, 1, p_max_dbm=15, min_harvest_dbm=-33, min_rate=[4.5, 0, 0, 4])
    wmmse, sca = (solve(problem, method, starts="equal") for method in LOCAL)
    assert wmmse.objective == pytest.approx(sca.objective, rel=1e-3)
    assert wmmse.objective > solve(problem, "rzf").objective
    for result in (wmmse, sca):
        assert result.start == 0
        assert (np.diff(result.trace) >= -1e-9).all()


def test_a_step_of_wmmse_is_the_papers():
    problem = plain(channels(3, 3, 4), 5, weight=[1, 2, 3])
    h, budget = problem.channel, problem.p_max_w
    beam = np.linalg.solve(h.conj().T @ h + 3 / budget * np.eye(4), h.conj().T)
    beam *= np.sqrt(budget / 3) / np.linalg.norm(beam, axis=0)
    receiver = (h @ beam).diagonal() / (1 + (abs(h @ beam) ** 2).sum(1))
    weight = problem.weight / (1 - receiver.conj() * (h @ beam).diagonal()).real
    matrix, low, high = (h.conj().T * weight * abs(receiver) ** 2) @ h, 0, 100
    for _ in range(60):
        level = (low + high) / 2
        beam = np.linalg.solve(matrix + level * np.eye(4), h.conj().T * weight * receiver)
        low, high = (level, high) if (abs(beam) ** 2).sum() > budget else (low, level)
    result = solve(problem, "wmmse", starts="equal", wmmse_steps=1)
    assert result.allocation["beam"] == pytest.approx(beam.T, abs=1e-6)


def textbook_directions(method, h, budget):
    load = {"rzf": len(h) / budget, "zero_forcing": 0, "matched": 1e12}[method]
    directions = np.linalg.solve(h @ h.conj().T + load * np.eye(len(h)), h).conj()
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def best_of_random_powers(method, problem, users):
    h, budget = problem.channel[users], problem.p_max_w
    powers = budget * np.random.default_rng(0).dirichlet([0.3] * len(h), 20_000)
    heard = abs(h @ textbook_directions(method, h, budget).T) ** 2
    signal = powers * heard.diagonal()
    return (np.log2(1 + signal / (1 + powers @ heard.T - signal)) @ problem.weight[users]).max()


@pytest.mark.parametrize("method", FIXED)
@pytest.mark.parametrize(("seed", "snr_db"), [(4, 12), (5, -5), (6, 0), (7, 30)])
def test_fixed_directions_are_the_textbooks_and_no_users_or_powers_do_better(method, seed, snr_db):
    problem = plain(channels(seed, 3, 3), snr_db, weight=[1, 2, 1])
    sets = [list(users) for size in (1, 2, 3) for users in itertools.combinations(range(3), size)]
    best = max(best_of_random_powers(method, problem, users) for users in sets)
    assert best * 0.999 <= solve(problem, method).objective <= best * 1.002


@pytest.mark.parametrize("method", ["zero_forcing", "rzf"])
@pytest.mark.parametrize("scenario", ["precoding", "precoding_efficiency"])
def test_no_set_of_users_alone_does_better_under_minimum_harvests(method, scenario):
    cell = {"transmit_antennas": 4, "min_harvest_dbm": -45, "user_ring_m": [200, 600]}
    problem = draw_problem(scenario, 1, p_max_dbm=15, min_rate=[0.1, 0, 0, 0], **cell)
    found = solve(problem, method).objective
    assert found > 0
    for others in itertools.product([0, 1], repeat=3):  # A user of no weight is not served.
        assert solve(replace(problem, weight=[1, *others]), method).objective <= 1.003 * found


def test_zero_forcing_picks_from_many_users_nearly_as_brute_force_does():
    problem = plain(channels(8, 12, 4), 10)
    sets = (list(users) for size in (3, 4) for users in itertools.combinations(range(12), size))
    gains = (1 / (abs(np.linalg.pinv(problem.channel[users])) ** 2).sum(0) for users in sets)
    best = max(water_filling(own, np.ones(len(own)), problem.p_max_w) for own in gains)
    assert 0.98 * best <= solve(problem, "zero_forcing").objective <= best * (1 + 1e-6)


@pytest.mark.parametrize("method", FIXED)
def test_the_textbook_forms_share_the_budget_equally_and_give_up_on_a_minimum(method):
    problem = plain(channels(4, 3, 4), 12)
    beam = textbook_directions(method, problem.channel, problem.p_max_w)
    found = solve(problem, f"{method}_equal").allocation["beam"]
    assert found == pytest.approx(beam * math.sqrt(problem.p_max_w / 3))
    least = score(problem, {"beam": found}).user_rate.min()
    missed = solve(replace(problem, min_rate=1.01 * least), f"{method}_equal")
    assert (missed.status, "audit" in missed.message) == ("no_solution", False)


def least_power(problem):
    """The semidefinite program for the minima alone, at full size."""
    users, antennas = problem.channel.shape
    beams = [cp.Variable((antennas, antennas), hermitian=True) for _ in range(users + 1)]
    constraints = [beam >> 0 for beam in beams]
    for k, h in enumerate(problem.channel):
        heard = [cp.real(h @ beam @ h.conj()) for beam in beams[:users]]
        constraints.append(heard[k] / (2**problem.min_rate - 1) >= 1 + sum(heard) - heard[k])
    for c in problem.harvester_channel:
        constraints.append(cp.real(c @ sum(beams) @ c.conj()) >= problem.min_harvest_w)
    program = cp.Problem(cp.Minimize(cp.real(cp.trace(sum(beams)))), constraints)
    program.solve(solver="SCS", eps=1e-8)
    assert program.status == "optimal"
    return program.value


@pytest.mark.parametrize("harvesters", [0, 1, 4])
@pytest.mark.parametrize("seed", range(2))
def test_the_minima_are_met_or_disproved_within_a_thousandth_of_the_least_power(seed, harvesters):
    rows = channels(seed, 3 + harvesters, 3)
    more = {"harvester_channel": rows[3:], "min_harvest_w": 20.0 * bool(harvesters)}
    problem = plain(rows[:3], min_rate=1.5, **more)
    needed_w = least_power(problem)
    for method in ["certified", *LOCAL]:
        assert solve(replace(problem, p_max_w=needed_w * 1.001), method).status == "solved"
    assert solve(replace(problem, p_max_w=needed_w * 0.999)).status == "infeasible"


def test_the_bound_covers_an_answer_that_draws_on_all_of_the_audits_tolerance():
    """The second user earns nothing, and its minimum leaves the first almost no power."""
    problem = plain(np.eye(2), 0, weight=[1, 0], min_rate=[0, math.log2(2 - 1e-5)])
    needed = 2 ** (problem.min_rate[1] * (1 - 0.99e-6)) - 1
    audit = score(problem, {"beam": np.diag(np.sqrt([1 + 0.99e-6 - needed, needed]))})
    result = solve(problem)
    assert audit.feasible
    assert result.objective * 1.2 < audit.objective <= result.upper_bound


def test_a_branch_on_a_rate_closes_what_one_price_leaves_open():
    rows = channels(9, 6, 4)
    problem = plain(rows[:4], harvester_channel=rows[4:], min_harvest_w=20)
    priced, branched = solve(problem, max_nodes=0), solve(problem)
    assert priced.upper_bound > 1.005 * branched.upper_bound
    assert branched.objective >= 0.999 * branched.upper_bound
    assert best_known(problem, 0, tries=8) <= branched.upper_bound


ROW = [1, 1j, -1]
HARVESTER = {"harvester_channel": [[1, 0, 0]], "min_harvest_w": 2}
ODD = {
    "more users than antennas": (plain([[1], [2j], [1.5]]), math.log2(41)),
    "parallel channels": (plain(np.outer([1, 2j, 1], ROW)), math.log2(121)),
    "a zero channel": (plain([ROW, [0, 0, 0]]), math.log2(31)),
    "only zero channels": (plain(np.zeros((2, 3)), **HARVESTER), 0),
    "a zero weight": (plain([ROW, [2, 0, 0]], weight=[1, 0]), math.log2(31)),
    "a zero weight with a minimum": (plain(np.eye(2), weight=[1, 0], min_rate=[0, 2]), 3),
    "only zero weights": (plain(np.eye(3), weight=0, min_rate=1, **HARVESTER), 0),
    "no budget": (plain([ROW], p_max_w=0), 0),
    "a harvester with no minimum": (plain([ROW], harvester_channel=[[0, 0, 0]]), math.log2(31)),
}
IMPOSSIBLE = {
    "saturates": plain([ROW], rectifier=Rectifier([3], [1]), **HARVESTER),
    "user 1 misses": plain([ROW, [0, 0, 0]], min_rate=[0, 1e-9]),
    "harvester 0 misses": plain([ROW], harvester_channel=[[0, 0, 0]], min_harvest_w=1e-9),
    "the bound proves": plain(np.outer([1, 2j, 1], ROW), 100, min_rate=0.6),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", ODD)
def test_an_odd_instance_is_solved(case, method):
    problem, optimum = ODD[case]
    result = solve(problem, method)
    assert result.status == "solved"
    if method == "certified":
        check_optimum(result, optimum)
    assert 0.5 * optimum <= result.objective <= optimum * (1 + 1e-5)


@pytest.mark.parametrize("reason", IMPOSSIBLE)
def test_an_impossible_instance_is_proved_so_and_no_method_pretends(reason):
    result = solve(IMPOSSIBLE[reason])
    assert result.status == "infeasible"
    assert reason in result.message
    for method in METHODS:
        assert solve(IMPOSSIBLE[reason], method).status in ("infeasible", "no_solution")


@pytest.mark.parametrize("snr_db", [-250, -150, 140, 200, 280])
def test_far_past_any_real_snr_the_bound_still_lies_over_zero_forcing_and_one_user(snr_db):
    problem = plain(channels(5, 3, 3), snr_db, noise_w=1e-15, p_max_w=10 ** (snr_db / 10 - 15))
    gains = 1 / (abs(np.linalg.inv(problem.channel)) ** 2).sum(0)
    known = max(np.log1p(gains * 10 ** (snr_db / 10) / 3).sum(), np.log1p(problem.snr.max()))
    result = solve(problem)
    assert 0.99 * known / math.log(2) <= result.objective <= result.upper_bound
    assert known / math.log(2) <= result.upper_bound


def test_antennas_that_reach_nobody_change_nothing():
    rows = channels(6, 5, 5)
    wide = rows @ np.linalg.qr(channels(7, 256, 5)).Q.T
    few, many = (
        solve(plain(r[:4], harvester_channel=r[4:], min_harvest_w=25)) for r in (rows, wide)
    )
    assert many.objective == pytest.approx(few.objective, rel=2e-4)


def test_the_largest_size_gets_a_bound_over_zero_forcing():
    rows = channels(8, 80, 4096)
    problem = plain(rows[:64], 0, harvester_channel=rows[64:], min_harvest_w=2)
    gains = 1 / (abs(np.linalg.pinv(rows[:64])) ** 2).sum(0)
    result = solve(problem, max_pricings=80, max_boxes=640, wmmse_steps=5)
    assert 0.9 * water_filling(gains, np.ones(64), 1) <= result.objective <= result.upper_bound


def test_a_failure_of_highs_leaves_a_valid_bound_and_no_false_answer(monkeypatch):
    problem = draw_problem("precoding")
    optimum = solve(problem).objective

    def fail(model):
        raise SolverError("HiGHS failed")

    monkeypatch.setattr(highs, "solve_linear", fail)
    result = solve(problem)
    assert result.status == "no_solution"
    assert result.upper_bound >= optimum


def test_sca_falls_back_from_mosek_and_reports_a_failure_of_clarabel(monkeypatch):
    problem, run, failing = plain(channels(0, 2, 2)), sca_step.Step.run, {"mosek"}
    monkeypatch.setattr("swipt_pipeline.api.check_solver", lambda solver: None)
    monkeypatch.setattr(
        sca_step.Step,
        "run",
        lambda self, solver, options: (
            "unknown" if solver in failing else run(self, solver, options)
        ),
    )
    result = solve(problem, "sca", solver="mosek")
    assert result.fallbacks > 0
    assert result.objective == solve(problem, "sca").objective
    failing.add("clarabel")
    assert "with the status unknown" in solve(problem, "sca").message
