"""Good phases, by ascent in the phases and the beams together, from many starts at once."""

import functools
from collections.abc import Iterator

import numpy as np

from swipt_pipeline.core import Complexes, Floats

from .lagrangian import LEAST_GAIN, MARGIN, Lagrangian, Worth
from .levels import turned
from .paths import Paths
from .problem import on_levels
from .quasi_newton import maximise
from .tracking import Recipe, Tracked, free_blends, track

FULL_EFFORT = 100_000
"""With more paths times dimensions than this, there are fewer starts."""
FIRST_PENALTY, LEVELS_PENALTY, MOST_PENALTY = 1.0, 30.0, 1e4
MOST_STAGES, SETTLED = 12, 1e-4
"""Stages follow until the best start meets the minima, and gains no more than this share."""
PULLS = (0.03, 0.1, 0.3, 1.0, 3.0)
"""How hard each further stage draws phases of a few bits towards their levels."""
ROUNDINGS = 2
STEPS = 40
FINALISTS, ALIKE = 4, 1e-5


def finalists(paths: Paths, starts: int) -> Iterator[tuple[Floats, Complexes]]:
    """The best few distinct phases, each with beams [dimension, beam] that about meet the minima.
    The same problem always gives the same ones."""
    starts = max(int(starts * min(FULL_EFFORT / paths.amplitude.size, 1)), min(starts, 2))
    ascent = JointAscent(paths, starts)
    penalty, before = FIRST_PENALTY, -np.inf
    for _ in range(MOST_STAGES):
        worth = ascent.climb(penalty, 0.0)
        meets = worth.spare[worth.value.argmax()].min() > -MARGIN
        if meets and worth.value.max() < before + SETTLED:
            break
        if not meets:
            penalty = min(3 * penalty, MOST_PENALTY)
        before = worth.value.max()
    if paths.bits:
        penalty = max(penalty, LEVELS_PENALTY)
        ascent.spread()
        for pull in PULLS:
            ascent.climb(penalty, pull)
        for _ in range(ROUNDINGS):
            ascent.turn()
            worth = ascent.climb(penalty, None)
    order, (phase, found) = np.argsort(-worth.value, kind="stable"), ascent.standing()
    for start in order[np.diff(worth.value[order], prepend=np.inf) < -ALIKE][:FINALISTS]:
        yield phase[start], found.beams[start]


class JointAscent:
    """A point holds the phases, and then a `Recipe` as real numbers."""

    def __init__(self, paths: Paths, starts: int) -> None:
        self._paths, self._is_free, self._share = paths, free_blends(paths), paths.share
        self._lagrangian = Lagrangian(paths, starts, FIRST_PENALTY)
        self._rng = np.random.default_rng(0)
        self._pull: float | None = 0.0
        recipe = self._first_recipe(starts)
        phase = 2 * np.pi * self._rng.random((starts, paths.elements))
        self._point = self._joined(phase * np.sqrt(self._share), recipe)

    def _first_recipe(self, starts: int) -> Recipe:
        """All users have power in the first start, one in up to a quarter, and any in the rest."""
        paths, users, rng = self._paths, self._paths.users, self._rng
        is_on = rng.random((starts, users)) < np.linspace(1, 0.5, starts)[:, None]
        alone = paths.best_alone[: starts // 4]
        is_on[1 : 1 + len(alone)] = alone[:, None] == np.arange(users)
        root = np.where(is_on | (paths.least > 0), 1, 0.01)
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        blend = 0.1 * np.exp(2j * np.pi * rng.random((starts, *self._is_free.shape)))
        blend[:, :users] = root[..., None]
        return Recipe(root, blend)

    def _joined(self, of_phase: Floats, recipe: Recipe) -> Floats:
        blend = recipe.blend[:, self._is_free]
        return np.hstack([of_phase, recipe.root, blend.real, blend.imag])

    def _parts(self, point: Floats) -> tuple[Floats, Recipe]:
        """The phases are scaled in a point, so that all its entries matter about alike."""
        first, second = self._paths.elements, self._paths.elements + self._paths.users
        third = second + self._is_free.sum()
        blend = np.zeros((len(point), *self._is_free.shape), complex)
        blend[:, self._is_free] = point[:, second:third] + 1j * point[:, third:]
        return point[:, :first] / np.sqrt(self._share), Recipe(point[:, first:second], blend)

    def merit(self, point: Floats) -> tuple[Floats, Floats]:
        """The value and its gradient."""
        paths, (phase, recipe) = self._paths, self._parts(point)
        found = track(paths, self._lagrangian, paths.channels(phase), recipe)
        value, by_phase = found.worth.value, paths.by_phase(found.by_channel, phase)
        if self._pull is None:
            by_phase[:] = 0
        elif self._pull and paths.bits:
            levels = 2**paths.bits
            value = value + self._pull * np.cos(levels * phase) @ self._share / levels**2
            by_phase -= self._pull * np.sin(levels * phase) * self._share / levels
        return value, self._joined(by_phase / np.sqrt(self._share), found.by_recipe)

    def climb(self, penalty: float, pull: float | None) -> Worth:
        """One stage. With a `pull` of None, the phases stand still."""
        self._lagrangian.penalty, self._pull = penalty, pull
        self._point = maximise(self.merit, self._point, STEPS, LEAST_GAIN)
        self._lagrangian.learn(worth := self.standing()[1].worth)
        return worth

    def standing(self) -> tuple[Floats, Tracked]:
        phase, recipe = self._parts(self._point)
        return phase, track(self._paths, self._lagrangian, self._paths.channels(phase), recipe)

    def spread(self) -> None:
        """Starts that have met would round alike. So each turns its phases by up to a level."""
        turn = np.linspace(0, 2 * np.pi / 2 ** (self._paths.bits or 0), len(self._point), False)
        each = self._rng.normal(1, 0.3, (len(turn), len(self._share)))
        self._point[:, : self._paths.elements] += turn[:, None] * each * np.sqrt(self._share)

    def turn(self) -> None:
        """Round each start's phases, and improve them on their levels."""
        paths, (phases, recipes) = self._paths, self._parts(self._point)
        lagrangian = Lagrangian(paths, 1, self._lagrangian.penalty)

        def judge(recipe: Recipe, channel: Complexes) -> tuple[Floats, Complexes]:
            found = track(paths, lagrangian, channel, recipe)
            return found.worth.value, found.by_channel

        for start, phase in enumerate(on_levels(phases, paths.bits)):
            lagrangian.multiplier = self._lagrangian.multiplier[[start]]
            own = functools.partial(judge, Recipe(recipes.root[[start]], recipes.blend[[start]]))
            self._point[start, : paths.elements] = turned(paths, phase, own) * np.sqrt(self._share)
