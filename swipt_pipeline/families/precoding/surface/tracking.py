"""Beams that follow the channels.

Beams that stood still while the phases move would lose their nulls, and allow only tiny steps. So a
beam is written in the form that an optimum has: a blend of its user's MMSE receiver, under some
uplink powers, and those of the harvesters. Every array's first axis is the start.
"""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Bools, Complexes, Floats

from .lagrangian import Lagrangian, Worth
from .paths import TINY, Paths

MOST_SNR = 1e11
"""Uplink powers are scaled down to this, so that the receivers' matrix can be inverted."""


class Recipe(NamedTuple):
    root: Floats
    """[start, user]: of its uplink power."""
    blend: Complexes
    """[start, direction, beam]. The directions are the terminals' receivers, and then the matched
    beams of the harvesters, which cancelled energy beams use."""


class Tracked(NamedTuple):
    beams: Complexes
    """[start, dimension, beam]. They spend the budget."""
    worth: Worth
    by_channel: Complexes
    """The value's derivative by the channels' conjugates."""
    by_recipe: Recipe
    """Its gradient."""


def free_blends(paths: Paths) -> Bools:
    """[direction, beam]: whether the beam may use it."""
    users, terminals = paths.users, paths.amplitude.shape[1]
    is_free = np.eye(terminals + len(paths.floor), terminals, dtype=bool)
    is_free[users:terminals] = True
    if not paths.is_interfering:
        is_free[users:terminals, users:], is_free[terminals:, users:] = False, True
    return is_free


def track(paths: Paths, lagrangian: Lagrangian, channel: Complexes, recipe: Recipe) -> Tracked:
    """For channels [start, terminal, dimension]. The second half retraces the first, backwards, for
    the derivatives."""
    users, terminals = paths.users, channel.shape[1]
    unit = MOST_SNR / np.maximum(paths.length.sum(0)[:users] ** 2, MOST_SNR)
    power, matched = np.zeros((len(channel), terminals, 1)), channel.conj().mT
    power[:, :users, 0] = recipe.root**2 * unit
    gram = channel @ matched
    inverse = np.linalg.inv(np.eye(terminals) + power * gram)
    raw = np.concatenate([matched @ inverse, matched[..., users:]], axis=2)
    length = np.sqrt(np.vecdot(raw.mT, raw.mT).real)[:, None] + TINY
    direction = raw / length
    blended = direction @ recipe.blend
    size = np.sqrt(np.vecdot(blended, blended).real.sum(1))[:, None, None] + TINY
    beams = blended / size
    amplitude = channel @ beams
    worth = lagrangian(heard := amplitude.real**2 + amplitude.imag**2)

    by_amplitude = worth.by_heard * amplitude
    by_size = (worth.by_heard * heard).sum((1, 2), keepdims=True)
    by_blended = (matched @ by_amplitude - by_size * beams) / size
    by_direction = by_blended @ recipe.blend.conj().mT
    by_length = np.vecdot(direction.mT, by_direction.mT).real[:, None]
    by_raw = ((by_direction - by_length * direction) / length).conj().mT
    by_channel = inverse @ by_raw[:, :terminals]
    by_matrix = -(by_channel @ raw[..., :terminals]).conj().mT
    by_gram = power * by_matrix
    by_channel += by_amplitude @ beams.conj().mT + (by_gram + by_gram.conj().mT) @ channel
    by_channel[:, users:] += by_raw[:, terminals:]
    by_root = 4 * np.vecdot(gram, by_matrix).real[:, :users] * recipe.root * unit
    return Tracked(beams, worth, by_channel, Recipe(by_root, 2 * direction.conj().mT @ by_blended))
