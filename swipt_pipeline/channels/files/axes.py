"""The names that people give to axes, and transposing an array into the order `FILE_AXES`."""

import re
from collections.abc import Sequence

import numpy as np

from swipt_pipeline.channels.files.names import normalised, short_list
from swipt_pipeline.channels.files.plausibility import impulse_response_warnings
from swipt_pipeline.channels.files.records import SET_UNIT, OpenChoiceError, Stored, Unnamed
from swipt_pipeline.core.errors import InputError, suggest

AXES = ("realization", "site", "subcarrier", "user", "antenna")
FILE_AXES = (*AXES, "transmit_antenna")
TIME, CELL, REAL_IMAG = "time", "cell", "real_imag"
ORDER = ("realization", TIME, "site", "subcarrier", CELL, *FILE_AXES[3:], REAL_IMAG)
OWN_NAMES = (*FILE_AXES, "realisation", "sub_carrier", "tx_antenna")
OTHER_NAMES = {
    "realization": "drop trial run sample snapshot batch seed iteration iter instance episode mc",
    TIME: "slot timeslot timestep tti frame",
    "site": "bs basestation ap accesspoint gnb enb gnodeb enodeb bts rrh trp tx transmitter",
    "subcarrier": "tone sc carrier subchannel rb prb resourceblock subband frequency freq",
    CELL: "home homecell homesite servingcell servingsite servingbs",
    "user": "ue ms ut sta terminal device mobile rx receiver imsi rnti",
    "antenna": "ant rxantenna rxant receiveantenna ueantenna ueant userantenna",
    "transmit_antenna": "txantenna txant bsantenna bsant siteantenna",
    REAL_IMAG: "reim complex iq part",
}
"""Synonyms of each axis. If two columns name one axis, the earlier synonym wins."""
_SIONNA = ("user", "antenna", "site", "transmit_antenna", "time", "subcarrier")
_DEEPMIMO = ("user", "antenna", "transmit_antenna", "subcarrier")
PRESETS = {
    "sionna": ("realization", *_SIONNA),
    "sionna_rt": _SIONNA,
    "deepmimo": _DEEPMIMO,
    "deepmimo_sites": ("site", *_DEEPMIMO),
}
PRESET_HINTS = {
    4: "If it is as DeepMIMO returns it, set channel_axes=deepmimo.",
    5: (
        "If it is as DeepMIMO returns it with time steps, set channel_axes=deepmimo. If it is as "
        "DeepMIMO returns it, and then stacked by site, set channel_axes=deepmimo_sites."
    ),
    6: (
        "If it is as Sionna returns it, set channel_axes=sionna_rt. If it is as DeepMIMO returns "
        "it with time steps, and then stacked by site, set channel_axes=deepmimo_sites."
    ),
    7: "If it is as Sionna returns it, set channel_axes=sionna.",
}
"""By the number of an array's axes: the presets that could fit it."""
_KNOWN = {
    word: (axis, rank)
    for axis, others in OTHER_NAMES.items()
    for rank, word in enumerate([axis.replace("_", ""), *others.split()])
} | {"realisation": ("realization", 0)}


def is_own_name(word: str) -> bool:
    """Whether it is our name for an axis, as `Sub-carriers` is, and not a synonym."""
    words = re.sub(r"[(\[].*", "", normalised(word)).replace("-", " ").split()
    return "_".join(words).removesuffix("s") in OWN_NAMES


def axis_of(word: str) -> tuple[str, int] | None:
    """The axis that a word such as `UE id` means, and the word's rank among its synonyms."""
    joined = re.sub(r"\(.*\)|\[.*\]|[\W_]", "", normalised(word))
    bare = re.sub(r"(ids?|idx|index|no|nr|number|[kmg]?hz)$", "", joined)
    forms = (joined, joined.removesuffix("s"), bare)
    return next((_KNOWN[form] for form in forms if form in _KNOWN), None)


def axis_names(axes: str | Sequence[str]) -> list[str]:
    """Our names for the axes in `channel_axes`, which is a list or a preset."""
    if isinstance(axes, str):
        if axes.lower() in PRESETS:
            return list(PRESETS[axes.lower()])
        axes = axes.split(",")
    names: list[str] = []
    for word in axes:
        if not (found := axis_of(word)):
            known = [*ORDER, *PRESETS] if len(axes) == 1 else ORDER
            raise InputError(f"channel_axes has no {word!r:.40}. {suggest(word, known)}")
        if found[0] in names:
            raise InputError(f"channel_axes names {found[0]} twice.")
        names.append(found[0])
    return names


def arrange(array: Unnamed, axes: str | Sequence[str] | None, is_one_of_many: bool) -> Stored:
    """Transpose to `FILE_AXES`. Time steps become further realizations, and the users of all cells
    one list. `is_one_of_many` says that a pattern matched the file."""
    if array.values.size == 0:
        raise InputError(f"{array.source or 'the array'} is empty.")
    if axes is None:
        raise OpenChoiceError(_how_to_name(array))
    names, warnings = axis_names(axes), list[str]()
    if str(axes).lower().startswith("deepmimo") and array.values.ndim == len(names) + 1:
        first, *others = array.values.shape
        if first > 1 or min(others) == 1:
            names.append(TIME)
        else:
            warnings.append("its first axis is dropped. If its last is time, list the axes")
    if is_one_of_many and "realization" in names and len(names) == array.values.ndim + 1:
        raise InputError("each file is one realization, so leave that out of channel_axes.")
    shape = _fitted_shape(array, names)
    full = array.values.reshape(shape + (1,) * (len(ORDER) - len(shape)))
    every = names + [name for name in ORDER if name not in names]
    full = full.transpose([every.index(name) for name in ORDER])
    full = _complex(full) if REAL_IMAG in names else full[..., 0]
    draws, steps, sites, subcarriers, cells, users, *antennas = full.shape
    home = None
    if CELL in names:
        if cells != sites:
            raise InputError(
                f"it has {cells} cells and {sites} site(s). The cell axis says where a user lives, "
                "and needs a site axis of the same length. Name the transmitters' axis site."
            )
        home = np.tile(np.repeat(np.arange(cells), users), (draws * steps, 1))
    if str(axes).lower().startswith("sionna"):
        warnings += impulse_response_warnings(full)
    values = full.reshape(draws * steps, sites, subcarriers, cells * users, *antennas)
    return Stored(
        values, array.source, array.unit, array.half, warnings, np.full(draws, steps), home
    )


def _fitted_shape(array: Unnamed, names: list[str]) -> tuple[int, ...]:
    """One length for each name. Axes of length 1 may go unnamed, and MATLAB drops trailing ones."""
    shape: tuple[int, ...] = array.values.shape
    long = tuple(length for length in shape if length > 1)
    if len(shape) > len(names) and len(long or (1,)) == len(names):
        return long or (1,)
    if array.from_matlab:
        shape += (1,) * (len(names) - len(shape))
    if len(shape) != len(names):
        hint = f" If an axis of length 2 holds real and imaginary parts, name it {REAL_IMAG}."
        raise InputError(
            f"channel_axes names {len(names)} axes ({', '.join(names)}), but "
            f"{array.source or 'the array'} has {len(shape)}, of lengths {shape}."
            + (hint if len(shape) > len(names) and 2 in shape else "")
        )
    return shape


def _complex(parts: np.ndarray) -> np.ndarray:
    if parts.shape[-1] != 2 or np.iscomplexobj(parts):
        raise InputError(f"the axis {REAL_IMAG} must hold two real numbers.")
    return parts[..., 0] + 1j * parts[..., 1]


def _how_to_name(array: Unnamed) -> str:
    """Advice on `channel_axes`. No order is guessed: lengths cannot tell users from subcarriers."""
    shape, is_complex = array.values.shape, np.iscomplexobj(array.values)
    blanks = ",".join(f"<{length}>" for length in shape if length > 1) or "<1>"
    parts = [
        f"{array.source or 'the array'} is {'complex' if is_complex else 'real'}, of the shape "
        f"{shape}. Set "
        f"channel_axes=[{blanks}], with a name in place of each length: {', '.join(ORDER)}."
    ]
    if is_complex and not array.from_matlab and len(shape) in PRESET_HINTS:
        parts.append(PRESET_HINTS[len(shape)])
    if not (is_complex or array.unit):
        parts.append(f"Unless an axis is {REAL_IMAG}, {SET_UNIT}{array.half}")
    if array.titles[1:]:
        parts.append(
            f"If it has a row for each gain, map {short_list(array.titles)} with channel_columns."
        )
    return " ".join(parts)
