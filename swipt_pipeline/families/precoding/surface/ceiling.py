"""Ceilings: functions of the uplink powers that no phases pass, with one term for each user.

A tangent puts a price on each user's gain. That leaves the users' terms, and a linear function of
V, which one eigenvalue bounds. docs/surface.md#the-bound derives it.
"""

import math

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Complexes, Floats

from ..uplink.receivers import GIVE
from .paths import TINY
from .relaxation import Form, Point, Relaxation, Tangent, attenuation

NODES = 96
FAINT = 1e-4
"""Every user has some least power, and all those together raise the noise by at most this share."""


class Ceilings:
    """Each is a table [user, node] of terms, which are linear between the nodes of `grid`."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._paths = paths = relaxation.paths
        self._most_along, users = relaxation.most_along, paths.users
        each = range(paths.amplitude.shape[1])
        proven = [self._proven(paths.amplitude[:, t], relaxation.gradient_alone(t)) for t in each]
        most = np.minimum(proven, paths.length.sum(0) ** 2 * (1 + ROUND_OFF))
        self.most_gain, self.most_radio = most[:users], most[users:]
        self.knee = 0.1 / np.maximum(self.most_gain, 1)
        """[user]: the nodes are about even under this power, and geometric over it."""
        faint = 10 * FAINT / max(users, 1) * self.knee
        self.budget = (1 + GIVE) * (1 + FAINT) + faint.sum()
        self.least_power = np.maximum(
            faint, np.expm1(np.minimum(paths.least * (1 - GIVE), 200)) / self.most_gain
        )
        first, last = faint + self.knee, 1.001 * self.budget + self.knee
        self.grid = np.geomspace(first, last, NODES, axis=1) - self.knee[:, None]
        self.grid[:, 0] = faint

    def alone(self) -> Floats:
        """Each user has its most gain, and no interference."""
        rates = np.log1p(self.grid * self.most_gain[:, None])
        return self._over_the_chords(self._paths.weight[:, None] * rates)

    def of(self, power: Floats, form: Form, point: Point, tangent: Tangent) -> Floats:
        """From a tangent at these powers."""
        paths, users, order = self._paths, self._paths.users, tangent.order
        power, along, nodes = power[order, None], self._most_along[order], self.grid[order]
        taken, load_price = attenuation(tangent.priority, tangent.load, point.passed)
        load = np.diff(tangent.load, axis=0, prepend=0)
        constant = tangent.priority @ taken - (load_price * load).sum()
        constant -= (1 - GIVE) * point.multiplier[:users] @ paths.least
        constant -= (1 - 2 * GIVE) * tangent.radio_price @ paths.floor

        own, is_priced = paths.amplitude[:, order], tangent.radio_price > 0
        priced = [
            tangent.receivers @ (own * np.sqrt(point.passed)),
            (paths.amplitude[:, users:] * np.sqrt(tangent.radio_price)[:, None])[:, is_priced],
        ]
        is_shared = form is Form.SHARED_SURFACE
        if is_shared:
            is_cut = point.passed < 1
            priced.append((own * np.sqrt(power * load_price))[..., is_cut])
        rows = np.hstack([part.reshape(len(own), -1) for part in priced])
        rounding = 1e-14 * np.linalg.norm(abs(tangent.receivers) @ paths.length.sum(0)[order])
        constant += (math.sqrt(self._proven(rows, tangent.by_factor)) + rounding) ** 2

        priority, squares = tangent.priority[:, None], abs(tangent.receivers) ** 2
        price, ridge = squares.diagonal()[:, None], (squares * (1 - np.eye(users))).sum(0)[:, None]
        most = np.minimum(self.most_gain[order], along @ point.passed * (1 + ROUND_OFF))
        gain = np.clip(priority / (price + TINY**2) - 1 / nodes, 0, most[:, None])
        terms = priority * np.log1p(nodes * gain) - price * gain + ridge / nodes + constant / users
        terms += np.vecdot(along, load_price)[:, None] * np.maximum(nodes - is_shared * power, 0)
        if form is not Form.LINEAR:  # Dirty-paper capacity only grows with each power.
            terms = np.minimum.accumulate(terms[:, ::-1], axis=1)[:, ::-1]
        return self._over_the_chords(terms[np.argsort(order)])

    def _proven(self, rows: Complexes, gradient: Complexes) -> float:
        """No v has a greater |v rows|^2. For any y > 0, that is at most sum(y) times the squared
        norm of rows / sqrt(y). The lengths of an ascent's gradient are a good y."""
        if self._paths.bits == 1:
            rows, gradient = np.hstack([rows.real, rows.imag]), (gradient + gradient.conj()) / 2
        y = np.maximum(np.linalg.norm(gradient, axis=1), np.vecdot(rows, rows).real) + TINY**2
        scaled = rows / np.sqrt(y)[:, None]
        gram = scaled.conj().T @ scaled if len(y) > rows.shape[1] else scaled @ scaled.conj().T
        return float(y.sum() * np.linalg.eigvalsh(gram)[-1]) * (1 + ROUND_OFF)

    def _over_the_chords(self, terms: Floats) -> Floats:
        """A term is convex in log q, so between two nodes it passes its chord in q by at most an
        eighth of its rise times their distance in log q."""
        excess = np.maximum(np.diff(terms), 0) * np.diff(np.log(self.grid)) / 8
        beside = np.pad(excess, ((0, 0), (1, 1)))
        raised = terms + ROUND_OFF * abs(terms) + np.maximum(beside[:, :-1], beside[:, 1:])
        return np.ascontiguousarray(raised)
