"""The best beams under a tariff, and a bound that holds for any tariff.

A tariff leaves one budget, for an uplink whose noise has the covariance A.
"""

from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats

from ..downlink import MOST_ODDS, Beams, Downlink
from ..space import whitening
from ..uplink.receivers import GIVE
from ..uplink.search import search
from .tariff import Tariff


class Priced(NamedTuple):
    value: float
    """Of the best beams found, were the one budget the only constraint. It is -inf with none."""
    bound: float
    boxes: int
    shares: Floats
    """[user]: of the uplink's budget, from which a later search may start."""
    best: Beams
    cheapest: Beams
    """They only meet the minimum rates."""


class Aim(NamedTuple):
    """A search ends once its bound is at most `goal` or within `gap`, or after `max_boxes`."""

    goal: float
    gap: float
    max_boxes: int
    enough: float = np.inf
    """It also ends at a value over this, which shows that the tariff will not be the last."""


def price(
    downlink: Downlink,
    directions: Complexes,
    limits: Floats,
    tariff: Tariff,
    starts: Floats,
    aim: Aim,
) -> Priced:
    """`limits` is [2, user]: the least rate, and the most that counts."""
    none, floors = downlink.channel[:0], tariff.floors
    costs = _costs(downlink, tariff)
    if costs[1] <= 0:
        nothing = Beams(0 * downlink.channel, none)
        return Priced(-np.inf, -np.inf, 0, starts[0], nothing, nothing)
    users = np.zeros((5, len(downlink.channel)))
    users[0], users[1:3], users[4] = downlink.weight, limits, 0 if floors is None else floors
    if downlink.problem.is_split:
        splitters, own = downlink.splitters
        earned = np.zeros(users.shape[1])
        earned[splitters] = tariff.radio[own] * downlink.radio_floor[own] * (1 - GIVE)
        users[3] = 2 * np.sqrt(downlink.decoder_noise * earned)
    channel, directions, maps = _whitened(downlink, directions, tariff)
    cluster = downlink.cluster_of * (len(channel) > 1)
    value, bound, boxes, powers, beams = search(
        channel, directions, cluster, users, costs, starts, *aim
    )
    if maps is not None:
        beams = beams @ maps[0] if len(maps) == 1 else (beams[:, :, None] @ maps[cluster])[:, :, 0]
    if downlink.clusters:  # The way back leaves rounding where fixed directions had zeros.
        beams *= downlink.may_use
    odds: Any = [None, None]
    if downlink.problem.is_split:
        least = earned / MOST_ODDS**2 + np.finfo(float).tiny
        odds = np.sqrt(earned / np.maximum(powers[:2] * downlink.decoder_noise, least))
    best, cheapest = (Beams(beams[i], none, odds[i]) for i in range(2))
    return Priced(value, bound, boxes, powers[2], best, cheapest)


def _costs(downlink: Downlink, tariff: Tariff) -> Floats:
    """The uplink's fields from `budget` on. All sites' power has at least the price `level`, so the
    uplink spends at most `most_spent` less that price of the power that is not sent."""
    credit = float(tariff.radio @ downlink.radio_floor)
    most_spent = 1 + GIVE - credit * (1 - GIVE)
    budget = max(1 - credit, most_spent / 2)
    if not downlink.power_cost:
        return np.array([budget, most_spent, most_spent, downlink.fixed_cost, 0.0])
    shares = downlink.space.site_share
    level = (tariff.budget[shares > 0] / shares[shares > 0]).min()
    free, power_cost = most_spent - level * (1 + GIVE), downlink.power_cost / level
    fixed_cost = downlink.fixed_cost + power_cost * max(-free, 0)
    return np.array([budget, most_spent, max(free, 0), fixed_cost, power_cost])


def _whitened(
    downlink: Downlink, directions: Complexes, tariff: Tariff
) -> tuple[Complexes, Complexes, Complexes | None]:
    """The uplink's channels and directions, and [cluster, its dimension, dimension]: the way back.
    Fixed directions already keep to their clusters."""
    channel, clusters = downlink.channel, None if len(directions) else downlink.clusters
    if len(tariff.budget) == 1 and not len(tariff.radio) and clusters is None:
        return channel[None], directions, None
    noise = tariff.noise(downlink)
    if tariff.floors is not None:
        added = (channel.conj().T * tariff.floors) @ channel
        # Less noise than rounding may have left can only raise the bound.
        noise += added - np.diag(2e-16 * len(noise) * added.diagonal())
    maps = whitening(noise, clusters)
    channels = channel @ maps.swapaxes(1, 2)
    if len(directions):
        return channels, directions @ noise.T @ maps[0].conj().T, maps
    if len(channel) < channels.shape[2]:
        span, triangle = np.linalg.qr(channels.conj().swapaxes(1, 2))
        channels, maps = triangle.conj().swapaxes(1, 2).copy(), span.swapaxes(1, 2) @ maps
    return channels, directions, maps
