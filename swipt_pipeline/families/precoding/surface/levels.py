"""Better phases of a few bits, one element at a time."""

from collections.abc import Callable

import numpy as np

from swipt_pipeline.core import Complexes, Floats

from .lagrangian import LEAST_GAIN
from .paths import Paths

TRIED = 32
"""Of all changes, the first-order gain picks so many for an exact trial."""
Judge = Callable[[Complexes], tuple[Floats, Complexes]]
"""From channels [trial, terminal, dimension]: their values, and the derivatives of these."""


def turned(paths: Paths, phase: Floats, judge: Judge) -> Floats:
    """Turn by a level the element that gains most, until none does."""
    turns = np.array([2, -2][: paths.bits]) * np.pi / 2 ** (paths.bits or 0)
    phase, share, channel = phase.copy(), paths.share, paths.channels(phase[None])
    value, by_channel = judge(channel)
    for _ in range(paths.elements):
        change = np.exp(1j * phase) * np.expm1(1j * turns)[:, None]
        hope = (paths.by_reflection(by_channel) * change).real / share
        turn, element = np.divmod(np.argsort(-hope, axis=None)[:TRIED], len(phase))
        tried = channel + change[turn, element, None, None] * paths.amplitude[element]
        values, derivatives = judge(tried)
        if values[best := values.argmax()] <= value + LEAST_GAIN:
            break
        phase[element[best]] += turns[turn[best]]
        channel, value, by_channel = tried[best], values[best], derivatives[[best]]
    return phase
