import functools
from dataclasses import replace

import numpy as np
import pytest
from harvest_oracles import best_timed_harvest, random_table
from hypothesis import given
from hypothesis import strategies as st
from oracles import tiny
from studies import NETWORK_PAIRS

from swipt_pipeline import Allocation, Harvest, draw_problem, score, solve
from swipt_pipeline.families.ofdma.certified import data_power

METHODS = [name for name, kind in NETWORK_PAIRS if kind == "harvest"]
LINEAR = {"input_w": [1e3], "output_w": [3e2]}
# One user on two subcarriers. The first decodes at 4 bit/s/Hz from 1 W.
LINK = Harvest(
    gain=np.array([0.015, 0.001]).reshape(1, 2, 1, 1),
    **{"noise_w": 1e-3, "p_max_w": 1.0, "min_rate": 3.0, "harvest_efficiency": 0.5},
    receiver="time_switching",
)
ANSWER = Allocation(
    [[0, -1]], [[1.0, 0]], harvest_time=0.25, harvest_user=[0, 0], harvest_power_w=[0.5, 0.1]
)


def test_rates_count_for_the_time_spent_decoding_and_harvest_for_the_rest():
    found = score(LINK, ANSWER)
    assert found.feasible
    assert found.sum_rate == pytest.approx(0.75 * 4)
    assert found.objective == pytest.approx(0.25 * 0.5 * (0.5 * 0.015 + 0.1 * 0.001))
    assert found.power_w == pytest.approx(0.75 * 1 + 0.25 * 0.6)


@pytest.mark.parametrize(
    ("change", "constraint"),
    [
        ({"harvest_time": 0.3}, "rate"),
        ({"harvest_time": -0.1}, "harvest_time"),
        ({"harvest_time": None}, "form"),
        ({"harvest_power_w": [1.0, 0.1]}, "harvest_budget"),
        ({"harvest_power_w": [2.0, -1.0]}, "power_sign"),
        ({"harvest_user": [0, -1]}, "idle_power"),
        ({"power_w": [[1.1, 0]]}, "budget"),
    ],
)
def test_each_phase_is_audited(change, constraint):
    assert score(LINK, replace(ANSWER, **change)).violations[0].constraint == constraint


@given(st.integers(0, 10**6), st.sampled_from([0, 1, 8, 20]), st.booleans())
def test_time_switching_is_solved_exactly(seed, min_rate, is_linear):
    table = LINEAR if is_linear else random_table(np.random.default_rng(seed))
    problem = tiny("harvest", seed, subcarriers=4, min_rate=min_rate, receiver="time_switching")
    problem = problem if is_linear else replace(problem, rectifier=table)
    result, best = solve(problem, "certified"), best_timed_harvest(problem, table)
    assert result.status == ("infeasible" if best is None else "solved"), result.message
    if best is not None:
        assert [result.objective, result.upper_bound] == pytest.approx([best, best], rel=1e-4)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(data_power, "MAX_EXACT_SUBCARRIERS", 2)
            assert solve(problem, "certified").upper_bound >= best


@functools.cache
def certified_draw(**settings):
    problem = draw_problem("ch3", 2, receiver="time_switching", **settings)
    return problem, solve(problem, "certified")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", METHODS)
def test_every_method_switches_in_time_with_its_slowest_user_at_the_floor(name):
    for settings in ({"min_rate": 20}, {"min_rate": 20, "rectifier": "sms7630", "subcarriers": 4}):
        problem, best = certified_draw(**settings)
        result = best if name == "certified" else solve(problem, name)
        assert result.score.user_rate.min() == pytest.approx(20), result.message
        assert 0 < result.objective <= best.upper_bound
    assert solve(replace(problem, min_rate=0), name).allocation.harvest_time == 1
    assert solve(replace(problem, min_rate=500), name).status == "infeasible"
