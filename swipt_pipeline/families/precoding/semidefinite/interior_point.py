"""A primal-dual interior-point method for semidefinite programs whose data have rank one.

    maximise f_0(X), such that f_i(X) = b_i for i >= 1, and every block of X is semidefinite

Each f_i is a weighted sum of powers v X v^H. So a step needs only the vectors' Gram matrices, where
a general solver would factorise a matrix with a row for each entry of a block. The steps are
Mehrotra's, in the scaling of Nesterov and Todd, which is kept as a product and never formed anew.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats

MOST_STEPS = 80
TO_BOUNDARY = 0.98
MOST_TRACE = 2.1
"""No block of a feasible point has more."""


class Blocks(NamedTuple):
    """Hermitian blocks of one size. A number that is not negative is a block of size 1."""

    vectors: Complexes
    """[block, vector, size]."""
    weights: Floats
    """[block, i, vector]: of its power in f_i."""
    root: Complexes
    """[block, size, size]. The first X is root root^H, and the first dual slack its inverse."""


class Program(NamedTuple):
    blocks: list[Blocks]
    sides: Floats
    """b, from i = 1 on."""

    def proven_bound(self, multipliers: Floats) -> float:
        """No feasible point has a higher objective. It holds for any multipliers."""
        signed = np.append(-1, multipliers)
        bound = multipliers @ self.sides + 1e-15 * (abs(multipliers) @ abs(self.sides))
        for vectors, weights, _ in self.blocks:
            sizes = (abs(signed) @ abs(weights)) * (abs(vectors) ** 2).sum(2)
            rounding = 1e-15 * vectors.shape[2] * sizes.sum(1)
            least = np.linalg.eigvalsh(_matrices(vectors, signed @ weights)).min(
                1, initial=math.inf
            )
            bound += MOST_TRACE * np.maximum(rounding - least, 0).sum()
        return float(bound)


class Iterate(NamedTuple):
    factors: list[Complexes]
    """For each kind of blocks, [block, size, size]: X is factor factor^H."""
    multipliers: Floats
    primal: float
    dual: float
    error: float
    """The larger of the complementarity and the constraints' residual."""


def iterates(program: Program) -> Iterator[Iterate]:
    """They end when rounding allows no further step. If there is no feasible point, `dual` falls
    without limit. The caller verifies whatever it takes from them."""
    every, multipliers = [_Cone(each) for each in program.blocks], np.zeros(len(program.sides))
    cones = [cone for cone in every if cone.spectrum.size]
    size = sum(cone.spectrum.size for cone in cones)
    for _ in range(MOST_STEPS):
        values = np.sum([cone.scale(multipliers) for cone in cones], axis=0)
        residual = program.sides - values[1:]
        gap = sum((cone.spectrum**2).sum() for cone in cones)
        factors = [cone.root * np.sqrt(cone.spectrum)[:, None] for cone in every]
        error = max(gap, abs(residual).max())
        yield Iterate(factors, multipliers, values[0], float(multipliers @ program.sides), error)
        try:
            with np.errstate(all="raise", under="ignore"):
                multipliers = multipliers + _advance(cones, residual, gap / size)
        except (np.linalg.LinAlgError, FloatingPointError):
            return
        if not abs(multipliers).max() < 1e100:
            return


def _advance(cones: list["_Cone"], residual: Floats, mean_gap: float) -> Floats:
    """Move the cones by a predictor and a corrector. Returns the change in the multipliers."""
    newton = _Newton(cones, residual)
    _, primal, dual = newton.step([cone.target(0.0) for cone in cones])
    centre = mean_gap * (1 - min(primal, dual, 1)) ** 2
    change, primal, dual = newton.step([cone.target(centre) for cone in cones])
    primal, dual = min(TO_BOUNDARY * primal, 1), min(TO_BOUNDARY * dual, 1)
    for cone in cones:
        cone.move(primal, dual)
    return dual * change


class _Cone:
    """Blocks in the coordinates in which X and its dual slack are both diag(spectrum)."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self.root = blocks, blocks.root
        self.spectrum, self.identity = np.ones(blocks.root.shape[:2]), np.eye(blocks.root.shape[1])

    def scale(self, multipliers: Floats) -> Floats:
        """Prepare a step, and return every f_i."""
        self.vectors = self.blocks.vectors @ self.root
        self.point: Any = self.spectrum[..., None] * self.identity
        self.residual = self.combined(np.append(-1, multipliers)) - self.point
        self.steps: Any = 0 * self.point, 0 * self.point
        return self.functions(self.point)

    def functions(self, matrices: np.ndarray) -> Floats:
        powers = ((self.vectors @ matrices) * self.vectors.conj()).real.sum(2, keepdims=True)
        return np.asarray((self.blocks.weights @ powers).sum(0)[:, 0])

    def combined(self, multipliers: Floats) -> Complexes:
        return _matrices(self.vectors, multipliers @ self.blocks.weights)

    def normal_matrix(self) -> Floats:
        weights = self.blocks.weights[:, 1:]
        gram = abs(self.vectors @ _adjoint(self.vectors)) ** 2
        return np.tensordot(weights @ gram, weights, ([0, 2], [0, 2]))

    def target(self, centre: float) -> Complexes:
        """The sum of both steps that makes their product `centre`, given the last steps tried."""
        product = self.steps[0] @ self.steps[1]
        wanted = 2 * centre * self.identity - product - _adjoint(product)
        return wanted / (self.spectrum[:, None] + self.spectrum[..., None]) - self.point

    def try_step(self, target: Complexes, change: Floats) -> Floats:
        """Returns the inverses of how far each of the two steps may go."""
        dual = self.residual + self.combined(np.append(0, change))
        self.steps = target - dual, dual
        root = np.sqrt(self.spectrum[:, None] * self.spectrum[..., None])
        return -np.linalg.eigvalsh(np.array(self.steps) / root).min((1, 2))

    def move(self, primal: float, dual: float) -> None:
        moved = [self.point + primal * self.steps[0], self.point + dual * self.steps[1]]
        lower = np.linalg.cholesky(moved)
        _, self.spectrum, right = np.linalg.svd(_adjoint(lower[1]) @ lower[0])
        self.root = self.root @ lower[0] @ _adjoint(right) / np.sqrt(self.spectrum)[:, None]


class _Newton:
    def __init__(self, cones: list[_Cone], residual: Floats) -> None:
        self.cones, self.residual = cones, residual
        matrix = np.sum([cone.normal_matrix() for cone in cones], axis=0)
        self.unit = 1 / np.sqrt(matrix.diagonal())
        self.matrix = matrix * self.unit * self.unit[:, None] + 1e-15 * np.eye(len(matrix))

    def step(self, targets: list[Complexes]) -> tuple[Floats, float, float]:
        """The multipliers' change, and how far the primal and the dual step may go."""
        pairs = list(zip(self.cones, targets, strict=True))
        moved = np.sum([cone.functions(target - cone.residual) for cone, target in pairs], axis=0)
        change = self.unit * np.linalg.solve(self.matrix, self.unit * (moved[1:] - self.residual))
        primal, dual = np.max([cone.try_step(target, change) for cone, target in pairs], axis=0)
        return change, 1 / max(primal, 1e-9), 1 / max(dual, 1e-9)


def _adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def _matrices(vectors: Complexes, weights: Floats) -> Complexes:
    """[block, size, size]: the weighted sums of v^H v."""
    return _adjoint(vectors) @ (weights[..., None] * vectors)
