"""The cone program of one step of successive convex approximation, compiled once for each size."""

import functools
from typing import Any

import cvxpy as cp
import numpy as np

from swipt_pipeline.core import Backend, Complexes, ConicProgram, Floats, SolverError, off_the_clock

from .downlink import Beams, Downlink

CLARABEL_OPTIONS: list[dict[str, Any]] = [
    {},
    {"max_step_fraction": 0.8, "equilibrate_enable": False},
    {"max_step_fraction": 0.5, "static_regularization_constant": 1e-6},
]


class Step(ConicProgram):
    """Its variables are the beams' real and imaginary parts, over the root of their last power.

    Each 1 + SINR grows by the factor 1 + unit gain, where `unit` keeps the gains near 1 at a low
    SNR. Its logarithm is at least unit (gain - bend), so second-order cones suffice. Minima may be
    missed at a price.
    """

    def __init__(self, users: int, dimensions: int, harvesters: int) -> None:
        super().__init__()
        size, parameter = 2 * dimensions, cp.Parameter
        self.beams, length = cp.Variable((users + harvesters, size)), cp.Variable()
        gain, bend = cp.Variable(users), cp.Variable(users)
        missed = cp.Variable(users + harvesters, nonneg=True)
        self.signal, self.hearing = parameter((users, size)), parameter((size, 2 * users))
        self.offset, self.unit, self.root_of_unit = parameter(users), parameter(), parameter()
        self.has_minimum, self.least_gain, self.rate_unit = (parameter(users) for _ in range(3))
        self.weight, self.penalty, self.budget = parameter(users), parameter(), parameter()
        self.power_price = parameter(nonneg=True)

        data, growth = self.beams[:users], 1 + self.unit * gain
        heard = cp.multiply(data @ self.hearing, np.tile(1 - np.eye(users), 2))
        room = self.offset + cp.sum(cp.multiply(self.signal, data), axis=1) - gain
        short = cp.multiply(self.rate_unit, missed[:users])
        constraints = [
            cp.SOC(1 + room, cp.vstack([2 * heard[:, :users], 2 * heard[:, users:], 1 - room])),
            cp.SOC(growth + bend, cp.vstack([2 * self.root_of_unit * gain, growth - bend])),
            cp.multiply(self.has_minimum, gain) >= self.least_gain - short,
            cp.SOC(length, cp.vec(self.beams, "C")),
            length <= self.budget,
        ]
        if harvesters:
            self.tangent = parameter((harvesters, self.beams.size))
            self.radio_unit = parameter(harvesters)
            tangents = self.tangent @ cp.vec(self.beams, "C")
            constraints.append(tangents >= 1 - cp.multiply(self.radio_unit, missed[users:]))
        paid = self.power_price * cp.square(length) + self.penalty * cp.sum(missed)
        self.problem = cp.Problem(cp.Maximize(self.weight @ (gain - bend) - paid), constraints)

    def improve(self, downlink: Downlink, beams: Beams, penalty: float, backend: Backend) -> Beams:
        """The caller audits what it returns, so an inaccurate point will do."""
        self._load(downlink, beams, penalty)
        backend.solves += 1
        for solver, options in self.attempts_with(backend, CLARABEL_OPTIONS):
            status = self.run(solver, options)
            if status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                real, imag = np.split(self.beams.value * np.sqrt(beams.power), 2, axis=1)
                return Beams(*np.split(real + 1j * imag, [len(beams.data)]))
        raise SolverError(f"CLARABEL failed on a step of SCA, with the status {status}")

    def _load(self, downlink: Downlink, beams: Beams, penalty: float) -> None:
        power, rates = beams.power, downlink.rates(beams)
        channel, stacked = downlink.channel * np.sqrt(power), beams.stacked / np.sqrt(power)
        amplitude = channel @ stacked[: len(channel)].T
        sinr, signal = np.expm1(rates), amplitude.diagonal()
        disturbance = 1 + (abs(amplitude) ** 2 * (1 - np.eye(len(sinr)))).sum(1)
        unit, has_minimum = min(rates.max(), 1), downlink.least > 0
        total = unit * disturbance * (1 + sinr)
        self.unit.value, self.root_of_unit.value = unit, np.sqrt(unit)
        self.signal.value = _real_part(channel * (2 * signal.conj() / total)[:, None])
        rows = channel * np.sqrt(sinr / total)[:, None]
        self.hearing.value = np.concatenate([_real_part(rows), _real_part(-1j * rows)]).T
        self.offset.value = -sinr * (1 + disturbance) / total
        self.has_minimum.value = 1.0 * has_minimum
        self.least_gain.value = np.where(has_minimum, np.expm1(downlink.least - rates) / unit, -1)
        self.rate_unit.value = np.expm1(downlink.least) / (1 + sinr) / unit
        self.weight.value = unit * downlink.weight / (downlink.weight @ rates)
        self.penalty.value = penalty
        self.power_price.value = downlink.power_cost * power / downlink.cost(power)
        self.budget.value = min(power**-0.5, 10)
        if len(downlink.harvester):
            harvester = downlink.harvester * np.sqrt(power / downlink.radio_floor)[:, None]
            amplitude, radio = harvester @ stacked.T, downlink.radio(beams)
            tangent = _real_part(2 * amplitude.conj()[..., None] * harvester[:, None])
            self.tangent.value = tangent.reshape(len(radio), -1) / (1 + radio)[:, None]
            self.radio_unit.value = 1 / (1 + radio)


def _real_part(rows: Complexes) -> Floats:
    """The rows that give Re(row . beam) from a beam's real and imaginary parts."""
    return np.concatenate([rows.real, -rows.imag], axis=-1)


step_of_size = functools.lru_cache(maxsize=16)(off_the_clock()(Step))
