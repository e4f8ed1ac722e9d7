"""A bound over all phases and all uplink powers.

The lowest of the known ceilings is searched in boxes of powers. Where it is highest, the phases are
relaxed anew, which adds a ceiling. The search ends once no box is much over the *level*: the best
answer, or the highest point at which relaxing has done what it can.
"""

import heapq
import itertools
import math

import numpy as np

from swipt_pipeline.core import Floats

from .boxes import BEST, HIGH, LOW, bound_box, values_at
from .ceiling import Ceilings
from .options import SurfaceOptions
from .relaxation import Form, Point, Relaxation

RELAXATIONS, BOXES = 150, 3000
"""At default effort."""
FULL_EFFORT_WORK, FULL_EFFORT_USERS = 3e7, 8
"""With more products in a relaxation, or more users, there are fewer relaxations or boxes."""
LEAST_RELAXATIONS = 4
ROUNDS = 3
"""Of ascent in one form at one point, at most."""
DOUBT = 100
"""With no answer, it also tries multipliers so many times higher, to prove that none exists."""


class Search:
    def __init__(
        self, relaxation: Relaxation, ceilings: Ceilings, options: SurfaceOptions, reached: float
    ) -> None:
        self._relaxation, self._ceilings, self._gap = relaxation, ceilings, options.target_gap
        (paths, terminals, dimensions), users = relaxation.paths.amplitude.shape, len(ceilings.grid)
        work = paths * terminals * dimensions * (min(paths, terminals * dimensions) + 200)
        scaled = max(RELAXATIONS * min(FULL_EFFORT_WORK / work, 1), LEAST_RELAXATIONS)
        self._relaxations = int(options.effort * scaled)
        self._boxes = int(options.effort * BOXES * min(FULL_EFFORT_USERS / users, 1))
        self._tables = ceilings.alone()[None]
        self._reached = self._level = max(reached, 0.0)
        self._is_unanswered = reached == -math.inf
        self._powers, self._values = np.zeros((0, users)), np.zeros(0)
        self._points = list[dict[Form, Point]]()

    @property
    def _goal(self) -> float:
        return self._level / (1 - self._gap)

    def bound(self) -> float:
        ceilings, order = self._ceilings, itertools.count()
        root = np.array([ceilings.least_power, ceilings.grid[:, -1], ceilings.least_power])
        waiting = [(-math.inf, next(order), 0, root)] if self._fit(root) else []
        while waiting and -waiting[0][0] > self._goal:
            key, _, seen, box = waiting[0]
            if seen < len(self._tables):
                fresh = self._tables[seen:]
                bound = bound_box(ceilings.grid, fresh, box, ceilings.budget, -key, self._level)
                heapq.heapreplace(waiting, (-bound, next(order), len(self._tables), box))
                continue
            here = values_at(ceilings.grid, self._tables, box[BEST]).min()
            # Relax where the ceilings are more to blame than the box's width.
            if self._relaxations > 0 and here > (self._goal - key) / 2:
                self._relax(box[BEST].copy(), here)
            elif self._boxes > 0 and here < -key * (1 - self._gap / 100):
                heapq.heappop(waiting)
                for child in self._split(box):
                    heapq.heappush(waiting, (key, next(order), 0, child))
            else:
                break
        return -waiting[0][0] if waiting else -math.inf

    def _fit(self, box: Floats) -> bool:
        """Shrink it to the powers that can add up to the budget. False if none do."""
        low, high, budget = box[LOW], box[HIGH], self._ceilings.budget
        if low.sum() > budget or high.sum() < budget * (1 - 1e-12):
            return False
        np.minimum(high, low + (budget - low.sum()), out=high)
        np.clip(high - (high.sum() - budget), low, high, out=low)
        np.clip(box[BEST], low, high, out=box[BEST])
        return True

    def _split(self, box: Floats) -> list[Floats]:
        """The side of the user whose rate it leaves most open, halfway on the grid's scale."""
        self._boxes -= 1
        low, high, gain = box[LOW], box[HIGH], self._ceilings.most_gain
        user = (np.log1p(high * gain) - np.log1p(low * gain)).argmax()
        knee, children = self._ceilings.knee[user], [box.copy(), box.copy()]
        cut = math.sqrt((low[user] + knee) * (high[user] + knee)) - knee
        children[0][HIGH, user] = children[1][LOW, user] = min(max(cut, low[user]), high[user])
        return [child for child in children if self._fit(child)]

    def _relax(self, power: Floats, lowest: float) -> None:
        """Try the forms in turn, until one takes this point down to the level. Each starts from
        where it stood at the nearest earlier point."""
        if self._points:
            gain = self._ceilings.most_gain
            apart = abs(np.log1p(power * gain) - np.log1p(self._powers * gain)).sum(1)
            points = dict(self._points[apart.argmin()])
        else:
            points = dict.fromkeys(Form, self._relaxation.first_point())
        for form in Form:
            points[form], lowest = self._lower(power, form, points[form], lowest)
            if self._is_unanswered and points[form].multiplier.any():
                raised = points[form]._replace(multiplier=DOUBT * points[form].multiplier)
                lowest = self._lower(power, form, raised, lowest)[1]
        self._points.append(points)
        self._powers = np.vstack([self._powers, power])
        self._values = np.append(self._values, lowest)
        self._level = max(self._reached, self._values.max())

    def _lower(self, power: Floats, form: Form, point: Point, lowest: float) -> tuple[Point, float]:
        """Ascend, and keep each ceiling that is the `lowest` here, while the proof lags."""
        grid = self._ceilings.grid
        for _ in range(ROUNDS):
            if lowest <= self._level or self._relaxations <= 0:
                break
            self._relaxations -= 1
            point, tangent = self._relaxation.ascend(power, form, point)
            table = self._ceilings.of(power, form, point, tangent)[None]
            if (value := values_at(grid, table, power)[0]) < lowest:
                lowest, self._tables = value, np.vstack([self._tables, table])
                self._values = np.minimum(self._values, values_at(grid, table, self._powers)[:, 0])
            if tangent.value > lowest * (1 - self._gap / 2):
                break
        return point, lowest
