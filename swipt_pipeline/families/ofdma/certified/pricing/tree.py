"""A proven maximum of a pricing problem, by branch and bound on each link's log SINR."""

import functools
import heapq
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, inner, jit, record, step

from .branching import choose_split, narrow
from .certificate import certify, prune_options
from .coordinate_ascent import Ascent, ascend, new_ascent
from .node import Node, Workspace, new_node, new_workspace, prepare_workspace, tighten
from .pool import Pool, fetch, keep, new_pool
from .problem import CREDIT, KNOT, OPTION, STREAM, Pricing, value_at
from .relaxation import distance_to_optimum, newton_step, start_mixes, start_point
from .roots import OFF

NEWTON_STEPS = 8
ASCEND_EVERY = 8
"""An ascent starts from every root, from any better point, and from one node in so many."""
POOL_BYTES = 150e6
"""Of the open nodes, at default effort. A search that fills them ends."""

PROGRESS = record(
    incumbent=float,  # The best value found.
    slack=float,  # A node is closed if its bound is at most so far above that.
    closed_bound=float,  # The highest bound of any closed node or pruned option.
    nodes=int,  # How many have been bounded.
)


class Maximum(NamedTuple):
    bound: float  # No point exceeds it.
    value: float  # The best value found.
    x: Floats  # [stream]: the powers that reach `value`, if that is more than was known.
    work: float  # What the search spent of the solve's `Budget`.


def bound_pricing(
    pricing: Pricing,
    known: float,
    slack: float,
    max_splits: int,
    roots: Ints | None = None,
    pool_bytes: float = POOL_BYTES,
) -> Maximum:
    """Split the node with the highest bound, until that is within `slack` of the best value or
    `max_splits` are spent. `known` is a value within reach. By default every root is tried."""
    streams, sites = len(pricing.stream), pricing.gain.shape[1]
    options = max(int(pricing.stream["options"].max()), 1)
    roots, node = np.arange(2**sites) if roots is None else roots, new_node(pricing, options)
    pool = new_pool(node, len(roots) + max_splits, pool_bytes)
    work = new_workspace(pricing, options, max(known / 20, 10 * slack))
    progress, x = np.array([(known, slack, known, 0)], PROGRESS), np.zeros(streams)
    ascent = new_ascent(streams, sites)
    bound = _branch_and_bound(pricing, node, pool, work, ascent, progress[0], roots, max_splits, x)
    size, splits = (sites, mean_options(pricing)), (progress[0].nodes - len(roots)) / 2
    spent = len(roots) * root_work(*size) + splits * split_work(*size)
    return Maximum(bound, float(progress[0].incumbent), x, spent)


def split_work(sites: int, options: float) -> float:
    """The work of one split, for BSs with so many options each."""
    return 0.6 * sites**2 * (1 + options / 10)


def root_work(sites: int, options: float) -> float:
    """That of one root, in which every option is still live."""
    return split_work(sites, options) * (0.5 + options / 50)


def mean_options(pricing: Pricing) -> float:
    sites = pricing.gain.shape[1]
    return max(int(pricing.stream["options"][:sites].sum()) / sites, 1)


@functools.cache
def compile_tree() -> None:
    """Compile or load the search, by bounding a problem in which nobody sends."""
    one = np.ones((1, 1))
    streams = np.zeros(1, STREAM), np.zeros((1, 1), OPTION)
    knots = np.zeros((1, 1), KNOT), np.zeros((1, 1), CREDIT)
    bound_pricing(Pricing(one, np.log(one), *streams, *knots), 0.0, 1.0, 1)


@jit
def _branch_and_bound(
    pricing: Pricing,
    node: Node,
    pool: Pool,
    work: Workspace,
    ascent: Ascent,
    progress: Any,
    roots: Ints,
    max_splits: int,
    best_point: Floats,
) -> float:
    """Each turn makes a node: a root, or the upper and then the lower part of a parent."""
    heap, free_slots, unused = [(0.0, 0) for _ in range(0)], [0], 1
    parent, parent_bound, is_thorough = 0, np.inf, False
    for turn in range(len(roots) + 2 * max_splits):
        is_root, goal = turn < len(roots), progress.incumbent + progress.slack
        is_upper = not is_root and (turn - len(roots)) % 2 == 0
        has_room = len(heap) + 3 <= len(pool.split)
        if is_upper:
            if not heap or not has_room or -heap[0][0] <= max(goal, progress.closed_bound):
                break
            parent_bound, parent = -heap[0][0], heapq.heappop(heap)[1]
            # So small an error shows that the parent was far from solved.
            is_thorough = pool.split[parent].error < 0.01 * (parent_bound - goal)
        if not free_slots:
            free_slots.append(unused)
            unused += 1
        slot = free_slots.pop() if is_root or is_upper else parent
        if is_root:
            make_root(pricing, node, roots[turn])
        else:
            fetch(pool, parent, node)
            narrow(node, pool.split[parent], is_upper)
        bound = min(bound_node(pricing, node, work, goal, is_thorough), parent_bound)
        progress.nodes = turn + 1
        if bound > goal:
            choose_split(pricing, node, work, goal, pool.split[slot], ascent.x)
            progress.closed_bound = max(progress.closed_bound, prune_options(node, goal))
            must_ascend = is_root or turn % ASCEND_EVERY == 0
            _try_point(pricing, ascent, must_ascend, progress, best_point)
        is_open = bound > progress.incumbent + progress.slack and not np.isnan(pool.split[slot].cut)
        if is_open and (has_room or not is_root):
            keep(node, pool, slot)
            heapq.heappush(heap, (-bound, slot))
        else:
            progress.closed_bound = max(progress.closed_bound, bound)
            free_slots.append(slot)
    return max(progress.closed_bound, progress.incumbent, -heap[0][0] if heap else -np.inf)


@step
def make_root(pricing: Pricing, node: Node, on: int) -> None:
    """The root in which the BSs with a bit set in `on` are on, and the others off."""
    sites = len(node.flow)
    for v in range(len(pricing.stream)):
        stream, power, sinr = pricing.stream[v], node.power[v], node.sinr[v]
        power.low, power.high, power.at = -np.inf, np.log(stream.cap), np.inf
        sinr.low, sinr.high, sinr.at = -np.inf, OFF if v < sites else -np.inf, -np.inf
        if v < sites and on >> v & 1:
            sinr.low, sinr.high = OFF, np.inf
            power.at = min(power.high, -np.log(stream.cost) - 1)
        node.live_count[v] = stream.options
        for i in range(stream.options):
            node.live[v, i].option, node.live[v, i].share = i, 0.0
        for site in range(sites if v < sites else 0):
            node.flow[v, site] = 0.0


@step
def bound_node(
    pricing: Pricing, node: Node, work: Workspace, goal: float, is_thorough: bool
) -> float:
    """The least of a few certificates, each from a point nearer the relaxation's optimum. It stops
    at the goal or, unless it is thorough, once the goal looks out of reach."""
    if not tighten(pricing, node):
        return -np.inf
    prepare_workspace(pricing, node, work)
    start_point(pricing, node, work)
    for turn in range(NEWTON_STEPS + 1):
        if turn:
            newton_step(pricing, node, work)
        latest, least = certify(pricing, node, work, turn == 0)
        if least <= goal:
            break
        if turn and not is_thorough and distance_to_optimum(node, work) < latest - goal:
            break
        if turn == 0:
            start_mixes(pricing, node, work)
    return least


@inner
def _try_point(
    pricing: Pricing, ascent: Ascent, must_ascend: bool, progress: Any, best_point: Floats
) -> None:
    """Update the incumbent with the point `ascent.x`, and with the end of an ascent from it."""
    value = value_at(pricing, ascent.x, ascent.sent, ascent.held)
    for is_first in (True, False):
        is_better = value > progress.incumbent
        if is_better:
            progress.incumbent = value
            for v in range(len(best_point)):
                best_point[v] = ascent.x[v]
        if is_first and (is_better or must_ascend):
            value = ascend(pricing, ascent)
