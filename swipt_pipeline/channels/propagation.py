"""The random model: hexagonal cells, path loss, log-normal shadowing and Rician fading.

A position is a complex number, in metres. A user's function can replace the model of a link.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from swipt_pipeline.core.arrays import Complexes, Floats
from swipt_pipeline.core.errors import InputError, failures_of
from swipt_pipeline.core.surroundings import InItsFolder

REFERENCE_LOSS_DB = 31.7
REFERENCE_DISTANCE_M = 5.0
SHAPE = "(subcarriers, antennas, transmit antennas)"


def site_positions(sites: int, spacing_m: float) -> Complexes:
    """Base stations on a hexagonal lattice: the centre first, then ring by ring, anticlockwise.

    Parameters
    ----------
    sites, spacing_m
        Their number, and the distance between neighbours.

    Returns
    -------
    numpy.ndarray
        [site], as x + jy in metres.
    """
    corner = np.exp(1j * np.pi / 3 * np.arange(8))
    positions = [0j]
    ring = 0
    while len(positions) < sites:
        ring += 1
        positions += [
            ring * corner[side] + step * corner[side + 2]
            for side in range(6)
            for step in range(ring)
        ]
    return spacing_m * np.array(positions[:sites])


def drop_in_ring(rng: np.random.Generator, inner_m: float, outer_m: float) -> complex:
    """A user's offset from its base station, uniform by area between two radii.

    Parameters
    ----------
    rng
        The user's own generator.
    inner_m, outer_m
        The radii.

    Returns
    -------
    complex
        x + jy, in metres.
    """
    area, turn = rng.random(2)
    radius = np.sqrt(inner_m**2 + area * (outer_m**2 - inner_m**2))
    return complex(radius * np.exp(2j * np.pi * turn))


def array_response(
    antennas: int | tuple[int, int],
    azimuth_rad: ArrayLike,
    elevation_rad: ArrayLike = 0.0,
    spacing: float = 0.5,
) -> Complexes:
    """The phases of a plane wave at a uniform array. Element (n, m) has

        exp(2 pi j spacing (n cos(azimuth) cos(elevation) + m sin(elevation))).

    Parameters
    ----------
    antennas
        A number, for a linear array along x. Or (columns, rows), for a planar one that stands on x.
    azimuth_rad, elevation_rad
        The wave's angles from x and from the ground. Arrays broadcast together.
    spacing
        Between elements, in wavelengths.

    Returns
    -------
    numpy.ndarray
        Complex, [*the angles' axes, element], with the elements row by row.
    """
    sizes: list[int] = np.ravel(antennas).tolist()
    columns, rows = sizes if sizes[1:] else (sizes[0], 1)
    if min(columns, rows) < 0 or columns % 1 or rows % 1:
        raise InputError(f"an array has a whole number of antennas, not {antennas}.")
    azimuth, elevation = (np.asarray(angle)[..., None] for angle in (azimuth_rad, elevation_rad))
    m, n = np.divmod(np.arange(rows * columns), max(columns, 1))
    path = n * np.cos(azimuth) * np.cos(elevation) + m * np.sin(elevation)
    return np.exp(2j * np.pi * spacing * path)


def draw_channels(
    rng: np.random.Generator,
    distance_m: ArrayLike,
    *lengths: int,
    path_loss_exponent: float = 2.76,
    shadowing_db: float = 8.0,
    rician_factor_db: float | None = 3.0,
    reference_distance_m: float = REFERENCE_DISTANCE_M,
    reference_loss_db: float = REFERENCE_LOSS_DB,
    line_of_sight: ArrayLike | None = None,
) -> Complexes:
    """Draw channels with path loss, log-normal shadowing and Rician fading. The loss in dB is

        reference_loss_db + 10 path_loss_exponent log10(distance_m / reference_distance_m).

    Parameters
    ----------
    rng
        The generator that `draw` is given.
    distance_m
        Of each link, in any shape. Each has one shadowing value.
    *lengths
        Further axes, such as antennas or subcarriers. Each entry fades independently.
    path_loss_exponent, reference_distance_m, reference_loss_db
        As in the formula.
    shadowing_db
        The shadowing's standard deviation.
    rician_factor_db
        The direct path's power over the scattered. None is Rayleigh fading.
    line_of_sight
        The direct path's phases, as from `array_response`. None draws uniform ones.

    Returns
    -------
    numpy.ndarray
        Complex amplitudes h [*distance_m's axes, *lengths], where |h|² is the power gain.
    """
    distance = np.asarray(distance_m, float)
    if not (distance > 0).all() or reference_distance_m <= 0:
        raise InputError("draw_channels needs distances above 0 m.")
    # A stream for each part, so that a longer first axis leaves the earlier entries as they were.
    shadows, phases, scatters = rng.spawn(3)
    reference = (reference_distance_m, reference_loss_db)
    model = Propagation(path_loss_exponent, shadowing_db, rician_factor_db, 1, *reference)
    loss_db = model.loss_db(distance) + shadowing_db * shadows.standard_normal(distance.shape)
    factor = model.rician_k
    shape = (*distance.shape, *lengths)
    if line_of_sight is None:
        line_of_sight = np.exp(2j * np.pi * phases.random(shape))
    try:
        direct = np.sqrt(factor) * np.broadcast_to(line_of_sight, shape)
    except ValueError:
        raise InputError(
            f"line_of_sight has the shape {np.shape(line_of_sight)}, and the channels {shape}."
        ) from None
    scatter = scatters.standard_normal((*shape, 2)) @ np.array([1, 1j]) / np.sqrt(2)
    mean = np.reshape(10 ** (-loss_db / 10), distance.shape + (1,) * len(lengths))
    return np.sqrt(mean / (factor + 1)) * (direct + scatter)


@dataclass(frozen=True)
class Propagation:
    path_loss_exponent: float
    shadowing_db: float
    rician_factor_db: float | None
    """None is Rayleigh fading."""
    transmit_antennas: int = 1
    reference_distance_m: float = REFERENCE_DISTANCE_M
    reference_loss_db: float = REFERENCE_LOSS_DB

    @property
    def rician_k(self) -> float:
        return 0.0 if self.rician_factor_db is None else 10 ** (self.rician_factor_db / 10)

    def loss_db(self, distance_m: Floats) -> Floats:
        decades = np.log10(np.maximum(distance_m, 1e-9) / self.reference_distance_m)
        return self.reference_loss_db + 10 * self.path_loss_exponent * decades

    def gains(
        self, rng: np.random.Generator, distance_m: Floats, subcarriers: int, antennas: int
    ) -> Floats:
        """Power gains [site, subcarrier, antenna] to one terminal, at most 1.

        With several transmit antennas their gains add up, as under maximum-ratio transmission.
        """
        loss_db, factor = self.loss_db(distance_m), self.rician_k
        gain = np.empty((len(distance_m), subcarriers, antennas))
        # One stream per site, read subcarrier by subcarrier: adding a site or a subcarrier leaves
        # the others' gains as they were, so sweeps over either stay paired.
        for site, stream in enumerate(rng.spawn(len(distance_m))):
            mean = 10 ** (-(loss_db[site] + self.shadowing_db * stream.standard_normal()) / 10)
            scatter = stream.standard_normal((subcarriers, antennas, 2)) / np.sqrt(2)
            if self.transmit_antennas > 1:
                further = (self.transmit_antennas - 1, *scatter.shape)
                more = stream.spawn(1)[0].standard_normal(further) / np.sqrt(2)
                scatter = np.concatenate([scatter[None], more])
            fading = (np.sqrt(factor) + scatter[..., 0]) ** 2 + scatter[..., 1] ** 2
            gain[site] = mean * fading.reshape(-1, subcarriers, antennas).sum(0) / (factor + 1)
        return np.minimum(gain, 1.0)

    def from_array(self, rng: np.random.Generator, position_m: complex) -> Complexes:
        """Complex amplitudes h [transmit antenna], with ‖h‖ at most 1, from a uniform linear array
        at the origin. It lies along the real axis, with half a wavelength between antennas."""
        loss_db, factor = self.loss_db(np.array(abs(position_m))), self.rician_k
        mean = 10 ** (-(loss_db + self.shadowing_db * rng.standard_normal()) / 10)
        phase = np.pi * np.cos(np.angle(position_m)) * np.arange(self.transmit_antennas)
        scatter = rng.standard_normal((len(phase), 2)) @ np.array([1, 1j]) / np.sqrt(2)
        channel = np.sqrt(mean / (factor + 1)) * (np.sqrt(factor) * np.exp(1j * phase) + scatter)
        return channel / max(float(np.linalg.norm(channel)), 1.0)


@dataclass(frozen=True)
class OwnModel:
    """A user's `function(rng, distance_m, shape)`, which draws one link's gains or amplitudes."""

    function: Callable[..., Any]
    transmit_antennas: int = 1

    def gains(
        self, rng: np.random.Generator, distance_m: Floats, subcarriers: int, antennas: int
    ) -> Floats:
        """Power gains [site, subcarrier, antenna] to one terminal, as `Propagation.gains`."""
        streams = zip(rng.spawn(len(distance_m)), distance_m, strict=True)
        links = [self._link(own, metres, subcarriers, antennas) for own, metres in streams]
        return np.array([abs(x) ** 2 if np.iscomplexobj(x) else x for x in links]).sum(3)

    def from_array(self, rng: np.random.Generator, position_m: complex) -> Complexes:
        """Complex amplitudes [transmit antenna] to one terminal."""
        link = self._link(rng, abs(position_m), 1, 1)
        if not np.iscomplexobj(link):
            raise self._fault("real values, which are power gains. Beams need complex amplitudes")
        return link[0, 0]

    def _link(self, rng: np.random.Generator, distance_m: float, *lengths: int) -> np.ndarray:
        shape = (*lengths, self.transmit_antennas)
        with InItsFolder(self.function), failures_of(self.function):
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


class Cells(NamedTuple):
    """Base stations on the lattice, each with its users in a ring around it."""

    sites: int
    spacing_m: float
    users_per_site: int
    inner_m: float
    outer_m: float

    def draw(
        self, model: Propagation | OwnModel, key: tuple[int, ...], subcarriers: int, antennas: int
    ) -> tuple[Floats, Complexes, Complexes]:
        """The gains [site, subcarrier, user, antenna], and the sites' and the users' positions."""
        positions, gains, users = site_positions(self.sites, self.spacing_m), [], []
        for cell, place in np.ndindex(self.sites, self.users_per_site):
            own = np.random.default_rng(np.random.SeedSequence(key, spawn_key=(cell, place)))
            users.append(positions[cell] + drop_in_ring(own, self.inner_m, self.outer_m))
            gains.append(model.gains(own, np.abs(users[-1] - positions), subcarriers, antennas))
        return np.stack(gains, axis=2), positions, np.array(users)
