"""Many budgets, serving sets, power splitting and the other objectives, against closed forms,
grids, a general conic solver and an independent optimiser."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from precoding_oracles import best_known, combination, gaussian, plain

from swipt_pipeline import (
    InputError,
    PrecodingFairness,
    PrecodingHarvest,
    Rectifier,
    draw_problem,
    score,
    solve,
)
from swipt_pipeline.families.precoding.downlink import Downlink
from swipt_pipeline.families.precoding.semidefinite.relaxation import Relaxation
from swipt_pipeline.families.precoding.space import MMSE

SEEDS = st.integers(0, 10**6)
FIXED = ["rzf", "zero_forcing", "matched"]
SPLITTING = {"receiver": "power_splitting", "decoder_noise_w": 2.0}

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
    pytest.mark.filterwarnings("ignore:a harvest of", "ignore:it would pass once"),
]


def channels(seed, *shape):
    return gaussian(np.random.default_rng(seed), *shape)


def check_optimum(problem, method, optimum, share=2e-4):
    result = solve(problem, method, **{"target_gap": 1e-4} if method == "certified" else {})
    assert result.objective == pytest.approx(optimum, rel=share)
    if method == "certified":
        assert optimum <= result.upper_bound <= optimum * (1 + 2 * share)


@pytest.mark.parametrize("method", ["certified", "wmmse", "sca"])
def test_one_users_amplitudes_add_up_over_the_budgets_that_may_serve_it(method):
    h = channels(0, 1, 5)
    per_antenna = plain(h, 30, antenna_p_max_w=[1, 2, 3, 0, 5])
    check_optimum(per_antenna, method, math.log2(1 + (abs(h[0]) @ np.sqrt([1, 2, 3, 0, 5])) ** 2))
    sites = {"antenna_site": [0, 1, 0, 2, 2], "p_max_w": [4, 1, 9], "may_serve": [[1], [0], [1]]}
    amplitude = 2 * np.linalg.norm(h[0, [0, 2]]) + 3 * np.linalg.norm(h[0, 3:])
    check_optimum(plain(h, **sites), method, math.log2(1 + amplitude**2))


@settings(max_examples=30)
@given(SEEDS, st.floats(-10, 30))
def test_two_links_of_one_antenna_are_each_off_or_at_full_power(seed, snr_db):
    """Gjendemsjo, Gesbert, Oien and Kiani, 2008."""
    h = channels(seed, 2, 2)
    problem = plain(h, snr_db, antenna_site=[0, 1], may_serve=np.eye(2))
    heard = abs(h) ** 2 * problem.p_max_w
    both = np.log2(1 + heard.diagonal() / (1 + heard[[0, 1], [1, 0]])).sum()
    check_optimum(problem, "certified", max(both, np.log2(1 + heard.diagonal().max())))


@pytest.mark.parametrize("method", ["certified", "sca", *FIXED])
@pytest.mark.parametrize("energy_beams", ["cancelled", "interfering"])
def test_one_user_splits_off_just_what_its_harvest_or_its_rate_allows(method, energy_beams):
    both = {"energy_beams": energy_beams, **SPLITTING}
    problem = plain([[1, 1j]], min_user_harvest_w=5, **both)  # It hears 20, and so keeps 3/4.
    check_optimum(problem, method, math.log2(1 + 15 / (0.75 + 2)))
    harvest = plain([[1, 1j]], kind=PrecodingHarvest, min_rate=math.log2(1 + 15 / 2.75), **both)
    check_optimum(harvest, method, 5)


@pytest.mark.parametrize("method", ["certified", "sca", *FIXED])
def test_orthogonal_users_get_the_level_that_uses_up_the_budget(method):
    gains, weights = np.array([4, 1, 0.2]), np.array([1, 2, 0.5])
    budget = ((2 ** (1.5 * weights) - 1) / gains).sum()
    more = {"kind": PrecodingFairness, "weight": weights, "p_max_w": budget}
    check_optimum(plain(np.diag(np.sqrt(gains)), **more), method, 1.5, 1e-3)


@pytest.mark.parametrize("method", ["certified", "sca"])
def test_with_no_minimum_rate_the_harvest_is_the_largest_eigenvalue(method):
    rows = channels(1, 4, 3)
    problem = plain(rows[:1], kind=PrecodingHarvest, harvester_channel=rows[1:])
    check_optimum(problem, method, 10 * np.linalg.norm(rows[1:], 2) ** 2, 1e-3)


def test_a_rectifier_with_a_sensitivity_feeds_only_as_many_harvesters_as_pays():
    curve = Rectifier([3, 5, 20], [0, 4, 5])
    more = {"kind": PrecodingHarvest, "harvester_channel": np.eye(3), "rectifier": curve}
    check_optimum(plain([[1, 0, 0]], **more), "certified", 8)
    check_optimum(plain([[1, 0, 0]], p_max_w=7, **more), "certified", 4 + 2 / 15)


def most_harvest_by_cvxpy(problem):
    users, antennas = problem.channel.shape
    may_use = [*problem.may_serve[problem.antenna_site].T, np.ones(antennas, bool)]
    own = [cp.Variable((row.sum(), row.sum()), hermitian=True) for row in may_use]
    places = [np.eye(antennas)[:, row] for row in may_use]
    beams = [place @ each @ place.T for place, each in zip(places, own, strict=True)]
    sent = cp.real(cp.diag(sum(beams)))
    constraints = [each >> 0 for each in own] + [sent <= problem.antenna_p_max_w]
    for site, budget in enumerate(problem.p_max_w):
        constraints.append(cp.sum(sent[problem.antenna_site == site]) <= budget)
    for k, h in enumerate(problem.channel):
        heard = [cp.real(h @ beam @ h.conj()) for beam in beams]
        others = sum(heard[: users + (problem.energy_beams == "interfering")]) - heard[k]
        constraints.append(heard[k] / (2**problem.min_rate - 1) >= 1 + others)
    radio = sum(cp.real(c @ sum(beams) @ c.conj()) for c in problem.harvester_channel)
    program = cp.Problem(cp.Maximize(radio), constraints)
    program.solve(solver="SCS", eps=1e-5)
    assert program.status == "optimal"
    return program.value


@pytest.mark.parametrize("energy_beams", ["cancelled", "interfering"])
def test_the_most_harvest_of_a_network_is_that_of_a_general_conic_solver(energy_beams):
    rows = channels(2, 5, 6)
    sites = {"antenna_site": [0, 0, 0, 1, 1, 1], "p_max_w": [9, 14], "antenna_p_max_w": 4}
    more = {"may_serve": [[1, 0, 1], [0, 1, 1]], "energy_beams": energy_beams, "min_rate": 1.5}
    problem = plain(rows[:3], kind=PrecodingHarvest, harvester_channel=rows[3:], **sites, **more)
    result, optimum = solve(problem), most_harvest_by_cvxpy(problem)
    assert (result.objective, result.upper_bound) == pytest.approx((optimum, optimum), rel=3e-4)


def test_the_harm_of_energy_beams_is_proved_and_not_only_suffered():
    cell = {"min_harvest_dbm": -20, "shadowing_db": 0, "transmit_antennas": 4}
    cancelled = draw_problem("precoding", 3, seed=5, **cell)
    problem = replace(cancelled, energy_beams="interfering")
    result = solve(problem)
    assert 0.999 * result.upper_bound <= result.objective < 0.9 * solve(cancelled).objective
    assert best_known(problem, 0, result.allocation, tries=4) <= result.upper_bound


@settings(max_examples=40)
@given(SEEDS)
def test_every_method_answers_any_combination_within_the_audit_and_the_bound(seed):
    problem = combination(seed, most_users=3)
    best, suits_wmmse = solve(problem), not (problem.is_split or problem.is_semidefinite)
    for method in ["sca", *["wmmse"] * suits_wmmse, *FIXED]:
        result = solve(problem, method)
        assert result.status != "error"
        assert "audit" not in result.message
        assert result.objective <= (best.upper_bound or 0)
        assert method in FIXED or (result.status == "solved") == (best.status == "solved")


@settings(max_examples=60)
@given(SEEDS)
def test_no_range_of_radio_powers_has_a_bound_under_beams_inside_it(seed):
    """The beams are random, and the minimum rates and the ranges are drawn around them."""
    rng, curve = np.random.default_rng(seed), Rectifier([2, 3, 6, 9], [0, 1.5, 2, 5])
    rows, beams, split = gaussian(rng, 3, 4), gaussian(rng, 3, 4) / 2, rng.random(2)
    may_serve = np.array([[True, rng.random() < 0.5], [True, True]])
    beams[1, :2] *= may_serve[0, 1]
    sent_w = (abs(beams) ** 2).sum(0)
    problem = plain(
        rows[:2],
        kind=PrecodingHarvest,
        **{"antenna_site": [0, 0, 1, 1], "p_max_w": sent_w.reshape(2, 2).sum(1), **SPLITTING},
        **{"antenna_p_max_w": sent_w * rng.uniform(1, 2, 4), "may_serve": may_serve},
        **{"harvester_channel": rows[2:], "rectifier": curve},
        energy_beams=rng.choice(["cancelled", "interfering"]),
    )
    audit = score(problem, {"beam": beams[:2], "energy_beam": beams[2:], "split": split})
    downlink = Downlink.of(replace(problem, min_rate=audit.user_rate))
    radio_w = (abs(rows[[2, 0, 1]] @ beams.T) ** 2).sum(1) * [1, *split]
    ends_w = radio_w * (1 + 10 ** rng.uniform(-3, 0, (2, 3)) * [[-1], [1]])
    points_w = [np.union1d(ends, curve.input_w.clip(*ends)) for ends in ends_w.T]
    unit_w = downlink.radio_unit_w
    points = [each / unit for each, unit in zip(points_w, unit_w, strict=True)]
    box = Relaxation(downlink, MMSE, downlink.least, points, lambda i, x: curve(x * unit_w[i]) / 15)
    assert audit.objective <= 15 * box.solve(-1, rng.choice([1e-4, 0.5])).bound


def test_local_zero_forcing_spares_all_users_if_it_can_and_else_its_own():
    def heard(antennas):
        problem = draw_problem("precoding_3_cells", transmit_antennas=antennas)
        beam = solve(problem, "zero_forcing_equal").allocation["beam"]
        assert np.bincount(problem.antenna_site, (abs(beam) ** 2).sum(0)) == pytest.approx(1)
        return abs(problem.channel @ beam.T) ** 2 > 1e-9 * problem.noise_w

    assert np.array_equal(heard(6), np.eye(6))
    assert np.array_equal(heard(4), 1 - np.kron(np.eye(3), 1 - np.eye(2)))


@pytest.mark.parametrize(
    ("scenario", "method", "message"),
    [
        ("precoding_splitting", "wmmse", "wmmse does not solve receiver=power_splitting"),
        ("precoding_splitting", "rzf_equal", "rzf_equal does not solve receiver=power_splitting"),
        ("precoding_fairness", "wmmse", "and this problem is precoding_fairness"),
    ],
)
def test_a_pairing_that_no_method_covers_is_refused(scenario, method, message):
    with pytest.raises(InputError, match=message):
        solve(draw_problem(scenario), method)
