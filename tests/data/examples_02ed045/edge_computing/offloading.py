"""Four ways to choose who offloads. Each then takes the best shares of the frame."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from edge_computing import EdgeComputing
from frame_sharing import Shares, share_frame

import swipt_pipeline as swipt

MOST_DEVICES = 16

Answer = dict[str, Any]


def exhaustive(problem: EdgeComputing) -> swipt.Bounded:
    """Try every choice. The largest of their bounds holds for the whole problem."""
    devices = len(problem.gain)
    if devices > MOST_DEVICES:
        raise swipt.InputError(f"exhaustive takes at most {MOST_DEVICES} devices, not {devices}")
    choices = (np.arange(2**devices)[:, None] >> np.arange(devices)) & 1 == 1
    shares = share_frame(problem, choices)
    return swipt.Bounded(_best(choices, shares), shares.bound.max())


def coordinate_descent(problem: EdgeComputing, rng: np.random.Generator) -> Iterator[Answer]:
    """From a random choice, change the one device that gains most, until none does."""
    choices, reached = rng.random((1, len(problem.gain))) < 0.5, -np.inf
    while (shares := share_frame(problem, choices)).rate.max() > reached:
        answer, reached = _best(choices, shares), shares.rate.max()
        yield answer
        choices = answer["offloads"] ^ np.eye(len(problem.gain), dtype=bool)


def all_alike(problem: EdgeComputing, offload: bool) -> Answer:
    choices = np.full((1, len(problem.gain)), offload, bool)
    return _best(choices, share_frame(problem, choices))


def _best(choices: np.ndarray, shares: Shares) -> Answer:
    i = shares.rate.argmax()
    return {"charging": shares.charging[i], "offloads": choices[i], "sending": shares.sending[i]}
