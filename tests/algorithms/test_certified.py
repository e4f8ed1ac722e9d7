import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import best_harvest, brute_force, tiny

from swipt_pipeline import draw_problem, solve
from swipt_pipeline.algorithms.certified import data_power
from swipt_pipeline.algorithms.certified.box_bound import WORK_ROWS, bound_box
from swipt_pipeline.algorithms.certified.boxes import bound_pricing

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
        assert [result.objective, result.upper_bound] == pytest.approx([best, best], rel=1e-6)


@settings(max_examples=8)
@given(SEEDS)
def test_past_the_exact_size_the_harvest_bound_still_holds(seed):
    problem = tiny("harvest", seed, subcarriers=5, min_rate=8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(data_power, "MAX_EXACT_SUBCARRIERS", 2)
        result = solve(problem, "certified")
    assert (result.upper_bound or 0) >= (best_harvest(problem) or 0) * (1 - 1e-9)


def random_pricing(rng):
    sites, options, signals = rng.integers(1, 5), rng.integers(1, 6), rng.integers(0, 3)
    gain = 10 ** rng.uniform(-1, rng.uniform(0, 9), (sites, options, sites))
    gain *= rng.random(gain.shape) > 0.05
    weight = rng.choice([-1, 0, 0.3, 2, 20], (sites, options)).astype(float)
    bonus = rng.random((sites, options)) * rng.choice([0, 0.1, 30])
    cost = np.append(10 ** rng.uniform(-1, 3, sites), -rng.random(signals) * 20)
    site = np.append(np.arange(sites), rng.integers(sites, size=signals))
    return gain, weight, bonus, cost, site, float(rng.choice([0, 0.7, 5]))


def pricing_values(gain, weight, bonus, cost, site, floor, x):
    """The pricing objective at each row of x, from its definition."""
    sent = np.stack([x[:, site == j].sum(1) for j in range(len(gain))], axis=1)
    total = -x @ cost
    for j in range(len(gain)):
        best = np.zeros(len(x))
        for o in np.flatnonzero(weight[j] >= 0):
            noise = 1 + np.delete(sent, j, 1) @ np.delete(gain[j, o], j)
            rate = np.log1p(gain[j, o, j] * x[:, j] / noise)
            value = rate + weight[j, o] * np.minimum(rate, floor) + bonus[j, o] * x[:, j]
            best = np.maximum(best, value)
        total += best
    return total


def points_in(rng, low, high):
    """Random points in log-power, a third of their coordinates at one end of the range."""
    along = np.clip(rng.uniform(-0.25, 1.25, (400, len(low))), 0, 1)
    bottom = np.where(low > 0, low, 1e-9 * high)
    return np.where(along == 0, low, bottom * (high / bottom) ** along)


@settings(max_examples=1500)
@given(SEEDS)
def test_a_box_is_bounded_above_every_point_in_it(seed):
    rng = np.random.default_rng(seed)
    pricing = gain, weight, *_, site, _ = random_pricing(rng)
    live = np.zeros((len(gain), gain.shape[1] + 1), np.int16)
    for j, row in enumerate(weight):
        live[j, : (row >= 0).sum()], live[j, -1] = np.flatnonzero(row >= 0), (row >= 0).sum()
    high = 10 ** rng.uniform(-7, 0, len(site))
    low = high * np.exp(-(10 ** rng.uniform(-2, 1, len(site)))) * (rng.random(len(site)) > 0.2)
    work = np.empty((WORK_ROWS, len(site)))
    x = points_in(rng, low, high)
    values = pricing_values(*pricing, x)
    assert bound_box(*pricing, low, high, live, work)[0] >= values.max() - 1e-9
    # The options struck out on the way were not needed: a point's own box gives its value.
    assert bound_box(*pricing, x[0], x[0], live, work)[0] == pytest.approx(values[0], abs=1e-9)


@settings(max_examples=150)
@given(SEEDS, st.sampled_from([1, 30, 3000]))
def test_a_pricing_problem_is_bounded_above_every_point(seed, max_boxes):
    rng = np.random.default_rng(seed)
    pricing = *data, site, floor = random_pricing(rng)
    cap = np.ones(len(site))
    bound, best, point = bound_pricing(*data, cap, site, floor, 0.0, 0.01, max_boxes)
    assert bound >= pricing_values(*pricing, points_in(rng, 0 * cap, cap)).max() - 1e-9
    assert best == pytest.approx(pricing_values(*pricing, point[None])[0], abs=1e-9)


@pytest.mark.parametrize("scenario", ["ch4", "ch5"])
def test_at_default_size_the_gap_is_within_the_target(scenario):
    results = [solve(draw_problem(scenario, r), "certified") for r in range(4)]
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
