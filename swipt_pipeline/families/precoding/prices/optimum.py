"""The best beams for an objective of rates, in any directions or in given ones, with a bound.

With one budget and no minimum harvest, that is one search of the uplink. Otherwise tariffs and
mixes improve each other in turn. Where no one tariff suits all good answers, it branches on a
user's rate.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Complexes, Floats

from ..downlink import Beams, Downlink
from ..options import Options
from ..space import MMSE
from .effort import Spending
from .floors import escorted
from .mixing import Column, Mixer, Plan, energy_column
from .pricing import Aim, Priced, price
from .steering import Steering
from .tariff import Tariff

QUICK_BOXES = 8
"""Of a node's first search, and shared among the clusters in those while the prices still move."""
CLOSE_WITH_FEW, CLOSE_WITH_MANY = 0.1, 0.3
"""Prices are final when the mix is within this share of the target gap."""
CLOSE_TO_BRANCH = 0.01
"""Or within this share of its value, if the node must be split anyway."""


@dataclass
class Node:
    """The answers whose rates lie between two limits."""

    limits: Floats
    """[2, user]."""
    tariff: Tariff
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
        downlink, options = self.downlink, self.options
        self._gap = 0.995 * downlink.target_gap(options)  # Rounding must not take it past that.
        self._left = Spending(downlink, options)
        clusters = len(downlink.clusters.is_own) if downlink.clusters else 1
        self._quick_boxes = max(QUICK_BOXES // clusters, 2)
        self._mixed: Plan | None = None

    @property
    def _goal(self) -> float:
        return self.value / (1 - self._gap)

    def find(self) -> "Optimum":
        downlink, users = self.downlink, len(self.downlink.channel)
        limits = np.array([downlink.least, np.full(users, math.inf)])
        root = Node(limits, Tariff.first(downlink), [])
        if len(downlink.collector) or len(downlink.space.load) > 1:
            self.bound = self._branch(root)
        else:
            aim = Aim(self._goal, self._gap, self._left.boxes)
            priced = self._price(root, root.tariff, [], aim)
            self._offer(priced.best)
            self.bound = root.bound
        return self

    def _offer(self, beams: Beams) -> None:
        beams = self.downlink.spent(beams)
        if (value := self.downlink.value(beams)) > self.value:
            self.beams, self.value = beams, value

    def _offer_mix(self, plan: Plan) -> None:
        if plan is not self._mixed:
            self._mixed = plan
            self._offer(plan.mix(self.downlink))

    def _price(self, node: Node, tariff: Tariff, starts: list[Floats], aim: Aim) -> Priced:
        shares = np.array(starts) if starts else _first_starts(self.downlink)
        aim = aim._replace(max_boxes=min(aim.max_boxes, self._left.boxes))
        priced = price(self.downlink, self.directions, node.limits, tariff, shares, aim)
        node.bound = min(node.bound, priced.bound)
        self._left.charge_pricing(priced.boxes)
        return priced

    def _branch(self, root: Node) -> float:
        order, closed = itertools.count(1), -math.inf
        waiting = [(-root.bound, 0, root)]
        while waiting and -waiting[0][0] > self._goal and self._left.nodes and self._left.may_price:
            node = heapq.heappop(waiting)[2]
            self._left.nodes -= 1
            plan, children = self._settle(node), []
            # A branch helps only where rates do not add up in a mix, and not for lack of boxes.
            if plan and node.bound > self._goal and plan.value > self.value * (1 + self._gap / 4):
                children = _split(self.downlink, node, plan)
            closed = closed if children else max(closed, node.bound)
            for child in children:
                heapq.heappush(waiting, (-child.bound, next(order), child))
        return max([closed, *(node.bound for *_, node in waiting)])

    def _settle(self, node: Node) -> Plan | None:
        """Lower the node's bound by its tariffs, until a mix shows that none can do better.
        Quick searches guide the prices, and a full one then proves the bound at the best."""
        downlink, steering = self.downlink, self._steering(node)
        if steering is None:
            return None
        tariff, mixer, is_proof = steering.first, None, False
        aim = Aim(self._goal, self._gap / 2, QUICK_BOXES)
        plan: Plan | None = None
        while self._left.may_price:
            priced = self._price(node, tariff, plan.starts if plan else [], aim)
            if priced.value == -math.inf:
                break
            steering.note(tariff, priced, is_proof)
            node.tariff = steering.best
            mixer = mixer or Mixer(downlink, node.limits[1], node.columns, priced)
            mixer.add(Column(priced.best, downlink.rates(priced.best), priced.shares))
            if mixer.has_overdraft and (plan is None or node.limits[0].any()):
                mixer.add(Column(priced.cheapest, downlink.rates(priced.cheapest)))
            if (solved := mixer.solve()) is None:
                break
            plan = solved
            if downlink.has_many_prices:  # Beams that are scaled into their budgets can beat a mix.
                self._offer(priced.best)
            close = self._closeness(plan, steering.lowest)
            reached = max(plan.value, self.value)
            enough = math.inf if steering.is_stuck(plan, reached) else reached * (1 + close)
            is_close = steering.lowest <= enough
            is_proved = is_proof and priced.value <= aim.enough
            if is_close and (is_proved or node.bound <= self._goal):
                break
            is_proof, aim = is_close, Aim(self._goal, max(self._gap / 2, close), self._quick_boxes)
            if is_proof:
                aim = aim._replace(
                    max_boxes=self._left.boxes * 2 // 3, enough=enough * (1 + self._gap / 2)
                )
            tariff = steering.best if is_close else steering.next(mixer, plan, reached, self._gap)
        if plan and plan.value > self.value * (1 + self._gap / 100):
            self._offer_mix(plan)
        return plan

    def _steering(self, node: Node) -> Steering | None:
        """Also gives the node an energy beam for each collector, so that some mix meets the minimum
        harvests. None if it finds no beams for the node's least rates."""
        downlink, least, escorts = self.downlink, node.limits[0], None
        if downlink.is_interfering and least.any():
            plain = self._price(node, Tariff.first(downlink), [], Aim(self._goal, self._gap, 0))
            if plain.value == -math.inf:
                return None
            escorts = plain.cheapest.data
            for row in downlink.collector:
                if beams := escorted(downlink, least, escorts[least > 0], row.conj()[None]):
                    node.columns.append(Column(beams, least, is_extra=True))
        elif not node.columns:
            node.columns = [energy_column(downlink, row.conj()) for row in downlink.collector]
        return Steering(downlink, node.tariff, least, escorts, not len(self.directions))

    def _closeness(self, plan: Plan, lowest: float) -> float:
        """The share by which the best tariff's value may stay over the mix's. Once they are near,
        the mix is offered, which shows whether the node must be split."""
        downlink = self.downlink
        close = (CLOSE_WITH_MANY if downlink.has_many_prices else CLOSE_WITH_FEW) * self._gap
        may_differ = downlink.has_many_prices or downlink.is_interfering or plan.has_unlike_parts
        near = max(CLOSE_TO_BRANCH * may_differ, close)
        if plan.value <= self.value or lowest > plan.value * (1 + near):
            return close
        self._offer_mix(plan)
        if not (self._left.nodes and plan.value > self._goal > 0):
            return close
        return max(close, min((1 - self.value / plan.value) / 2, CLOSE_TO_BRANCH))


def _first_starts(downlink: Downlink) -> Floats:
    """Equal shares, and all for the user that earns most alone."""
    alone = downlink.weight * np.log1p((abs(downlink.channel) ** 2).sum(1))
    return np.array([np.ones(len(alone)) / max(len(alone), 1), alone == alone.max(initial=0)])


def _split(downlink: Downlink, node: Node, plan: Plan) -> list[Node]:
    """At the mean rate of the user on which the mixed answers differ most. If the mix loses more to
    its energy beams, at half the rate of the user that they harm most. The upper part's floors then
    count that harm, and the lower part earns little."""
    parts = [(x, c.rates) for x, c in plan.parts if not c.is_extra]
    shares, rates = map(np.array, zip(*parts, strict=True))
    rates = np.minimum(rates, node.limits[1])
    cut = mean = shares @ rates
    spread = downlink.weight * (shares @ abs(rates - mean))
    if downlink.is_interfering:
        mixed = downlink.with_splits(plan.mix(downlink))
        lost = downlink.weight * (mean - downlink.rates(mixed))
        if lost.sum() > spread.sum():
            spread, cut = lost, (node.limits[0] + mean) / 2
    if spread.sum() <= ROUND_OFF * (downlink.weight @ mean):
        return []
    user, children = spread.argmax(), []
    for side in (0, 1):
        limits = node.limits.copy()
        limits[side, user] = cut[user]
        least = limits[0] * (1 - 2 * ROUND_OFF)
        columns = [c for c in plan.columns if (c.rates >= least).all()]
        children.append(Node(limits, node.tariff, columns, node.bound))
    return children
