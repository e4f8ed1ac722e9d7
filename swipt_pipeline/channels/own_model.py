"""A user's function as the channel model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from swipt_pipeline.core.arrays import Complexes, Floats
from swipt_pipeline.core.errors import InputError, failures_of
from swipt_pipeline.core.surroundings import in_its_folder

SHAPE = "(subcarriers, antennas, transmit antennas)"


@dataclass(frozen=True)
class OwnModel:
    """`function(rng, distance_m, shape)` draws one link: real power gains or complex amplitudes."""

    function: Callable[..., Any]
    transmit_antennas: int = 1

    def gains(
        self, rng: np.random.Generator, distance_m: Floats, subcarriers: int, antennas: int
    ) -> Floats:
        """As `Propagation.gains`."""
        streams = zip(rng.spawn(len(distance_m)), distance_m, strict=True)
        links = [self._link(own, metres, subcarriers, antennas) for own, metres in streams]
        return np.array([abs(x) ** 2 if np.iscomplexobj(x) else x for x in links]).sum(3)

    def from_array(self, rng: np.random.Generator, position_m: complex) -> Complexes:
        """As `Propagation.from_array`."""
        link = self._link(rng, abs(position_m), 1, 1)
        if not np.iscomplexobj(link):
            raise self._fault("real values, which are power gains. Beams need complex amplitudes")
        return link[0, 0]

    def _link(self, rng: np.random.Generator, distance_m: float, *lengths: int) -> np.ndarray:
        shape = (*lengths, self.transmit_antennas)
        with in_its_folder(self.function), failures_of(self.function):
            returned = self.function(rng, float(distance_m), shape)
            link = np.asarray(returned)
        if link.dtype.kind not in "iufc":
            raise self._fault(f"{type(returned).__name__}, not an array of numbers")
        if link.ndim and link.squeeze().shape != tuple(n for n in shape if n > 1):
            raise self._fault(f"the shape {link.shape}, and was asked for {shape}: {SHAPE}")
        if not np.isfinite(link).all():
            raise self._fault(f"a value that is not finite, at {distance_m:.3g} m")
        if not np.iscomplexobj(link) and link.min() < 0:
            raise self._fault("a negative value. Real values are linear power gains, not decibels")
        link = link.astype(np.result_type(link, float))
        return link.reshape(shape) if link.ndim else np.full(shape, link)

    def _fault(self, what: str) -> InputError:
        return InputError(f"the channel_model {self.function.__name__} returns {what}.")
