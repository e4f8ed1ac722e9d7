"""The cone program of one joint step, compiled once for each shape."""

import functools

import cvxpy as cp
import numpy as np

from swipt_pipeline.core import Backend, Complexes, ConicProgram, Floats, check_limit, off_the_clock

from ..limits import LIMITS
from ..sca_step import solve_step
from .paths import TINY, Paths


def step_for(paths: Paths) -> "Step":
    _, terminals, dimensions = paths.amplitude.shape
    turns, dimensions = min(paths.elements, 2 * terminals**2), min(dimensions, terminals)
    entries = 2 * paths.users * terminals * (turns + 2 * dimensions * terminals)
    check_limit("entries in a step of sca with a surface", entries, limits=LIMITS)
    return _step_of(paths.users, terminals, turns, dimensions)


class Step(ConicProgram):
    """Its variable is the move: of the phases, along the directions that change an amplitude, and
    of the beams' real and imaginary parts, in the channels' span.

    Each 1 + SINR grows by the factor 1 + unit gain, whose logarithm is at least unit (gain - bend).
    """

    def __init__(self, users: int, terminals: int, turns: int, dimensions: int) -> None:
        super().__init__()
        size, parameter = turns + 2 * dimensions * terminals, cp.Parameter
        self.move, gain, bend = cp.Variable(size), cp.Variable(users), cp.Variable(users)
        self.tangent, self.least = parameter((terminals, size)), parameter(terminals)
        self.disturbing = [parameter((2 * terminals, size)) for _ in range(users)]
        self.beams, self.weight = parameter(size - turns), parameter(users)
        self.unit, self.root_of_unit, self.price = parameter(), parameter(), parameter(nonneg=True)
        rise, growth = self.tangent @ self.move, 1 + self.unit * gain
        constraints = [
            cp.SOC(cp.Constant(1), self.beams + self.move[turns:]),
            cp.SOC(growth + bend, cp.vstack([2 * self.root_of_unit * gain, growth - bend])),
            cp.hstack([gain, rise[users:]] if terminals > users else [gain]) >= self.least,
        ]
        for k, rows in enumerate(self.disturbing):
            constraints.append(cp.sum_squares(rows @ self.move) <= rise[k] - gain[k])
        earned = self.weight @ (gain - bend) - self.price * cp.sum_squares(self.move[:turns])
        self.problem = cp.Problem(cp.Maximize(earned), constraints)

    def improve(
        self, paths: Paths, phase: Floats, beams: Complexes, price: float, backend: Backend
    ) -> tuple[Floats, float]:
        """The phases' move, and the share of the objective that it promises."""
        directions = self._load(paths, phase, beams, price)
        solve_step(self, backend)
        return self.move.value[: len(directions)] @ directions, float(self.problem.value)

    def _load(self, paths: Paths, phase: Floats, beams: Complexes, price: float) -> Floats:
        """Returns the phases' directions, [turn, element]."""
        (channel,), users, root = paths.channels(phase[None]), paths.users, np.sqrt(paths.share)
        amplitude, span, terminals = channel @ beams, np.linalg.qr(channel.conj().T).Q, len(channel)
        through = (paths.amplitude[:-1] @ beams).transpose(1, 2, 0)
        by_phase = through * 1j * np.exp(1j * phase) / root
        flat = by_phase.reshape(terminals**2, -1)
        directions = np.linalg.qr(np.vstack([flat.real, flat.imag]).T).Q
        by_beam = np.kron(channel @ span, np.eye(terminals)).reshape(terminals, terminals, -1)
        by_move = np.concatenate([by_phase @ directions, by_beam, 1j * by_beam], axis=2)
        own = (span.conj().T @ beams).ravel()
        self.beams.value = np.append(own.real, own.imag) / max(np.linalg.norm(own), 1)

        heard, by_heard = abs(amplitude) ** 2, 2 * (amplitude.conj()[..., None] * by_move).real
        disturbs, signal = paths.disturbs, heard.diagonal()[:users]
        noise = 1 + np.vecdot(heard[:users], disturbs)
        rate, sinr, radio = np.log1p(signal / noise), signal / noise, heard[users:].sum(1) + TINY
        unit = min(rate.max(), 1)
        total = unit * (noise + signal)
        counts = (np.eye(users, terminals) - sinr[:, None] * disturbs) / total[:, None]
        counts = np.vstack([counts, np.ones((len(radio), terminals)) / radio[:, None]])
        self.tangent.value = (counts[..., None] * by_heard).sum(1)
        for k, rows in enumerate(self.disturbing):
            scaled = by_move[k] * disturbs[k, :, None] * np.sqrt(sinr[k] / total[k])
            rows.value = np.vstack([scaled.real, scaled.imag])
        least_gain = np.where(paths.least > 0, np.expm1(paths.least - rate) / unit, -1)
        self.least.value = np.minimum(np.append(least_gain, paths.floor / radio - 1), -1e-7)
        self.unit.value, self.root_of_unit.value = unit, np.sqrt(unit)
        self.weight.value = unit * paths.weight / (paths.weight @ rate)
        self.price.value = price * (paths.weight @ -np.expm1(-rate) / (paths.weight @ rate))
        return np.asarray(directions.T / root)


_step_of = functools.lru_cache(maxsize=16)(off_the_clock()(Step))
