"""A proven bound on a node, from any point and any positive flows.

docs/bound.md derives it. Nothing here trusts the relaxation to have been solved.
"""

from typing import Any

import numpy as np

from swipt_pipeline.core import inner, step

from .node import Node, Workspace, is_active, is_on, log_source
from .problem import Pricing, max_utility_slope, rate_at, reward, utility

LOG_SINR_SLACK = 1e-11
"""Added to each log SINR, so that no flow is large enough for rounding to lower the bound."""


@step
def certify(pricing: Pricing, node: Node, work: Workspace, is_new: bool) -> tuple[float, float]:
    """Two upper bounds on the node: this certificate's, which is the sum of each stream's best
    term, and the least that all of the node's certificates give together."""
    bound = 0.0
    for j in range(len(work.sent)):
        if is_on(node, j):
            _add_flows(node, work, j)
    for v in range(len(node.live_count)):
        if is_new or is_active(node, v):
            _find_terms(pricing, node, work, v)
        bound += work.state[v].best_term
    least = bound = bound if np.isfinite(bound) else np.inf
    for v in range(len(node.live_count)):
        highest = -np.inf if node.live_count[v] else np.inf
        for i in range(node.live_count[v]):
            live = node.live[v, i]
            if bound < np.inf:
                live.bound = min(live.bound, bound - work.state[v].best_term + live.term)
            highest = max(highest, live.bound)
        least = min(least, highest)
    return bound, least


@inner
def _add_flows(node: Node, work: Workspace, j: int) -> None:
    sources, slope = work.sources[: work.size[0].sources], 0.0
    for site in sources:
        slope += node.flow[j, site]
    work.link[j].slope = slope
    for h, site in enumerate(sources):
        work.log_share[j, h] = np.log(node.flow[j, site] / slope)


@inner
def _find_terms(pricing: Pricing, node: Node, work: Workspace, v: int) -> None:
    """Compute the term of each of stream v's live options, and note the best."""
    state, stream, sources = work.state[v], pricing.stream[v], work.sources[: work.size[0].sources]
    state.best_term, state.best_option, state.power_slope = 0.0, 0, 0.0
    if is_active(node, v):
        for j in sources:
            if j != stream.site and is_on(node, j):
                state.power_slope -= node.flow[j, stream.site] * state.fraction
    common, off_rate = 0.0, 0.0
    if is_on(node, v):
        state.power_slope += work.link[v].slope
        for h, site in enumerate(sources):
            plane = work.log_share[v, h] + node.power[v].at - log_source(work, v, h)
            common += node.flow[v, site] * (plane + LOG_SINR_SLACK)
    elif v < len(work.sent):
        off_rate = rate_at(node.sinr[v].high)
    last, by_power = pricing.option[v, 0], 0.0
    for i in range(node.live_count[v]):
        live, option = node.live[v, i], pricing.option[v, node.live[v, i].option]
        if i == 0 or option.eh_value != last.eh_value or option.eh_price > 0 or last.eh_price > 0:
            by_power = _most_by_power(option, stream.cost, node.power[v], state.power_slope)
            last = option
        if is_on(node, v):
            extra = reward(option, state.power)
            live.term = by_power + common + _most_by_sinr(node, work, v, i, extra)
        else:
            credit = utility(pricing, option.user, off_rate) if off_rate else 0.0
            if credit > 0 and not is_active(node, v):
                credit *= _unpaid_share(pricing, v, option)
            live.term = by_power + credit
        if i == 0 or live.term > state.best_term:
            state.best_term, state.best_option = live.term, i
    if np.isnan(state.power_slope + common):
        state.best_term = np.inf


@inner
def _unpaid_share(pricing: Pricing, j: int, option: Any) -> float:
    """The most of an inactive BS's utility that is left after paying for the power that it needs
    against the noise alone, as a share."""
    cost = max(pricing.stream[j].cost - option.eh_value - option.eh_price * option.eh_gain, 0.0)
    utility_per_power = max_utility_slope(pricing, option.user) * pricing.gain[option.receiver, j]
    return max(1 - cost / utility_per_power, 0.0)


@inner
def _most_by_sinr(node: Node, work: Workspace, j: int, i: int, extra: float) -> float:
    """The maximum over live option i's corners of the utility less the flows' charge. Each corner's
    term is stored for the Newton steps, with the harvest reward `extra` added."""
    link, charge, best = work.link[j], 0.0, -np.inf
    for h in range(work.size[0].sources):
        charge += node.flow[j, work.sources[h]] * work.log_ratio[j, i, h]
    for corner in work.sinr_corner[j, i * link.per_option : (i + 1) * link.per_option]:
        term = corner.value - link.slope * corner.at - charge
        corner.term, best = term + extra, max(best, term)
    return best


@step
def _most_by_power(option: Any, cost: float, power: Any, power_slope: float) -> float:
    """The maximum of h(x) + s (log x - power.at) over the interval `power`. On each side of the
    kink, that is at an end or where the derivative is zero."""
    net, low, best = option.eh_value - cost, power.low, -np.inf
    if option.eh_price > 0:
        kink = min(max(-np.log(option.eh_gain), power.low), power.high)
        net_below = net + option.eh_price * option.eh_gain
        low, best = kink, _most_between(option, cost, power, power_slope, net_below, low, kink)
    return max(best, _most_between(option, cost, power, power_slope, net, low, power.high))


@inner
def _most_between(
    option: Any, cost: float, power: Any, power_slope: float, net: float, low: float, high: float
) -> float:
    if net < 0:
        low = high = min(max(np.log(-power_slope / net), low), high) if power_slope > 0 else low
    best = -np.inf
    for at in (low, high):
        x = np.exp(at)
        linear = power_slope * (at - power.at) if power_slope != 0 else 0.0
        best = max(best, reward(option, x) - cost * x + linear)
        if low == high:
            break
    return best


@step
def prune_options(node: Node, goal: float) -> float:
    """Drop the options whose bound does not pass the goal, and return the highest such bound."""
    highest = -np.inf
    for v in range(len(node.live_count)):
        kept = 0
        for i in range(node.live_count[v]):
            if node.live[v, i].bound > goal:
                node.live[v, kept] = node.live[v, i]
                kept += 1
            else:
                highest = max(highest, node.live[v, i].bound)
        node.live_count[v] = kept
    return highest
