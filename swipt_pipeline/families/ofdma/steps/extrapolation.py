"""Carrying an MM step further, to cross the plateaus on which plain MM crawls.

Where two sites share a subcarrier, a step lowers the weaker one's power by a small factor and gains
almost nothing, although many such steps gain a lot. So on each subcarrier the last step, taken in
log-power, is doubled for as long as the true Lagrangian rises. The point reached is only where the
next surrogate touches. A point that MM does not move stays put, so the fixed points are MM's own.
"""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, inner, jit, step

DOUBLINGS = 20
STIFFNESS = 30.0
"""How firmly the augmented Lagrangian holds each floor and budget."""


class Landscape(NamedTuple):
    """The true objective and constraints. The fields are those of `Links` and `Subproblem`."""

    cross: Floats
    signal: Floats
    price: Floats
    site: Ints
    rate_row: Ints
    intake_row: Ints
    intake: Floats
    floor: Floats
    rate_weight: float
    duals: Floats


@jit
def extrapolate(land: Landscape, before: Floats, after: Floats) -> Floats:
    """Powers [variable, subcarrier] further along the step from `before` to `after`."""
    (variables, tones), floors = after.shape, len(land.floor)
    ahead, trial = after.copy(), np.empty(variables)
    faint, stride = np.empty(variables), np.empty(variables)
    surplus = np.ones(len(land.duals) + 1)  # Row -1 is the spare entry at the end.
    for r in range(floors):
        surplus[r] = -land.floor[r]
    for n in range(tones):
        _contribute(land, n, after[:, n], 1.0, surplus)

    for n in range(tones):
        for v in range(variables):
            # Below this level the power is lost in every receiver's noise, so it may reach zero.
            faint[v] = 0.1
            for k in range(len(land.cross)):
                faint[v] = min(faint[v], 0.1 / land.cross[k, v, n])
            stride[v] = np.log((after[v, n] + faint[v]) / (before[v, n] + faint[v]))
        _contribute(land, n, after[:, n], -1.0, surplus)
        best = _lagrangian(land, n, after[:, n], surplus)
        for doubling in range(DOUBLINGS):
            for v in range(variables):
                level = (after[v, n] + faint[v]) * np.exp(2.0**doubling * stride[v])
                trial[v] = min(max(level - faint[v], 0.0), 1.0)
            value = _lagrangian(land, n, trial, surplus)
            if not value > best:
                break
            best = value
            for v in range(variables):
                ahead[v, n] = trial[v]
        _contribute(land, n, ahead[:, n], 1.0, surplus)
    return ahead


@step
def _contribute(land: Landscape, n: int, x: Floats, sign: float, surplus: Floats) -> float:
    """Add subcarrier n's part to each row's surplus, or take it away. Returns what it earns."""
    earned = 0.0
    for k in range(len(land.signal)):
        interference = 0.0
        for v in range(len(x)):
            interference += land.cross[k, v, n] * x[v]
        rate = np.log1p(land.signal[k, n] * x[k] / (1 + interference))
        earned += land.rate_weight * rate
        surplus[land.rate_row[k, n]] += sign * rate
    for v in range(len(x)):
        earned -= land.price[v, n] * x[v]
        surplus[land.intake_row[v, n]] += sign * land.intake[v, n] * x[v]
        surplus[len(land.floor) + land.site[v]] -= sign * x[v]
    return earned


@inner
def _lagrangian(land: Landscape, n: int, x: Floats, surplus: Floats) -> float:
    """The augmented Lagrangian, up to a constant. `surplus` lacks subcarrier n's part."""
    value = _contribute(land, n, x, 1.0, surplus)
    for r in range(len(land.duals)):
        stiffness = STIFFNESS * (1 + land.duals[r])
        value -= max(land.duals[r] - stiffness * surplus[r], 0.0) ** 2 / (2 * stiffness)
    _contribute(land, n, x, -1.0, surplus)
    return value
