"""Precoding with a reflecting surface, against closed forms, brute force and SLSQP."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from precoding_oracles import gaussian, uplink_rates, water_filling
from surface_oracles import best_beams_value, best_known, brute_force, channels, instance

from swipt_pipeline import InputError, Precoding, PrecodingRis, draw_problem, score, solve
from swipt_pipeline.families.precoding.surface.boxes import BEST, bound_box, values_at
from swipt_pipeline.families.precoding.surface.ceiling import Ceilings
from swipt_pipeline.families.precoding.surface.joint_ascent import JointAscent
from swipt_pipeline.families.precoding.surface.paths import paths_of
from swipt_pipeline.families.precoding.surface.relaxation import Form, Relaxation

SEEDS = st.integers(0, 10**6)
BASELINES = ["in_turn", "sca", "random_phases", "no_surface"]


def plain(seed, users, antennas, elements, snr_db=10, **more):
    rng = np.random.default_rng(seed)
    data = {
        "channel": gaussian(rng, users, antennas),
        "incident": gaussian(rng, elements, antennas),
        "reflected": gaussian(rng, users, elements) / 3,
    }
    return PrecodingRis(
        **data | {"noise_w": 1, "p_max_w": 10 ** (snr_db / 10), "min_rate": 0} | more
    )


@given(SEEDS, st.integers(1, 200), st.integers(-60, 100))
def test_one_user_of_one_antenna_lines_its_paths_up_and_meets_the_bound(seed, elements, snr_db):
    problem = plain(seed, 1, 1, elements, snr_db)
    paths = abs(problem.channel[0, 0]) + abs(problem.reflected[0] * problem.incident[:, 0]).sum()
    best, result = np.log1p(paths**2 * problem.p_max_w) / np.log(2), solve(problem)
    assert best <= result.upper_bound <= best * (1 + 1e-5)
    assert result.objective == pytest.approx(best, rel=1e-4)


def test_with_a_surface_that_reflects_nothing_it_is_plain_precoding():
    problem = plain(0, 3, 3, 5, reflected=np.zeros((3, 5)))
    result, best = solve(problem), best_beams_value(problem, np.zeros(5))
    assert result.objective == pytest.approx(best, rel=1e-3)
    assert best <= result.upper_bound <= best / 0.989


@pytest.mark.parametrize(("seed", "elements", "bits"), [(1, 6, 2), (2, 8, 1), (3, 4, 2), (4, 3, 3)])
def test_brute_force_over_all_levels_is_reached_and_stays_under_the_bound(seed, elements, bits):
    problem = plain(seed, 2, 2, elements, phase_bits=bits, weight=[1, 1.5])
    result, best = solve(problem), brute_force(problem)
    assert 0.995 * best <= result.objective <= best / 0.998
    assert best <= result.upper_bound


@settings(max_examples=12)
@given(SEEDS)
def test_brute_force_never_passes_the_bound_under_minima(seed):
    problem = instance(seed, most_users=3, elements=(1, 3), bits=(1, 2))
    result, best = solve(problem), brute_force(problem)
    assert result.status != "error"
    if best is not None:
        assert 0.95 * best <= result.objective
        assert best <= result.upper_bound


@settings(max_examples=25)
@given(SEEDS, st.sampled_from([0, 0.001, 0.01, 0.04]))
def test_no_answer_passes_the_bound_however_early_the_search_stops(seed, effort):
    problem = instance(seed, most_users=3, elements=(1, 12))
    full = solve(problem)
    early = solve(problem, effort=effort, phase_starts=1)
    best = best_known(problem, seed, full.allocation, tries=1)
    assert "error" not in (full.status, early.status)
    if best is not None:
        assert max(best, full.objective) <= min(full.upper_bound, early.upper_bound)
        assert full.objective >= 0.95 * best


@settings(max_examples=30)
@given(SEEDS, st.sampled_from(Form))
def test_a_ceiling_from_any_powers_covers_all_phases_at_all_powers(seed, form):
    """The uplink's rates come from a separate factorisation for each user."""
    problem, rng = instance(seed, snr_db=(-20, 60)), np.random.default_rng(seed)
    problem = replace(problem, min_rate=0, min_harvest_w=0, weight=problem.weight + 0.1)
    paths, users = paths_of(problem), len(problem.channel)
    if paths.users < users:
        return
    ceilings = Ceilings(relaxation := Relaxation(paths))
    powers = np.maximum(rng.dirichlet(np.full(users, 0.5), 40), ceilings.least_power)
    point, tangent = relaxation.ascend(powers[0], form, relaxation.first_point())
    table = ceilings.of(powers[0], form, point, tangent)
    ceiling = values_at(ceilings.grid, table[None], powers)[:, 0]
    for mix in gaussian(rng, 10, point.factor.shape[1]):
        v = point.factor @ (mix.real if problem.phase_bits == 1 else mix)
        channel = channels(problem, np.angle(v[:-1] * v[-1].conj()))[:users]
        rates = uplink_rates(channel * np.sqrt(problem.p_max_w / problem.noise_w), powers)
        assert (rates @ paths.weight <= ceiling).all()


@given(SEEDS, st.integers(1, 4))
def test_a_box_s_bound_is_over_its_points_and_exact_for_concave_terms(seed, users):
    rng = np.random.default_rng(seed)
    grid = np.sort(np.hstack([np.tile([0, 1.0], (users, 1)), rng.random((users, 9))]))
    points = rng.dirichlet(np.ones(users), 30)
    box = np.array([points.min(0), points.max(0), points[0]])
    tables = rng.standard_normal((3, *grid.shape))
    bound = bound_box(grid, tables, box, 1.0, np.inf, -np.inf)
    assert values_at(grid, tables, points).min(1).max() <= bound + 1e-12
    concave = np.sqrt(grid * rng.random((1, users, 1)))
    bound = bound_box(grid, concave, box, 1.0, np.inf, -np.inf)
    assert values_at(grid, concave, box[BEST])[0] == pytest.approx(bound)
    assert box[BEST].sum() == pytest.approx(1)


@given(SEEDS)
def test_the_joint_ascent_s_gradient_is_that_of_finite_differences(seed):
    paths = paths_of(instance(seed, snr_db=(-10, 30)))
    if not paths.weight.any():
        return
    ascent = JointAscent(paths, 2)
    point, ascent._pull = ascent._point, 0.5
    move = 1e-7 * np.random.default_rng(seed).standard_normal(point.shape)
    rise = ascent.merit(point + move)[0] - ascent.merit(point - move)[0]
    assert 2 * np.vecdot(ascent.merit(point)[1], move) == pytest.approx(rise, rel=1e-3, abs=1e-10)


@settings(max_examples=20)
@given(SEEDS, st.sampled_from([0, 1]))
def test_the_bound_is_never_looser_than_the_triangle_inequality(seed, effort):
    problem = plain(seed, 3, 1 + seed % 3, 8, seed % 50 - 25, weight=[1, 2, 1.5])
    paths = abs(problem.reflected) @ np.linalg.norm(problem.incident, axis=1)
    longest = np.linalg.norm(problem.channel, axis=1) + paths
    triangle = water_filling(longest**2, problem.weight, problem.p_max_w)
    assert solve(problem, effort=effort).upper_bound <= triangle * (1 + 1e-5)


def test_under_a_line_of_sight_the_bound_knows_that_users_share_one_stream():
    own = {"surface_rician_factor_db": 100, "direct_paths": False, "harvesters_per_cell": 0}
    result = solve(problem := draw_problem("precoding_ris", users_per_cell=3, **own))
    assert result.objective == pytest.approx(np.log2(1 + problem.snr.max()), rel=1e-3)
    assert result.upper_bound <= 1.1 * result.objective


def test_minimum_harvests_that_each_could_have_alone_are_proved_infeasible_together():
    problem = plain(0, 1, 1, 2)
    both = {"harvester_channel": [[0], [0]], "harvester_reflected": [[0.1, 0.1], [0.1, -0.1]]}
    problem = replace(problem, incident=np.ones((2, 1)), harvest_efficiency=1.0, **both)
    assert solve(replace(problem, min_harvest_w=0.19)).status == "solved"
    assert solve(replace(problem, min_harvest_w=0.23)).status == "infeasible"
    assert "whatever the phases" in solve(replace(problem, min_harvest_w=0.41)).message


@settings(max_examples=12)
@given(SEEDS)
def test_every_baseline_passes_the_audit_under_the_bound(seed):
    problem = instance(seed, most_users=3, elements=(1, 10))
    best = solve(problem)
    for method in BASELINES:
        result = solve(problem, method)
        assert result.status in ("solved", "no_solution", "infeasible")
        assert result.status != "solved" or result.objective <= best.upper_bound


def test_the_methods_rank_as_their_freedom_does_and_sca_reaches_the_joint_ascent():
    problem = draw_problem("precoding_ris", 0, min_harvest_dbm=-25)
    best, (in_turn, sca, random, none) = solve(problem), (solve(problem, m) for m in BASELINES)
    assert best.upper_bound * 0.9 < best.objective == pytest.approx(sca.objective, rel=5e-3)
    assert sca.objective > in_turn.objective > random.objective > none.objective
    kept = {
        key: getattr(problem, key) for key in ("noise_w", "p_max_w", "min_rate", "min_harvest_w")
    }
    direct = {"channel": problem.channel, "harvester_channel": problem.harvester_channel}
    alone = Precoding(harvest_efficiency=problem.harvest_efficiency, **kept, **direct)
    assert none.objective == solve(alone).objective


def test_the_audit_takes_printed_levels_as_exact_and_refuses_phases_between():
    problem = plain(0, 1, 1, 2, phase_bits=1)
    exact, printed, between = (
        score(problem, {"beam": [[1]], "phase_rad": [0, phase]}) for phase in (-np.pi, 3.1416, 3)
    )
    through = problem.reflected[0] * problem.incident[:, 0] @ [1, -1]
    assert exact.objective == pytest.approx(np.log2(1 + abs(problem.channel[0, 0] + through) ** 2))
    assert (printed.feasible, printed.objective) == (True, exact.objective)
    assert "element 1 has 3 rad" in between.violations[0].detail


@pytest.mark.parametrize(
    "change",
    [{"p_max_w": 0}, {"weight": 0}, {"channel": np.zeros((2, 2)), "incident": np.zeros((3, 2))}],
)
@pytest.mark.parametrize("method", ["certified", *BASELINES])
def test_where_nothing_can_be_earned_every_method_answers_with_nothing(change, method):
    result = solve(plain(0, 2, 2, 3, **change), method)
    assert (result.status, result.objective, result.upper_bound or 0) == ("solved", 0, 0)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"antenna_site": [0, 1]}, "takes one budget"),
        ({"harvester_channel": [[1, 1]], "harvest_efficiency": 1}, "both 'harvester_channel' and"),
        ({"reflected": np.ones((3, 2))}, r"must be \[2 user\]\[3 element\]"),
        ({"phase_bits": 0}, "at least 1"),
        (
            {"incident": np.ones((5000, 2)), "reflected": np.ones((2, 5000))},
            "elements of a surface",
        ),
    ],
)
def test_bad_data_is_refused_with_its_cause(change, said):
    with pytest.raises(InputError, match=said):
        plain(0, 2, 2, 3, **change)


def test_sca_refuses_a_step_that_would_not_fit_in_memory():
    assert "entries in a step of sca" in solve(plain(0, 24, 24, 2, 60), "sca").message


@pytest.mark.parametrize("method", ["wmmse", "rzf", "matched", "zero_forcing"])
def test_methods_that_set_no_phases_are_refused(method):
    with pytest.raises(InputError, match="this problem is precoding_ris"):
        solve(plain(0, 2, 2, 3), method)
