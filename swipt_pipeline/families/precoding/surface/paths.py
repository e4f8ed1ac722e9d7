"""A problem with a surface as its methods see it: noise 1, a budget of 1, and rates in nats."""

import math
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Bools, Complexes, Floats, Ints

from ..downlink import NEGLIGIBLE
from ..space import span
from .problem import PrecodingRis

TINY = 1e-100


class Paths(NamedTuple):
    """The *terminals* are the users that can add something, and then the harvesters that have a
    minimum. Each has a beam."""

    amplitude: Complexes
    """[path, terminal, dimension]: through each element, and last directly."""
    length: Floats
    """[path, terminal]. A harvester's add up to 1."""
    weight: Floats
    least: Floats
    """[user]: its minimum rate."""
    floor: Floats
    """[harvester]: the radio power that its minimum needs."""
    bits: int | None
    is_interfering: bool
    unheard: float
    """The most that the inaudible users could add to the objective."""
    is_kept: Bools
    """[the problem's users, and then its harvesters]."""
    basis: Complexes
    """[dimension, transmit antenna]. A beam here, times this, is the problem's."""

    @property
    def users(self) -> int:
        return len(self.weight)

    @property
    def elements(self) -> int:
        return len(self.amplitude) - 1

    @property
    def share(self) -> Floats:
        """[element]: about its part in the channels. It is positive."""
        return np.asarray(
            (self.length / (self.length.sum(0) + TINY)).mean(1)[:-1] + 0.01 / self.elements
        )

    @property
    def best_alone(self) -> Ints:
        """The users, by what each could earn if it had the surface and the budget to itself."""
        return np.argsort(-self.weight * np.log1p(self.length.sum(0)[: self.users] ** 2))

    @property
    def disturbs(self) -> Floats:
        """[user, beam]: 1 if it does, and else 0."""
        disturbs = 1 - np.eye(self.users, self.amplitude.shape[1])
        disturbs[:, self.users :] = self.is_interfering
        return disturbs

    def channels(self, phase: Floats) -> Complexes:
        """[start, terminal, dimension], from [start, element]."""
        reflected = np.exp(1j * phase) @ self.amplitude[:-1].reshape(self.elements, -1)
        return np.asarray(reflected.reshape(-1, *self.amplitude.shape[1:]) + self.amplitude[-1])

    def by_reflection(self, by_channel: Complexes) -> Complexes:
        """[start, element], from a function's derivative by the channels' conjugates. A change d in
        an element's reflection adds about 2 Re(this d) to the function."""
        flat = self.amplitude[:-1].reshape(self.elements, -1)
        return np.asarray(by_channel.conj().reshape(len(by_channel), -1) @ flat.T)

    def by_phase(self, by_channel: Complexes, phase: Floats) -> Floats:
        """Likewise, its derivative by the phases."""
        return np.asarray(-2 * (self.by_reflection(by_channel) * np.exp(1j * phase)).imag)

    def beams_of(self, answer: dict[str, Any]) -> Complexes:
        """[dimension, beam]. An answer's energy beams come before any that are zero."""
        users = len(answer["beam"])
        data, energy = (
            answer["beam"][self.is_kept[:users]],
            answer["energy_beam"][: len(self.floor)],
        )
        return np.asarray(
            self.basis.conj()
            @ np.vstack([data, energy]).T
            / np.vdot(self.basis[0], self.basis[0]).real
        )

    def answer_of(self, beams: Complexes, users: int) -> dict[str, Any]:
        """The other way, for a problem with so many users."""
        every = np.zeros((len(self.is_kept), self.basis.shape[1]), complex)
        every[self.is_kept] = beams.T @ self.basis
        return {"beam": every[:users], "energy_beam": every[users:]}


def paths_of(problem: PrecodingRis) -> Paths:
    """The dimensions span all that is heard, and are the principal axes of the users' paths."""
    snr, floor_w = problem.snr, problem.radio_floor_w
    weight, least = 0 * snr + problem.weight / math.log(2), 0 * snr + problem.min_rate * math.log(2)
    is_served, needs = (snr > NEGLIGIBLE) & (weight + least > 0), floor_w > 0
    is_kept, users = np.append(is_served, needs), is_served.sum()
    direct = np.vstack([problem.channel, problem.harvester_channel])[is_kept]
    reflected = np.vstack([problem.reflected, problem.harvester_reflected])[is_kept]
    basis = span(np.vstack([problem.incident, direct])) * math.sqrt(np.sum(problem.p_max_w))
    onward = reflected.T[:, :, None] * (problem.incident @ basis.T)[:, None]
    amplitude = np.concatenate([onward, (direct @ basis.T)[None]])
    longest = np.maximum(np.linalg.norm(amplitude[:, users:], axis=2).sum(0), NEGLIGIBLE)
    amplitude /= np.append(np.full(users, math.sqrt(problem.noise_w)), longest)[:, None]
    stacked = amplitude[:, :users].reshape(-1, len(basis))
    axes = np.linalg.eigh(stacked.conj().T @ stacked).eigenvectors
    return Paths(
        amplitude @ axes,
        np.linalg.norm(amplitude, axis=2),
        weight[is_served],
        least[is_served],
        np.maximum(floor_w[needs] / longest**2, NEGLIGIBLE),
        problem.phase_bits,
        problem.energy_beams == "interfering",
        2 * float(weight @ (snr * (snr <= NEGLIGIBLE))),
        is_kept,
        axes.T @ basis,
    )
