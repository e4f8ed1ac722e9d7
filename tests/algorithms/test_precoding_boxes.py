"""The dual uplink and the bound of one box, against rates that NumPy computes."""

import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from precoding_oracles import gaussian, uplink_rates

from swipt_pipeline.families.precoding.box import empty_box
from swipt_pipeline.families.precoding.lagrangian import bound_box
from swipt_pipeline.families.precoding.pricing import MMSE
from swipt_pipeline.families.precoding.uplink import new_uplink, set_beams

SEEDS = st.integers(0, 10**6)
DECIBELS = st.floats(-60, 160) | st.floats(-5, 20)


@numba.njit
def bounded(channel, directions, rates, powers, low, high, goal):
    box = empty_box(len(low))
    for k in range(len(low)):
        box.low[k], box.high[k] = low[k], high[k]
    bound = bound_box(new_uplink(channel, directions, rates, powers), box, goal, 0.0)[0]
    return bound, box.low, box.high


@numba.njit
def fill_beams(channel, directions, rates, powers, power, beams):
    set_beams(new_uplink(channel, directions, rates, powers), power, beams)


def uplink(rng, snr_db):
    """Channels, which may be all but parallel, and fixed receivers or None."""
    users = rng.integers(1, 7)
    channel = gaussian(rng, users, rng.integers(1, users + 1))
    if rng.random() < 0.2:
        channel = channel[:1] * gaussian(rng, users, 1) + channel * 10 ** rng.uniform(-6, 0)
    channel *= 10 ** (rng.normal(snr_db, 5, (users, 1)) / 20)
    return channel, gaussian(rng, *channel.shape) if rng.random() < 0.2 else None


@settings(max_examples=500)
@given(SEEDS, DECIBELS, st.booleans(), st.sampled_from([0.9, 0.99, 0.999, 1.01, 1.2]))
def test_a_box_keeps_and_bounds_every_point_in_it_that_beats_the_goal(seed, snr_db, costs, aim):
    rng = np.random.default_rng(seed)
    channel, receivers = uplink(rng, snr_db)
    users, width = len(channel), 10 ** rng.uniform(-3, 0)
    centre = rng.dirichlet([rng.choice([0.1, 1])] * users) * (rng.random() if costs else 1)
    low, high = (
        np.maximum(centre - width * rng.random(users), 0),
        centre + width * rng.random(users),
    )
    points = low + (high - low) * rng.random((60, users)) ** rng.choice([1, 3])
    points = np.vstack([centre, (2 * centre + points) / 3, points])
    points /= np.maximum(points.sum(1, keepdims=True), costs)
    points = points[((low <= points) & (points <= high)).all(1)]
    assume(len(points))

    rates, weight = uplink_rates(channel, points, receivers), rng.uniform(0, 2, users)
    least = rates[0] * rng.uniform(0.8, 1, users) * (rng.random(users) < 0.3)
    most = np.where(rng.random(users) < 0.2, least + rates[0] * rng.random(users), np.inf)
    powers = np.array([1, 1, 0.1, 2] if costs else [1, 1, 1, 0], float)
    values = np.minimum(rates, most) @ weight / (powers[2] + powers[3] * points.sum(1))
    values *= (rates >= least).all(1)
    goal, directions = aim * values.max(), MMSE if receivers is None else receivers

    limits = np.array([weight, least, most])
    bound, low, high = bounded(channel, directions, limits, powers, low, high, goal)
    assert bound >= values.max() * (1 - 1e-9)
    better = points[values > goal]
    assert ((low * (1 - 1e-9) <= better) & (better <= high * (1 + 1e-9))).all()


@given(SEEDS, st.floats(-20, 40))
def test_a_boxs_bound_errs_by_the_square_of_its_width(seed, snr_db):
    rng = np.random.default_rng(seed)
    channel, receivers = uplink(rng, snr_db)
    users, directions = len(channel), MMSE if receivers is None else receivers
    low = rng.uniform(0.05, 0.15, users)
    corners = low * (1 + 1e-3 * np.array(list(np.ndindex((2,) * users))))
    best = uplink_rates(channel, corners, receivers).sum(1).max()
    limits = np.array([[1.0] * users, [0] * users, [np.inf] * users])
    powers = np.array([1, 1, 1, 1e-30])
    bound = bounded(channel, directions, limits, powers, low, corners[-1], 0.0)[0]
    assert bound == pytest.approx(best, rel=2e-5)


@settings(max_examples=100)
@given(SEEDS, st.floats(-60, 100))
def test_the_beams_give_the_uplinks_rates_for_the_same_power(seed, snr_db):
    rng = np.random.default_rng(seed)
    channel, receivers = uplink(rng, snr_db)
    power = rng.random(len(channel)) * (rng.random(len(channel)) < 0.8)
    beams, directions = np.zeros_like(channel), MMSE if receivers is None else receivers
    fill_beams(channel, directions, np.zeros((3, len(power))), np.ones(4), power, beams)
    heard = abs(channel @ beams.T) ** 2
    rates = np.log1p(heard.diagonal() / (1 + (heard * (1 - np.eye(len(power)))).sum(1)))
    assert rates == pytest.approx(uplink_rates(channel, power[None], receivers)[0], rel=1e-7, abs=0)
    assert (abs(beams) ** 2).sum() == pytest.approx(power.sum(), rel=1e-12)
