"""Warnings for shapes and values that suggest wrong axes. None changes what is read."""

from collections.abc import Iterator

import numpy as np

from swipt_pipeline.core.arrays import Floats

MANY_ANTENNAS = 8
CLEAR_SPREAD_DB = 6


def impulse_response_warnings(values: np.ndarray) -> Iterator[str]:
    """Sionna's impulse response has the axes of its frequency response, with the paths in place of
    the time steps. `values` is [realization, time, site, subcarrier, ...]."""
    steps, subcarriers = values.shape[1], values.shape[3]
    power = np.nan_to_num(abs(values[:100]) ** 2).mean((0, *range(2, values.ndim)))
    if steps > 1 and (subcarriers == 1 or power.max() > 4 * power.min()):
        yield (
            f"its {steps} time steps look like the paths of an impulse response. If they are, save "
            "the frequency response instead, from cir_to_ofdm_channel or Paths.cfr"
        )


def axis_warnings(stored: tuple[int, ...], gain: Floats) -> Iterator[str]:
    """`stored` is the file's shape on `FILE_AXES`, and `gain` lacks the last of those axes."""
    _, sites, _, users, antennas, _ = stored
    if sites > users > 1:
        yield (
            f"it is read as {sites} sites and only {users} users. If the receivers are the sites, "
            "as on an uplink, swap site with user, and antenna with transmit_antenna"
        )
    if antennas > MANY_ANTENNAS:
        yield f"each user is read with {antennas} antennas. Check which axis is the antenna"
    if min(gain.shape[2:4]) >= 4 and (first := gain[:20, 0, :, :, 0]).all():
        level = 10 * np.log10(first)
        if level.mean(2).std(1).mean() > max(CLEAR_SPREAD_DB, 1.2 * level.std(2, ddof=1).mean()):
            yield (
                "its subcarriers differ in mean gain far more than its users do. Check that the "
                "two axes are not swapped"
            )


def blocked_user_warnings(gain: Floats, numbers: list[int]) -> Iterator[str]:
    """`numbers` gives each user of `gain` its index in the file."""
    if len(blocked := np.flatnonzero((gain.max((1, 2, 4)) == 0).any(0))):
        yield (
            f"{len(blocked)} users, from user {numbers[blocked[0]]}, have only zero gains in a "
            "realization and cannot get a rate. Leave them out with channel_users, or set "
            "min_rate=0"
        )
