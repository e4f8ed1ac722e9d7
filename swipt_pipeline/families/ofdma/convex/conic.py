"""The CVXPY back ends: `Subproblem` as an exponential-cone program, compiled once per shape."""

import functools
from typing import Any

import cvxpy as cp
import numpy as np

from swipt_pipeline.core import Backend, ConicProgram, Floats, SolverError, off_the_clock

from .subproblem import Subproblem

# Tried in order. With its default step fraction of 0.99 Clarabel stalls on one run in ten.
CLARABEL_OPTIONS: list[dict[str, Any]] = [
    {"max_step_fraction": 0.9, "tol_feas": 1e-10, "tol_gap_rel": 1e-9},
    {"max_step_fraction": 0.7, "equilibrate_enable": False},
    {"max_step_fraction": 0.5},
]
SHORTFALL_UNIT = 2e-3
"""Keeps the price on a shortfall near the other costs, to which solvers scale their tolerance."""
MARGIN = 1e-9
"""Each minimum is raised by the solvers' error, which the price on a shortfall would magnify."""
MOST_EH_GAIN = 1e6
"""A cap on `eh_gain`. A smaller minimum harvest is lost in the solvers' error."""


def solve(subproblem: Subproblem, start: Floats, duals: Floats, backend: Backend) -> Floats:
    """The maximiser; `duals` receives its multipliers. `start` only sets each power's scale."""
    program = _compiled(*subproblem.gain.shape, len(subproblem.minimum), tuple(subproblem.site))
    found: list[tuple[Floats, Floats]] = []
    backend.fallbacks += backend.name == "native"
    for solver, options in program.attempts_with(backend, CLARABEL_OPTIONS):
        scale = program.load(subproblem, found[-1][0] if found else start)
        status = program.run(solver, options)
        if status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            x = np.maximum(program.x.value, 0) * scale
            spent = np.bincount(subproblem.site, x.sum(1))[subproblem.site]
            x = np.ascontiguousarray(x / np.maximum(spent, 1)[:, None])
            found.append((x, program.multipliers(subproblem, len(duals))))
            # A point whose value is less than the solver claims is solved again, in its own scale.
            claimed = program.problem.value
            if status == cp.OPTIMAL and subproblem.value(x) >= claimed - 3e-7 * abs(claimed):
                break
    if not found:
        raise SolverError(f"{solver} failed on an MM step, with the status {status}")
    x, duals[:] = max(found, key=lambda pair: subproblem.value(pair[0]))
    return x


class _Program(ConicProgram):
    """The parametrised problem, in variables scaled to be near 1."""

    def __init__(
        self, links: int, variables: int, tones: int, qos_rows: int, site: tuple[int, ...]
    ) -> None:
        shapes: dict[str, tuple[int, ...]] = {
            "noise": (links, tones),
            "offset": (links, tones),
            "price": (variables, tones),
            "scale": (variables, tones),
            "rate_weight": (links, tones),
            **{f"gain{v}": (links, tones) for v in range(variables)},
            **{f"slope{v}": (links, tones) for v in range(variables)},
        }
        if qos_rows:
            shapes |= {
                "counts": (qos_rows, links * tones),
                "eh_gain": (qos_rows, variables * tones),
                "minimum": (qos_rows,),
                "shortfall_price": (),
            }
        self.data = data = {name: cp.Parameter(shape) for name, shape in shapes.items()}
        self.x = x = cp.Variable((variables, tones), nonneg=True)
        rate = cp.Variable((links, tones))

        def weighted(name: str) -> Any:
            return sum(cp.multiply(data[f"{name}{v}"], x[v : v + 1]) for v in range(variables))

        pays = np.unique(site)[:, None] == np.array(site)
        constraints = [
            rate + weighted("slope") - data["offset"] <= cp.log(data["noise"] + weighted("gain")),
            pays @ cp.sum(cp.multiply(data["scale"], x), axis=1) <= 1,
        ]
        objective = cp.sum(cp.multiply(data["rate_weight"], rate))
        objective -= cp.sum(cp.multiply(data["price"], x))
        if qos_rows:
            shortfall = cp.Variable(qos_rows, nonneg=True)
            reached = data["counts"] @ cp.vec(rate, "C") + data["eh_gain"] @ cp.vec(x, "C")
            constraints.append(reached + SHORTFALL_UNIT * shortfall >= data["minimum"])
            objective -= data["shortfall_price"] * cp.sum(shortfall)
        self.problem = cp.Problem(cp.Maximize(objective), constraints)
        super().__init__()

    def multipliers(self, subproblem: Subproblem, rows: int) -> Floats:
        """[QoS rows + sites], of the last solution. A BS without variables has none."""
        _, budgets, *qos_rows = self.problem.constraints
        duals, count = np.zeros(rows), len(subproblem.minimum)
        duals[count + np.unique(subproblem.site)] = budgets.dual_value
        if qos_rows:
            duals[:count] = qos_rows[0].dual_value
        return np.maximum(duals, 0)

    def load(self, subproblem: Subproblem, start: Floats) -> Floats:
        """Set the parameters and return each power's unit.

        SNRs reach 1e10, so each logarithm's argument is divided by its value at `start`, and each
        power by its own value there, but by no less than the level at which it starts to matter.
        """
        gain, slope = subproblem.gain, subproblem.slope
        felt = gain / (1 + (gain * start).sum(1))[:, None] + slope
        matters = 1 / np.max([felt.max(0), subproblem.eh_gain, subproblem.price], 0).clip(min=1)
        scale = np.minimum(np.maximum(start, matters), 1)
        level = 1 + (gain * scale).sum(1)
        rows = np.arange(len(subproblem.minimum))[:, None]
        eh_gain = np.minimum(subproblem.eh_gain * scale, MOST_EH_GAIN)
        values = {
            "noise": 1 / level,
            "offset": subproblem.offset + np.log(level),
            "price": subproblem.price * scale,
            "scale": scale,
            "rate_weight": subproblem.rate_weight,
            "counts": (rows == subproblem.rate_row.ravel()).astype(float),
            "eh_gain": (rows == subproblem.eh_row.ravel()) * eh_gain.ravel(),
            "minimum": subproblem.minimum + MARGIN * (1 + subproblem.minimum),
            "shortfall_price": subproblem.shortfall_price * SHORTFALL_UNIT,
            **{f"gain{v}": gain[:, v] * scale[v] / level for v in range(len(scale))},
            **{f"slope{v}": slope[:, v] * scale[v] for v in range(len(scale))},
        }
        for name, parameter in self.data.items():
            parameter.value = values[name]
        return scale


_compiled = functools.lru_cache(maxsize=16)(off_the_clock()(_Program))
