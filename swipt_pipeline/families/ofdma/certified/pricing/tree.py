"""A proven maximum of a pricing problem, by branch and bound on each link's log SINR."""

import functools
import heapq
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, Records, helper, inner, jit, record, step

from .branching import SPLIT, choose_split, narrow
from .certificate import certify, strike_options
from .coordinate_ascent import Climber, climb, new_climber
from .node import LIVE, RANGE, Bench, Node, copy_node, lay_out, new_bench, tighten
from .problem import CREDIT, KNOT, OPTION, SENDER, Pricing, value_at
from .relaxation import System, advance, new_system, unsolved
from .start import start_mixes, start_point

OFF = -2.0
"""At a root, each site's log SINR is either under this or over it."""
NEWTON_STEPS = 8
CLIMB_EVERY = 8
"""The quick search starts from every root, from any better point, and from one node in so many."""
POOL_BYTES = 50_000_000
"""A node that finds the pool full is closed with the bound that it has."""

TALLY = record(best=float, slack=float, closed=float)
"""The best value found; how far above it a node is closed; and the highest bound of any such."""
ROOT_WORK = 64
"""The options that a search's roots may look at in all, for each split of `max_splits`."""
MANY, TOO_MANY = 8, 20
LOOSE = 1.3
"""A full search on MANY sites whose bound is this many times its best value is tried in halves."""


class Maximum(NamedTuple):
    bound: float
    value: float
    x: Floats
    """The powers that reach `value`, if that is more than was known."""


class Pool(NamedTuple):
    """The fields of `Node`, with a slot as the first axis, and the split chosen for each."""

    power: Records
    sinr: Records
    alive: Ints
    live: Records
    flow: Floats
    split: Records


class Tools(NamedTuple):
    bench: Bench
    system: System
    climber: Climber


def bound_pricing(pricing: Pricing, known: float, slack: float, max_splits: int) -> Maximum:
    """Split the node with the highest bound, until that is within `slack` of the best value or
    `max_splits` are spent. `known` is a value within reach."""
    senders, sites = len(pricing.sender), pricing.gain.shape[1]
    options = max(int(pricing.sender["options"].max()), 1)
    node_bytes = senders * (2 * RANGE.itemsize + options * LIVE.itemsize) + 8 * sites**2
    pool = new_pool(min(2**sites + max_splits, POOL_BYTES // node_bytes) + 3, pricing, options)
    tools = new_tools(pricing, options, max(known / 20, 10 * slack))
    tally, x = np.array([(known, slack, known)], TALLY), np.zeros(senders)
    bound = _grow(pricing, pool, tools, tally[0], max_splits, x)
    return Maximum(bound, float(tally[0].best), x)


@functools.cache
def compile_tree() -> None:
    """Compile or load the search, by bounding a problem in which nobody sends."""
    one = np.ones((1, 1))
    senders = np.zeros(1, SENDER), np.zeros((1, 1), OPTION)
    knots = np.zeros(1, KNOT), np.zeros((1, 1), CREDIT)
    bound_pricing(Pricing(one, np.log(one), *senders, *knots), 0.0, 1.0, 1)


def new_pool(slots: int, pricing: Pricing, options: int) -> Pool:
    senders, sites = len(pricing.sender), pricing.gain.shape[1]
    return Pool(
        power=np.empty((slots, senders), RANGE),
        sinr=np.empty((slots, senders), RANGE),
        alive=np.empty((slots, senders), np.int64),
        live=np.empty((slots, senders, options), LIVE),
        flow=np.empty((slots, sites, sites)),
        split=np.empty(slots, SPLIT),
    )


def new_tools(pricing: Pricing, options: int, unit: float) -> Tools:
    sizes = len(pricing.sender), pricing.gain.shape[1]
    bench = new_bench(pricing, options, max(unit, 1e-12))
    return Tools(bench, new_system(*sizes), new_climber(*sizes))


@jit
def _grow(
    pricing: Pricing, pool: Pool, tools: Tools, tally: Any, max_splits: int, best_point: Floats
) -> float:
    """Each turn makes a node: a root, or the upper and then the lower part of a parent."""
    heap, spare, unused = [(0.0, 0) for _ in range(0)], [0], 1
    roots, parent, ceiling, is_thorough = 2 ** pricing.gain.shape[1], 0, np.inf, False
    for turn in range(roots + 2 * max_splits):
        is_root, is_upper = turn < roots, turn >= roots and turn % 2 == 0
        if is_upper:
            if not heap or -heap[0][0] <= tally.best + tally.slack:
                break
            ceiling, parent = -heap[0][0], heapq.heappop(heap)[1]
            # A split that mends so little shows that the parent was far from solved.
            is_thorough = pool.split[parent].error < 0.01 * (ceiling - tally.best - tally.slack)
        if not spare:
            spare.append(unused)
            unused += 1
        slot = spare.pop() if is_root or is_upper else parent
        node, above = node_in(pool, slot), node_in(pool, parent)
        if is_root:
            plant(pricing, node, turn)
        else:
            if is_upper:
                copy_node(above, node)
            narrow(node, pool.split[parent], is_upper)
        goal = tally.best + tally.slack
        bound = bound_node(pricing, node, tools.bench, tools.system, goal, is_thorough)
        bound = min(bound, ceiling)
        if bound > goal:
            choose_split(pricing, node, tools.bench, goal, pool.split[slot], tools.climber.x)
            tally.closed = max(tally.closed, strike_options(node, goal))
            must_climb = is_root or turn % CLIMB_EVERY == 0
            _try_point(pricing, tools.climber, must_climb, tally, best_point)
        is_open = bound > tally.best + tally.slack and not np.isnan(pool.split[slot].cut)
        if is_open and len(heap) + 3 <= len(pool.split):
            heapq.heappush(heap, (-bound, slot))
        else:
            tally.closed = max(tally.closed, bound)
            spare.append(slot)
    return max(tally.closed, tally.best, -heap[0][0] if heap else -np.inf)


@helper
def node_in(pool: Pool, slot: int) -> Node:
    return Node(
        pool.power[slot], pool.sinr[slot], pool.alive[slot], pool.live[slot], pool.flow[slot]
    )


@step
def plant(pricing: Pricing, node: Node, on: int) -> None:
    """The root in which the sites with a bit set in `on` are on, and the others off."""
    sites = len(node.flow)
    for v in range(len(pricing.sender)):
        sender, power, sinr = pricing.sender[v], node.power[v], node.sinr[v]
        power.low, power.high, power.at = -np.inf, np.log(sender.cap), np.inf
        sinr.low, sinr.high, sinr.at = -np.inf, OFF if v < sites else -np.inf, -np.inf
        if v < sites and on >> v & 1:
            sinr.low, sinr.high = OFF, np.inf
            power.at = min(power.high, -np.log(sender.cost) - 1)
        node.alive[v] = sender.options
        for i in range(sender.options):
            node.live[v, i].option, node.live[v, i].share = i, 0.0
        for site in range(sites if v < sites else 0):
            node.flow[v, site] = 0.0


@step
def bound_node(
    pricing: Pricing, node: Node, bench: Bench, system: System, goal: float, is_thorough: bool
) -> float:
    """The least of a few certificates, each from a point nearer the relaxation's optimum. It stops
    at the goal or, unless it is thorough, once the goal looks out of reach."""
    if not tighten(pricing, node):
        return -np.inf
    lay_out(pricing, node, bench)
    start_point(pricing, node, bench)
    for turn in range(NEWTON_STEPS + 1):
        if turn:
            advance(pricing, node, bench, system)
        latest, least = certify(pricing, node, bench, turn == 0)
        if least <= goal or (turn and not is_thorough and unsolved(node, bench) < latest - goal):
            break
        if turn == 0:
            start_mixes(pricing, node, bench)
    return least


@inner
def _try_point(
    pricing: Pricing, climber: Climber, must_climb: bool, tally: Any, best_point: Floats
) -> None:
    value = value_at(pricing, climber.x, climber.sent, climber.held)
    for is_first in (True, False):
        is_better = value > tally.best
        if is_better:
            tally.best = value
            for v in range(len(best_point)):
                best_point[v] = climber.x[v]
        if is_first and (is_better or must_climb):
            value = climb(pricing, climber)


def bound_any(
    pricing: Pricing, known: float, slack: float, splits: int, max_splits: int
) -> Maximum:
    """Spend `splits` on each search, with the sites grouped as they would be for `max_splits`."""
    sites = size = pricing.gain.shape[1]
    options = max(int(pricing.sender["options"][:sites].sum()) / sites, 1)
    while size >= TOO_MANY or (size > 1 and 2**size * size * options > ROOT_WORK * max_splits):
        size -= 1
    whole = Maximum(np.inf, known, np.zeros(len(pricing.sender)))
    if size == sites:
        whole = bound_pricing(pricing, known, slack, splits)
        if sites < MANY or splits < max_splits or whole.bound <= LOOSE * whole.value + slack:
            return whole
    bound = 0.0
    for cluster in _clusters(pricing, max(-(-sites // size), 2)):
        bound += bound_any(_alone(pricing, cluster), 0.0, slack, splits, max_splits).bound
    return whole._replace(bound=max(min(bound, whole.bound), whole.value))


def _clusters(pricing: Pricing, count: int) -> list[Ints]:
    """Groups of sites that hear each other well, each grown from the most remote one left."""
    sites = np.arange(pricing.gain.shape[1])
    has_options = pricing.sender["options"][sites] > 0
    strongest = np.where(has_options, pricing.option["receiver"][sites, 0], 0)
    heard = pricing.log_gain[strongest] - pricing.log_gain[strongest, sites][:, None]
    coupling, left, clusters = heard + heard.T, list(sites), []
    for size in map(len, np.array_split(sites, count)):
        members = [left.pop(coupling[np.ix_(left, left)].sum(1).argmin())]
        while len(members) < size:
            members.append(left.pop(coupling[np.ix_(left, members)].sum(1).argmax()))
        clusters.append(np.sort(members))
    return clusters


def _alone(pricing: Pricing, sites: Ints) -> Pricing:
    senders = np.flatnonzero(np.isin(pricing.sender["site"], sites))
    sender = pricing.sender[senders]
    sender["site"] = np.searchsorted(sites, sender["site"])
    return pricing._replace(
        gain=np.ascontiguousarray(pricing.gain[:, sites]),
        log_gain=np.ascontiguousarray(pricing.log_gain[:, sites]),
        sender=sender,
        option=pricing.option[senders],
    )
