"""The best shares of the frame, for many choices of who offloads at once.

For a fixed choice the problem is concave. At a price on time, each device that offloads has one
best SNR, and the shares follow from those. Bisection finds the price at which charging pays as
much as sending.
"""

from typing import NamedTuple

import numpy as np
from edge_computing import CAPACITANCE, CYCLES_PER_BIT, NOISE_W, USEFUL_BANDWIDTH_HZ, EdgeComputing
from scipy.special import lambertw

BIT_PER_NAT = USEFUL_BANDWIDTH_HZ / np.log(2)
PRICES = (1e-12, 500.0)
"""The range that is searched, in units of BIT_PER_NAT."""
BISECTIONS = 32


class Shares(NamedTuple):
    """The first axis of each array is the choice."""

    charging: np.ndarray
    sending: np.ndarray
    rate: np.ndarray
    """bit/s, weighted."""
    bound: np.ndarray
    """The Lagrangian at the last price, which no shares exceed."""


def share_frame(problem: EdgeComputing, offloads: np.ndarray) -> Shares:
    """`offloads` is [choice, device]."""
    energy, weight = problem.stored(1.0), problem.weight
    # With a share a for charging, local devices earn local * a^(1/3); an SNR is link * a / share.
    local = ~offloads @ (weight * np.cbrt(energy / CAPACITANCE)) / CYCLES_PER_BIT / BIT_PER_NAT
    link = offloads * energy * problem.gain / NOISE_W
    weights, group = np.unique(weight, return_inverse=True)

    low, high = (np.full(len(offloads), edge) for edge in PRICES)
    for _ in range(BISECTIONS):
        price = np.sqrt(low * high)
        snr = (-1 / lambertw(-np.exp(-1 - price[:, None] / weights)).real - 1)[:, group]
        charging = 1 / (1 + (link / snr).sum(1))
        net_price = price - (link / (1 + snr)) @ weight
        is_cheap = local / 3 * charging ** (-2 / 3) > net_price
        low, high = np.where(is_cheap, price, low), np.where(is_cheap, high, price)

    sending = link * charging[:, None] / snr
    rate = local * np.cbrt(charging) + (sending * np.log1p(snr)) @ weight
    best = np.ones_like(local)
    np.divide(local, 3 * net_price, best, where=3 * net_price > local)
    bound = price + local * np.sqrt(best) - net_price * best**1.5
    return Shares(charging, sending, BIT_PER_NAT * rate, BIT_PER_NAT * bound)
