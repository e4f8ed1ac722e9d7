"""Where the steps on a node begin: at its parent's point, as far as that fits."""

import numpy as np

from swipt_pipeline.core import inner, step

from .node import LEAST_FLOW, Bench, Node, is_on, list_power_corners, log_heard, measure
from .problem import Pricing, noise_level
from .relaxation import normalise

SINR_LAG, POWER_LAG = 0.4, 0.02
"""How far from optimal the first weights are taken to be, in units of the bench."""
STRAY = 0.03
"""The share that an option starts with if it is level with the best and has had none."""


@step
def start_point(pricing: Pricing, node: Node, bench: Bench) -> None:
    """Powers, shares and flows. The flows are made anew if a sender or a link has joined."""
    loud, is_changed = bench.loud[: bench.size[0].loud], False
    for v in loud:
        is_changed |= node.power[v].at == np.inf or (is_on(node, v) and node.flow[v, v] == 0)
    if is_changed:
        _place_newcomers(pricing, node, bench)
    for v in loud:
        power, total = node.power[v], 0.0
        power.at = min(max(power.at, power.low), power.high)
        for i in range(node.alive[v]):
            total += node.live[v, i].share + 1e-9
        for i in range(node.alive[v]):
            node.live[v, i].share = (node.live[v, i].share + 1e-9) / total
    measure(pricing, node, bench)
    for j in loud:
        if is_changed and is_on(node, j):
            _share_flows(node, bench, j)


@inner
def _place_newcomers(pricing: Pricing, node: Node, bench: Bench) -> None:
    """The data powers rise together until one is as high as pays. A site that has just come on
    takes its clearest option, and if it was silent a power that puts it inside its interval."""
    sites, rise = len(bench.sent), np.inf
    for j in range(sites):
        if is_on(node, j) and node.power[j].at < np.inf:
            high = min(node.power[j].high, -np.log(pricing.sender[j].cost) - 2)
            rise = min(rise, high - node.power[j].at)
    for j in range(sites):
        if is_on(node, j) and node.power[j].at < np.inf:
            node.power[j].at += max(rise, 0.0)
        bench.sent[j] = np.exp(node.power[j].at) if node.power[j].at < np.inf else 0.0
    for j in range(sites):
        if is_on(node, j) and node.flow[j, j] == 0:
            clearest, least = 0, np.inf
            for i in range(node.alive[j]):
                receiver = pricing.option[j, node.live[j, i].option].receiver
                needed = noise_level(pricing, receiver, j, bench.sent) / pricing.gain[receiver, j]
                if needed < least:
                    clearest, least = i, needed
            node.live[j, clearest].share += 1.0
            node.flow[j, j] = min(2 * np.exp(node.sinr[j].high) + LEAST_FLOW, 1.0)
            if node.power[j].at == np.inf:
                node.power[j].at = node.sinr[j].low + np.log(least) + 1


@inner
def _share_flows(node: Node, bench: Bench, j: int) -> None:
    """Keep the sum of a site's flows, and share it out as its mix hears the noise and the sites."""
    heard, slope, level = bench.heard[: bench.size[0].heard], 0.0, 0.0
    for h, site in enumerate(heard):
        slope += node.flow[j, site]
        node.flow[j, site] = np.exp(log_heard(node, bench, j, h))
        level += node.flow[j, site]
    for site in heard:
        node.flow[j, site] = max(slope * node.flow[j, site] / level, LEAST_FLOW)


@step
def start_mixes(pricing: Pricing, node: Node, bench: Bench) -> None:
    """The first weights of the corners. It follows the node's first certificate."""
    for v in bench.loud[: bench.size[0].loud]:
        list_power_corners(pricing, node, bench, v)
        for corner in bench.power_corner[v]:
            corner.weight = 1 / (abs(corner.at - node.power[v].at) + 0.1)
        normalise(bench.power_corner[v])
        for corner in bench.power_corner[v]:
            corner.lag = POWER_LAG * bench.unit / corner.weight
        if is_on(node, v):
            _start_link(node, bench, v)


@inner
def _start_link(node: Node, bench: Bench, j: int) -> None:
    """Weights that favour the corners with the highest terms, and lean to the parent's shares."""
    link, sinr, first_lag = bench.link[j], node.sinr[j], SINR_LAG * bench.unit
    corners, top = bench.sinr_corner[j, : link.corners], -np.inf
    for corner in corners:
        top = max(top, corner.term)
    for i in range(node.alive[j]):
        for corner in corners[i * link.each : (i + 1) * link.each]:
            corner.lag = top - corner.term + first_lag
            nearness = first_lag / corner.lag
            corner.weight = nearness * (node.live[j, i].share + STRAY * nearness)
    normalise(corners)
    link.spare = max(sinr.at - sinr.high, first_lag / (bench.unit + link.slope))
