"""The most that some ceilings allow at given uplink powers, and in a box of them.

In a box, a user's term lies under its concave hull. The budget goes to the steepest edges first.
"""

import math

import numpy as np

from swipt_pipeline.core import Floats, jit, step

LOW, HIGH, BEST = range(3)
"""The rows of a box: its least powers, its most, and those at which its bound is reached."""


def values_at(grid: Floats, tables: Floats, power: Floats) -> Floats:
    """[..., ceiling], at the powers [..., user]."""
    node, users = (grid[:, 1:-1] < power[..., None]).sum(-1), np.arange(len(grid))
    share = (power - grid[users, node]) / (grid[users, node + 1] - grid[users, node])
    between = (1 - share) * tables[:, users, node] + share * tables[:, users, node + 1]
    return np.asarray(between.sum(-1).T)


@jit
def bound_box(
    grid: Floats, tables: Floats, box: Floats, budget: float, bound: float, goal: float
) -> float:
    """The least of `bound` and those of the `tables`, for powers that add up to `budget`. It tries
    the last table first, and ends at a bound that is at most `goal`. It sets the box's BEST."""
    users, nodes = grid.shape
    hull, places = np.empty((users, 2, nodes + 2)), np.zeros((4, users), np.int64)
    first, last, corner, corners = places[0], places[1], places[2], places[3]
    for k in range(users):
        for node in range(1, nodes - 1):
            first[k] += grid[k, node] <= box[LOW, k]
            last[k] += grid[k, node] <= box[HIGH, k]
    for c in range(len(tables) - 1, -1, -1):
        total, left, user = 0.0, budget, 0
        for k in range(users):
            ends = box[LOW, k], box[HIGH, k]
            corner[k], corners[k] = (
                0,
                _hull(grid[k], tables[c, k], first[k], last[k], ends, hull[k]),
            )
            left, total = left - hull[k, 0, 0], total + hull[k, 1, 0]
        while left > 0:
            slope, width = -math.inf, 0.0
            for k in range(users):
                i = corner[k]
                if i + 1 < corners[k]:
                    run = hull[k, 0, i + 1] - hull[k, 0, i]
                    own = (hull[k, 1, i + 1] - hull[k, 1, i]) / run
                    if own > slope:
                        user, slope, width = k, own, run
            if not width:
                break
            total, left = total + slope * min(width, left), left - width
            corner[user] += 1
        if total < bound:
            bound = total
            for k in range(users):
                box[BEST, k] = max(
                    hull[k, 0, corner[k]] + min(left, 0.0) * (k == user), box[LOW, k]
                )
            if bound <= goal:
                break
    return bound


@step
def _hull(
    nodes: Floats, values: Floats, first: int, last: int, ends: tuple[float, float], hull: Floats
) -> int:
    """Fill in the powers and the values [2, corner] of the upper concave hull between the `ends`,
    which follow the nodes `first` and `last`. Returns the number of corners."""
    count, power, value = 0, hull[0], hull[1]
    for node in range(first, last + 2):
        x, i = min(max(nodes[node], ends[0]), ends[1]), min(node, last)
        share = (x - nodes[i]) / (nodes[i + 1] - nodes[i])
        y = (1 - share) * values[i] + share * values[i + 1]
        if count and x <= power[count - 1]:
            continue
        while count > 1:
            a, b = count - 2, count - 1
            if (value[b] - value[a]) * (x - power[b]) > (y - value[b]) * (power[b] - power[a]):
                break
            count -= 1
        power[count], value[count], count = x, y, count + 1
    return count
