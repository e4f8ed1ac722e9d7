"""Primal-dual Newton steps on a node's concave relaxation, which find the certificate's flows.

Each BS serves a *mix*, a convex combination of the corners of all its live options. The mix earns
their mean utility, and needs their mean log SINR from a link with their mean log gains. The flows
are the multipliers of that constraint. A step moves the log-powers, weights and flows together.
Nothing here is trusted: `certificate` proves the bound.
"""

import numpy as np

from swipt_pipeline.core import Floats, Records, inner, step

from .node import (
    LEAST_FLOW,
    Node,
    Workspace,
    concave_part,
    is_on,
    log_source,
    net_reward,
    update_powers,
)
from .problem import Pricing, noise_level

CENTRING = 0.2
"""The share of the duality gap that a step aims to leave."""
LONGEST_MOVE = 4.0
DAMPING = 1e-4
LEAST_KEPT = 0.1
"""No weight, slack or flow falls below this share of itself in one step."""
SINR_GAP, POWER_GAP = 0.4, 0.02
"""The duality gap per corner that the first weights are given, in units of `Workspace.scale`."""
NEW_SHARE = 0.03
"""The starting share of an option that ties with the best and had no share in the parent."""


@step
def newton_step(pricing: Pricing, node: Node, work: Workspace) -> None:
    """Take one Newton step from the point of the last certificate."""
    active, gap, pairs = work.active[: work.size[0].active], 0.0, 0
    for v in active:
        gap, pairs = gap + duality_gap(work.power_corner[v]), pairs + 3
        if is_on(node, v):
            corners = work.sinr_corner[v, : work.link[v].corners]
            gap, pairs = gap + duality_gap(corners), pairs + len(corners)
    barrier = CENTRING * gap / max(pairs, 1)
    _add_powers(pricing, node, work, barrier)
    for j in active:
        if is_on(node, j):
            _set_block(node, work, j, barrier)
            _eliminate(pricing, work, j)
    move, longest = work.hessian[len(active)], 0.0
    _factor(work.hessian, len(active))
    _solve_lower(work.hessian, len(active), move)
    _solve_upper(work.hessian, len(active), move)
    for a in range(len(active)):
        longest = max(longest, abs(move[a]))
    length = LONGEST_MOVE / max(longest, LONGEST_MOVE)
    for a, v in enumerate(active):
        state, power = work.state[v], node.power[v]
        if is_on(node, v):
            _move_link(node, work, v, barrier, length)
        for corner in work.power_corner[v]:
            corner.residual -= (state.gradient - state.curvature * move[a]) * corner.at
        move_weights(work.power_corner[v], barrier, length)
        power.at = min(max(power.at + length * move[a], power.low), power.high)
        if node.live_count[v] > 1 and state.net_below != state.net_above:
            list_power_corners(pricing, node, work, v)
    update_powers(pricing, node, work)


@step
def _add_powers(pricing: Pricing, node: Node, work: Workspace, barrier: float) -> None:
    """Begin the Hessian and the gradient with each stream's own terms, and those of its BS."""
    active, hessian = work.active[: work.size[0].active], work.hessian
    for a, v in enumerate(active):
        state, corners, at = work.state[v], work.power_corner[v], node.power[v].at
        _, slope, curvature = concave_part(state, at, state.power)
        for corner in corners:
            corner.term = corner.value + (state.power_slope + slope) * corner.at
        scaling, residual = set_scalings(corners, barrier)
        middle, wanted, variance = 0.0, -at, 1e-9
        for corner in corners:
            middle += corner.scaling * corner.at / scaling
        for corner in corners:
            offset = corner.at - middle
            more = corner.scaling * (corner.residual - residual)
            wanted += corner.weight * corner.at + more * offset
            variance += corner.scaling * offset**2
        state.gradient, state.curvature = wanted / variance, 1 / variance
        inflow = (work.link[v].slope if is_on(node, v) else 0.0) - state.power_slope
        for b in range(a):
            is_beside = pricing.stream[active[b]].site == pricing.stream[v].site
            hessian[a, b] = -inflow * work.state[active[b]].fraction if is_beside else 0.0
        curvature += inflow * (1 - state.fraction) + DAMPING * work.scale
        hessian[a, a] = curvature + state.curvature
        hessian[len(active), a] = state.gradient


@step
def _set_block(node: Node, work: Workspace, j: int, barrier: float) -> None:
    """Fill in BS j's block and the last row of its side. The flows charge a corner for its option's
    `log_ratio` plus its log SINR. The block is the curvature of the flows' entropy plus the
    covariance of those sums, weighted by `scaling`. The side is the SINR constraint's residual."""
    sources, link = work.size[0].sources, work.link[j]
    corners = work.sinr_corner[j, : link.corners]
    block, side = work.block[j], work.side[j, work.size[0].active]
    mean, deviation, per_option = work.mean, work.deviation, link.per_option
    total, residual = set_scalings(corners, barrier)
    for h in range(sources):
        plane = work.log_share[j, h] + node.power[j].at - log_source(work, j, h)
        mean[h], side[h] = 0.0, barrier / link.slope - plane
        for g in range(h):
            block[h, g] = 0.0
        block[h, h] = 1 / node.flow[j, work.sources[h]]
    for i in range(node.live_count[j]):
        scaling, scaled_at, share, at = 0.0, 0.0, 0.0, 0.0
        for corner in corners[i * per_option : (i + 1) * per_option]:
            scaling, scaled_at = scaling + corner.scaling, scaled_at + corner.scaling * corner.at
            share, at = share + corner.weight, at + corner.weight * corner.at
        for h in range(sources):
            mean[h] += (scaling * work.log_ratio[j, i, h] + scaled_at) * (1 / total)
            side[h] += share * work.log_ratio[j, i, h] + at
    spread, shift = (link.slack - 1 + DAMPING) / link.slope, 0.0
    for i in range(node.live_count[j]):
        scaling, middle, gradient = 0.0, 0.0, 0.0
        for corner in corners[i * per_option : (i + 1) * per_option]:
            scaling, middle = scaling + corner.scaling, middle + corner.scaling * corner.at
        middle /= scaling
        for corner in corners[i * per_option : (i + 1) * per_option]:
            more, offset = corner.scaling * (corner.residual - residual), corner.at - middle
            gradient, shift = gradient + more, shift + more * offset
            spread += corner.scaling * offset**2
        for h in range(sources if node.live_count[j] > 1 else 0):
            deviation[h] = work.log_ratio[j, i, h] + middle - mean[h]
            side[h] += gradient * deviation[h]
            for g in range(h + 1):
                block[h, g] += scaling * deviation[h] * deviation[g]
    for h in range(sources):
        side[h] += shift
        for g in range(h + 1):
            block[h, g] += spread


@step
def _eliminate(pricing: Pricing, work: Workspace, j: int) -> None:
    """Eliminate BS j's flows from the Newton system, by a Schur complement."""
    active, sources = work.size[0].active, work.size[0].sources
    block, side = work.block[j], work.side[j]
    _factor(block, sources)
    for a in range(active):
        v = work.active[a]
        for h in range(sources):
            is_source = work.sources[h] == pricing.stream[v].site != j
            side[a, h] = -1.0 if v == j else work.state[v].fraction * is_source
    for h in range(sources):
        for a in range(active + 1):
            rest = side[a, h]
            for g in range(h):
                rest -= block[h, g] * side[a, g]
            side[a, h] = rest * block[h, h]
    for a in range(active + 1):
        for b in range(min(a + 1, active)):
            product = 0.0
            for h in range(sources):
                product += side[a, h] * side[b, h]
            work.hessian[a, b] += product if a < active else -product


@step
def _move_link(node: Node, work: Workspace, j: int, barrier: float, length: float) -> None:
    """Take `length` of the step in BS j's flows, weights and slack."""
    active, sources, link = work.size[0].active, work.size[0].sources, work.link[j]
    more, corners, steeper = work.deviation, work.sinr_corner[j, : work.link[j].corners], 0.0
    for h in range(sources):
        more[h] = work.side[j, active, h]
        for a in range(active):
            more[h] += work.side[j, a, h] * work.hessian[active, a]
    _solve_upper(work.block[j], sources, more)
    for h in range(sources):
        flow, steeper = node.flow[j, work.sources[h]], steeper + more[h]
        node.flow[j, work.sources[h]] = max(flow + length * more[h], LEAST_KEPT * flow, LEAST_FLOW)
    for i in range(node.live_count[j]):
        charge = 0.0
        for h in range(sources):
            charge += more[h] * work.log_ratio[j, i, h]
        for corner in corners[i * link.per_option : (i + 1) * link.per_option]:
            corner.residual -= charge + steeper * corner.at
    move_weights(corners, barrier, length)
    slack = (barrier - link.slack * steeper) / link.slope
    link.slack = max(link.slack + length * (slack - link.slack), LEAST_KEPT * link.slack)
    node.sinr[j].at = link.slack
    for i in range(node.live_count[j]):
        node.live[j, i].share = 0.0
        for corner in corners[i * link.per_option : (i + 1) * link.per_option]:
            node.live[j, i].share += corner.weight
            node.sinr[j].at += corner.weight * corner.at


@step
def distance_to_optimum(node: Node, work: Workspace) -> float:
    """An estimate of how far the last certificate is above the relaxation's optimum: each term's
    distance from the value of its mixes, plus a charge for any violated SINR constraint."""
    distance = 0.0
    for v in work.active[: work.size[0].active]:
        state, at = work.state[v], node.power[v].at
        deviation = state.best_term - concave_part(state, at, state.power)[0]
        for corner in work.power_corner[v]:
            deviation -= corner.weight * corner.value
        if is_on(node, v):
            link = work.link[v]
            for corner in work.sinr_corner[v, : link.corners]:
                deviation -= corner.weight * corner.value
            short = max(node.sinr[v].at - link.slack - _log_sinr(node, work, v), 0.0)
            deviation, distance = deviation + short * link.slope, distance + short * work.scale
        distance += abs(deviation)
    return distance


@inner
def _log_sinr(node: Node, work: Workspace, j: int) -> float:
    level = 0.0
    for h in range(work.size[0].sources):
        level += np.exp(log_interference(node, work, j, h))
    return node.power[j].at - np.log(level)


@inner
def _factor(matrix: Floats, size: int) -> None:
    """Cholesky's method on the lower half, leaving the diagonal inverted."""
    for a in range(size):
        for b in range(a + 1):
            rest = matrix[a, b]
            for c in range(b):
                rest -= matrix[a, c] * matrix[b, c]
            matrix[a, b] = rest * matrix[b, b] if b < a else 1 / np.sqrt(max(rest, 1e-20))


@inner
def _solve_lower(factor: Floats, size: int, x: Floats) -> None:
    for a in range(size):
        for b in range(a):
            x[a] -= factor[a, b] * x[b]
        x[a] *= factor[a, a]


@inner
def _solve_upper(factor: Floats, size: int, x: Floats) -> None:
    for a in range(size - 1, -1, -1):
        x[a] *= factor[a, a]
        for b in range(a):
            x[b] -= factor[a, b] * x[a]


@inner
def duality_gap(corners: Records) -> float:
    gap = 0.0
    for c in range(len(corners)):
        gap += corners[c].weight * corners[c].dual
    return gap


@inner
def set_scalings(corners: Records, barrier: float) -> tuple[float, float]:
    """Set each corner's scaling and residual, for a step that takes weight * dual to `barrier`.
    Returns the sum of the scalings, and the mean residual weighted by them."""
    total, residual = 0.0, 0.0
    for c in range(len(corners)):
        corner = corners[c]
        corner.scaling = corner.weight / corner.dual
        corner.residual = corner.term + barrier / corner.weight
        total, residual = total + corner.scaling, residual + corner.scaling * corner.residual
    return total, residual / total


@inner
def move_weights(corners: Records, barrier: float, length: float) -> None:
    """Take `length` of the step, once each residual includes the change in its corner's term."""
    scalings, residual = 0.0, 0.0
    for c in range(len(corners)):
        scalings += corners[c].scaling
        residual += corners[c].scaling * corners[c].residual
    residual /= scalings
    for c in range(len(corners)):
        corner = corners[c]
        dual = barrier / corner.weight + residual - corner.residual
        more = length * corner.scaling * (corner.residual - residual)
        corner.dual = max(corner.dual + length * (dual - corner.dual), LEAST_KEPT * corner.dual)
        corner.weight = max(corner.weight + more, LEAST_KEPT * corner.weight)
    normalise(corners)


@inner
def normalise(corners: Records) -> None:
    total = 0.0
    for corner in corners:
        total += corner.weight
    for corner in corners:
        corner.weight *= 1 / total


@step
def start_point(pricing: Pricing, node: Node, work: Workspace) -> None:
    """Start from the parent's powers, shares and flows; with new flows if a link has joined."""
    active, is_changed = work.active[: work.size[0].active], False
    for v in active:
        is_changed |= node.power[v].at == np.inf or (is_on(node, v) and node.flow[v, v] == 0)
    if is_changed:
        _start_new_links(pricing, node, work)
    for v in active:
        power, total = node.power[v], 0.0
        power.at = min(max(power.at, power.low), power.high)
        for i in range(node.live_count[v]):
            total += node.live[v, i].share + 1e-9
        for i in range(node.live_count[v]):
            node.live[v, i].share = (node.live[v, i].share + 1e-9) / total
    update_powers(pricing, node, work)
    for j in active:
        if is_changed and is_on(node, j):
            _share_flows(node, work, j)


@inner
def _start_new_links(pricing: Pricing, node: Node, work: Workspace) -> None:
    """Raise all data powers by one factor, until one is as high as pays. A BS that has just come on
    takes its option of highest SINR, and if it was inactive a power that reaches its interval."""
    sites, rise = len(work.sent), np.inf
    for j in range(sites):
        if is_on(node, j) and node.power[j].at < np.inf:
            high = min(node.power[j].high, -np.log(pricing.stream[j].cost) - 2)
            rise = min(rise, high - node.power[j].at)
    for j in range(sites):
        if is_on(node, j) and node.power[j].at < np.inf:
            node.power[j].at += max(rise, 0.0)
        work.sent[j] = np.exp(node.power[j].at) if node.power[j].at < np.inf else 0.0
    for j in range(sites):
        if is_on(node, j) and node.flow[j, j] == 0:
            clearest, least = 0, np.inf
            for i in range(node.live_count[j]):
                receiver = pricing.option[j, node.live[j, i].option].receiver
                needed = noise_level(pricing, receiver, j, work.sent) / pricing.gain[receiver, j]
                if needed < least:
                    clearest, least = i, needed
            node.live[j, clearest].share += 1.0
            node.flow[j, j] = min(2 * np.exp(node.sinr[j].high) + LEAST_FLOW, 1.0)
            if node.power[j].at == np.inf:
                node.power[j].at = node.sinr[j].low + np.log(least) + 1


@inner
def _share_flows(node: Node, work: Workspace, j: int) -> None:
    """Keep the sum of BS j's flows, and divide it in proportion to each source's interference."""
    sources, slope, level = work.sources[: work.size[0].sources], 0.0, 0.0
    for h, site in enumerate(sources):
        slope += node.flow[j, site]
        node.flow[j, site] = np.exp(log_interference(node, work, j, h))
        level += node.flow[j, site]
    for site in sources:
        node.flow[j, site] = max(slope * node.flow[j, site] / level, LEAST_FLOW)


@step
def start_mixes(pricing: Pricing, node: Node, work: Workspace) -> None:
    """Set the corners' first weights. It needs the terms of the node's first certificate."""
    for v in work.active[: work.size[0].active]:
        list_power_corners(pricing, node, work, v)
        for corner in work.power_corner[v]:
            corner.weight = 1 / (abs(corner.at - node.power[v].at) + 0.1)
        normalise(work.power_corner[v])
        for corner in work.power_corner[v]:
            corner.dual = POWER_GAP * work.scale / corner.weight
        if is_on(node, v):
            _start_link(node, work, v)


@inner
def _start_link(node: Node, work: Workspace, j: int) -> None:
    """Weights that favour the corners with the highest terms, and lean to the parent's shares."""
    link, sinr, first_dual = work.link[j], node.sinr[j], SINR_GAP * work.scale
    corners, top = work.sinr_corner[j, : link.corners], -np.inf
    for corner in corners:
        top = max(top, corner.term)
    for i in range(node.live_count[j]):
        for corner in corners[i * link.per_option : (i + 1) * link.per_option]:
            corner.dual = top - corner.term + first_dual
            nearness = first_dual / corner.dual
            corner.weight = nearness * (node.live[j, i].share + NEW_SHARE * nearness)
    normalise(corners)
    link.slack = max(sinr.at - sinr.high, first_dual / (work.scale + link.slope))


@inner
def log_interference(node: Node, work: Workspace, j: int, h: int) -> float:
    """The log of source h's interference at BS j's link, over that link's own gain: U + l, with l
    averaged over the BS's live options by their shares."""
    level = log_source(work, j, h)
    for i in range(node.live_count[j]):
        level += node.live[j, i].share * work.log_ratio[j, i, h]
    return level


@step
def list_power_corners(pricing: Pricing, node: Node, work: Workspace, v: int) -> None:
    """Find stream v's kink, and value its corners at `net_reward` less `concave_part`."""
    state, power, eh_value, eh_price, eh_slope = work.state[v], node.power[v], 0.0, 0.0, 0.0
    for i in range(node.live_count[v]):
        share, option = node.live[v, i].share, pricing.option[v, node.live[v, i].option]
        eh_value, eh_price = eh_value + share * option.eh_value, eh_price + share * option.eh_price
        eh_slope += share * option.eh_price * option.eh_gain
    state.net_above = eh_value - pricing.stream[v].cost
    state.net_below = state.net_above + eh_slope
    at_minimum = np.log(eh_price / eh_slope) if eh_slope > 0 else -np.inf
    state.kink = min(max(at_minimum, power.low), power.high)
    state.kink_power = np.exp(state.kink)
    for c, at in enumerate((power.low, state.kink, power.high)):
        corner, x = work.power_corner[v, c], state.kink_power if at == state.kink else np.exp(at)
        corner.at, corner.value = at, net_reward(state, x) - concave_part(state, at, x)[0]
