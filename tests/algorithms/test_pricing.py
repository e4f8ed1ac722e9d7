"""The bound on one subcarrier, against its objective written out from the definition."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swipt_pipeline.core.kernels import jit
from swipt_pipeline.families.ofdma.certified.pricing import tree
from swipt_pipeline.families.ofdma.certified.pricing.clusters import Allowance, bound_in_clusters
from swipt_pipeline.families.ofdma.certified.pricing.node import new_node
from swipt_pipeline.families.ofdma.certified.pricing.problem import OPTION, STREAM, Pricing
from swipt_pipeline.families.ofdma.certified.pricing.roots import OFF, possible_roots
from swipt_pipeline.families.ofdma.certified.pricing.tree import bound_node
from swipt_pipeline.families.ofdma.certified.rate_rows import CUTS, RateRows

SEEDS = st.integers(0, 10**6)


def random_pricing(rng, sites=None, options=None, differ=False):
    sites, options = sites or rng.integers(1, 5), options or rng.integers(1, 6)
    streams, users = sites + rng.integers(0, 3), sites * options
    gain = 10 ** rng.uniform(-1, rng.uniform(0, 9), (users, sites))
    gain[rng.random(gain.shape) < 0.05] = 1e-30
    stream, option = np.zeros(streams, STREAM), np.zeros((streams, options), OPTION)
    stream["site"] = np.append(np.arange(sites), rng.integers(sites, size=streams - sites))
    stream["options"] = np.where(np.arange(streams) < sites, options, 1)
    stream["cost"], stream["cap"] = 10 ** rng.uniform(-1, 3, streams), 1.0
    option["receiver"][:sites] = option["user"][:sites] = np.arange(users).reshape(sites, options)
    option["eh_value"][:sites] = rng.random((sites, options)) * rng.choice([0, 0.1, 30])
    option["eh_gain"] = 10 ** rng.uniform(-1, 5, option.shape)
    option["eh_price"] = rng.random(option.shape) * rng.choice([0, 0.3, 5], (streams, 1))
    cuts = tuple(CUTS[c] for c in rng.integers(len(CUTS), size=rng.choice([0, 0, 2])))
    min_rate, weight = np.full(users, rng.choice([0, 0.7, 5])), np.ones(users)
    if differ:
        min_rate, weight = (
            v * rng.random(users) * (rng.random(users) > 0.2) for v in (min_rate, 1)
        )
    rows = RateRows(min_rate, weight, cuts)
    credit = rows.credit(rng.choice([0, 0.3, 2, 50], rows.count))
    return Pricing(gain, np.log(gain), stream, option, rows.knot, credit)


def terms(pricing, x):
    """Each option's value and log SINR, both [point, sender, option], at each row of x."""
    sites, option = pricing.gain.shape[1], pricing.option
    sent = x @ (pricing.stream["site"][:, None] == np.arange(sites))
    power = x[..., None]
    value = (option["eh_value"] - pricing.stream["cost"][:, None]) * power
    value += option["eh_price"] * np.minimum(option["eh_gain"] * power, 1)
    sinr = np.zeros_like(value)
    for j, i in np.ndindex(sites, option.shape[1]):
        gain, user = pricing.gain[option["receiver"][j, i]], option["user"][j, i]
        sinr[:, j, i] = gain[j] * x[:, j] / (1 + np.delete(sent, j, 1) @ np.delete(gain, j))
        rate = np.log1p(sinr[:, j, i])
        credit = np.interp(rate, pricing.knot["rate"][user], pricing.credit["value"][user])
        value[:, j, i] += pricing.credit["weight"][user, 0] * rate + credit
    value[:, np.arange(option.shape[1]) >= pricing.stream["options"][:, None]] = -np.inf
    with np.errstate(divide="ignore"):
        return value, np.log(sinr)


def values(pricing, x):
    return terms(pricing, x)[0].max(2).sum(1)


def points_around(rng, x):
    """Random points at all distances from x in log-power, some with senders that send nothing."""
    reach = 10 ** rng.uniform(-2, 1.2, (600, 1))
    near = np.minimum(np.maximum(x, 1e-9) * np.exp(reach * rng.normal(size=(600, len(x)))), 1)
    return np.vstack([x, near * (rng.random(near.shape) > np.where(x > 0, 0.1, 0.7))])


@jit
def bounded(pricing, node, work, goal):
    return bound_node(pricing, node, work, goal, goal < 0)


def around(rng, intervals, at, top):
    """Set intervals that hold `at`, of which some have no lower end."""
    below, above = 10 ** rng.uniform(-2, 1, (2, len(at)))
    intervals["low"] = np.where(rng.random(len(at)) < 0.3, -np.inf, at - below)
    intervals["high"], intervals["at"] = np.minimum(at + above, top), np.inf


@settings(max_examples=1000)
@given(SEEDS, st.sampled_from([np.inf, 1.0, 0.0, -np.inf]), st.booleans())
def test_a_node_is_bounded_above_every_point_in_it_however_early_it_stops(seed, goal, is_warm):
    rng = np.random.default_rng(seed)
    pricing = random_pricing(rng, differ=seed % 2)
    (streams, options), sites = pricing.option.shape, pricing.gain.shape[1]
    x = points_around(rng, 10 ** rng.uniform(-6, 0, streams))
    value, log_sinr = terms(pricing, x)
    node = new_node(pricing, options)
    power, sinr, live = node.power, node.sinr, node.live
    around(rng, power, np.log(x[0]), 0.0)
    around(rng, sinr, log_sinr[0, :, 0], np.inf)
    node.live_count[:], node.flow[:] = pricing.stream["options"], 0.0
    live["option"], live["share"] = np.arange(options), rng.random(live.shape)
    if is_warm:  # Any point and any multipliers must do.
        power["at"] = -10 * rng.random(streams)
        node.flow[:] = 10 ** rng.uniform(-4, 1, (sites, sites))

    fits = (sinr["low"][:, None] <= log_sinr) & (log_sinr <= sinr["high"][:, None])
    fits &= ((np.exp(power["low"]) <= x) & (x <= np.exp(power["high"])))[..., None]
    value = np.where(fits, value, -np.inf)
    best = value.max(2).sum(1)
    work, margin = tree.new_workspace(pricing, options, 1.0), 1e-9 * (1 + abs(best.max()))
    assert bounded(pricing, node, work, best.max() + goal) >= best.max() - margin > -np.inf
    # An option is struck out by a bound of its own.
    value, best = value[np.isfinite(best)], best[np.isfinite(best)]
    with_option = (best[:, None, None] + value - value.max(2, keepdims=True)).max(0)
    is_live = np.arange(options) < node.live_count[:, None]
    assert (live["bound"] >= with_option - margin)[is_live].all()


@settings(max_examples=200)
@given(SEEDS, st.sampled_from([1, 30, 3000]))
def test_a_pricing_problem_is_bounded_above_every_point_however_early_it_stops(seed, max_splits):
    rng = np.random.default_rng(seed)
    pricing = random_pricing(rng, differ=seed % 2)
    found, best = (tree.bound_pricing(pricing, 0.0, 0.01, splits) for splits in (max_splits, 3000))
    assert found.bound >= values(pricing, points_around(rng, best.x)).max() - 1e-9
    assert found.value == pytest.approx(values(pricing, found.x[None])[0], abs=1e-9)


def test_every_search_closes_to_the_half_percent_that_the_default_gap_asks():
    for seed in range(100):
        pricing = random_pricing(np.random.default_rng(seed))
        slack = 0.005 * tree.bound_pricing(pricing, 0.0, 0.01, 1).value + 0.01
        bound, value, *_ = tree.bound_pricing(pricing, 0.0, slack, 3000)
        assert bound <= value + slack, seed


def test_a_search_for_a_hundredth_of_a_nat_closes_or_narrows_with_more_splits():
    """Seeds 22 and 73 run out of splits: their values are near 200 nats, so it asks for 0.005%."""
    for seed in range(100):
        pricing = random_pricing(np.random.default_rng(seed))
        bound, value, *_ = tree.bound_pricing(pricing, 0.0, 0.01, 3000)
        assert bound <= 1.01 * value + 0.02, seed
        if bound > value + 0.01:
            assert tree.bound_pricing(pricing, 0.0, 0.01, 6000).bound < bound, seed


@given(SEEDS)
def test_clusters_and_a_full_pool_loosen_the_bound_and_keep_it_valid(seed):
    pricing = random_pricing(np.random.default_rng(seed), sites=6, options=2)
    best = tree.bound_pricing(pricing, 0.0, 0.01, 500)
    assert np.inf > bound_in_clusters(pricing, 0.0, 0.01, Allowance(3000)).bound >= best.value
    for pool_bytes in (4000, 100_000):
        assert tree.bound_pricing(pricing, 0.0, 0.01, 500, None, pool_bytes).bound >= best.value


def test_forty_sites_that_do_not_hear_each_other_are_bounded_by_their_own_maxima():
    pricing = random_pricing(np.random.default_rng(0), sites=40, options=1)
    gain = np.where(np.eye(40), 1e4, 1e-30)
    pricing = pricing._replace(gain=gain, log_gain=np.log(gain))
    x = np.append(0, np.geomspace(1e-6, 1, 4000))[:, None] * np.ones(len(pricing.stream))
    best = terms(pricing, x)[0].max((0, 2)).sum()
    assert best <= bound_in_clusters(pricing, 0.0, 0.01, Allowance(1e5)).bound <= 1.01 * best


@given(SEEDS)
def test_every_point_lies_in_a_root_that_is_kept(seed):
    rng = np.random.default_rng(seed)
    pricing = random_pricing(rng, sites=9, options=2)
    kept = possible_roots(pricing, 2**9)
    assert len(set(kept)) == len(kept) < 2**9
    assert len(possible_roots(pricing, 3)) == 4
    x = points_around(rng, 10 ** rng.uniform(-4, 0, len(pricing.stream)))
    is_on = terms(pricing, x)[1][:, :9].max(2) >= OFF
    assert set(is_on @ 2 ** np.arange(9)) <= set(kept)


def test_a_root_is_kept_if_the_least_powers_for_it_are_within_the_cap():
    """With one option each, those powers solve a linear system."""
    pricing = random_pricing(np.random.default_rng(0), sites=10, options=1)
    gain = np.random.default_rng(1).exponential(100, (10, 10))
    kept = set(possible_roots(pricing._replace(gain=gain, log_gain=np.log(gain)), 2**10))
    possible = {0}
    for root in range(1, 2**10):
        on = np.flatnonzero(root >> np.arange(10) & 1)
        among = gain[np.ix_(on, on)]
        margins = np.diag(among.diagonal() * (1 + np.exp(-OFF))) - among
        power = np.linalg.solve(margins, np.ones(len(on)))
        possible |= {root} if ((power > 0) & (power <= 1)).all() else set()
    assert possible <= kept
    assert len(kept) <= 1.1 * len(possible)
