"""The open nodes of a search, kept as small as they can be."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, Records, record, step

from .branching import SPLIT
from .node import RANGE, Node

KEPT = record(
    option=np.int32,  # As in LIVE.
    share=np.float32,  # Likewise. It only starts the Newton steps, so few digits do.
)


class Pool(NamedTuple):
    """The first axis is the slot in which a node is kept."""

    power: Records  # As in `Node`.
    sinr: Records  # As in `Node`.
    live_count: Ints  # As in `Node`.
    live: Records  # As in `Node`, but of KEPT.
    flow: Floats  # As in `Node`.
    split: Records  # Of SPLIT: how the node will be split.


def new_pool(node: Node, most_slots: int, most_bytes: float) -> Pool:
    size = 2 * node.power.nbytes + node.flow.nbytes + node.live.size * KEPT.itemsize
    slots = min(most_slots, int(most_bytes / size)) + 3
    return Pool(
        power=np.empty((slots, len(node.power)), RANGE),
        sinr=np.empty((slots, len(node.sinr)), RANGE),
        live_count=np.empty((slots, len(node.live_count)), np.int64),
        live=np.empty((slots, *node.live.shape), KEPT),
        flow=np.empty((slots, *node.flow.shape)),
        split=np.empty(slots, SPLIT),
    )


@step
def keep(node: Node, pool: Pool, slot: int) -> None:
    for v in range(len(node.live_count)):
        pool.power[slot, v], pool.sinr[slot, v] = node.power[v], node.sinr[v]
        pool.live_count[slot, v] = node.live_count[v]
        for i in range(node.live_count[v]):
            kept, live = pool.live[slot, v, i], node.live[v, i]
            kept.option, kept.share = live.option, live.share
    for j in range(len(node.flow)):
        for site in range(len(node.flow)):
            pool.flow[slot, j, site] = node.flow[j, site]


@step
def fetch(pool: Pool, slot: int, node: Node) -> None:
    for v in range(len(node.live_count)):
        node.power[v], node.sinr[v] = pool.power[slot, v], pool.sinr[slot, v]
        node.live_count[v] = pool.live_count[slot, v]
        for i in range(node.live_count[v]):
            kept, live = pool.live[slot, v, i], node.live[v, i]
            live.option, live.share = kept.option, kept.share
    for j in range(len(node.flow)):
        for site in range(len(node.flow)):
            node.flow[j, site] = pool.flow[slot, j, site]
