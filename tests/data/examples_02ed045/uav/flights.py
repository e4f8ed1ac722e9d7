"""Trajectories for the most energy at the worst-off device, and a bound on all of them."""

import itertools
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog
from uav import Uav

import swipt_pipeline as swipt

GRID = 20
"""Places to hover are tried on a grid with so many steps to the drone's height."""
SAFE = 1 - 1e-5
"""A solver's steps may be a little too long."""


def one_place(problem: Uav) -> dict[str, Any]:
    """Hover where the farthest device is nearest."""
    return {"path_m": np.tile(_centre(problem), (problem.slots, 1))}


def hover_and_fly(problem: Uav) -> swipt.Bounded:
    """Visit the best places at full speed, and share the other slots among them. If the tour is
    too long, shrink it towards one place."""
    places, bound = _without_speed_limit(problem)
    places, centre = _shortest_tour(places), _centre(problem)
    paths = (_visit(problem, centre + scale * (places - centre)) for scale in np.arange(21) / 20)
    best = max((path for path in paths if path is not None), key=lambda p: _least(problem, p))
    return swipt.Bounded({"path_m": best}, bound)


def successive_convex(problem: Uav, steps: int) -> dict[str, Any]:
    """From hover and fly. Received power is convex in the squared distance, so its tangent is under
    it, and that is concave in the path."""
    device, best = problem.device_m / problem.height_m, hover_and_fly(problem).answer["path_m"]
    for _ in range(steps):
        near, path = problem.closeness(best), cp.Variable(best.shape)
        squared, weight = cp.sum(cp.square(path), axis=1), near**2 / problem.slots
        distances = squared @ weight - 2 * cp.sum(cp.multiply(weight.T @ path, device), axis=1)
        tangent = 2 * near.mean(0) - weight.sum(0) * (1 + (device**2).sum(1)) - distances
        moves = cp.norm(cp.diff(path), axis=1) <= SAFE * problem.step_m / problem.height_m
        _solve(cp.Problem(cp.Maximize(cp.min(tangent)), [moves]))
        found = problem.height_m * path.value
        is_valid = problem.score({"path_m": found}).feasible
        if not is_valid or _least(problem, found) < _least(problem, best) * (1 + 1e-4):
            break
        best = found
    return {"path_m": best}


def _without_speed_limit(problem: Uav) -> tuple[np.ndarray, float]:
    """The best places to hover, and a bound: for any weights that add up to 1, the least energy is
    at most the weighted mean, and that is greatest at one place."""
    step, device = problem.height_m / GRID, problem.device_m
    lines = (
        np.arange(low, high + step, step)
        for low, high in zip(device.min(0), device.max(0), strict=True)
    )
    grid = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    closeness = problem.closeness(grid)
    share, weight = _time_shares(closeness, 0)
    # The best place lies among the devices, within step / sqrt(2) of the grid. The slope there is
    # zero, and the curvature at most 2 / height^2.
    bound = problem.overhead_mj * ((closeness @ weight).max() + 0.5 / GRID**2)
    return grid[share > 1e-9], bound


def _time_shares(closeness: np.ndarray, already: Any) -> tuple[np.ndarray, np.ndarray]:
    """The shares of time at each place that maximise the least of closeness + `already`, and the
    devices' multipliers."""
    places, devices = closeness.shape
    rows, cost = np.c_[-closeness.T, np.ones(devices)], np.r_[np.zeros(places), -1]
    found = linprog(cost, rows, np.zeros(devices) + already, [cost + 1], [1])
    if not found.success:
        raise RuntimeError(found.message)
    weight = abs(found.ineqlin.marginals)
    return found.x[:-1].clip(0), weight / weight.sum()


def _shortest_tour(places: np.ndarray) -> np.ndarray:
    """An open path, by reversing stretches while that shortens it."""

    def length(tour: np.ndarray) -> float:
        return np.linalg.norm(np.diff(tour, axis=0), axis=1).sum()

    while True:
        cuts = itertools.combinations(range(len(places) + 1), 2)
        tours = (np.r_[places[:i], places[i:j][::-1], places[j:]] for i, j in cuts)
        if length(shorter := min(tours, key=length)) >= length(places) - 1e-9:
            return places
        places = shorter


def _visit(problem: Uav, places: np.ndarray) -> np.ndarray | None:
    legs = [
        np.linspace(a, b, int(np.ceil(np.linalg.norm(b - a) / problem.step_m)), endpoint=False)
        for a, b in itertools.pairwise(places)
    ] + [places[-1:]]
    if (spare := problem.slots - len(flown := np.vstack(legs))) < 0:
        return None
    in_flight = problem.closeness(flown).sum(0) / max(spare, 1)
    share, _ = _time_shares(problem.closeness(places), in_flight)
    stays = np.diff(np.round(spare * np.cumsum(share) / share.sum()), prepend=0).astype(int)
    stops = (np.tile(place, (stay, 1)) for place, stay in zip(places, stays, strict=True))
    return np.vstack([part for pair in zip(stops, legs, strict=True) for part in pair])


def _centre(problem: Uav) -> np.ndarray:
    place = cp.Variable((1, 2))
    offsets = np.ones((len(problem.device_m), 1)) @ place - problem.device_m
    _solve(cp.Problem(cp.Minimize(cp.max(cp.norm(offsets, axis=1)))))
    return place.value[0]


def _least(problem: Uav, path_m: np.ndarray) -> float:
    return problem.closeness(path_m).mean(0).min()


def _solve(program: cp.Problem) -> None:
    program.solve(cp.CLARABEL)
    if program.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):  # The audit judges the latter.
        raise RuntimeError(f"Clarabel ends {program.status}")
