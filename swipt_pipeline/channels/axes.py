"""Putting a file's axes into one order."""

from collections.abc import Sequence

import numpy as np

from swipt_pipeline.errors import InputError, suggest

AXES = ("realization", "site", "subcarrier", "user", "antenna")
FILE_AXES = (*AXES, "transmit_antenna")
TIME = "time"
_SIONNA = ("user", "antenna", "site", "transmit_antenna", "time", "subcarrier")
_DEEPMIMO = ("user", "antenna", "transmit_antenna", "subcarrier")
SPELLINGS = {
    "realisation": "realization",
    "sub_carrier": "subcarrier",
    "tx_antenna": "transmit_antenna",
}
PRESETS = {
    "sionna": ("realization", *_SIONNA),
    "sionna_rt": _SIONNA,
    "deepmimo": _DEEPMIMO,
    "deepmimo_sites": ("site", *_DEEPMIMO),
}


def axis_name(word: str) -> str:
    """The axis that a word means, whatever its case, number or spelling."""
    plain = "_".join(word.lower().replace("-", " ").split()).removesuffix("s")
    return SPELLINGS.get(plain, plain)


def arrange(array: np.ndarray, axes: str | Sequence[str], from_matlab: bool) -> np.ndarray:
    """Reorder to `FILE_AXES` and add the missing ones. Time steps count as further realizations."""
    names = _names(axes)
    shape: tuple[int, ...] = array.shape
    if from_matlab:
        # MATLAB drops trailing axes of length 1, and keeps even a vector two-dimensional.
        shape = (array.size,) if len(names) == 1 and array.size == max(shape) else shape
        shape += (1,) * (len(names) - len(shape))
    if len(shape) != len(names):
        raise InputError(
            f"channel_axes names {len(names)} axes ({', '.join(names)}), but the array has "
            f"{array.ndim}."
        )
    order = (FILE_AXES[0], TIME, *FILE_AXES[1:])
    names += [name for name in order if name not in names]
    full: np.ndarray = array.reshape(shape + (1,) * (len(order) - len(shape)))
    full = full.transpose([names.index(name) for name in order])
    return full.reshape(full.shape[0] * full.shape[1], *full.shape[2:])


def _names(axes: str | Sequence[str]) -> list[str]:
    if isinstance(axes, str):
        if axes.lower() in PRESETS:
            return list(PRESETS[axes.lower()])
        axes = axes.split(",")
    names = [axis_name(word) for word in axes]
    for name in names:
        if name not in (*FILE_AXES, TIME):
            known = [*FILE_AXES, *PRESETS] if len(names) == 1 else FILE_AXES
            raise InputError(f"channel_axes has no {name!r}. {suggest(name, known)}")
        if names.count(name) > 1:
            raise InputError(f"channel_axes names {name} twice.")
    return names
