"""Hints and warnings for values that suggest a wrong unit or wrong axes.

None changes what is read. Each says which setting to change if the suspicion is right.
"""

from collections.abc import Iterator

import numpy as np

from swipt_pipeline.core.arrays import Floats

ABOVE_ONE = (
    "If larger means stronger, as for gain over noise, set channel_offset_db to that noise in dBW, "
    "with channel_unit=gain_db if they are decibels. Only if larger means weaker, as for a path "
    "loss in dB, set channel_unit=loss_db"
)
SAMPLE = 200_000
MANY_ANTENNAS = 8
CLEAR_SPREAD_DB = 6


def value_range(values: np.ndarray) -> str:
    """A clause that gives the smallest and the largest value, for a message."""
    is_complex = np.iscomplexobj(values)
    real = abs(values) if is_complex else values
    low, high = np.fmin.reduce(real, None), np.fmax.reduce(real, None)
    return f", and {'complex values of size' if is_complex else 'values'} {low:.3g} to {high:.3g}"


def unit_hint(values: np.ndarray) -> str:
    """Advice on the unit, if the values are negative or too large to be power gains."""
    sample = values.flat[:: values.size // SAMPLE + 1]
    sample = sample[np.isfinite(sample)]
    if np.iscomplexobj(values) or not sample.any():
        return ""
    typical, negative = np.median(abs(sample[sample != 0])), (sample < 0).mean()
    if negative == 0:
        return f"Its values are far above 1. {ABOVE_ONE}." if typical > 10 else ""
    if typical > 10 and negative > 0.9:
        return "If its values are gains in decibels, set channel_unit=gain_db."
    hint = "If its values are real amplitudes, set channel_unit=amplitude."
    if 2 in values.shape:
        hint = "If an axis of length 2 holds real and imaginary parts, name it real_imag."
    if typical > 1:
        hint += " If they are gains in decibels, set channel_unit=gain_db."
    return hint


def impulse_response_warnings(values: np.ndarray) -> Iterator[str]:
    """Sionna's impulse response has the axes of its frequency response, with the paths in place of
    the time steps. `values` is [realization, time, site, subcarrier, ...]."""
    steps, subcarriers = values.shape[1], values.shape[3]
    if steps > 1:
        power = np.nan_to_num(abs(values[:100]) ** 2).mean((0, *range(2, values.ndim)))
        if subcarriers == 1 or power.max() > 4 * power.min():
            yield (
                f"its {steps} time steps, which count as realizations, look like the paths of an "
                "impulse response. If they are, save the frequency response instead, from "
                "cir_to_ofdm_channel or Paths.cfr"
            )


def level_warnings(gain: Floats, median: float, unit: str) -> Iterator[str]:
    if unit.endswith("_db") and 0.7 < gain.min() <= gain.max() < 1.3:
        yield "the values are all near 0 dB. If they are linear, set channel_unit=power"
    elif unit == "loss_db" and median > 10:
        yield "most losses are negative. If larger means stronger, set channel_unit=gain_db"
    elif median > 10:
        yield f"the gains are far above 1 (median {median:.3g}). {ABOVE_ONE}"
    elif median > 0.1:
        yield (
            f"the gains look normalised (median {median:.3g}), and powers here are in watts. If "
            "they lack the path loss, add it with channel_offset_db, such as -60"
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
        by_subcarrier, within = level.mean(2).std(1).mean(), level.std(2, ddof=1).mean()
        if by_subcarrier > max(CLEAR_SPREAD_DB, 1.2 * within):
            yield (
                "its subcarriers differ in mean gain far more than its users do. Check that the "
                "two axes are not swapped"
            )


def blocked_user_warnings(gain: Floats, numbers: list[int]) -> Iterator[str]:
    """`numbers` gives each user of `gain` its index in the file."""
    blocked = np.flatnonzero((gain.max((1, 2, 4)) == 0).any(0))
    if len(blocked):
        yield (
            f"{len(blocked)} users, from user {numbers[blocked[0]]}, have only zero gains in a "
            "realization and cannot get a rate. Leave them out with channel_users, or set "
            "min_rate=0"
        )
