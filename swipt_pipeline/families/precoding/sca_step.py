"""The cone program of one step of successive convex approximation, compiled once for each shape."""

import functools
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from swipt_pipeline.core import Backend, Complexes, ConicProgram, Floats, SolverError, off_the_clock

from .downlink import MOST_ODDS, Beams, Downlink, FairDownlink, HarvestDownlink

CLARABEL_OPTIONS: list[dict[str, Any]] = [
    {},
    {"max_step_fraction": 0.8, "equilibrate_enable": False},
    {"max_step_fraction": 0.5, "static_regularization_constant": 1e-6},
]
Flags = tuple[tuple[bool, ...], ...]


class Shape(NamedTuple):
    kind: Any
    """The class of the `Downlink`."""
    may_use: Flags
    """[beam, dimension], with the energy beams last."""
    is_charged: Flags
    """[budget, dimension]."""
    users: int
    splitters: tuple[tuple[int, int], ...]
    is_interfering: bool
    pieces: int
    """Of the rectifier, if the harvest is the objective."""


def step_for(downlink: Downlink) -> "Step":
    def flags(array: np.ndarray) -> Flags:
        return tuple(map(tuple, array.tolist()))

    rectifier = downlink.problem.rectifier if isinstance(downlink, HarvestDownlink) else None
    return _step_of(
        Shape(
            type(downlink),
            flags(np.vstack([downlink.may_use, np.ones(downlink.collector.shape, bool)])),
            flags(downlink.space.load > 0),
            len(downlink.channel),
            tuple(zip(*downlink.splitters, strict=True)),
            downlink.is_interfering,
            len(rectifier.input_w) + 1 if rectifier else 1,
        )
    )


def solve_step(program: ConicProgram, backend: Backend) -> None:
    """What a step leads to is audited, so an inaccurate point will do."""
    backend.solves += 1
    for solver, options in program.attempts_with(backend, CLARABEL_OPTIONS):
        if (status := program.run(solver, options)) in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return
    raise SolverError(f"CLARABEL failed on a step of SCA, with the status {status}")


class Step(ConicProgram):
    """Its variables are the beams' real and imaginary parts, over the root of their last power.

    Each 1 + SINR grows by the factor 1 + unit gain, where `unit` keeps the gains near 1 at a low
    SNR. Its logarithm is at least unit (gain - bend), so second-order cones suffice. The odds of a
    split grow by the factor `odds`. Minima may be missed at a price.
    """

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        is_free, self.shape = np.tile(shape.may_use, 2), shape
        entries = cp.Variable(int(is_free.sum()))
        placed = sparse.eye_array(is_free.size, format="csc")[:, np.flatnonzero(is_free)]
        self.beams = cp.reshape(placed @ entries, is_free.shape, "C")
        self.missed = cp.Variable(len(is_free), nonneg=True)
        self.budget, self.penalty = cp.Parameter(len(shape.is_charged)), cp.Parameter()
        self.power_price = cp.Parameter(len(shape.is_charged), nonneg=True)
        lengths = cp.Variable(len(shape.is_charged))
        self.constraints = [lengths <= self.budget]
        for length, is_charged in zip(lengths, np.tile(shape.is_charged, 2), strict=True):
            own = np.flatnonzero(np.broadcast_to(is_charged, is_free.shape)[is_free])
            self.constraints.append(cp.SOC(length, entries[own]))
        self.odds: Any = np.ones(shape.users)
        self.inverse_odds: Any = np.ones(len(is_free) - shape.users)
        if shape.splitters:
            self._add_splits()
        earned = self._add_rates() if shape.users else 0
        if len(is_free) > shape.users:
            earned += self._add_harvests()
        paid = self.power_price @ cp.square(lengths) + self.penalty * cp.sum(self.missed)
        self.problem = cp.Problem(cp.Maximize(earned - paid), self.constraints)

    def _add_splits(self) -> None:
        users, collectors = np.array(self.shape.splitters).T
        odds, inverse = cp.Variable(len(users)), cp.Variable(len(users))
        twos = np.full(len(users), 2)
        self.constraints += [cp.SOC(odds + inverse, cp.vstack([twos, odds - inverse]))]
        self.constraints += [odds <= 100, inverse <= 100]
        self.odds = 1 + np.eye(len(self.odds))[:, users] @ (odds - 1)
        self.inverse_odds = 1 + np.eye(len(self.inverse_odds))[:, collectors] @ (inverse - 1)

    def _add_rates(self) -> Any:
        """Returns what they add to the objective."""
        users, size, parameter = self.shape.users, self.beams.shape[1], cp.Parameter
        gain, bend = cp.Variable(users), cp.Variable(users)
        self.signal, self.hearing = parameter((users, size)), parameter((size, 2 * users))
        self.unit, self.root_of_unit = parameter(), parameter()
        self.offset, self.decoder, self.weight, self.lead = (parameter(users) for _ in range(4))
        self.has_minimum, self.least_gain, self.rate_unit = (parameter(users) for _ in range(3))

        data, growth = self.beams[:users], 1 + self.unit * gain
        disturbing = self.beams if self.shape.is_interfering else data
        others = np.tile(1 - np.eye(disturbing.shape[0], users), 2)
        heard = cp.multiply(disturbing @ self.hearing, others)
        room = self.offset + cp.sum(cp.multiply(self.signal, data), axis=1) - gain
        room -= cp.multiply(self.decoder, self.odds)
        short = cp.multiply(self.rate_unit, self.missed[:users])
        self.constraints += [
            cp.SOC(1 + room, cp.vstack([2 * heard[:, :users], 2 * heard[:, users:], 1 - room])),
            cp.SOC(growth + bend, cp.vstack([2 * self.root_of_unit * gain, growth - bend])),
            cp.multiply(self.has_minimum, gain) >= self.least_gain - short,
        ]
        gains = cp.multiply(self.weight, gain - bend)
        return cp.min(self.lead + gains) if self.shape.kind is FairDownlink else cp.sum(gains)

    def _add_harvests(self) -> Any:
        """Likewise. A radio power is in units of its last value plus its floor."""
        collectors, parameter = self.missed.size - self.shape.users, cp.Parameter
        self.tangent = parameter((collectors, self.beams.size))
        self.kept, self.shared, self.floor = (parameter(collectors) for _ in range(3))
        radio, missed = cp.Variable(collectors), self.missed[self.shape.users :]
        split_off = self.kept + cp.multiply(self.shared, self.inverse_odds)
        self.constraints += [
            radio == self.tangent @ cp.vec(self.beams, "C") - split_off,
            radio >= self.floor - cp.multiply(self.floor, missed),
        ]
        if self.shape.kind is not HarvestDownlink:
            return 0
        self.slopes, self.heights = (parameter((collectors, self.shape.pieces)) for _ in range(2))
        lines = self.heights + cp.multiply(self.slopes, radio[:, None])
        return cp.sum(cp.min(lines, axis=1))

    def improve(self, downlink: Downlink, beams: Beams, penalty: float, backend: Backend) -> Beams:
        if beams.odds is not None:
            beams = beams._replace(odds=beams.odds.clip(1e-12))
        self._load(downlink, beams, penalty)
        solve_step(self, backend)
        real, imag = np.split(self.beams.value * np.sqrt(beams.power), 2, axis=1)
        data, energy = np.split(real + 1j * imag, [len(beams.data)])
        if not self.shape.splitters:
            return Beams(data, energy, beams.odds)
        return Beams(data, energy, np.minimum(beams.odds * self.odds.value, MOST_ODDS))

    def _load(self, downlink: Downlink, beams: Beams, penalty: float) -> None:
        power, space = beams.power, downlink.space
        self.penalty.value = penalty
        is_site = space.site_share > 0
        self.power_price.value = is_site * downlink.power_cost * power / downlink.cost(power)
        self.budget.value = np.minimum((power * space.load.max(1)) ** -0.5, 10)
        if len(downlink.channel):
            self._load_rates(downlink, beams)
        if len(downlink.collector):
            self._load_harvests(downlink, beams)

    def _load_rates(self, downlink: Downlink, beams: Beams) -> None:
        rates, channel = downlink.rates(beams), downlink.channel * np.sqrt(beams.power)
        sinr, signal = np.expm1(rates), (downlink.channel * beams.data).sum(1)
        decoder = 0 * sinr if beams.odds is None else downlink.decoder_noise * beams.odds
        disturbance = 1 + downlink.heard(beams)[1] + decoder
        unit, has_minimum = min(rates.max(), 1), downlink.least > 0
        total = unit * disturbance * (1 + sinr)
        self.unit.value, self.root_of_unit.value = unit, np.sqrt(unit)
        self.signal.value = _real_part(channel * (2 * signal.conj() / total)[:, None])
        rows = channel * np.sqrt(sinr / total)[:, None]
        self.hearing.value = np.concatenate([_real_part(rows), _real_part(-1j * rows)]).T
        self.offset.value = -sinr * (1 + disturbance) / total
        self.decoder.value = sinr * decoder / total
        self.has_minimum.value = 1.0 * has_minimum
        self.least_gain.value = np.where(has_minimum, np.expm1(downlink.least - rates) / unit, -1)
        self.rate_unit.value = np.expm1(downlink.least) / (1 + sinr) / unit
        if isinstance(downlink, FairDownlink):
            levels = rates / downlink.rate_per_value
            middle = np.median(levels) or levels.max()
            self.weight.value = unit / downlink.rate_per_value / middle
            self.lead.value = (levels - levels.min()) / middle
        else:
            self.weight.value = unit * downlink.weight / (downlink.weight @ rates or 1)

    def _load_harvests(self, downlink: Downlink, beams: Beams) -> None:
        radio, split = downlink.radio(beams), np.ones(len(downlink.collector))
        if beams.odds is not None:
            users, own = downlink.splitters
            split[own] = beams.odds[users] / (1 + beams.odds[users])
        unit = np.maximum(radio + downlink.radio_floor, 1e-200)
        amplitude = downlink.collector @ beams.stacked.T * np.sqrt(beams.power)
        tangent = _real_part(2 * amplitude.conj()[..., None] * downlink.collector[:, None])
        self.tangent.value = tangent.reshape(len(radio), -1) * (split / unit)[:, None]
        self.kept.value, self.shared.value = radio / unit * split, radio / unit * (1 - split)
        self.floor.value = downlink.radio_floor / unit
        if isinstance(downlink, HarvestDownlink):
            in_w = downlink.radio_unit_w
            lines = np.array([_lines_under(downlink.problem, each) for each in radio * in_w])
            whole_w = downlink.problem.stored_w(radio * in_w).sum()
            whole_w = max(whole_w, 1e-3 * downlink.problem.harvest_efficiency * radio @ in_w) or 1
            self.heights.value = lines[:, 0] / whole_w
            self.slopes.value = lines[:, 1] * (unit * in_w)[:, None] / whole_w


def _lines_under(problem: Any, radio_w: float) -> Floats:
    """[2, piece]: the heights at zero and the slopes of lines whose least lies under the rectifier,
    and touches it here. It follows the curve for as far as that is concave."""
    if not problem.rectifier:
        return np.array([[0.0], [problem.harvest_efficiency]])
    inputs, outputs = problem.rectifier.corners
    slopes = np.append(np.diff(outputs) / np.diff(inputs), 0)
    here = np.searchsorted(inputs, radio_w, "right") - 1
    slopes[here:] = np.minimum.accumulate(slopes[here:])
    slopes[here::-1] = np.maximum.accumulate(slopes[here::-1])
    values = np.append(0, np.cumsum(slopes[:-1] * np.diff(inputs)))
    return np.array([values - values[here] + outputs[here] - slopes * inputs, slopes])


def _real_part(rows: Complexes) -> Floats:
    """The rows that give Re(row . beam) from a beam's real and imaginary parts."""
    return np.concatenate([rows.real, -rows.imag], axis=-1)


_step_of = functools.lru_cache(maxsize=16)(off_the_clock()(Step))
