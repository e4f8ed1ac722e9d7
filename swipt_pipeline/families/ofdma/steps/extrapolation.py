"""Extrapolating an MM step, to cross the plateaus on which plain MM is slow.

Where two BSs share a subcarrier, a step lowers the weaker one's power by a small factor and gains
almost nothing, although many such steps gain a lot. So on each subcarrier the last step, taken in
log-power, is doubled for as long as the true Lagrangian rises. The point reached is only where the
next surrogate touches. A point that MM does not move stays put, so the fixed points are MM's own.
"""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, helper, inner, step

DOUBLINGS = 20
PENALTY = 30.0
"""The augmented Lagrangian's penalty on each QoS constraint and budget."""


class ExactModel(NamedTuple):
    """The true objective and constraints, in the units of `Subproblem`."""

    cross: Floats  # [link, variable, subcarrier]: the gain of interference, over the noise.
    signal: Floats  # [link, subcarrier]: the link's own gain, over the noise.
    price: Floats  # As in `Subproblem`.
    site: Ints  # As in `Subproblem`.
    rate_row: Ints  # As in `Subproblem`.
    eh_row: Ints  # As in `Subproblem`.
    eh_gain: Floats  # As in `Subproblem`.
    minimum: Floats  # As in `Subproblem`.
    rate_weight: Floats  # As in `Subproblem`.
    duals: Floats  # [QoS rows + sites]: the multipliers of the last subproblem.


@helper
def extrapolate(model: ExactModel, before: Floats, after: Floats) -> Floats:
    """Powers [variable, subcarrier] further along the step from `before` to `after`."""
    (variables, tones), qos_rows = after.shape, len(model.minimum)
    ahead, trial = after.copy(), np.empty(variables)
    faint, stride = np.empty(variables), np.empty(variables)
    surplus = np.ones(len(model.duals) + 1)  # Row -1 is the spare entry at the end.
    for r in range(qos_rows):
        surplus[r] = -model.minimum[r]
    for n in range(tones):
        _contribute(model, n, after[:, n], 1.0, surplus)

    for n in range(tones):
        for v in range(variables):
            # Below this level the power is lost in every receiver's noise, so it may reach zero.
            faint[v] = 0.1
            for k in range(len(model.cross)):
                faint[v] = min(faint[v], 0.1 / model.cross[k, v, n])
            stride[v] = np.log((after[v, n] + faint[v]) / (before[v, n] + faint[v]))
        _contribute(model, n, after[:, n], -1.0, surplus)
        best = _lagrangian(model, n, after[:, n], surplus)
        for doubling in range(DOUBLINGS):
            for v in range(variables):
                level = (after[v, n] + faint[v]) * np.exp(2.0**doubling * stride[v])
                trial[v] = min(max(level - faint[v], 0.0), 1.0)
            value = _lagrangian(model, n, trial, surplus)
            if not value > best:
                break
            best = value
            for v in range(variables):
                ahead[v, n] = trial[v]
        _contribute(model, n, ahead[:, n], 1.0, surplus)
    return ahead


@step
def _contribute(model: ExactModel, n: int, x: Floats, sign: float, surplus: Floats) -> float:
    """Add subcarrier n's part to each row's surplus, or take it away. Returns what it earns."""
    earned = 0.0
    for k in range(len(model.signal)):
        interference = 0.0
        for v in range(len(x)):
            interference += model.cross[k, v, n] * x[v]
        rate = np.log1p(model.signal[k, n] * x[k] / (1 + interference))
        earned += model.rate_weight[k, n] * rate
        surplus[model.rate_row[k, n]] += sign * rate
    for v in range(len(x)):
        earned -= model.price[v, n] * x[v]
        surplus[model.eh_row[v, n]] += sign * model.eh_gain[v, n] * x[v]
        surplus[len(model.minimum) + model.site[v]] -= sign * x[v]
    return earned


@inner
def _lagrangian(model: ExactModel, n: int, x: Floats, surplus: Floats) -> float:
    """The augmented Lagrangian, up to a constant. `surplus` lacks subcarrier n's part."""
    value = _contribute(model, n, x, 1.0, surplus)
    for r in range(len(model.duals)):
        penalty = PENALTY * (1 + model.duals[r])
        value -= max(model.duals[r] - penalty * surplus[r], 0.0) ** 2 / (2 * penalty)
    _contribute(model, n, x, -1.0, surplus)
    return value
