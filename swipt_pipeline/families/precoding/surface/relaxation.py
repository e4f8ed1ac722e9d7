"""The phases relaxed to a semidefinite matrix V, at given uplink powers.

Append 1 to the elements' reflections to make v. The channels' Gram matrix is linear in V = v v^H,
and each `Form` of the weighted sum rate is concave in that. The ascent here finds a tangent near
its maximum. No bound rests on the ascent: `ceiling.py` proves one from any tangent.
"""

import enum
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats, Ints

from .paths import TINY, Paths

STEPS, MOMENTUM, MOST_RANK = 10, 0.6, 8
LEAST_PASSED = 1e-12


class Form(enum.Enum):
    """In the order in which they are tried. docs/surface.md#the-bound derives them."""

    DIRTY_PAPER = enum.auto()
    """Each user hears those of a higher priority, through attenuated dimensions. What attenuation
    takes is added back, as if each user had the surface to itself."""
    LINEAR = enum.auto()
    """Each hears all others, and nothing is attenuated."""
    SHARED_SURFACE = enum.auto()
    """As the first, with the surface shared out as V has it. That is lower, but steeper around."""


class Point(NamedTuple):
    factor: Complexes
    """[path, rank], with rows of length 1. V is this times its adjoint."""
    passed: Floats
    """[dimension]: the share of its power that is not attenuated."""
    multiplier: Floats
    """[terminal]: of its minimum."""


class Tangent(NamedTuple):
    """At a point. Its users are in the order of their priorities."""

    order: Ints
    priority: Floats
    """[user]: its weight, plus its multiplier."""
    receivers: Complexes
    """[k, j]: the amplitude of user j's channel in what is priced of user k's gain."""
    load: Floats
    """[k, dimension]: the unattenuated power that the first k users send along it."""
    radio_price: Floats
    value: float
    """The relaxed problem's Lagrangian."""
    by_factor: Complexes
    following: Point
    """With the next `passed` and `multiplier`."""


class Relaxation:
    def __init__(self, paths: Paths) -> None:
        self.paths, self._rng = paths, np.random.default_rng(0)
        self._flat = paths.amplitude.reshape(len(paths.amplitude), -1)
        self._conjugate = self._flat.conj()
        self.most_along = abs(paths.amplitude[:, : paths.users]).sum(0) ** 2
        """[user, dimension]: its most gain along that."""

    def first_point(self) -> Point:
        _, terminals, dimensions = self.paths.amplitude.shape
        factor = self._random(min(terminals + 1, MOST_RANK))
        return Point(factor, np.ones(dimensions), np.zeros(terminals))

    def gradient_alone(self, terminal: int) -> Complexes:
        """By the factor, where this terminal's gain is about its most."""
        own, gradient = self.paths.amplitude[:, terminal], self._random(3)
        for _ in range(3 * STEPS):
            gradient = own.conj() @ (own.T @ self._unit(gradient))
        return gradient

    def ascend(self, power: Floats, form: Form, point: Point) -> tuple[Point, Tangent]:
        """Each row turns halfway to its gradient. Noise lets the factor's rank grow."""
        factor = self._unit(point.factor + 0.1 * self._random(point.factor.shape[1]))
        point = point._replace(factor=factor)
        for _ in range(STEPS):
            tangent, before = self._tangent(power, form, point), factor
            factor = self._unit(self._unit(tangent.by_factor) + point.factor)
            ahead = self._unit(factor + MOMENTUM * (factor - before))
            point = tangent.following._replace(factor=ahead)
        point = point._replace(factor=factor)
        return point, self._tangent(power, form, point)

    def _random(self, rank: int) -> Complexes:
        return self._unit(self._rng.standard_normal((len(self._flat), rank, 2)) @ np.array([1, 1j]))

    def _unit(self, rows: Complexes) -> Complexes:
        """With one bit, v is real."""
        own = rows.real if self.paths.bits == 1 else rows
        return np.asarray(own / (np.sqrt(np.vecdot(own, own).real)[:, None] + TINY))

    def _tangent(self, power: Floats, form: Form, point: Point) -> Tangent:
        paths, users, passed = self.paths, self.paths.users, point.passed
        priority = paths.weight + point.multiplier[:users]
        order = np.argsort(-priority, kind="stable")
        priority, power = priority[order], power[order, None]
        channel = (point.factor.T @ self._flat).reshape(-1, *paths.amplitude.shape[1:])
        own, by_channel = channel[:, order], np.zeros_like(channel)

        growth, receivers = _receivers(own * np.sqrt(power * passed), form)
        receivers *= np.sqrt(priority / growth)[:, None] * np.sqrt(power.T)
        by_own = receivers.conj().T @ (receivers @ own) * passed
        used = (own.conj() * by_own).real.sum((0, 1))

        is_shared = form is Form.SHARED_SURFACE
        along = (abs(own) ** 2).sum(0) if is_shared else self.most_along[order]
        load = np.cumsum(power * along, axis=0)
        taken, load_price = attenuation(priority, load, passed)
        by_channel[:, order] = by_own + is_shared * power * load_price * own
        if form is not Form.LINEAR:
            wanted = -np.diff(priority, append=0) @ (passed * load / (1 + passed * load))
            passed = np.clip(passed * (wanted + TINY) / (used + TINY), LEAST_PASSED, 1)

        rate, multiplier = np.empty(users), point.multiplier.copy()
        rate[order] = np.log(growth) + taken
        value = paths.weight @ rate + multiplier[:users] @ (rate - paths.least)
        if paths.least.any():
            short = np.clip((paths.least - rate) / np.minimum(paths.least + TINY, 1), -1, 2)
            multiplier[:users] = np.maximum(
                multiplier[:users] + 0.1 * (priority[0] or 1) * short, 0
            )
        price = multiplier[users:]
        if len(paths.floor):
            radio = np.vecdot(channel[:, users:], channel[:, users:]).real.sum(0)
            short = np.maximum(1 - radio / paths.floor, -1)
            price = np.maximum(price + 0.5 * (used.sum() + TINY + price) * short, 0)
            multiplier[users:] += 0.3 * (price - multiplier[users:])
            by_channel[:, users:] = price[:, None] * channel[:, users:]
            value += price @ (radio - paths.floor)
        by_factor = self._conjugate @ by_channel.reshape(len(channel), -1).T
        following = Point(point.factor, passed, multiplier)
        return Tangent(order, priority, receivers, load, price, float(value), by_factor, following)


def _receivers(sent: Complexes, form: Form) -> tuple[Floats, Complexes]:
    """From [rank, user, dimension]: each user's 1 + SINR, and [k, j], the multiples of the users'
    signals whose sum leaves least of user k's. Its own counts once."""
    users = sent.shape[1]
    stacked = np.vstack([sent.conj().mT.reshape(-1, users), np.eye(users)])
    triangle = np.asarray(np.linalg.qr(stacked, mode="r"), complex)
    rows, growth = np.linalg.inv(triangle).conj().T, abs(triangle.diagonal()) ** 2
    if form is Form.LINEAR:
        rows = rows.conj().T @ rows
        growth = 1 / rows.diagonal().real
    return growth, np.asarray(rows / rows.diagonal()[:, None])


def attenuation(priority: Floats, load: Floats, passed: Floats) -> tuple[Floats, Floats]:
    """[user]: the most rate that it takes. And [user, dimension]: the slope of those rates' sum,
    weighted by priority, in the power that the user sends along the dimension."""
    taken = (np.log1p(load) - np.log1p(passed * load)).sum(1)
    taken[1:] = taken[1:] - taken[:-1]
    slope = (
        -np.diff(priority, append=0)[:, None] * (1 - passed) / ((1 + load) * (1 + passed * load))
    )
    return taken, np.cumsum(slope[::-1], axis=0)[::-1]
