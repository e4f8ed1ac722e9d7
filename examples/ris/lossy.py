"""A surface whose elements lose power at some phases, after Abeywickrama, Zhang, Wu and Yuen,
"Intelligent Reflecting Surface: Practical Phase Shift Model and Beamforming Optimization", 2020."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

import swipt_pipeline as swipt

OFFSET_RAD, STEEPNESS = 0.43 * np.pi, 1.6


@dataclass(frozen=True, kw_only=True, eq=False)
class LossySurface(swipt.PrecodingRis):
    name = "lossy_surface"
    keeps_parent_bound = True  # That bound covers elements of any amplitude up to 1.
    default_algorithm = "aware"

    class Settings(swipt.PrecodingRis.Settings):
        least_amplitude: float = swipt.setting(0.2, "Least amplitude", at_least=0, at_most=1)

    least_amplitude: Annotated[float, swipt.Array(float, at_least=0, at_most=1)] = 1.0

    @classmethod
    def draw(cls, settings: Any, rng: np.random.Generator, **recorded: Any) -> "LossySurface":
        drawn = super().draw(settings, rng, **recorded)
        return replace(drawn, least_amplitude=settings.least_amplitude)

    def reflection(self, phase_rad: np.ndarray) -> np.ndarray:
        shape = ((np.sin(phase_rad - OFFSET_RAD) + 1) / 2) ** STEEPNESS
        return (self.least_amplitude + (1 - self.least_amplitude) * shape) * np.exp(1j * phase_rad)


def phases(problem: LossySurface, sweeps: int) -> dict[str, Any] | None:
    """From the phases for a lossless surface, each element in turn takes the phase that gives most
    rate under equal uplink powers, with its loss. The beams are the best for the true channels."""
    lossless = swipt.solve(problem, "certified", effort=0).allocation
    if lossless is None:
        return None
    levels, users = 2 ** (problem.phase_bits or 6), len(problem.channel)
    phase, tried = lossless["phase_rad"].copy(), np.arange(levels) * 2 * np.pi / levels
    channel, snr = problem.precoding(phase).channel, problem.p_max_w / problem.noise_w / users
    for _, n in np.ndindex(sweeps, len(phase)):
        change = problem.reflection(tried) - problem.reflection(phase[n])
        path = np.outer(problem.reflected[:, n], problem.incident[n])
        channels = channel + change[:, None, None] * path
        errors = np.linalg.inv(np.eye(users) + snr * channels @ channels.conj().mT)
        best = (problem.weight * np.log(errors.diagonal(axis1=1, axis2=2).real)).sum(1).argmin()
        phase[n], channel = tried[best], channels[best]
    beams = swipt.solve(problem.precoding(phase)).allocation
    return beams and beams | {"phase_rad": phase}
