"""A proven bound on a node, from any point and any positive flows.

docs/bound.md derives it. Nothing here trusts the relaxation to have been solved.
"""

from typing import Any

import numpy as np

from swipt_pipeline.core import inner, step

from .node import Bench, Node, is_loud, is_on, log_source
from .problem import Pricing, rate_at, reward, steepest_worth, worth

ROUND_OFF = 1e-11
"""Added to each log SINR, so that no flow is large enough for rounding to lower the bound."""


@step
def certify(pricing: Pricing, node: Node, bench: Bench, is_new: bool) -> tuple[float, float]:
    """Two values that no point of the node exceeds: this certificate's, which is the sum of each
    sender's best term, and the least that all of the node's certificates give together."""
    bound = 0.0
    for j in range(len(bench.sent)):
        if is_on(node, j):
            _add_flows(node, bench, j)
    for v in range(len(node.alive)):
        if is_new or is_loud(node, v):
            _find_terms(pricing, node, bench, v)
        bound += bench.state[v].top
    least = bound = bound if np.isfinite(bound) else np.inf
    for v in range(len(node.alive)):
        highest = -np.inf if node.alive[v] else np.inf
        for i in range(node.alive[v]):
            live = node.live[v, i]
            if bound < np.inf:
                live.bound = min(live.bound, bound - bench.state[v].top + live.term)
            highest = max(highest, live.bound)
        least = min(least, highest)
    return bound, least


@inner
def _add_flows(node: Node, bench: Bench, j: int) -> None:
    heard, slope = bench.heard[: bench.size[0].heard], 0.0
    for site in heard:
        slope += node.flow[j, site]
    bench.link[j].slope = slope
    for h, site in enumerate(heard):
        bench.log_share[j, h] = np.log(node.flow[j, site] / slope)


@inner
def _find_terms(pricing: Pricing, node: Node, bench: Bench, v: int) -> None:
    state, sender, heard = bench.state[v], pricing.sender[v], bench.heard[: bench.size[0].heard]
    state.top, state.best, state.tilt = 0.0, 0, 0.0
    if is_loud(node, v):
        for j in heard:
            if j != sender.site and is_on(node, j):
                state.tilt -= node.flow[j, sender.site] * state.part
    common, off_rate = 0.0, 0.0
    if is_on(node, v):
        state.tilt += bench.link[v].slope
        for h, site in enumerate(heard):
            plane = bench.log_share[v, h] + node.power[v].at - log_source(bench, v, h)
            common += node.flow[v, site] * (plane + ROUND_OFF)
    elif v < len(bench.sent):
        off_rate = rate_at(node.sinr[v].high)
    last, by_power = pricing.option[v, 0], 0.0
    for i in range(node.alive[v]):
        live, option = node.live[v, i], pricing.option[v, node.live[v, i].option]
        if i == 0 or option.bonus != last.bonus or option.prize > 0 or last.prize > 0:
            last, by_power = option, _most_by_power(option, sender.cost, node.power[v], state.tilt)
        if is_on(node, v):
            extra = reward(option, state.power)
            live.term = by_power + common + _most_by_sinr(node, bench, v, i, extra)
        else:
            credit = worth(pricing, option.user, off_rate) if off_rate else 0.0
            if credit > 0 and not is_loud(node, v):
                credit *= _unpaid_share(pricing, v, option)
            live.term = by_power + credit
        if i == 0 or live.term > state.top:
            state.top, state.best = live.term, i
    if np.isnan(state.tilt + common):
        state.top = np.inf


@inner
def _unpaid_share(pricing: Pricing, j: int, option: Any) -> float:
    """A silent site's worth still needs power, if only against the noise. This is the most of it
    that is left once that power is paid for."""
    cost = max(pricing.sender[j].cost - option.bonus - option.prize * option.intake, 0.0)
    worth_per_power = steepest_worth(pricing, option.user) * pricing.gain[option.receiver, j]
    return max(1 - cost / worth_per_power, 0.0)


@inner
def _most_by_sinr(node: Node, bench: Bench, j: int, i: int, extra: float) -> float:
    """A live option's best corner, less what the flows charge for it. The steps see `extra` too."""
    link, charge, best = bench.link[j], 0.0, -np.inf
    for h in range(bench.size[0].heard):
        charge += node.flow[j, bench.heard[h]] * bench.burden[j, i, h]
    for corner in bench.sinr_corner[j, i * link.each : (i + 1) * link.each]:
        term = corner.value - link.slope * corner.at - charge
        corner.term, best = term + extra, max(best, term)
    return best


@step
def _most_by_power(option: Any, cost: float, power: Any, tilt: float) -> float:
    """The maximum of reward - cost + tilt * (log-power - power.at). On each side of the power that
    wins the whole prize, that is at an end or where the derivative is zero."""
    net, low, best = option.bonus - cost, power.low, -np.inf
    if option.prize > 0:
        fed = min(max(-np.log(option.intake), power.low), power.high)
        eager = net + option.prize * option.intake
        low, best = fed, _most_between(option, cost, power, tilt, eager, power.low, fed)
    return max(best, _most_between(option, cost, power, tilt, net, low, power.high))


@inner
def _most_between(
    option: Any, cost: float, power: Any, tilt: float, net: float, low: float, high: float
) -> float:
    if net < 0:
        low = high = min(max(np.log(-tilt / net), low), high) if tilt > 0 else low
    best = -np.inf
    for at in (low, high):
        x = np.exp(at)
        turn = tilt * (at - power.at) if tilt != 0 else 0.0
        best = max(best, reward(option, x) - cost * x + turn)
        if low == high:
            break
    return best


@step
def strike_options(node: Node, goal: float) -> float:
    """Drop the options whose bound does not pass the goal, and return the highest such bound."""
    highest = -np.inf
    for v in range(len(node.alive)):
        kept = 0
        for i in range(node.alive[v]):
            if node.live[v, i].bound > goal:
                node.live[v, kept] = node.live[v, i]
                kept += 1
            else:
                highest = max(highest, node.live[v, i].bound)
        node.alive[v] = kept
    return highest
