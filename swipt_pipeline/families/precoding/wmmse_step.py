"""One step of WMMSE: the best move of the beams under a concave model of every constraint.

For given multipliers the move has a closed form, and Newton's method finds the multipliers.
"""

import math
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats, Ints, helper, step

from .uplink import scaled, squared


class Model(NamedTuple):
    """The rates, the harvests as multiples of their minima, and minus the power, in that order.
    After the beams move by D, each is at least

        value + 2 Re <gradient, D> - curvature |what it hears of D|^2.
    """

    channel: Complexes
    """[user or harvester, dimension]."""
    value: Floats
    gradient: Complexes
    """[function, beam, dimension]."""
    curvature: Floats
    """[user]: its MSE weight, times its receiver squared."""
    least: Floats
    """What each must reach."""


@helper
def new_model(channel: Complexes, least_rates: Floats) -> Model:
    """Each harvester's channel is scaled so that it needs a power of 1."""
    terminals, dimensions = channel.shape
    value, least = np.zeros(terminals + 1), np.ones(terminals + 1)
    least[-1] = -1.0
    for k in range(len(least_rates)):
        least[k] = least_rates[k]
    gradient = np.zeros((terminals + 1, terminals, dimensions), np.complex128)
    return Model(channel, value, gradient, np.zeros(len(least_rates)), least)


@step
def expand(model: Model, beams: Complexes) -> None:
    """Fit the model to these beams. For a rate, that is to update its receiver and MSE weight."""
    channel, value, gradient = model.channel, model.value, model.gradient
    users, (terminals, dimensions) = len(model.curvature), channel.shape
    value[-1] = 0.0
    for f in range(terminals):
        signal, others = 0.0, 0.0
        for b in range(users if f < users else terminals):
            amplitude = 0j
            for a in range(dimensions):
                amplitude += channel[f, a] * beams[b, a]
            for a in range(dimensions):
                gradient[f, b, a] = channel[f, a].conjugate() * amplitude
            signal += squared(amplitude) if b == f else 0.0
            others += squared(amplitude) if b != f else 0.0
        value[f] = math.log1p(signal / (1 + others)) if f < users else signal + others
        if f < users:
            model.curvature[f] = signal / (1 + others) / (1 + others + signal)
            for b in range(users):
                slope = 1 / (1 + others + signal) if b == f else -model.curvature[f]
                for a in range(dimensions):
                    gradient[f, b, a] *= slope
        for a in range(dimensions):
            gradient[-1, f, a] = -beams[f, a]
            value[-1] -= squared(beams[f, a])


@helper
def best_move(model: Model, multiplier: Floats, low: Floats, high: Floats) -> Complexes:
    """Minimise the dual over multipliers from `low` to `high`, by projected Newton steps."""
    functions, (beams, dimensions) = len(multiplier), model.channel.shape
    move, tried = np.zeros((beams, dimensions), np.complex128), multiplier.copy()
    root, slopes = np.zeros((dimensions, dimensions), np.complex128), model.gradient.copy()
    excess, free = np.zeros(functions), np.zeros(functions, np.int64)
    hessian = np.zeros((functions, functions), np.complex128)
    direction = np.zeros(functions, np.complex128)
    for f in range(functions):
        multiplier[f] = min(max(multiplier[f], low[f]), high[f])
    dual = _respond(model, multiplier, root, move, slopes, excess)
    for _ in range(50):
        count, worst = 0, 0.0
        for f in range(functions):
            if multiplier[f] > low[f] if excess[f] > 0 else multiplier[f] < high[f]:
                free[count], count = f, count + 1
                worst = max(worst, abs(excess[f] / model.least[f]))
        if worst < 1e-8:
            break
        _set_hessian(model, multiplier[-1], root, slopes, free[:count], hessian)
        for i in range(count):
            direction[i] = -excess[free[i]]
        _factor(hessian, count)
        _forward(hessian, direction[:count])
        _backward(hessian, direction[:count])
        length, before = 1.0, dual
        for _ in range(40):
            for f in range(functions):
                tried[f] = multiplier[f]
            for i in range(count):
                f = free[i]
                least = max(low[f], multiplier[f] / 10 if f == functions - 1 else 0.0)
                tried[f] = min(max(multiplier[f] + length * direction[i].real, least), high[f])
            dual = _respond(model, tried, root, move, slopes, excess)
            if dual <= before + 1e-13 * abs(before):
                break
            length /= 4
        for f in range(functions):
            multiplier[f] = tried[f]
    return move


@step
def _respond(
    model: Model,
    multiplier: Floats,
    root: Complexes,
    move: Complexes,
    slopes: Complexes,
    excess: Floats,
) -> float:
    """Set the move that maximises the Lagrangian, and there each function's gradient and its excess
    over its minimum. Returns the dual's value. `root` is that of the data beams' curvature."""
    channel, users, level = model.channel, len(model.curvature), multiplier[-1]
    functions, beams, dimensions = slopes.shape
    for a in range(dimensions):
        for c in range(a + 1):
            root[a, c] = level if a == c else 0.0
            for k in range(users):
                overlap = channel[k, a].conjugate() * channel[k, c]
                root[a, c] += scaled(overlap, multiplier[k] * model.curvature[k])
    _factor(root, dimensions)
    for b in range(beams):
        for a in range(dimensions):
            move[b, a] = 0.0
            for f in range(functions):
                move[b, a] += scaled(model.gradient[f, b, a], multiplier[f])
            move[b, a] = scaled(move[b, a], 1.0 if b < users else 1 / level)
        if b < users:
            _forward(root, move[b])
            _backward(root, move[b])
    dual = 0.0
    for f in range(functions):
        excess[f] = model.value[f] - model.least[f]
        for b in range(beams):
            heard = 0j
            for a in range(dimensions if max(f, b) < users else 0):
                heard += scaled(channel[f, a] * move[b, a], model.curvature[f])
            for a in range(dimensions):
                bend = move[b, a] if f == functions - 1 else channel[f, a].conjugate() * heard
                slopes[f, b, a] = model.gradient[f, b, a] - bend
                mean = model.gradient[f, b, a] + slopes[f, b, a]
                excess[f] += mean.real * move[b, a].real + mean.imag * move[b, a].imag
        dual += multiplier[f] * excess[f]
    return dual


@step
def _set_hessian(
    model: Model, level: float, root: Complexes, slopes: Complexes, free: Ints, hessian: Complexes
) -> None:
    users, (_, beams, dimensions) = len(model.curvature), slopes.shape
    for i in range(len(free)):
        for b in range(users):
            _forward(root, slopes[free[i], b])
        for j in range(i + 1):
            total = 0.0
            for b in range(beams):
                for a in range(dimensions):
                    product = slopes[free[i], b, a] * slopes[free[j], b, a].conjugate()
                    total += 2 * product.real * (1.0 if b < users else 1 / level)
            hessian[i, j] = total * (1 + 1e-9) + 1e-300 if i == j else total


@step
def _factor(matrix: Complexes, size: int) -> None:
    """Cholesky's root of the lower triangle, in place, with its diagonal inverted. A call of LAPACK
    would cost more than a whole step."""
    for a in range(size):
        least = 1e-16 * matrix[a, a].real
        for c in range(a + 1):
            rest = matrix[a, c]
            for i in range(c):
                rest -= matrix[a, i] * matrix[c, i].conjugate()
            if c < a:
                matrix[a, c] = scaled(rest, matrix[c, c].real)
            else:
                matrix[a, a] = 1 / math.sqrt(max(rest.real, least))


@step
def _forward(root: Complexes, vector: Complexes) -> None:
    for a in range(len(vector)):
        for c in range(a):
            vector[a] -= root[a, c] * vector[c]
        vector[a] = scaled(vector[a], root[a, a].real)


@step
def _backward(root: Complexes, vector: Complexes) -> None:
    for a in range(len(vector) - 1, -1, -1):
        for c in range(a + 1, len(vector)):
            vector[a] -= root[c, a].conjugate() * vector[c]
        vector[a] = scaled(vector[a], root[a, a].real)
