"""A proven maximum of a pricing problem, by branch and bound on each link's log SINR."""

import functools
import heapq
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, Records, helper, inner, jit, record, step

from .branching import SPLIT, choose_split, narrow
from .certificate import certify, prune_options
from .coordinate_ascent import Ascent, ascend, new_ascent
from .node import LIVE, RANGE, Node, Workspace, copy_node, new_workspace, prepare_workspace, tighten
from .problem import CREDIT, KNOT, OPTION, STREAM, Pricing, value_at
from .relaxation import distance_to_optimum, newton_step, start_mixes, start_point
from .roots import MOST_SITES, OFF, possible_roots

NEWTON_STEPS = 8
ASCEND_EVERY = 8
"""An ascent starts from every root, from any better point, and from one node in so many."""
POOL_BYTES, POOL_SPLITS, MOST_POOLS = 50_000_000, 10_000, 16
"""The pool has so many bytes for so many splits, and for fewer. A node that finds it full is closed
with the bound that it has."""

PROGRESS = record(
    incumbent=float,  # The best value found.
    slack=float,  # A node is closed if its bound is at most so far above that.
    closed_bound=float,  # The highest bound of any closed node or pruned option.
    nodes=int,  # How many have been bounded.
)
ROOT_WORK = 64
"""The options that a search's roots may look at in all, for each split that it can pay."""
MANY = 8
"""From so many BSs on, the roots that hold no point are sought out first."""
LOOSE = 1.3
"""A full search on MANY BSs whose bound is this many times its best value is tried in halves."""


class Maximum(NamedTuple):
    bound: float  # No point exceeds it.
    value: float  # The best value found.
    x: Floats  # [stream]: the powers that reach `value`, if that is more than was known.
    work: float  # What the search spent of the solve's `Budget`.


class Pool(NamedTuple):
    """The open nodes. The first axis is the slot in which one is kept."""

    power: Records  # As in `Node`.
    sinr: Records  # As in `Node`.
    live_count: Ints  # As in `Node`.
    live: Records  # As in `Node`.
    flow: Floats  # As in `Node`.
    split: Records  # Of SPLIT: how the node will be split.


def bound_pricing(
    pricing: Pricing, known: float, slack: float, max_splits: int, roots: Ints | None = None
) -> Maximum:
    """Split the node with the highest bound, until that is within `slack` of the best value or
    `max_splits` are spent. `known` is a value within reach. By default every root is tried."""
    streams, sites = len(pricing.stream), pricing.gain.shape[1]
    options = max(int(pricing.stream["options"].max()), 1)
    node_bytes = streams * (2 * RANGE.itemsize + options * LIVE.itemsize) + 8 * sites**2
    roots = np.arange(2**sites) if roots is None else roots
    room = int(POOL_BYTES * min(max(max_splits / POOL_SPLITS, 1), MOST_POOLS) / node_bytes)
    pool = new_pool(min(len(roots) + max_splits, room) + 3, pricing, options)
    work = new_workspace(pricing, options, max(known / 20, 10 * slack))
    progress, x = np.array([(known, slack, known, 0)], PROGRESS), np.zeros(streams)
    ascent = new_ascent(streams, sites)
    bound = _branch_and_bound(pricing, pool, work, ascent, progress[0], roots, max_splits, x)
    spent = progress[0].nodes / 2 * split_work(sites, _mean_options(pricing))
    return Maximum(bound, float(progress[0].incumbent), x, spent)


def split_work(sites: int, options: float) -> float:
    """The work of one split, for BSs with so many options each."""
    return 0.6 * sites**2 * (1 + options / 10)


def _mean_options(pricing: Pricing) -> float:
    sites = pricing.gain.shape[1]
    return max(int(pricing.stream["options"][:sites].sum()) / sites, 1)


@functools.cache
def compile_tree() -> None:
    """Compile or load the search, by bounding a problem in which nobody sends."""
    one = np.ones((1, 1))
    streams = np.zeros(1, STREAM), np.zeros((1, 1), OPTION)
    knots = np.zeros((1, 1), KNOT), np.zeros((1, 1), CREDIT)
    bound_pricing(Pricing(one, np.log(one), *streams, *knots), 0.0, 1.0, 1)


def new_pool(slots: int, pricing: Pricing, options: int) -> Pool:
    streams, sites = len(pricing.stream), pricing.gain.shape[1]
    return Pool(
        power=np.empty((slots, streams), RANGE),
        sinr=np.empty((slots, streams), RANGE),
        live_count=np.empty((slots, streams), np.int64),
        live=np.empty((slots, streams, options), LIVE),
        flow=np.empty((slots, sites, sites)),
        split=np.empty(slots, SPLIT),
    )


@jit
def _branch_and_bound(
    pricing: Pricing,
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
        is_root = turn < len(roots)
        is_upper = not is_root and (turn - len(roots)) % 2 == 0
        if is_upper:
            if not heap or -heap[0][0] <= progress.incumbent + progress.slack:
                break
            parent_bound, parent = -heap[0][0], heapq.heappop(heap)[1]
            # So small an error shows that the parent was far from solved.
            excess = parent_bound - progress.incumbent - progress.slack
            is_thorough = pool.split[parent].error < 0.01 * excess
        if not free_slots:
            free_slots.append(unused)
            unused += 1
        slot = free_slots.pop() if is_root or is_upper else parent
        node, above = node_in(pool, slot), node_in(pool, parent)
        if is_root:
            make_root(pricing, node, roots[turn])
        else:
            if is_upper:
                copy_node(above, node)
            narrow(node, pool.split[parent], is_upper)
        goal = progress.incumbent + progress.slack
        bound = bound_node(pricing, node, work, goal, is_thorough)
        bound, progress.nodes = min(bound, parent_bound), turn + 1
        if bound > goal:
            choose_split(pricing, node, work, goal, pool.split[slot], ascent.x)
            progress.closed_bound = max(progress.closed_bound, prune_options(node, goal))
            must_ascend = is_root or turn % ASCEND_EVERY == 0
            _try_point(pricing, ascent, must_ascend, progress, best_point)
        is_open = bound > progress.incumbent + progress.slack and not np.isnan(pool.split[slot].cut)
        if is_open and len(heap) + 3 <= len(pool.split):
            heapq.heappush(heap, (-bound, slot))
        else:
            progress.closed_bound = max(progress.closed_bound, bound)
            free_slots.append(slot)
    return max(progress.closed_bound, progress.incumbent, -heap[0][0] if heap else -np.inf)


@helper
def node_in(pool: Pool, slot: int) -> Node:
    return Node(
        pool.power[slot], pool.sinr[slot], pool.live_count[slot], pool.live[slot], pool.flow[slot]
    )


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


def bound_in_clusters(
    pricing: Pricing, known: float, slack: float, work: float, most_splits: int | None = None
) -> Maximum:
    """Bound a pricing problem of any size, with about this work. Interference only harms, so if the
    BSs are too many for it, the bounds of clusters of them are added up. A quick search names its
    `most_splits`, and groups the BSs as a full one would."""
    sites, options = pricing.gain.shape[1], _mean_options(pricing)
    splits = max(int(work / split_work(sites, options)), 1)
    looks, size = ROOT_WORK * splits / options, min(sites, MOST_SITES)
    while size > 1 and 2**size * size > looks:
        size -= 1
    roots = possible_roots(pricing, int(looks / sites)) if MANY <= sites <= MOST_SITES else None
    whole = Maximum(np.inf, known, np.zeros(len(pricing.stream)), 0.0)
    if size == sites or (roots is not None and len(roots) <= looks / sites):
        whole = bound_pricing(pricing, known, slack, min(splits, most_splits or splits), roots)
        if sites < MANY or most_splits or whole.bound <= LOOSE * whole.value + slack:
            return whole
    clusters = _clusters(pricing, max(-(-sites // size), 2))
    parts = [
        bound_in_clusters(_alone(pricing, cluster), 0.0, slack, work / len(clusters), most_splits)
        for cluster in clusters
    ]
    bound = max(min(sum(part.bound for part in parts), whole.bound), whole.value)
    return whole._replace(bound=bound, work=whole.work + sum(part.work for part in parts))


def _clusters(pricing: Pricing, count: int) -> list[Ints]:
    """Groups of BSs that interfere strongly, each grown from the most remote BS left."""
    sites = np.arange(pricing.gain.shape[1])
    has_options = pricing.stream["options"][sites] > 0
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
    """The pricing problem of these BSs, without the others."""
    streams = np.flatnonzero(np.isin(pricing.stream["site"], sites))
    stream = pricing.stream[streams]
    stream["site"] = np.searchsorted(sites, stream["site"])
    return pricing._replace(
        gain=np.ascontiguousarray(pricing.gain[:, sites]),
        log_gain=np.ascontiguousarray(pricing.log_gain[:, sites]),
        stream=stream,
        option=pricing.option[streams],
    )
