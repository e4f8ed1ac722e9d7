"""What the ascents maximise: the augmented Lagrangian of the logarithm of the weighted sum rate."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats

from .paths import TINY, Paths

MARGIN = 3e-4
"""It aims this share over each minimum, so that a point near its maximum meets them."""
LEAST_GAIN = 1e-6
"""An ascent takes no step that would raise the value by less."""


class Worth(NamedTuple):
    value: Floats
    """[start]."""
    spare: Floats
    """[start, terminal]: the logarithm of its rate or radio power over what is aimed at."""
    by_heard: Floats
    """[start, terminal, beam]: the value's derivative by each power that is heard."""


class Lagrangian:
    def __init__(self, paths: Paths, starts: int, penalty: float) -> None:
        self._paths = paths
        self._needed = np.append(paths.least, paths.floor) * (1 + MARGIN) + TINY**2
        self.multiplier, self.penalty = np.zeros((starts, len(self._needed))), penalty
        self._own, self._disturbs = np.eye(paths.users, len(self._needed)), paths.disturbs

    def __call__(self, heard: np.ndarray) -> Worth:
        """Of the powers [start, terminal, beam]."""
        users, weight = self._paths.users, self._paths.weight
        signal = heard.diagonal(axis1=1, axis2=2)[:, :users]
        noise = 1 + np.vecdot(heard[:, :users], self._disturbs)
        rate = np.log1p(signal / noise)
        earned, has = rate @ weight + TINY, np.hstack([rate, heard[:, users:].sum(2)]) + TINY
        spare = np.log(has / self._needed)
        price = self._price(spare)
        paid = (price**2 - self.multiplier**2).sum(1) / (2 * self.penalty)
        by_heard = np.repeat((price / has)[..., None], heard.shape[2], axis=2)
        by_heard[:, :users] += (weight / earned[:, None])[..., None]
        by_sinr = self._own - (signal / noise)[..., None] * self._disturbs
        by_heard[:, :users] *= by_sinr / (signal + noise)[..., None]
        return Worth(np.log(earned) - paid, spare, by_heard)

    def learn(self, worth: Worth) -> None:
        """Call it at a maximum."""
        self.multiplier = self._price(worth.spare)

    def _price(self, spare: Floats) -> Floats:
        return np.maximum(self.multiplier - self.penalty * spare, 0)
