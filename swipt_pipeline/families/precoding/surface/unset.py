"""The baselines that do not set the surface. Both have certified beams."""

from typing import Any

import numpy as np

from .answers import exact
from .problem import PrecodingRis


def random_phases(problem: PrecodingRis, rng: np.random.Generator) -> Any:
    return exact(problem, rng.uniform(0, 2 * np.pi, len(problem.incident))).answer


def no_surface(problem: PrecodingRis) -> Any:
    return exact(problem, None).answer
