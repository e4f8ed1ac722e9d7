"""One step of WMMSE: the best move of the beams under a concave model of every constraint.

For given multipliers the move has a closed form, and Newton's method finds the multipliers.
"""

import math
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Bools, Complexes, Floats, Ints, helper, step

from .uplink.receivers import scaled, squared


class Network(NamedTuple):
    channel: Complexes
    """[user or harvester, dimension]. A harvester's is scaled so that it needs a power of 1."""
    load: Floats
    """[budget, dimension]."""
    may_use: Bools
    """[beam, dimension]. There is a beam for each user, and then one for each harvester."""
    cluster: Ints
    """Of each of the first beams, which users hear. A cluster shares its dimensions."""


class Model(NamedTuple):
    """The rates, the harvests as multiples of their minima, and minus the shares of the budgets, in
    that order. After the beams move by D, each is at least

        value + 2 Re <gradient, D> - curvature |what it hears of D|^2.
    """

    network: Network
    value: Floats
    gradient: Complexes
    """[function, beam, dimension]."""
    curvature: Floats
    """[user]: its MSE weight, times its receiver squared."""
    least: Floats
    """What each must reach."""
    level: Floats
    """[dimension]: the price of power, under the multipliers last tried."""
    root: Complexes
    """[cluster, dimension, dimension]: that of its beams' curvature, likewise."""


@helper
def new_model(network: Network, least_rates: Floats) -> Model:
    (terminals, dimensions), clusters = network.channel.shape, 0
    functions = terminals + len(network.load)
    value, least = np.zeros(functions), np.ones(functions)
    for f in range(functions):
        least[f] = least_rates[f] if f < len(least_rates) else 1.0 if f < terminals else -1.0
    for cluster in network.cluster:
        clusters = max(clusters, cluster + 1)
    gradient = np.zeros((functions, terminals, dimensions), np.complex128)
    root = np.zeros((clusters, dimensions, dimensions), np.complex128)
    curvature = np.zeros(len(least_rates))
    return Model(network, value, gradient, curvature, least, np.zeros(dimensions), root)


@step
def expand(model: Model, beams: Complexes) -> None:
    """Fit the model to these beams. For a rate, that is to update its receiver and MSE weight."""
    (channel, load, may_use, cluster), value, gradient = model.network, model.value, model.gradient
    users, (terminals, dimensions) = len(model.curvature), channel.shape
    for f in range(terminals):
        signal, others = 0.0, 0.0
        for b in range(len(cluster) if f < users else terminals):
            amplitude = 0j
            for a in range(dimensions):
                amplitude += channel[f, a] * beams[b, a]
            for a in range(dimensions):
                gradient[f, b, a] = channel[f, a].conjugate() * amplitude if may_use[b, a] else 0j
            signal += squared(amplitude) if b == f else 0.0
            others += squared(amplitude) if b != f else 0.0
        value[f] = math.log1p(signal / (1 + others)) if f < users else signal + others
        if f < users:
            model.curvature[f] = signal / (1 + others) / (1 + others + signal)
            for b in range(len(cluster)):
                slope = 1 / (1 + others + signal) if b == f else -model.curvature[f]
                for a in range(dimensions):
                    gradient[f, b, a] *= slope
    for c in range(len(load)):
        value[terminals + c] = 0.0
        for b in range(terminals):
            for a in range(dimensions):
                gradient[terminals + c, b, a] = scaled(beams[b, a], -load[c, a])
                value[terminals + c] -= load[c, a] * squared(beams[b, a])


@helper
def best_move(model: Model, multiplier: Floats, low: Floats, high: Floats) -> Complexes:
    """Minimise the dual over multipliers from `low` to `high`, by projected Newton steps."""
    functions, (beams, dimensions) = len(multiplier), model.network.channel.shape
    move, tried = np.zeros((beams, dimensions), np.complex128), multiplier.copy()
    slopes = model.gradient.copy()
    excess, free = np.zeros(functions), np.zeros(functions, np.int64)
    hessian = np.zeros((functions, functions), np.complex128)
    direction = np.zeros(functions, np.complex128)
    for f in range(functions):
        multiplier[f] = min(max(multiplier[f], low[f]), high[f])
    dual = _respond(model, multiplier, move, slopes, excess)
    for _ in range(50):
        count, worst = 0, 0.0
        for f in range(functions):
            if multiplier[f] > low[f] if excess[f] > 0 else multiplier[f] < high[f]:
                free[count], count = f, count + 1
                worst = max(worst, abs(excess[f] / model.least[f]))
        if worst < 1e-8:
            break
        _set_hessian(model, slopes, free[:count], hessian)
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
                least = max(low[f], multiplier[f] / 10 if f >= beams and low[f] else 0.0)
                tried[f] = min(max(multiplier[f] + length * direction[i].real, least), high[f])
            dual = _respond(model, tried, move, slopes, excess)
            if dual <= before + 1e-13 * abs(before):
                break
            length /= 4
        for f in range(functions):
            multiplier[f] = tried[f]
    return move


@step
def _respond(
    model: Model, multiplier: Floats, move: Complexes, slopes: Complexes, excess: Floats
) -> float:
    """Set the move that maximises the Lagrangian, and there each function's gradient and its excess
    over its minimum. Returns the dual's value."""
    (channel, load, may_use, cluster), users = model.network, len(model.curvature)
    functions, beams, dimensions = slopes.shape
    _set_roots(model, multiplier)
    for b in range(beams):
        for a in range(dimensions):
            move[b, a] = 0.0
            for f in range(functions):
                move[b, a] += scaled(model.gradient[f, b, a], multiplier[f])
            move[b, a] = scaled(move[b, a], 1.0 if b < len(cluster) else 1 / model.level[a])
        if b < len(cluster):
            _forward(model.root[cluster[b]], move[b])
            _backward(model.root[cluster[b]], move[b])
    dual = 0.0
    for f in range(functions):
        excess[f] = model.value[f] - model.least[f]
        for b in range(beams):
            heard = 0j
            for a in range(dimensions if f < users and b < len(cluster) else 0):
                heard += scaled(channel[f, a] * move[b, a], model.curvature[f])
            for a in range(dimensions):
                if f >= beams:
                    bend = scaled(move[b, a], load[f - beams, a])
                else:
                    bend = channel[f, a].conjugate() * heard if may_use[b, a] else 0j
                slopes[f, b, a] = model.gradient[f, b, a] - bend
                mean = model.gradient[f, b, a] + slopes[f, b, a]
                excess[f] += mean.real * move[b, a].real + mean.imag * move[b, a].imag
        dual += multiplier[f] * excess[f]
    return dual


@step
def _set_roots(model: Model, multiplier: Floats) -> None:
    (channel, load, may_use, cluster), level = model.network, model.level
    for a in range(len(level)):
        level[a] = 0.0
        for c in range(len(load)):
            level[a] += multiplier[len(channel) + c] * load[c, a]
    for each in range(len(model.root)):
        root, b = model.root[each], 0
        while cluster[b] != each:
            b += 1
        for a in range(len(level)):
            for c in range(a + 1):
                root[a, c] = level[a] if a == c else 0.0
                for k in range(len(model.curvature) if may_use[b, a] and may_use[b, c] else 0):
                    overlap = channel[k, a].conjugate() * channel[k, c]
                    root[a, c] += scaled(overlap, multiplier[k] * model.curvature[k])
        _factor(root, len(level))


@step
def _set_hessian(model: Model, slopes: Complexes, free: Ints, hessian: Complexes) -> None:
    cluster, (_, beams, dimensions) = model.network.cluster, slopes.shape
    for i in range(len(free)):
        for b in range(len(cluster)):
            _forward(model.root[cluster[b]], slopes[free[i], b])
        for j in range(i + 1):
            total = 0.0
            for b in range(beams):
                for a in range(dimensions):
                    product = slopes[free[i], b, a] * slopes[free[j], b, a].conjugate()
                    total += 2 * product.real * (1.0 if b < len(cluster) else 1 / model.level[a])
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
