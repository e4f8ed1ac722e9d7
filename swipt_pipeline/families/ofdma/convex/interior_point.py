"""The native back end: a primal-dual interior-point method for `Subproblem`.

Without the coupling rows (QoS first, then budgets) the Newton system is one small block per
subcarrier. So a step factors the blocks and solves a Schur complement on the rows, and its cost is
linear in the subcarriers. The subcarrier is the last axis of every array, which lets the compiler
work on several blocks at once. Where each subcarrier has one link, and so touches one rate's row
and the budget's, the Jacobian holds just those two, and the cost no longer grows with the users.

With t = 1 + gain . x, and g(x) the amount by which each row is met, the method solves

    gradient of the Lagrangian + z = 0      x z = mu        u t = rate_weight + y[rate_row]
    g(x) + short - slack = 0                slack y = mu    short (shortfall_price - y) = mu

for a falling mu. Giving each logarithm its own dual u is what lets a power cross many decades in a
few steps; Newton's method on the logarithm itself could only double it.
"""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Floats, Ints, helper, inner, jit, step

from .subproblem import Subproblem

ACCURACY = 1e-8
AGGRESSIVE_STEPS, CAREFUL_STEPS = 40, 200
WARM_MU, COLD_MU = 1e-6, 0.1
MILD = 1.5
"""A full step that overshoots a bound by less than this factor counts as near the solution."""


class Powers(NamedTuple):
    """Each is [variable, subcarrier]."""

    x: Floats  # The powers.
    z: Floats  # The multipliers of x >= 0.
    dx: Floats  # The Newton step.
    gradient: Floats  # Of the Lagrangian.
    size: Floats  # The sum of the gradient's terms without their signs.


class Logs(NamedTuple):
    t: Floats  # [link, subcarrier]: the argument of the logarithm.
    u: Floats  # [link, subcarrier]: its dual.
    weight: Floats  # [link, subcarrier]: rate_weight + y[rate_row].
    work: Floats  # [subcarrier]: scratch.
    rate: Floats  # [subcarrier]: scratch for one link's rates.


class Rows(NamedTuple):
    """Each is [row]."""

    g: Floats  # The amount by which the row is met.
    y: Floats  # Its multiplier.
    slack: Floats  # Its slack variable.
    short: Floats  # Its shortfall; zero for a budget.
    short_dual: Floats  # shortfall_price - y; 1 for a budget.
    dy: Floats  # The Newton step of y.
    diagonal: Floats  # The row's own term in the Schur complement.


@jit
def solve(
    gain: Floats,
    slope: Floats,
    offset: Floats,
    price: Floats,
    site: Ints,
    rate_row: Ints,
    eh_row: Ints,
    eh_gain: Floats,
    minimum: Floats,
    rate_weight: Floats,
    shortfall_price: float,
    start: Floats,
    duals: Floats,
) -> tuple[Floats, int]:
    """Return the maximiser and the Newton steps taken, or -1 steps on failure.

    The first arguments are a `Subproblem`, unpacked because Numba is slow to type a tuple.
    `duals` [row] holds the last step's multipliers, or zeros, and receives the new ones.
    An aggressive attempt starts at `start` and stops each variable short of its bound. If it fails,
    a careful one starts from the middle and shortens whole steps, as the textbook method does.
    """
    data = (gain, slope, offset, price, site, rate_row, eh_row, eh_gain, minimum)
    sub = Subproblem(*data, rate_weight, shortfall_price)
    (links, variables, tones), count, qos_rows = gain.shape, len(duals), len(minimum)
    a, b, c = np.empty((5, variables, tones)), np.empty((3, links, tones)), np.empty((7, count))
    powers = Powers(a[0], a[1], a[2], a[3], a[4])
    logs = Logs(b[0], b[1], b[2], np.empty(tones), np.empty(tones))
    rows = Rows(c[0], c[1], c[2], c[3], c[4], c[5], c[6])
    is_sparse = variables == 1 and count == qos_rows + 1 > 2 and eh_row.max() < 0
    jacobian = np.empty((3 if is_sparse else count + 1, variables, tones))
    blocks, schur = np.empty((variables, variables, tones)), np.empty((count, count))
    pairs, steps = variables * tones + count + qos_rows, 0

    for aggressive in (True, False):
        warm, overshoot = aggressive and duals[-1] > 0, 0.0
        _begin(sub, start, duals, aggressive, warm, powers, logs, rows, jacobian)
        for turn in range(AGGRESSIVE_STEPS if aggressive else CAREFUL_STEPS):
            value = _evaluate(sub, powers, logs, rows, jacobian)
            if turn == 0:
                _begin_duals(sub, warm, logs, rows)
            gap, residual, settled = _distance(sub, powers, rows)
            for r in range(qos_rows):
                value -= shortfall_price * rows.short[r]
            goal = ACCURACY * max(abs(value), 1e-3)
            if not np.isfinite(gap + residual):
                break
            if gap < goal and residual < 10 * goal and settled:
                for r in range(count):
                    duals[r] = rows.y[r]
                return powers.x, steps
            steps += 1

            mu = 0.3 * (gap + 0.1 * residual) / pairs
            if aggressive:
                pace = min(0.01, (gap + residual) / pairs) if overshoot < MILD else 0.05
                mu = pace * min(gap / pairs, 1.0)
            mu = max(mu, 0.1 * goal / pairs)
            _set_targets(qos_rows, mu, powers, rows, jacobian[-1])
            _factor_blocks(gain, logs.u, logs.t, powers.x, powers.z, blocks, logs.work)
            if is_sparse:
                _sparse_direction(blocks[0, 0], jacobian, rate_row[0], rows, schur, powers.dx[0])
            else:
                _newton_direction(blocks, jacobian, rows, schur, logs.work, powers.dx)
            overshoot = _overshoot(qos_rows, mu, powers, rows)
            length = 1.0 if aggressive else 0.9 / max(overshoot, 0.9)
            keep = max(min(0.01, mu), 1e-6) if aggressive and overshoot < MILD else 0.01
            _advance(sub, mu, length, keep, powers, logs, rows)
    return powers.x, -1


@step
def _begin(
    sub: Subproblem,
    start: Floats,
    duals: Floats,
    aggressive: bool,
    warm: bool,
    powers: Powers,
    logs: Logs,
    rows: Rows,
    jacobian: Floats,
) -> None:
    """Move the start inside, so that no power's product with its dual is below the first mu."""
    x, z, _, gradient, size = powers
    mu = WARM_MU if warm else COLD_MU
    for r in range(len(duals)):
        rows.y[r] = max(duals[r], 1e-8) if warm else 1.0
        if r < len(sub.minimum):
            rows.y[r] = min(rows.y[r], sub.shortfall_price * (1 - 1e-9))
    for v in range(len(x)):
        for n in range(x.shape[1]):
            x[v, n] = max(start[v, n], 1e-40) if aggressive else 0.5 / x.size
    _evaluate(sub, powers, logs, rows, jacobian)
    for v in range(len(x)):
        for n in range(x.shape[1]):
            x[v, n] = max(x[v, n], min(mu / size[v, n], 0.1 / x.size))
            z[v, n] = max(-gradient[v, n], mu / x[v, n])


@inner
def _begin_duals(sub: Subproblem, warm: bool, logs: Logs, rows: Rows) -> None:
    mu = WARM_MU if warm else COLD_MU
    for k in range(len(logs.u)):
        for n in range(logs.u.shape[1]):
            logs.u[k, n] = logs.weight[k, n] / logs.t[k, n]
    for r in range(len(rows.y)):
        rows.slack[r] = max(rows.g[r], min(mu / rows.y[r], 0.01 if warm else 1.0))
        rows.short_dual[r], rows.short[r] = 1.0, 0.0
        if r < len(sub.minimum):
            rows.short_dual[r] = sub.shortfall_price - rows.y[r]
            rows.short[r] = max(-rows.g[r], min(mu / rows.short_dual[r], 1.0))


@step
def _evaluate(sub: Subproblem, powers: Powers, logs: Logs, rows: Rows, jacobian: Floats) -> float:
    """Fill in the rows' values and gradients and the Lagrangian's gradient. Returns the objective,
    shortfalls aside."""
    gain, slope, qos_rows = sub.gain, sub.slope, len(sub.minimum)
    x, _, _, gradient, size = powers
    t, _, weight, work, rate = logs
    g, y, (links, variables, tones) = rows.g, rows.y, gain.shape
    value, is_sparse = 0.0, len(jacobian) <= len(g)
    for r in range(len(jacobian)):
        for v in range(variables):
            for n in range(tones):
                jacobian[r, v, n] = 0.0
    for r in range(len(g)):
        g[r] = -sub.minimum[r] if r < qos_rows else 1.0
    for v in range(variables):
        r = qos_rows + sub.site[v]
        for n in range(tones):
            g[r] -= x[v, n]
            jacobian[1 if is_sparse else r, v, n] = -1.0
            value -= sub.price[v, n] * x[v, n]
            gradient[v, n] = -sub.price[v, n] - y[r]
            size[v, n] = abs(sub.price[v, n]) + y[r]
            row = sub.eh_row[v, n]
            if row >= 0:
                g[row] += sub.eh_gain[v, n] * x[v, n]
                jacobian[row, v, n] = sub.eh_gain[v, n]
                gradient[v, n] += y[row] * sub.eh_gain[v, n]
                size[v, n] += y[row] * sub.eh_gain[v, n]
    for k in range(links):
        own_row = -1 if is_sparse else sub.rate_row[k, 0]  # If it serves one user throughout.
        for n in range(tones):
            work[n], rate[n] = 0.0, sub.offset[k, n]
            own_row = own_row if sub.rate_row[k, n] == own_row else -1
        for v in range(variables):
            for n in range(tones):
                work[n] += gain[k, v, n] * x[v, n]
                rate[n] -= slope[k, v, n] * x[v, n]
        for n in range(tones):
            t[k, n] = 1.0 + work[n]
            rate[n] += np.log(t[k, n]) if work[n] > 1e-4 else np.log1p(work[n])
            value += sub.rate_weight[k, n] * rate[n]
            weight[k, n], work[n] = sub.rate_weight[k, n], 1.0 / t[k, n]
            row = sub.rate_row[k, n]
            if row >= 0:
                g[row] += rate[n]
                weight[k, n] += y[row]
                for v in range(variables if own_row < 0 else 0):
                    marginal = gain[k, v, n] * work[n] - slope[k, v, n]
                    jacobian[0 if is_sparse else row, v, n] += marginal
        for v in range(variables):
            for n in range(tones if own_row >= 0 else 0):
                jacobian[own_row, v, n] += gain[k, v, n] * work[n] - slope[k, v, n]
            for n in range(tones):
                marginal = gain[k, v, n] * work[n]
                gradient[v, n] += weight[k, n] * (marginal - slope[k, v, n])
                size[v, n] += weight[k, n] * (marginal + slope[k, v, n])
    return value


@inner
def _distance(sub: Subproblem, powers: Powers, rows: Rows) -> tuple[float, float, bool]:
    """The duality gap; the residuals, in the objective's units; and whether every row is met and
    no power, however small, still wants to grow."""
    x, z, _, gradient, size = powers
    gap, residual, growth = 0.0, 0.0, 0.0
    for v in range(len(x)):
        for n in range(x.shape[1]):
            gap += x[v, n] * z[v, n]
            residual += abs(gradient[v, n] + z[v, n]) * x[v, n]
            growth = max(growth, (gradient[v, n] - 1e-9) / size[v, n])
    settled = growth < 1e-5
    for r in range(len(rows.y)):
        met = rows.g[r] + rows.short[r]
        gap += rows.slack[r] * rows.y[r] + rows.short[r] * rows.short_dual[r]
        residual += abs(met - rows.slack[r]) * rows.y[r]
        settled &= met > -(1e-10 * sub.minimum[r] + 1e-13 if r < len(sub.minimum) else 1e-10)
    return gap, residual, settled


@inner
def _set_targets(qos_rows: int, mu: float, powers: Powers, rows: Rows, target: Floats) -> None:
    """The Newton system's two right-hand sides, and the rows' diagonal."""
    for v in range(len(target)):
        for n in range(target.shape[1]):
            target[v, n] = powers.gradient[v, n] + mu / powers.x[v, n]
    for r in range(len(rows.y)):
        rows.diagonal[r] = rows.slack[r] / rows.y[r] + rows.short[r] / rows.short_dual[r]
        rows.dy[r] = mu / rows.y[r] - rows.g[r] - (mu / rows.short_dual[r] if r < qos_rows else 0.0)


@inner
def _partner_step(mu: float, own: float, other: float, other_step: float) -> float:
    """The Newton step of one factor in own * other = mu."""
    return (mu - own * (other + other_step)) / other


@inner
def _overshoot(qos_rows: int, mu: float, powers: Powers, rows: Rows) -> float:
    """The greatest fall in a full step, as a share of the distance to the bound."""
    _, y, slack, short, short_dual, dy, _ = rows
    fall = 0.0
    for r in range(len(y)):
        fall = max(fall, -dy[r] / y[r], -_partner_step(mu, slack[r], y[r], dy[r]) / slack[r])
        if r < qos_rows:
            d_short = _partner_step(mu, short[r], short_dual[r], -dy[r])
            fall = max(fall, dy[r] / short_dual[r], -d_short / short[r])
    for v in range(len(powers.x)):
        for n in range(powers.x.shape[1]):
            fall = max(fall, -powers.dx[v, n] / powers.x[v, n])
    return fall


@inner
def _advance(
    sub: Subproblem, mu: float, length: float, keep: float, powers: Powers, logs: Logs, rows: Rows
) -> None:
    """Take the step. Nothing falls below the share `keep` of its distance to its bound."""
    x, z, dx, _, _ = powers
    t, u, weight, dt, _ = logs
    _, y, slack, short, short_dual, dy, _ = rows
    links, variables, tones = sub.gain.shape
    for k in range(links):
        for n in range(tones):
            dt[n] = 0.0
        for v in range(variables):
            for n in range(tones):
                dt[n] += sub.gain[k, v, n] * dx[v, n]
        for n in range(tones):
            target = weight[k, n] + (dy[sub.rate_row[k, n]] if sub.rate_row[k, n] >= 0 else 0.0)
            du = _partner_step(target, u[k, n], t[k, n], dt[n])
            u[k, n] = max(u[k, n] + length * du, 0.1 * u[k, n])
    for v in range(variables):
        for n in range(tones):
            dz = _partner_step(mu, z[v, n], x[v, n], dx[v, n])
            z[v, n] = max(z[v, n] + length * dz, keep * z[v, n])
            x[v, n] = min(max(x[v, n] + length * dx[v, n], keep * x[v, n]), 2.0)
    for r in range(len(y)):
        d_slack = _partner_step(mu, slack[r], y[r], dy[r])
        slack[r] = max(slack[r] + length * d_slack, keep * slack[r])
        change = max(length * dy[r], (keep - 1) * y[r])
        if r < len(sub.minimum):
            d_short = _partner_step(mu, short[r], short_dual[r], -dy[r])
            short[r] = max(short[r] + length * d_short, keep * short[r])
            change = min(change, (1 - keep) * short_dual[r])
            short_dual[r] -= change
        y[r] += change


@helper
def _factor_blocks(
    gain: Floats, u: Floats, t: Floats, x: Floats, z: Floats, blocks: Floats, work: Floats
) -> None:
    """Each subcarrier's Hessian as a Cholesky factor, with its diagonal inverted."""
    links, variables, tones = gain.shape
    scaled = np.empty((links, tones))
    for i in range(variables):
        for k in range(links):
            for n in range(tones):
                scaled[k, n] = gain[k, i, n] * u[k, n] / t[k, n]
        for j in range(i + 1):
            for n in range(tones):
                work[n] = 0.0
            for k in range(links):
                for n in range(tones):
                    work[n] += scaled[k, n] * gain[k, j, n]
            for k in range(j):
                for n in range(tones):
                    work[n] -= blocks[i, k, n] * blocks[j, k, n]
            if j < i:
                for n in range(tones):
                    blocks[i, j, n] = work[n] * blocks[j, j, n]
            else:
                for n in range(tones):
                    blocks[i, i, n] = 1.0 / np.sqrt(abs(work[n]) + z[i, n] / x[i, n])


@helper
def _newton_direction(
    blocks: Floats, jacobian: Floats, own: Rows, schur: Floats, work: Floats, dx: Floats
) -> None:
    """Solve H dx - J' dy = a and J dx + diagonal dy = b.

    a is the extra last row of `jacobian`, which is overwritten, and b arrives in `dy`.
    """
    dy, rows, (variables, tones) = own.dy, len(own.dy), dx.shape
    for r in range(rows + 1):
        for i in range(variables):
            for n in range(tones):
                work[n] = jacobian[r, i, n]
            for k in range(i):
                for n in range(tones):
                    work[n] -= blocks[i, k, n] * jacobian[r, k, n]
            for n in range(tones):
                jacobian[r, i, n] = work[n] * blocks[i, i, n]

    flat = jacobian.reshape(rows + 1, variables * tones)
    _solve_rows(np.dot(flat, flat.T), own.diagonal, schur, dy)
    for i in range(variables - 1, -1, -1):
        for n in range(tones):
            work[n] = jacobian[rows, i, n]
        for r in range(rows):
            for n in range(tones):
                work[n] += dy[r] * jacobian[r, i, n]
        for k in range(i + 1, variables):
            for n in range(tones):
                work[n] -= blocks[k, i, n] * dx[k, n]
        for n in range(tones):
            dx[i, n] = work[n] * blocks[i, i, n]


@helper
def _sparse_direction(
    scale: Floats, jacobian: Floats, rate_row: Ints, own: Rows, schur: Floats, dx: Floats
) -> None:
    """The same for one variable per subcarrier, whose block's inverted factor is `scale`."""
    dy, budget, target = own.dy, len(own.dy) - 1, len(own.dy)
    products = np.zeros((target + 1, target + 1))
    for n in range(len(dx)):
        r, inverse = rate_row[n], scale[n] ** 2
        slope, a = jacobian[0, 0, n], jacobian[2, 0, n]
        products[budget, budget] += inverse
        products[target, budget] -= a * inverse
        if r >= 0:
            products[r, r] += slope * slope * inverse
            products[budget, r] -= slope * inverse
            products[target, r] += a * slope * inverse
    _solve_rows(products, own.diagonal, schur, dy)
    for n in range(len(dx)):
        pull = dy[rate_row[n]] * jacobian[0, 0, n] if rate_row[n] >= 0 else 0.0
        dx[n] = (jacobian[2, 0, n] + pull - dy[budget]) * scale[n] ** 2


@step
def _solve_rows(products: Floats, diagonal: Floats, schur: Floats, dy: Floats) -> None:
    """By Cholesky's method. `products` holds the lower triangle of J H⁻¹ J', and then J H⁻¹ a."""
    rows = len(dy)
    for r in range(rows):
        dy[r] -= products[rows, r]
        for c in range(r + 1):
            total = products[r, c]
            for k in range(c):
                total -= schur[r, k] * schur[c, k]
            if c < r:
                schur[r, c] = total * schur[c, c]
                dy[r] -= schur[r, c] * dy[c]
            else:
                schur[r, r] = 1.0 / np.sqrt(abs(total) + diagonal[r])
                dy[r] *= schur[r, r]
    for r in range(rows - 1, -1, -1):
        for c in range(r + 1, rows):
            dy[r] -= schur[c, r] * dy[c]
        dy[r] *= schur[r, r]
