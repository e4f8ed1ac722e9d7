import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from swipt_pipeline import Beamforming, draw_problem, score, solve
from swipt_pipeline.families.beamforming.certified import proven_lower_bound
from swipt_pipeline.families.beamforming.demands import Demands

SEEDS = st.integers(0, 10**6)
BASELINES = ["zero_forcing", "matched", "rate_optimal"]
METHODS = ["certified", *BASELINES]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def instance(seed, users=3, antennas=4, **changes):
    rng = np.random.default_rng(seed)
    data = {
        "channel": 0.1 * rng.standard_normal((users, antennas, 2)) @ [1, 1j],
        "noise_w": 1e-3,
        "decoder_noise_w": 10 ** rng.uniform(-3, -2),
        "p_max_w": 1e3,
        "min_rate": rng.uniform(0.2, 3),
        "min_harvest_w": 10 ** rng.uniform(-3, -1),
        "harvest_efficiency": 0.5,
    }
    return Beamforming(**data | changes)


def least_heard(problem, radio_w):
    """What one user must hear, by bisection on its split."""
    sinr, low, high = 2**problem.min_rate - 1, 0.0, 1.0
    for _ in range(100):
        split = (low + high) / 2
        for_rate = sinr * (problem.noise_w + problem.decoder_noise_w / (1 - split))
        low, high = (split, high) if radio_w / split > for_rate else (low, split)
    return for_rate


def plain_relaxation(problem):
    """The full-size primal, in complex variables, as the paper writes it."""
    users, antennas = problem.channel.shape
    beams = [cp.Variable((antennas, antennas), hermitian=True) for _ in range(users)]
    split, sinr = cp.Variable(users), np.full(users, 2**problem.min_rate - 1)
    least_w = np.full(users, problem.min_harvest_w)
    constraints = [split >= 0, split <= 1, *(beam >> 0 for beam in beams)]
    for k, h in enumerate(problem.channel):
        heard = [cp.real(h @ beam @ h.conj()) for beam in beams]
        noise = problem.noise_w + problem.decoder_noise_w * cp.inv_pos(1 - split[k])
        if sinr[k]:
            constraints.append(heard[k] / sinr[k] - (sum(heard) - heard[k]) >= noise)
        if least_w[k]:
            constraints.append(0.5 * sum(heard) >= least_w[k] * cp.inv_pos(split[k]))
    program = cp.Problem(cp.Minimize(sum(cp.real(cp.trace(beam)) for beam in beams)), constraints)
    program.solve(solver="SCS", eps=1e-7)
    assert program.status == "optimal"
    return program.value


def by_duality(problem):
    """The least power for the rates alone: the fixed point of the dual uplink."""
    h, sinr = problem.channel, 2**problem.min_rate - 1
    uplink = np.zeros(len(h))
    for _ in range(500):
        heard = np.eye(h.shape[1]) + (h.conj().T * uplink) @ h
        uplink = 1 / ((1 + 1 / sinr) * (h @ np.linalg.solve(heard, h.conj().T)).diagonal().real)
    return uplink.sum() * (problem.noise_w + problem.decoder_noise_w)


def test_the_score_follows_the_definitions_with_no_conjugate():
    problem, rng = instance(0, min_rate=0, min_harvest_w=0), np.random.default_rng(1)
    beam, split = rng.standard_normal((3, 4, 2)) @ [1, 1j], rng.random(3)
    rate = harvest = 0
    for k in range(3):
        heard = [abs(sum(problem.channel[k, a] * b[a] for a in range(4))) ** 2 for b in beam]
        noise = (1 - split[k]) * (sum(heard) - heard[k] + 1e-3) + problem.decoder_noise_w
        rate += math.log2(1 + (1 - split[k]) * heard[k] / noise)
        harvest += 0.5 * split[k] * sum(heard)
    found = score(problem, {"beam": beam, "split": split})
    assert found.objective == pytest.approx(np.linalg.norm(beam) ** 2)
    assert found.metrics == pytest.approx({"sum_rate": rate, "harvest_w": harvest})
    strict = replace(problem, min_rate=9, min_harvest_w=9, p_max_w=1)
    broken = score(strict, {"beam": beam, "split": split}).violations
    assert {violation.constraint for violation in broken} == {"budget", "rate", "harvest"}


@pytest.mark.parametrize("name", METHODS)
@settings(max_examples=10)
@given(SEEDS, st.integers(1, 9))
def test_for_one_user_every_method_gives_the_closed_form(name, seed, antennas):
    problem = instance(seed, 1, antennas, p_max_w=1e9)
    least = least_heard(problem, problem.min_harvest_w / 0.5) / (abs(problem.channel) ** 2).sum()
    result = solve(problem, name)
    assert result.objective == pytest.approx(least, rel=1e-6)
    assert name != "certified" or least * (1 - 1e-5) <= result.lower_bound <= least


def test_a_rectifier_changes_only_the_floor():
    table = {"input_w": [0.01, 0.05], "output_w": [0.0, 0.02]}
    rectified = solve(instance(4, rectifier=table, min_harvest_w=0.01))
    assert rectified.objective == pytest.approx(
        solve(instance(4, min_harvest_w=0.5 * 0.03)).objective, rel=1e-5
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("min_rate", "min_harvest_w"),
    [
        ([0.5, 3, 1], [0.001, 0.01, 0.1]),
        ([0, 2, 1], [0.05, 0, 0.01]),
        ([0, 0, 2], [0.05, 0.02, 0]),
        ([0, 1, 2], [0, 0.02, 0.01]),
    ],
)
def test_users_with_their_own_minima_get_the_relaxations_power(seed, min_rate, min_harvest_w):
    problem = instance(seed, min_rate=min_rate, min_harvest_w=min_harvest_w)
    result = solve(problem, "certified")
    assert result.objective == pytest.approx(plain_relaxation(problem), rel=1e-3)
    assert result.objective * (1 - 1e-4) <= result.lower_bound <= result.objective
    for baseline in (solve(problem, name) for name in BASELINES):
        assert baseline.status != "error"
        assert "audit" not in baseline.message
        assert baseline.objective >= result.lower_bound


@pytest.mark.parametrize(("seed", "users", "antennas"), [(0, 2, 2), (1, 3, 5), (2, 4, 4)])
def test_certified_equals_the_plain_relaxation_on_another_solver(seed, users, antennas):
    problem = instance(seed, users, antennas)
    result, least = solve(problem), plain_relaxation(problem)
    assert [result.objective, result.lower_bound] == pytest.approx([least, least], rel=1e-4)


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_has_the_best_powers_and_splits_for_its_directions(name):
    problem = instance(7, antennas=8, min_rate=0.7)
    result = solve(problem, name)
    beam = result.allocation["beam"]
    gain, sinr = abs(problem.channel @ beam.T) ** 2, 2**0.7 - 1

    def slack(point):
        scale, split = np.split(point, 2)
        signal, heard = gain.diagonal() * scale, gain @ scale
        noise = heard - signal + problem.noise_w + problem.decoder_noise_w / (1 - split)
        return np.append(signal / noise / sinr - 1, 0.5 * split * heard / problem.min_harvest_w - 1)

    cost = (abs(beam) ** 2).sum(1) / result.objective
    other = minimize(
        lambda point: cost @ point[:3],
        [9, 9, 9, 0.5, 0.5, 0.5],
        bounds=[(1e-6, None)] * 3 + [(1e-6, 1 - 1e-6)] * 3,
        constraints={"type": "ineq", "fun": slack},
        tol=1e-12,
    )
    assert other.fun == pytest.approx(1, rel=1e-5)
    if name == "zero_forcing":
        assert gain - np.diag(gain.diagonal()) == pytest.approx(0, abs=1e-20)
    elif name == "matched":
        assert np.linalg.matrix_rank(np.vstack([beam[0], problem.channel[0].conj()]), 1e-9) == 1
    else:
        alone = replace(problem, min_harvest_w=0)
        assert solve(alone, name).objective == pytest.approx(by_duality(alone), rel=1e-6)


@settings(max_examples=80)
@given(SEEDS, st.integers(1, 5), st.integers(1, 6))
def test_across_decades_the_gap_closes_and_no_baseline_passes_the_bound(seed, users, antennas):
    rng = np.random.default_rng(seed)
    channel = instance(seed, users, antennas).channel * 10 ** rng.uniform(-3, -1, (users, 1))
    problem = instance(
        seed,
        channel=channel,
        noise_w=10 ** rng.uniform(-15, -9),
        decoder_noise_w=10 ** rng.uniform(-15, -6),
        min_harvest_w=rng.choice([0, 1e-8, 1e-5]),
        min_rate=rng.choice([0, 0.1, 1, 5, 15]),
        p_max_w=1e6,
    )
    best = solve(problem)
    if problem.min_rate == 1 and users == 2 * antennas:
        # Only the audit's tolerance allows this rate, at a millionfold power: the gap may stay.
        assert best.status != "error", best.message
        return
    assert best.status in ("solved", "infeasible"), best.message
    assert best.status == "infeasible" or best.objective <= best.lower_bound * 1.001
    for name in BASELINES:
        result = solve(problem, name)
        assert result.status != "error" and "audit" not in result.message, result.message
        assert result.objective >= (best.lower_bound if best.score else math.inf)


@given(SEEDS)
def test_any_multipliers_give_a_true_bound(seed):
    problem, rng = instance(seed), np.random.default_rng(seed)
    multipliers = 10 ** rng.uniform(-3, 3, (2, 3)) * (rng.random((2, 3)) < 0.7)
    assert proven_lower_bound(Demands.of(problem), multipliers) <= solve(problem).objective


def parallel(**changes):
    row = instance(0).channel[0]
    return instance(0, channel=np.array([row, 2j * row]), **changes)


def deaf(**changes):
    return instance(0, channel=instance(0).channel * [[1], [0], [1]], **changes)


SATURATING = {"input_w": [0.1], "output_w": [0.01]}
# Users on one line can have an SINR just under 1 each, and five on two antennas one under 2 / 3.
EDGES = {
    "more users than antennas": (instance(0, 5, 2, min_rate=0.4), "solved"),
    "too many users": (instance(0, 5, 2, min_rate=0.74), "infeasible"),
    "parallel channels": (parallel(min_rate=0.9), "solved"),
    "parallel channels, too fast": (parallel(min_rate=1.01), "infeasible"),
    "parallel channels, at the limit": (parallel(min_rate=1), "infeasible"),
    "a zero channel": (deaf(), "infeasible"),
    "a zero channel with no floors": (deaf(min_rate=0, min_harvest_w=0), "solved"),
    "a floor at saturation": (instance(0, rectifier=SATURATING, min_harvest_w=0.01), "solved"),
    "a floor past it": (instance(0, rectifier=SATURATING, min_harvest_w=0.011), "infeasible"),
    "no harvester": (instance(0, harvest_efficiency=0), "infeasible"),
    "no decoder noise": (instance(0, decoder_noise_w=0), "solved"),
    "no antenna noise": (instance(0, noise_w=0), "solved"),
    "energy alone": (instance(0, 6, 3, min_rate=0), "solved"),
    "an absurd rate": (instance(0, min_rate=1e6), "infeasible"),
    "no budget": (instance(0, p_max_w=0), "infeasible"),
}


@pytest.mark.parametrize("case", EDGES)
def test_an_edge_case_ends_in_an_honest_status(case):
    problem, status = EDGES[case]
    assert solve(problem).status == status
    for name in BASELINES:
        result = solve(problem, name)
        assert result.status in (status, "no_solution") and "audit" not in result.message


def test_a_budget_just_under_the_optimum_is_proved_too_small():
    least = solve(instance(3)).objective
    assert solve(instance(3, p_max_w=1.001 * least)).status == "solved"
    assert solve(instance(3, p_max_w=0.999 * least)).status == "infeasible"


@pytest.mark.parametrize("name", METHODS)
def test_a_failing_solver_is_an_error_and_never_an_outage(name, monkeypatch):
    def fail(*_, **__):
        raise cp.SolverError

    monkeypatch.setattr(cp.Problem, "solve", fail)
    result = solve(instance(7, antennas=8, min_rate=0.7), name)
    assert (result.status, "CLARABEL failed" in result.message) == ("error", True)


def test_the_array_has_the_stated_mean_gain_and_steers_its_line_of_sight():
    clear = {"user_distance_m": 5, "shadowing_db": 0}
    draws = [draw_problem("beamforming", r, transmit_antennas=256, **clear) for r in range(5)]
    gain = np.mean([abs(problem.channel) ** 2 for problem in draws])
    assert gain == pytest.approx(10**-3.17, rel=0.04)
    direct = draw_problem("beamforming", rician_factor_db=150, **clear).channel
    turn = direct[:, 1:] / direct[:, :-1]
    assert turn == pytest.approx(np.broadcast_to(turn[:, :1], turn.shape), rel=1e-5)
    fewer = draw_problem("beamforming", transmit_antennas=4, users_per_cell=2, **clear).channel
    assert np.array_equal(fewer, draws[0].channel[:2, :4])


def test_zero_forcing_spares_no_user_that_only_harvests():
    problem = instance(0, users=2, min_rate=[2, 0], min_harvest_w=[0, 1e-9])
    gain = (abs(problem.channel[0]) ** 2).sum()
    matched_w = 3 * (problem.noise_w + problem.decoder_noise_w) / gain
    assert solve(problem, "zero_forcing").objective == pytest.approx(matched_w, rel=1e-4)
