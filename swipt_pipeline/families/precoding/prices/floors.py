"""Prices that are too high for a cancelled energy beam, but not for one that interferes.

Such a beam disturbs the users, whose minimum rates then need more power. So the noise A may be
indefinite, if A + sum_j q_j h_j^H h_j is positive definite at uplink powers q that give no user
more than its minimum rate. These are the *floors*, and all the uplink's answers lie above them.
"""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Complexes, Floats

from ..downlink import Beams, Downlink
from ..space import whitening
from ..uplink.receivers import GIVE
from .tariff import MARGIN, Tariff

HIGHEST_RATE = 18.0
"""A floor is subtracted in a gain, so it stands for an SINR of at most 78 dB."""
SHORT = 1e-4
"""The share of a minimum rate by which the floors aim to miss it."""
STEPS = 30


class Floors(NamedTuple):
    power: Floats | None
    """[user], or None if the prices are too high."""
    bargain: Beams | None = None
    """Then: beams that earn more than they cost, and that would keep every minimum SINR if there
    were no noise."""


def find_floors(
    downlink: Downlink, tariff: Tariff, least: Floats, start: Complexes, is_mmse: bool
) -> Floors:
    """From directions `start` that can meet the rates `least`, take in turn the powers that just do
    so, and their MMSE receivers. The powers only fall."""
    needy, noise = np.flatnonzero(least > 0), tariff.noise(downlink)
    channel, root = downlink.channel[needy], np.sqrt(tariff.level(downlink))
    rates = np.minimum(least[needy], HIGHEST_RATE)
    sinr, directions = np.expm1(rates * (1 - SHORT)), start[needy]

    def too_high(energy: Complexes, interference: Floats | None = None) -> Floors:
        return Floors(None, escorted(downlink, least, directions, energy, interference))

    for _ in range(STEPS):
        power = _solved(_margins(channel, directions, sinr).T, _costs(noise, directions))
        if not (power > 0).all():
            return too_high(channel[:0], np.where(power > 0, 0.0, 1.0))
        total = noise + (channel.conj().T * power) @ channel
        sizes, axes = np.linalg.eigh(total / np.outer(root, root))
        if sizes[0] < MARGIN / 2 + 1e-12 * sizes[-1]:
            return too_high(axes.T[:1] / root)
        if is_mmse:
            maps = whitening(total, downlink.clusters)[downlink.cluster_of[needy]]
            directions = np.einsum(
                "ka,kda,kdb->kb", channel.conj(), maps.conj(), maps, optimize=True
            )
            directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        margins = _margins(channel, directions, np.expm1(rates * (1 - 2 * GIVE)))
        if (power @ margins <= _costs(noise, directions)).all():
            found = np.zeros(len(least))
            found[needy] = power
            return Floors(found)
    return Floors(None)


def escorted(
    downlink: Downlink,
    least: Floats,
    directions: Complexes,
    energy: Complexes,
    interference: Floats | None = None,
) -> Beams | None:
    """Energy beams, with the data beams that make up for their interference or for the one given.
    Those two arguments have a row for each user with a minimum."""
    needy, data = least > 0, 0 * downlink.channel
    channel = downlink.channel[needy]
    if interference is None:
        interference = (abs(channel @ energy.T) ** 2).sum(1)
    sizes = _solved(_margins(channel, directions, np.expm1(least[needy])), interference)
    data[needy] = directions * np.sqrt(abs(sizes))[:, None]
    return Beams(data, energy) if (sizes >= 0).all() else None


def _costs(noise: Complexes, directions: Complexes) -> Floats:
    return np.asarray(((directions.conj() @ noise) * directions).sum(1).real)


def _margins(channel: Complexes, directions: Complexes, sinr: Floats) -> Floats:
    """[user, beam]: its signal over its SINR, less its interference, for each unit of a beam."""
    heard = abs(channel @ directions.T) ** 2
    return np.where(np.eye(len(sinr)), heard / sinr[:, None], -heard)


def _solved(matrix: Floats, values: Floats) -> Floats:
    """NaN if the matrix is singular."""
    try:
        return np.asarray(np.linalg.solve(matrix, values))
    except np.linalg.LinAlgError:
        return values * np.nan
