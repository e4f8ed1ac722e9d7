"""Proofs hold, and no method fails, over the whole range of numbers that the checks accept."""

import math
from dataclasses import replace

import numpy as np
import pytest
from oracles import tiny
from studies import NETWORK_PAIRS
from witnesses import RECEIVERS, witnessed

from swipt_pipeline import Beamforming, Efficiency, Harvest, Rectifier, Throughput, score, solve

METHODS = {kind: [name for name, own in NETWORK_PAIRS if own == kind] for kind in RECEIVERS}
METHODS["beamforming"] = ["certified", "zero_forcing", "matched", "rate_optimal"]
DRAWS = {"harvest": 50, "throughput": 15, "efficiency": 8, "beamforming": 100}

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
    pytest.mark.filterwarnings("ignore:a harvest of"),
]


def exactly(value, rel):
    """`approx` would also accept anything within 1e-12."""
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(("kind", "receiver"), [(k, r) for k in RECEIVERS for r in RECEIVERS[k]])
def test_no_proof_excludes_an_answer_that_passes_the_audit(kind, receiver):
    sign = -1 if kind == "beamforming" else 1
    for seed in range(DRAWS[kind]):
        problem, witness = witnessed(kind, receiver, seed, lowest=-30 if seed % 4 else -250)
        known, results = score(problem, witness), {m: solve(problem, m) for m in METHODS[kind]}
        assert known.feasible, seed
        for name, result in results.items():
            assert result.status in ("solved", "no_solution"), (seed, name, result.message)
        best = max(sign * each.objective for each in (known, *results.values()))
        assert best - 1e-12 * abs(best) <= sign * results["certified"].bound, seed


@pytest.mark.parametrize("snr", [1e-200, 1e-30, 1e-15, 1e-11, 1e-8, 1, 1e29])
def test_a_link_can_have_its_rate_at_full_power_and_no_more(snr):
    link = {
        "gain": [[[[snr]]]],
        "noise_w": 1,
        "p_max_w": 1,
        "min_rate": math.log1p(snr) / math.log(2),
    }
    drawn = {"amplifier_efficiency": 1, "circuit_power_w": 1, "receiver": "no_harvest"}
    for problem in (
        Throughput(**link, home=[0]),
        Efficiency(**link, **drawn),
        Harvest(**link, receiver="time_switching", harvest_efficiency=0),
    ):
        assert solve(problem, "certified").status in ("solved", "no_solution")
        faster = replace(problem, min_rate=problem.min_rate * (1 + 1e-5))
        assert solve(faster, "certified").status == "infeasible"


@pytest.mark.parametrize("snr", [1e-200, 1e-30, 1e-15, 1e-11, 1e-9, 1, 1e20])
def test_harvest_gets_what_water_filling_leaves_at_any_snr(snr):
    """Two equal subcarriers need a quarter of the budget each, and the third harvests."""
    gain, rate = np.reshape([0.1, 0.1, 0.8], (1, 3, 1, 1)), 2 * math.log1p(snr / 4) / math.log(2)
    problem = Harvest(
        gain=gain, noise_w=1e-181 / snr, p_max_w=1e-180, min_rate=rate, harvest_efficiency=0.5
    )
    assert solve(problem, "greedy").objective == exactly(0.2e-180, 1e-9)
    assert solve(problem, "certified").upper_bound >= 0.2e-180


@pytest.mark.parametrize("p_max_w", [1e-200, 1, 1e13, 1e30])
def test_a_linear_harvester_never_saturates(p_max_w):
    """The link carries 4 bit/s/Hz, so three quarters of the frame are left for harvest."""
    link = {"gain": [[[[0.5]]]], "noise_w": p_max_w / 30, "p_max_w": p_max_w, "min_rate": 1}
    for harvester in ({"harvest_efficiency": 0.4}, {"rectifier": Rectifier.linear(0.4)}):
        result = solve(Harvest(**link, **harvester, receiver="time_switching"), "certified")
        assert [result.objective, result.upper_bound] == exactly([0.15 * p_max_w] * 2, 1e-5)


def test_time_switching_serves_a_user_twenty_decades_under_another():
    """Each has one subcarrier. The weak user's whole budget carries twice the floor."""
    gain = np.reshape([1, 1e-20, 1, 0], (1, 2, 2, 1))
    rates = {"noise_w": 1, "p_max_w": 1, "min_rate": 0.5e-20 / math.log(2)}
    problem = Harvest(gain=gain, **rates, harvest_efficiency=0.5, receiver="time_switching")
    assert solve(problem, "certified").objective == exactly(0.25, 1e-5)
    assert solve(problem, "equal_power").status != "error"


@pytest.mark.parametrize("solver", ["native", "clarabel"])
@pytest.mark.parametrize("floor_w", [1e-50, 1e-320])
def test_a_vanishing_harvest_floor_costs_nothing(floor_w, solver):
    for kind, floor in (("throughput", "min_harvest_w"), ("efficiency", "min_user_harvest_w")):
        free = tiny(kind, 0, sites=1, users=1, min_rate=0, **{floor: 0})
        result = solve(replace(free, **{floor: floor_w}), solver=solver)
        assert result.objective == exactly(solve(free).objective, 1e-4), result.message


def beams(channel, **changes):
    data = {"noise_w": 1e-12, "decoder_noise_w": 0, "p_max_w": 1, "min_rate": 1, "min_harvest_w": 0}
    return Beamforming(channel=channel, harvest_efficiency=0.5, **data | changes)


def test_two_users_on_one_antenna_reach_one_bit_within_the_tolerance():
    """Equal powers p give each the SINR p / (p + noise), which stays under 1."""
    problem, sinr = beams([[1], [1]]), 2 ** (1 - 1e-6) - 1
    least_w, result = 2e-12 * sinr / (1 - sinr), solve(problem)
    assert result.lower_bound <= least_w <= result.objective <= 1.01 * least_w
    assert solve(replace(problem, p_max_w=0.99 * least_w)).status == "infeasible"
    assert solve(replace(problem, min_rate=1 + 2e-6)).status == "infeasible"


def test_enough_power_parts_channels_that_are_parallel_to_fourteen_digits():
    problem = beams([[1, 0], [1, 1e-14]], noise_w=1e-32, min_rate=2)
    zero_forcing = {"beam": [[0.5e-14, -0.5], [0, 0.5]], "split": [0, 0]}
    assert score(problem, zero_forcing).feasible
    assert solve(problem).status in ("solved", "no_solution")


@pytest.mark.parametrize("seed", [547, 1209])
def test_the_relaxation_is_solved_at_an_sinr_past_1e25(seed):
    problem, _ = witnessed("beamforming", None, seed)
    assert problem.min_rate > math.log2(1e25)
    assert solve(problem).status in ("solved", "no_solution")
