"""L-BFGS from many starts at once, so that NumPy's time goes into arithmetic."""

from collections.abc import Callable

import numpy as np

from swipt_pipeline.core import Floats

MEMORY = 6
FIRST_STEP, LONGEST_STEP = 0.3, 2.0


def maximise(
    function: Callable[[Floats], tuple[Floats, Floats]],
    point: Floats,
    steps: int,
    least_gain: float,
) -> Floats:
    """From points [start, variable], of which `function` gives the values and gradients. A start
    whose step fails stays, and tries a shorter one. It ends once no step promises `least_gain`."""
    value, slope = function(point)
    scale, reach = FIRST_STEP / (np.sqrt(np.vecdot(slope, slope)) + 1e-100), np.ones(len(point))
    pairs = list[tuple[Floats, Floats, Floats]]()
    for _ in range(steps):
        move = _direction(slope, scale, pairs)
        move *= np.minimum(reach, LONGEST_STEP / (np.sqrt(np.vecdot(move, move)) + 1e-100))[:, None]
        promised = np.vecdot(move, slope)
        if promised.max() < least_gain:
            break
        tried, new_slope = function(point + move)
        change, rises = slope - new_slope, tried >= value + 1e-4 * promised
        bend = np.vecdot(move, change)
        is_concave = rises & (bend > 1e-9 * promised) & (bend > 1e-100)
        inverse = is_concave / np.where(is_concave, bend, 1)
        pairs = [*pairs[1 - MEMORY :], (move, change, inverse)]
        flatness = bend / (np.vecdot(change, change) + 1e-200)
        scale = np.where(is_concave, flatness, np.where(rises, 2 * scale, scale))
        point, value = point + rises[:, None] * move, np.where(rises, tried, value)
        slope, reach = np.where(rises[:, None], new_slope, slope), np.where(rises, 1, reach / 4)
    return point


def _direction(slope: Floats, scale: Floats, pairs: list[tuple[Floats, Floats, Floats]]) -> Floats:
    """The two loops of Nocedal and Wright's Algorithm 7.4."""
    direction, shares = slope.copy(), []
    for move, change, inverse in reversed(pairs):
        shares.append(inverse * np.vecdot(move, direction))
        direction -= shares[-1][:, None] * change
    direction *= scale[:, None]
    for move, change, inverse in pairs:
        direction += (shares.pop() - inverse * np.vecdot(change, direction))[:, None] * move
    return direction
