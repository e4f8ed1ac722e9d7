"""The dual uplink and the bound of one box, against rates that NumPy computes."""

from typing import NamedTuple

import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from precoding_oracles import gaussian, uplink_rates

from swipt_pipeline.families.precoding.space import MMSE
from swipt_pipeline.families.precoding.uplink.box import empty_box
from swipt_pipeline.families.precoding.uplink.lagrangian import bound_box
from swipt_pipeline.families.precoding.uplink.receivers import new_uplink, set_beams

SEEDS = st.integers(0, 10**6)
DECIBELS = st.floats(-60, 160) | st.floats(-5, 20)
FEATURES = ["plain", "clusters", "tolls", "floors", "free power", "all"]


@numba.njit
def bounded(channel, directions, cluster, users, costs, low, high, goal):
    box = empty_box(len(channel), len(low))
    for k in range(len(low)):
        box.low[k], box.high[k] = low[k], high[k]
    bound = bound_box(new_uplink(channel, directions, cluster, users, costs), box, goal, 0.0)[0]
    return bound, box.low, box.high


@numba.njit
def fill_beams(channel, directions, cluster, users, power, beams):
    set_beams(new_uplink(channel, directions, cluster, users, np.ones(5)), power, beams)


class Uplink(NamedTuple):
    channel: np.ndarray
    receivers: np.ndarray | None
    cluster: np.ndarray
    toll: np.ndarray
    floor: np.ndarray

    @property
    def head(self):
        return self.channel, MMSE if self.receivers is None else self.receivers, self.cluster

    def spent(self, points):
        return (points + self.toll * np.sqrt(points)).sum(-1)

    def rates(self, points):
        """[point, user]. The floors are taken out of the noise, so only the rest interferes, and a
        user's own floor leaves 1 - floor gain of its disturbance."""
        risen = np.maximum(points - self.floor, 1e-30)
        each = np.array([uplink_rates(own, risen, self.receivers) for own in self.channel])
        gain = np.expm1(each[self.cluster, :, np.arange(len(self.cluster))].T) / risen
        return np.log1p(points * gain / (1 - self.floor * gain))


def uplink(rng, snr_db, feature="plain"):
    """Channels may be all but parallel. Each cluster has its own, and may not hear some user."""
    users, clusters = (
        rng.integers(1, 7),
        rng.integers(2, 4) if feature in ("clusters", "all") else 1,
    )
    channel = gaussian(rng, clusters, users, rng.integers(1, users + 1))
    if rng.random() < 0.2:
        channel = channel[:, :1] * gaussian(rng, users, 1) + channel * 10 ** rng.uniform(-6, 0)
    channel *= 10 ** (rng.normal(snr_db, 5 * clusters, (clusters, users, 1)) / 20)
    cluster = rng.integers(0, clusters, users)
    is_own = cluster == np.arange(clusters)[:, None]
    channel[~is_own & (rng.random(is_own.shape) < 0.1)] = 1e-100
    receivers = gaussian(rng, *channel.shape[1:]) if clusters == 1 and rng.random() < 0.2 else None
    toll = rng.exponential(0.2, users) * (rng.random(users) < 0.7) * (feature in ("tolls", "all"))
    alone = (abs(channel[is_own.argmax(0), np.arange(users)]) ** 2).sum(1)
    floor = rng.random(users) * np.minimum(0.999 / alone, 0.3 / users) * (rng.random(users) < 0.7)
    return Uplink(channel, receivers, cluster, toll, floor * (feature in ("floors", "all")))


@pytest.mark.parametrize("feature", FEATURES)
@settings(max_examples=300)
@given(SEEDS, DECIBELS, st.booleans(), st.sampled_from([0.9, 0.99, 0.999, 1.01, 1.2]))
def test_a_box_keeps_and_bounds_every_point_in_it_that_beats_the_goal(
    feature, seed, snr_db, costs_power, aim
):
    rng = np.random.default_rng(seed)
    link = uplink(rng, snr_db, feature)
    users, width = len(link.cluster), 10 ** rng.uniform(-3, 0)
    centre = link.floor + rng.dirichlet([rng.choice([0.1, 1])] * users) * rng.uniform(0.1, 1)
    low = np.maximum(centre - width * rng.random(users), link.floor)
    high = centre + width * rng.random(users)
    points = low + (high - low) * rng.random((60, users)) ** rng.choice([1, 3])
    points = np.vstack([centre, (2 * centre + points) / 3, points])

    budget = link.spent(centre) * (1 + costs_power * rng.exponential())
    free = link.spent(centre) * rng.uniform(0.9, 1) * (feature in ("free power", "all"))
    costs = np.array([budget, budget, *([free, 0.1, 2] if costs_power else [budget, 1, 0])])
    for _ in range(60):  # Only points that spend from the free amount to the budget count.
        wanted, least = np.clip(link.spent(points), costs[2], budget), link.spent(link.floor)
        factor = (wanted - least) / (link.spent(points) - least)
        points = link.floor + (points - link.floor) * factor[:, None]
    points = points[((low <= points) & (points <= high)).all(1)]
    assume(len(points))

    rates, weight = link.rates(points), rng.uniform(0, 2, users)
    least = rates[0] * rng.uniform(0.8, 1, users) * (rng.random(users) < 0.3)
    most = np.where(rng.random(users) < 0.2, least + rates[0] * rng.random(users), np.inf)
    values = np.minimum(rates, most) @ weight * (rates >= least).all(1)
    values /= costs[3] + costs[4] * (link.spent(points) - costs[2])
    goal, limits = aim * values.max(), np.array([weight, least, most, link.toll, link.floor])

    costs[1] *= 1 + 1e-12
    bound, low, high = bounded(*link.head, limits, costs, low, high, goal)
    assert bound >= values.max() * (1 - 1e-9)
    better = points[values > goal]
    assert ((low * (1 - 1e-9) <= better) & (better <= high * (1 + 1e-9))).all()


@given(SEEDS, st.floats(-20, 40), st.sampled_from(FEATURES))
def test_a_boxs_bound_errs_by_the_square_of_its_width(seed, snr_db, feature):
    rng = np.random.default_rng(seed)
    link = uplink(rng, snr_db, feature)
    users = len(link.cluster)
    low = link.floor + rng.uniform(0.05, 0.15, users)
    corners = low * (1 + 1e-3 * np.array(list(np.ndindex((2,) * users))))
    limits = np.array([[1.0] * users, [0] * users, [np.inf] * users, link.toll, link.floor])
    costs = np.array([9, 9, 0, 1, 1e-30])
    bound = bounded(*link.head, limits, costs, low, corners[-1], 0.0)[0]
    assert bound == pytest.approx(link.rates(corners).sum(1).max(), rel=2e-5)


@settings(max_examples=200)
@given(SEEDS, st.floats(-60, 100), st.sampled_from(FEATURES))
def test_the_beams_give_the_uplinks_rates_at_the_same_cost(seed, snr_db, feature):
    """Under the best split, half of a toll is noise that the beams must overcome."""
    rng = np.random.default_rng(seed)
    link = uplink(rng, snr_db, feature)
    users = len(link.cluster)
    power = link.floor + rng.random(users) * (rng.random(users) < 0.8)
    assume((link.rates(power[None]) >= link.rates(link.floor[None])).all())
    beams, limits = np.zeros_like(link.channel[0]), np.array([*np.zeros((3, users)), *link[3:]])
    fill_beams(*link.head, limits, power, beams)
    heard = abs(np.einsum("jka,ja->kj", link.channel[link.cluster], beams)) ** 2
    noise = 1 + link.toll / (2 * np.sqrt(np.maximum(power, 1e-300)))
    rates = np.log1p(heard.diagonal() / (noise + (heard * (1 - np.eye(users))).sum(1)))
    assert rates == pytest.approx(link.rates(power[None])[0], rel=1e-6, abs=1e-18)
    cost = (abs(beams) ** 2).sum() - link.floor @ heard.sum(1)
    assert cost == pytest.approx(power @ noise, rel=1e-9)
