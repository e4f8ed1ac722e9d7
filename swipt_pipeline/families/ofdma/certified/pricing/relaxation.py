"""Newton steps on a node's concave relaxation. They only steer: `certificate` proves.

Each site serves a mix of its corners, over all its live options. The mix earns their mean value,
and needs their mean log SINR of a link with their mean log gains. The flows are the multipliers of
that need. A step moves the log-powers, the weights and the flows together.
"""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Records, inner, step

from .node import (
    LEAST_FLOW,
    Bench,
    Node,
    is_on,
    list_power_corners,
    log_heard,
    log_source,
    measure,
    smooth_part,
)
from .problem import Pricing

CENTRING = 0.2
"""The share of the duality gap that a step aims to leave."""
LONGEST_MOVE = 4.0
DAMPING = 1e-4
KEEP = 0.1
"""No weight, slack or flow falls below this share of itself in one step."""


class System(NamedTuple):
    """Newton's equations. Each site's are `block` flows = `side` (move, 1), and eliminating them
    leaves `hessian` move = gradient, of which the gradient is the last row."""

    block: Floats
    """[site, h, h]: its Cholesky factor."""
    side: Floats
    """[site, loud sender or one more, h], divided by that factor."""
    hessian: Floats
    mean: Floats
    apart: Floats
    """Both [h]."""


def new_system(senders: int, sites: int) -> System:
    blocks = np.empty((sites, sites, sites)), np.empty((sites, senders + 1, sites))
    return System(*blocks, np.empty((senders + 1, senders)), np.empty(sites), np.empty(sites))


@step
def advance(pricing: Pricing, node: Node, bench: Bench, system: System) -> None:
    """One step from the point of the last certificate."""
    loud, gap, pairs = bench.loud[: bench.size[0].loud], 0.0, 0
    for v in loud:
        gap, pairs = gap + duality_gap(bench.power_corner[v]), pairs + 3
        if is_on(node, v):
            corners = bench.sinr_corner[v, : bench.link[v].corners]
            gap, pairs = gap + duality_gap(corners), pairs + len(corners)
    aim = CENTRING * gap / max(pairs, 1)
    _add_powers(pricing, node, bench, system, aim)
    for j in loud:
        if is_on(node, j):
            _set_block(node, bench, system, j, aim)
            _eliminate(pricing, bench, system, j)
    move, longest = system.hessian[len(loud)], 0.0
    _factor(system.hessian, len(loud))
    _solve_lower(system.hessian, len(loud), move)
    _solve_upper(system.hessian, len(loud), move)
    for a in range(len(loud)):
        longest = max(longest, abs(move[a]))
    length = LONGEST_MOVE / max(longest, LONGEST_MOVE)
    for a, v in enumerate(loud):
        state, power = bench.state[v], node.power[v]
        if is_on(node, v):
            _move_link(node, bench, system, v, aim, length)
        for corner in bench.power_corner[v]:
            corner.urge -= (state.pull - state.stiffness * move[a]) * corner.at
        move_weights(bench.power_corner[v], aim, length)
        power.at = min(max(power.at + length * move[a], power.low), power.high)
        if node.alive[v] > 1 and state.net_below != state.net_above:
            list_power_corners(pricing, node, bench, v)
    measure(pricing, node, bench)


@step
def _add_powers(pricing: Pricing, node: Node, bench: Bench, system: System, aim: float) -> None:
    """Begin the Hessian and the gradient with each sender's own terms, and those of its site."""
    loud, hessian = bench.loud[: bench.size[0].loud], system.hessian
    for a, v in enumerate(loud):
        state, corners, at = bench.state[v], bench.power_corner[v], node.power[v].at
        _, slope, curvature = smooth_part(state, at, state.power)
        for corner in corners:
            corner.term = corner.value + (state.tilt + slope) * corner.at
        ease, urge = weigh(corners, aim)
        middle, wanted, give = 0.0, -at, 1e-9
        for corner in corners:
            middle += corner.ease * corner.at / ease
        for corner in corners:
            offset = corner.at - middle
            wanted += corner.weight * corner.at + corner.ease * (corner.urge - urge) * offset
            give += corner.ease * offset**2
        state.pull, state.stiffness = wanted / give, 1 / give
        inflow = (bench.link[v].slope if is_on(node, v) else 0.0) - state.tilt
        for b in range(a):
            is_beside = pricing.sender[loud[b]].site == pricing.sender[v].site
            hessian[a, b] = -inflow * bench.state[loud[b]].part if is_beside else 0.0
        curvature += inflow * (1 - state.part) + DAMPING * bench.unit
        hessian[a, a] = curvature + state.stiffness
        hessian[len(loud), a] = state.pull


@step
def _set_block(node: Node, bench: Bench, system: System, j: int, aim: float) -> None:
    """Site j's block and the last row of its side. A corner's burden is its option's plus its log
    SINR. The block is the curvature of the flows' entropy, plus the covariance of those burdens by
    ease. The side is how far the mix is from its plane, and how far the urges would move it."""
    heard, link = bench.size[0].heard, bench.link[j]
    corners = bench.sinr_corner[j, : link.corners]
    block, side = system.block[j], system.side[j, bench.size[0].loud]
    mean, apart, each = system.mean, system.apart, link.each
    total, urge = weigh(corners, aim)
    for h in range(heard):
        plane = bench.log_share[j, h] + node.power[j].at - log_source(bench, j, h)
        mean[h], side[h] = 0.0, aim / link.slope - plane
        for g in range(h):
            block[h, g] = 0.0
        block[h, h] = 1 / node.flow[j, bench.heard[h]]
    for i in range(node.alive[j]):
        ease, eased_at, share, at = 0.0, 0.0, 0.0, 0.0
        for corner in corners[i * each : (i + 1) * each]:
            ease, eased_at = ease + corner.ease, eased_at + corner.ease * corner.at
            share, at = share + corner.weight, at + corner.weight * corner.at
        for h in range(heard):
            mean[h] += (ease * bench.burden[j, i, h] + eased_at) * (1 / total)
            side[h] += share * bench.burden[j, i, h] + at
    spread, lean = (link.spare - 1 + DAMPING) / link.slope, 0.0
    for i in range(node.alive[j]):
        ease, middle, pull = 0.0, 0.0, 0.0
        for corner in corners[i * each : (i + 1) * each]:
            ease, middle = ease + corner.ease, middle + corner.ease * corner.at
        middle /= ease
        for corner in corners[i * each : (i + 1) * each]:
            more, offset = corner.ease * (corner.urge - urge), corner.at - middle
            pull, lean, spread = pull + more, lean + more * offset, spread + corner.ease * offset**2
        for h in range(heard if node.alive[j] > 1 else 0):
            apart[h] = bench.burden[j, i, h] + middle - mean[h]
            side[h] += pull * apart[h]
            for g in range(h + 1):
                block[h, g] += ease * apart[h] * apart[g]
    for h in range(heard):
        side[h] += lean
        for g in range(h + 1):
            block[h, g] += spread


@step
def _eliminate(pricing: Pricing, bench: Bench, system: System, j: int) -> None:
    loud, heard = bench.size[0].loud, bench.size[0].heard
    block, side = system.block[j], system.side[j]
    _factor(block, heard)
    for a in range(loud):
        v = bench.loud[a]
        for h in range(heard):
            is_source = bench.heard[h] == pricing.sender[v].site != j
            side[a, h] = -1.0 if v == j else bench.state[v].part * is_source
    for h in range(heard):
        for a in range(loud + 1):
            rest = side[a, h]
            for g in range(h):
                rest -= block[h, g] * side[a, g]
            side[a, h] = rest * block[h, h]
    for a in range(loud + 1):
        for b in range(min(a + 1, loud)):
            product = 0.0
            for h in range(heard):
                product += side[a, h] * side[b, h]
            system.hessian[a, b] += product if a < loud else -product


@step
def _move_link(node: Node, bench: Bench, system: System, j: int, aim: float, length: float) -> None:
    loud, heard, link = bench.size[0].loud, bench.size[0].heard, bench.link[j]
    more, corners, steeper = system.apart, bench.sinr_corner[j, : bench.link[j].corners], 0.0
    for h in range(heard):
        more[h] = system.side[j, loud, h]
        for a in range(loud):
            more[h] += system.side[j, a, h] * system.hessian[loud, a]
    _solve_upper(system.block[j], heard, more)
    for h in range(heard):
        flow, steeper = node.flow[j, bench.heard[h]], steeper + more[h]
        node.flow[j, bench.heard[h]] = max(flow + length * more[h], KEEP * flow, LEAST_FLOW)
    for i in range(node.alive[j]):
        charge = 0.0
        for h in range(heard):
            charge += more[h] * bench.burden[j, i, h]
        for corner in corners[i * link.each : (i + 1) * link.each]:
            corner.urge -= charge + steeper * corner.at
    move_weights(corners, aim, length)
    spare = (aim - link.spare * steeper) / link.slope
    link.spare = max(link.spare + length * (spare - link.spare), KEEP * link.spare)
    node.sinr[j].at = link.spare
    for i in range(node.alive[j]):
        node.live[j, i].share = 0.0
        for corner in corners[i * link.each : (i + 1) * link.each]:
            node.live[j, i].share += corner.weight
            node.sinr[j].at += corner.weight * corner.at


@step
def unsolved(node: Node, bench: Bench) -> float:
    """Roughly how far the last certificate is from the relaxation's optimum: how far each term is
    from the value of its mixes, and what a mix that needs too high an SINR owes."""
    distance = 0.0
    for v in bench.loud[: bench.size[0].loud]:
        state, at = bench.state[v], node.power[v].at
        apart = state.top - smooth_part(state, at, state.power)[0]
        for corner in bench.power_corner[v]:
            apart -= corner.weight * corner.value
        if is_on(node, v):
            link = bench.link[v]
            for corner in bench.sinr_corner[v, : link.corners]:
                apart -= corner.weight * corner.value
            short = max(node.sinr[v].at - link.spare - _log_sinr(node, bench, v), 0.0)
            apart, distance = apart + short * link.slope, distance + short * bench.unit
        distance += abs(apart)
    return distance


@inner
def _log_sinr(node: Node, bench: Bench, j: int) -> float:
    level = 0.0
    for h in range(bench.size[0].heard):
        level += np.exp(log_heard(node, bench, j, h))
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
        gap += corners[c].weight * corners[c].lag
    return gap


@inner
def weigh(corners: Records, aim: float) -> tuple[float, float]:
    """Set each corner's ease and urge, for a step that takes each weight * lag to `aim`. Returns
    the sum of the eases, and the mean urge by them."""
    total, urge = 0.0, 0.0
    for c in range(len(corners)):
        corner = corners[c]
        corner.ease, corner.urge = corner.weight / corner.lag, corner.term + aim / corner.weight
        total, urge = total + corner.ease, urge + corner.ease * corner.urge
    return total, urge / total


@inner
def move_weights(corners: Records, aim: float, length: float) -> None:
    """Take `length` of the step, once each urge includes the change in its corner's term."""
    eases, urge = 0.0, 0.0
    for c in range(len(corners)):
        eases, urge = eases + corners[c].ease, urge + corners[c].ease * corners[c].urge
    urge /= eases
    for c in range(len(corners)):
        corner = corners[c]
        lag = aim / corner.weight + urge - corner.urge
        more = length * corner.ease * (corner.urge - urge)
        corner.lag = max(corner.lag + length * (lag - corner.lag), KEEP * corner.lag)
        corner.weight = max(corner.weight + more, KEEP * corner.weight)
    normalise(corners)


@inner
def normalise(corners: Records) -> None:
    total = 0.0
    for corner in corners:
        total += corner.weight
    for corner in corners:
        corner.weight *= 1 / total
