"""The best beams, in any directions or in given ones, with a bound.

With no minimum harvest, that is one search of the uplink. Otherwise prices and mixes improve each
other in turn. Where no one set of prices suits all good answers, it branches on a user's rate.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Complexes, Floats

from .downlink import Beams, Downlink
from .mixing import Column, Mixer, Plan
from .pricing import MMSE, Aim, Priced, price
from .settings import Options

FULL_EFFORT_USERS = 16
"""With more, `max_boxes` and `max_pricings` shrink as the work of each grows."""
QUICK_BOXES = 8
"""Of a search while the prices still move."""
CLOSE = 0.1
"""Prices are final when the mix is within this share of the target gap."""


@dataclass
class Node:
    """The answers whose rates lie between two limits."""

    limits: Floats
    """[2, user]."""
    prices: Floats
    """The best so far."""
    columns: list[Column]
    """Those known at its start."""
    bound: float = math.inf


@dataclass
class Optimum:
    """`find` sets the last three fields."""

    downlink: Downlink
    options: Options
    directions: Complexes = field(default_factory=lambda: MMSE)
    beams: Beams | None = None
    value: float = -math.inf
    bound: float = math.inf
    """It is -inf if no beams pass the audit."""

    def __post_init__(self) -> None:
        share = min(FULL_EFFORT_USERS / max(len(self.downlink.channel), 1), 1)
        self._gap = 0.995 * self.options.target_gap  # Rounding must not take it past the target.
        self._boxes = int(self.options.max_boxes * share**3)
        self._pricings = math.ceil(self.options.max_pricings * share**2)

    @property
    def _goal(self) -> float:
        return self.value / (1 - self._gap)

    def find(self) -> "Optimum":
        downlink, users = self.downlink, len(self.downlink.channel)
        limits = np.array([downlink.least, np.full(users, math.inf)])
        root = Node(limits, 0 * downlink.radio_floor, [])
        if len(downlink.harvester):
            nobody = 0 * downlink.channel
            root.columns = [Column(Beams(nobody, c[None].conj()), None) for c in downlink.harvester]
            self.bound = self._branch(root)
        else:
            priced = self._price(root, root.prices, [], self._gap, self._boxes)
            self._offer(priced.best)
            self.bound = root.bound
        return self

    def _offer(self, beams: Beams) -> None:
        beams = self.downlink.spent(beams)
        if (value := self.downlink.value(beams)) > self.value:
            self.beams, self.value = beams, value

    def _price(
        self, node: Node, prices: Floats, starts: list[Floats], gap: float, boxes: int
    ) -> Priced:
        shares = np.array(starts) if starts else _first_starts(self.downlink)
        aim = Aim(self._goal, gap, min(boxes, self._boxes))
        priced = price(self.downlink, self.directions, node.limits, prices, shares, aim)
        node.bound = min(node.bound, priced.bound)
        self._boxes -= priced.boxes
        self._pricings -= 1
        return priced

    def _branch(self, root: Node) -> float:
        order, closed = itertools.count(1), -math.inf
        waiting = [(-root.bound, 0, root)]
        for _ in range(1 + self.options.max_nodes):
            if not waiting or -waiting[0][0] <= self._goal or self._pricings <= 0:
                break
            node = heapq.heappop(waiting)[2]
            plan, children = self._settle(node), []
            # A branch helps only where rates do not add up in a mix, and not for lack of boxes.
            if plan and node.bound > self._goal and plan.value > self.value * (1 + self._gap / 4):
                children = _split(self.downlink, node, plan)
            closed = closed if children else max(closed, node.bound)
            for child in children:
                heapq.heappush(waiting, (-child.bound, next(order), child))
        return max([closed, *(node.bound for *_, node in waiting)])

    def _settle(self, node: Node) -> Plan | None:
        """Lower the node's bound by its prices, until a mix shows that no prices can do better.
        Quick searches guide the prices, and a full one then proves the bound at the best."""
        downlink, mixer = self.downlink, None
        plan: Plan | None = None
        prices, lowest, is_proof = node.prices, math.inf, False
        while self._pricings > 0:
            starts = [c.shares for _, c in plan.parts if c.shares is not None] if plan else []
            boxes = self._boxes // 2 if is_proof else QUICK_BOXES
            priced = self._price(node, prices, starts, self._gap / 2, boxes)
            if priced.value == -math.inf:
                break
            if is_proof or priced.value < lowest:
                node.prices, lowest = prices, priced.value
            mixer = mixer or Mixer(downlink, node.limits[1], node.columns, priced)
            mixer.add(Column(priced.best, downlink.rates(priced.best), priced.shares))
            if mixer.has_overdraft:
                mixer.add(Column(priced.cheapest, downlink.rates(priced.cheapest)))
            earlier, plan = plan, mixer.solve()
            if plan is None:
                return earlier
            if plan.value > self.value:
                self._offer(downlink.mix((x, column.beams) for x, column in plan.parts))
            is_close = lowest <= max(plan.value, self.value) * (1 + CLOSE * self._gap)
            if is_close and (is_proof or node.bound <= self._goal):
                break
            # Going halfway from the best prices damps the program's swings. If it has learnt
            # nothing from the last ones, it is halfway from those.
            has_stalled = earlier and np.allclose(earlier.prices, plan.prices, ROUND_OFF, 0)
            anchor = prices if has_stalled or mixer.has_overdraft else node.prices
            prices, is_proof = node.prices if is_close else (anchor + plan.prices) / 2, is_close
        return plan


def _first_starts(downlink: Downlink) -> Floats:
    """Equal shares, and all for the user that earns most alone."""
    alone = downlink.weight * np.log1p((abs(downlink.channel) ** 2).sum(1))
    return np.array([np.ones(len(alone)) / max(len(alone), 1), alone == alone.max(initial=0)])


def _split(downlink: Downlink, node: Node, plan: Plan) -> list[Node]:
    """At the mean rate of the user on which the mixed answers differ most."""
    parts = [(x, c.rates) for x, c in plan.parts if c.rates is not None]
    shares, rates = map(np.array, zip(*parts, strict=True))
    rates = np.minimum(rates, node.limits[1])
    mean = shares @ rates
    spread = downlink.weight * (shares @ abs(rates - mean))
    if spread.sum() <= ROUND_OFF * (downlink.weight @ mean):
        return []
    user, children = spread.argmax(), []
    for side in (0, 1):
        limits = node.limits.copy()
        limits[side, user] = mean[user]
        least = limits[0] * (1 - 2 * ROUND_OFF)
        columns = [c for c in plan.columns if c.rates is None or (c.rates >= least).all()]
        children.append(Node(limits, node.prices, columns, node.bound))
    return children
