"""A node of the search: a part of the pricing problem's domain."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, Records, inner, record, step

from .form import Pricing

RANGE = record(low=float, high=float, at=float)
"""An interval, and the relaxation's last point in it: infinite if there is none yet."""
LIVE = record(option=int, share=float, term=float, bound=float)
"""An option still in play: its share in the site's mix, its term in the last certificate, and the
least bound yet on the points that choose it."""
LEAST_FLOW = 1e-15


class Node(NamedTuple):
    """All points whose log-powers, log SINRs and options lie in these sets. Each is [sender].

    A sender whose log-power reaches down to minus infinity is *silent*: the bound counts none of
    its interference. One whose log SINR does is *off*, and is credited with the upper end.
    """

    power: Records
    """Of RANGE, in log-power."""
    sinr: Records
    """Of RANGE, in log SINR."""
    alive: Ints
    live: Records
    """[sender, i] of LIVE, for i below `alive`."""
    flow: Floats
    """[site, site heard]: the multipliers of the last certificate. The diagonal is the noise's."""


@inner
def is_loud(node: Node, v: int) -> bool:
    return node.power[v].low > -np.inf


@inner
def is_on(node: Node, v: int) -> bool:
    return node.sinr[v].low > -np.inf


@step
def copy_node(source: Node, target: Node) -> None:
    for v in range(len(source.alive)):
        target.power[v], target.sinr[v] = source.power[v], source.sinr[v]
        target.alive[v] = source.alive[v]
        for i in range(source.alive[v]):
            target.live[v, i] = source.live[v, i]
    for j in range(len(source.flow)):
        for site in range(len(source.flow)):
            target.flow[j, site] = source.flow[j, site]


@step
def tighten(pricing: Pricing, node: Node) -> bool:
    """An SINR needs a least power, and a power allows a greatest SINR. Say if any point is left."""
    for j in range(len(node.flow)):
        power, sinr, strongest = node.power[j], node.sinr[j], -np.inf
        for i in range(node.alive[j]):
            receiver = pricing.option[j, node.live[j, i].option].receiver
            strongest = max(strongest, pricing.log_gain[receiver, j])
        sinr.high = min(sinr.high, power.high + strongest)
        if is_on(node, j):
            if sinr.low > sinr.high:
                return False
            power.low = min(max(power.low, sinr.low - strongest), power.high)
    return True
