"""The two CVXPY programs of beamforming, compiled once per size, in numbers near 1."""

import functools
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from swipt_pipeline.core import Backend, ConicProgram, Floats, SolverError, off_the_clock

CLARABEL_OPTIONS: list[dict[str, Any]] = [
    {},
    {"max_step_fraction": 0.8, "equilibrate_enable": False},
]


class Program(ConicProgram):
    def attempts(self, backend: Backend) -> Iterator[None]:
        """Solve the loaded problem in one way after another, and pause wherever there is a point.

        The caller verifies each, so an inaccurate one will do. If there is none, that is an error.
        """
        statuses = []
        for solver, options in self.attempts_with(backend, CLARABEL_OPTIONS):
            statuses.append(self.run(solver, options))
            if statuses[-1] in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                yield
        if not {cp.OPTIMAL, cp.OPTIMAL_INACCURATE} & set(statuses):
            raise SolverError(f"CLARABEL failed on the beams, with the status {statuses[-1]}")


class Relaxation(Program):
    """The dual of the semidefinite relaxation, whose own multipliers are the beams' covariances.

    Minimise z[0] over multipliers z[1:] >= 0 whose dual value is at least 1, while each user's
    matrix, linear in z, is positive semidefinite. It has an optimum even if no beams exist.
    """

    def __init__(self, users: int, size: int) -> None:
        super().__init__()
        self.matrices = [cp.Parameter((size * size, 1 + 2 * users)) for _ in range(users)]
        self.coefficients = cp.Parameter(3 * users)
        self.z, mean = cp.Variable(1 + 2 * users), cp.Variable(users)
        rate, harvest = self.z[1 : 1 + users], self.z[1 + users :]
        self.cones = [cp.PSD(cp.reshape(m @ self.z, (size, size), "C")) for m in self.matrices]
        constraints = [
            cp.SOC(rate + harvest, cp.vstack([2 * mean, rate - harvest])),
            self.coefficients @ cp.hstack([rate, harvest, mean]) >= 1,
            self.z[0] >= -1,
        ]
        self.problem = cp.Problem(cp.Minimize(self.z[0]), self.cones + constraints)

    def load(self, matrices: Floats, coefficients: Floats) -> None:
        """`matrices` is [user, row, column, entry of z]."""
        for parameter, values in zip(self.matrices, matrices, strict=True):
            parameter.value = values.reshape(parameter.shape)
        self.coefficients.value = coefficients


class Powers(Program):
    """Minimise the sum of x, such that decoder / x + radio_w / (heard x + heard_anyway) <= 1."""

    def __init__(self, users: int) -> None:
        super().__init__()
        self.root_of_decoder, self.heard_anyway = cp.Parameter(users), cp.Parameter(users)
        self.root_of_radio, self.heard = cp.Parameter(users), cp.Parameter((users, users))
        self.x, split = cp.Variable(users), cp.Variable(users)

        def product_is_at_least(one: Any, other: Any, root: Any) -> Any:
            return cp.SOC(one + other, cp.vstack([2 * root, one - other]))

        constraints = [
            product_is_at_least(self.x, 1 - split, self.root_of_decoder),
            product_is_at_least(self.heard @ self.x + self.heard_anyway, split, self.root_of_radio),
        ]
        self.problem = cp.Problem(cp.Minimize(cp.sum(self.x)), constraints)

    def load(self, decoder: Floats, heard: Floats, heard_anyway: Floats, radio_w: Floats) -> None:
        size = np.maximum(heard.sum(1) + heard_anyway, radio_w).clip(min=1e-300)
        self.root_of_decoder.value = np.sqrt(decoder)
        self.root_of_radio.value = np.sqrt(radio_w / size)
        self.heard.value, self.heard_anyway.value = heard / size[:, None], heard_anyway / size


relaxation_of_size = functools.lru_cache(maxsize=16)(off_the_clock()(Relaxation))
powers_of_size = functools.lru_cache(maxsize=16)(off_the_clock()(Powers))
