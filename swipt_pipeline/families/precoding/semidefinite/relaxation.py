"""Given rates as a semidefinite program in the beams' covariances. It loses nothing, since
`Downlink.from_covariances` turns those into beams that are as good.

With unit channels, the rows are, in this order:

    user        signal - sinr interference - decoder - slack - margin share = sinr / snr
    budget      usage + slack = 1
    collector   received - spare - sum_p weight_p radio_p = 0,  and  sum_p weight_p = 1
    splitter    mean = sqrt(decoder_noise sinr / snr) sum_p weight_p sqrt(radio_p)
    margin      1 + margin + slack = 2

A collector's radio power is a mean of given points, which earns the mean of their `worth`. A user
that splits needs spare decoder >= mean^2, since the odds that raise the one lower the other.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats, Ints

from ..downlink import Beams, Downlink
from ..uplink.receivers import GIVE
from .interior_point import Blocks, Iterate, Program, iterates

PAIR = np.array([[1, 0], [0, 1], [1, 1]], complex)
"""Their powers in a block of size 2 give both its diagonal and the entry beside it."""
ACCURACY = 1e-10


class Solution(NamedTuple):
    bound: float
    """Proved, over all that the audit accepts."""
    beams: Beams
    """They need not meet the constraints."""
    user_prices: Floats
    radio: Floats
    earned: Floats
    """[collector], as is `radio`: what the program takes it to earn."""


@dataclass(frozen=True)
class Relaxation:
    """Maximise what the collectors earn, or else the margin, which lies between -1 and 1."""

    downlink: Downlink
    directions: Complexes
    """[user, dimension], or none if each beam may point anywhere."""
    rates: Floats
    points: list[Floats]
    """For each collector: radio powers that rise."""
    worth: Callable[[int, Floats], Floats] | None = None
    """From a collector and its points."""
    shares: Floats | None = None
    """[user]: of the margin."""

    def solve(self, goal: float, accuracy: float) -> Solution:
        """It ends once the bound is under `goal`, or within this share of the optimum."""
        loose = self._program(GIVE)
        last, bound = self._run(self._program(0), loose, goal, accuracy)
        if self.shares is not None and last.dual - self._offset < 0 <= bound:
            # The margin is too small for those multipliers to prove with the looser constraints.
            bound = min(bound, self._run(loose, loose, 0, 0)[1])
        weights = np.split(abs(last.factors[-1][:, 0, 0]) ** 2, np.cumsum([*map(len, self.points)]))
        radio = [own @ points for own, points in zip(weights, self.points, strict=False)]
        earned = [own @ self._worth(i, self.points[i]) for i, own in enumerate(weights[:-1])]
        prices = -last.multipliers[: len(self.rates)]
        return Solution(bound, self._beams(last), prices, np.array(radio), np.array(earned))

    def _run(
        self, program: Program, loose: Program, goal: float, accuracy: float
    ) -> tuple[Iterate, float]:
        """The last iterate, and the least bound on the loose program that the multipliers prove."""
        bound = math.inf
        for last in iterates(program):
            if last.dual - self._offset < goal:
                bound = min(bound, loose.proven_bound(last.multipliers) - self._offset)
            is_close = last.error <= accuracy * abs(last.primal - self._offset)
            if bound < goal or last.error < ACCURACY or (is_close and self._is_feasible(last)):
                break
        return last, min(bound, loose.proven_bound(last.multipliers) - self._offset)

    @property
    def _offset(self) -> float:
        return 0.0 if self.shares is None else 1.0

    @property
    def _splitters(self) -> tuple[Ints, Ints]:
        """Those whose split costs something. The others are as harvesters."""
        users, collectors = self.downlink.splitters
        pays = self.downlink.decoder_noise * self.rates[users] > 0
        return users[pays], collectors[pays]

    def _is_feasible(self, iterate: Iterate) -> bool:
        return self.downlink.value(self._beams(iterate)) > -math.inf

    def _beams(self, iterate: Iterate) -> Beams:
        basis, is_own = self._bases
        data = iterate.factors[0].swapaxes(1, 2) @ (basis * is_own[..., None])
        energy = iterate.factors[1][0].T if self.points else self.downlink.collector
        return self.downlink.spent(self.downlink.from_covariances(data.swapaxes(0, 1), energy))

    def _worth(self, collector: int, points: Floats) -> Floats:
        return self.worth(collector, points) if self.worth else 0 * points

    @functools.cached_property
    def _bases(self) -> tuple[Complexes, np.ndarray]:
        """[user, size, dimension]: the beams that span its block. And [user, size]: whether each is
        allowed. The others only fill up the blocks, and reach nobody."""
        downlink = self.downlink
        users, dimensions = downlink.channel.shape
        identity = np.eye(dimensions, dtype=complex)
        if len(self.directions) or not downlink.clusters:
            free = np.broadcast_to(identity, (users, *identity.shape))
            basis = self.directions[:, None] if len(self.directions) else free
            return basis, np.ones(basis.shape[:2], bool)
        of_user, places, is_own = downlink.clusters
        return identity[places[of_user]], is_own[of_user]

    def _program(self, give: float) -> Program:
        """With every constraint looser by the share `give`."""
        downlink = self.downlink
        sinr = np.expm1(np.where(self.rates > downlink.least, self.rates, self.rates * (1 - give)))
        snr, splitters = (abs(downlink.channel) ** 2).sum(1), self._splitters
        counts = [len(snr), len(downlink.space.load), *[len(self.points)] * 2, len(splitters[0])]
        rows = _Rows(*np.split(1 + np.arange(sum(counts) + 1), np.cumsum(counts)))
        sides = np.zeros(rows.total)
        sides[rows.user] = sinr / snr - (0 if self.shares is None else self.shares)
        sides[rows.budget], sides[rows.weight], sides[rows.margin] = 1 + give, 1, 2
        others = 1 - np.eye(len(snr))
        blocks = [self._covariances(rows, *self._bases, np.eye(len(snr)) - others * sinr)]
        if self.points:
            whole = np.eye(downlink.channel.shape[1], dtype=complex)[None]
            heard = -sinr[None] * downlink.is_interfering
            blocks.append(self._covariances(rows, whole, np.ones(whole.shape[:2], bool), heard))
        if len(splitters[0]):
            blocks.append(_pairs(rows, *splitters))
        tolls = downlink.decoder_noise * sinr / snr
        return Program([*blocks, self._numbers(rows, tolls, give)], sides[1:])

    def _covariances(
        self, rows: "_Rows", basis: Complexes, is_own: np.ndarray, heard: Floats
    ) -> Blocks:
        """`heard` is [block, user]: the weight of the power that it hears in its row."""
        downlink, (count, size, _) = self.downlink, basis.shape
        unit = downlink.channel / np.linalg.norm(downlink.channel, axis=1, keepdims=True)
        terminals, users = np.vstack([unit, downlink.collector]), np.arange(len(unit))
        amplitudes = terminals @ basis.swapaxes(1, 2) * is_own[:, None]
        vectors = np.hstack([amplitudes, np.broadcast_to(np.eye(size), (count, size, size))])
        weights = np.zeros((count, rows.total, vectors.shape[1]))
        weights[:, rows.user, users] = heard
        weights[:, rows.radio, len(unit) + np.arange(len(rows.radio))] = 1
        sent = abs(basis.swapaxes(1, 2)) ** 2
        weights[:, rows.budget, len(terminals) :] = downlink.space.load @ sent
        # A beam all but avoids the other users, and the first point already does.
        harm = np.maximum(-weights[:, rows.user].sum(1), 0) + weights[:, rows.budget].mean(1)
        root = np.linalg.inv(np.linalg.qr(np.sqrt(harm)[..., None] * vectors).R)
        return Blocks(vectors, weights, root)

    def _numbers(self, rows: "_Rows", tolls: Floats, give: float) -> Blocks:
        """The weights of each collector's points, then the slacks, and last 1 + margin."""
        identity, columns = np.eye(rows.total), []
        users, collectors = self._splitters
        for i, given in enumerate(self.points):
            points = np.append(given[0] * (1 - give), given[1:])
            own = np.zeros((len(points), rows.total))
            own[:, 0] = self._worth(i, given)
            own[:, rows.radio[i]], own[:, rows.weight[i]] = -points, 1
            is_split = collectors == i
            own[:, rows.mean[is_split]] = -np.sqrt(np.outer(points, tolls[users[is_split]]))
            columns.append(own)
        margin = identity[rows.margin].copy()
        if self.shares is not None:
            margin[0, 0], margin[0, rows.user] = 1, -self.shares
        surpluses = np.append(rows.user, np.delete(rows.radio, collectors))
        slacks = [-identity[surpluses], identity[rows.budget], identity[rows.margin]]
        weights = np.vstack([*columns, *slacks, margin])[..., None]
        ones: Any = np.ones((len(weights), 1, 1))
        return Blocks(ones, weights, ones)


class _Rows(NamedTuple):
    """The numbers of each kind of row. Row 0 is the objective."""

    user: np.ndarray
    budget: np.ndarray
    radio: np.ndarray
    weight: np.ndarray
    mean: np.ndarray
    margin: np.ndarray

    @property
    def total(self) -> int:
        return int(self.margin[0]) + 1


def _pairs(rows: _Rows, users: np.ndarray, collectors: np.ndarray) -> Blocks:
    """For each user that splits: [[spare, mean], [mean, decoder]]."""
    each, weights = np.arange(len(users)), np.zeros((len(users), rows.total, 3))
    weights[each, rows.radio[collectors], 0] = weights[each, rows.user[users], 1] = -1
    weights[each, rows.mean] = -0.5, -0.5, 0.5
    root = np.tile(np.eye(2, dtype=complex), (len(users), 1, 1))
    return Blocks(np.tile(PAIR, (len(users), 1, 1)), weights, root)
