"""The interior-point method's linear system: a block per subcarrier, and a Schur complement."""

import numpy as np

from swipt_pipeline.core import Floats, helper


@helper
def factor_blocks(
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
def newton_direction(
    blocks: Floats,
    jacobian: Floats,
    stiffness: Floats,
    schur: Floats,
    work: Floats,
    dy: Floats,
    dx: Floats,
) -> None:
    """Solve H dx - J' dy = a and J dx + stiffness dy = b.

    a is the extra last row of `jacobian`, which is overwritten, and b arrives in `dy`.
    """
    rows, (variables, tones) = len(dy), dx.shape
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
    products = np.dot(flat, flat.T)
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
                schur[r, r] = 1.0 / np.sqrt(abs(total) + stiffness[r])
                dy[r] *= schur[r, r]
    for r in range(rows - 1, -1, -1):
        for c in range(r + 1, rows):
            dy[r] -= schur[c, r] * dy[c]
        dy[r] *= schur[r, r]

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
