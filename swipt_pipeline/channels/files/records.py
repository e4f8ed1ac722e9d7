"""The records that pass between the readers, and the units of the values in them.

The settings import this module even when no file is read, so it imports no reader.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from swipt_pipeline.channels.files.names import unit_named
from swipt_pipeline.core.arrays import Floats, Ints
from swipt_pipeline.core.errors import InputError

UNITS = {
    "power": "power gains",
    "amplitude": "amplitudes",
    "gain_db": "gains in dB",
    "loss_db": "losses in dB",
}
MATCHED = "matched"
"""The transmit antenna that stands for a beam which is matched to each user."""
SET_UNIT = (
    "add channel_unit=power for linear power gains, channel_unit=amplitude, channel_unit=gain_db "
    "for decibels where larger is stronger, or channel_unit=loss_db where larger is weaker."
)


class OpenChoiceError(InputError):
    """The file is valid, but can be read in several ways, and a setting must choose one."""


@dataclass(frozen=True)
class Reading:
    """How to read a file: the `channel_*` settings, each without that prefix."""

    axes: str | Sequence[str] | None = None
    variable: Any = None
    """A name, or two for the real and the imaginary part. A reader is given one at a time."""
    columns: Mapping[str, str] | None = None
    labels: str | None = None
    unit: str | None = None
    offset_db: float = 0.0
    sites: Sequence[int] | None = None
    subcarriers: Sequence[int] | None = None
    users: Sequence[int] | None = None
    harvesters: Sequence[int] = ()
    homes: str | Sequence[int] | None = None
    transmit_antenna: str | int | None = None
    part: str = ""
    """What the array is, if not the users' whole channel. Its sizes and zeros give no warning."""
    phases: bool = False
    """Whether the problem needs them."""
    around: tuple[str, ...] = ()
    """The names around the values: of their file, their sheet or group, and any caption."""

    def within(self, *names: str) -> Self:
        return replace(self, around=(*self.around, *names))

    def unit_of(self, name: str) -> str | None:
        """Of values with this name. It comes from a key or a name, and never from their size."""
        return self.unit or unit_named(name, self.around)


@dataclass(frozen=True)
class Found:
    """Values in the file's unit, not yet selected or checked."""

    values: np.ndarray
    source: str
    """For messages: the variable, or the rows and columns, that they came from."""
    unit: str | None = None
    """A key of `UNITS`, if anything says which."""
    half: str = ""
    """If they may be one part of a complex channel: how to read both."""
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Unnamed(Found):
    """An array as a file holds it, before `channel_axes` has named its axes."""

    from_matlab: bool = False
    titles: Sequence[str] = ()
    """The column titles of a matrix that could also be read as a table."""


@dataclass(frozen=True)
class Stored(Found):
    """One file's values on `axes.FILE_AXES`."""

    steps: Ints | None = None
    """How many realizations in a row belong to each drop. None is one for each."""
    home: Ints | None = None
    """Each user's serving base station [realization, user], if the file has a cell axis."""
    labels: Mapping[str, list[str]] = field(default_factory=dict)
    explain: Callable[[tuple[int, ...]], str] | None = None
    """Says which row of a table is missing or broken, given the index of a non-finite value."""


class Recording(NamedTuple):
    """The channels of all the files that `channel_file` names, selected and checked."""

    values: np.ndarray
    """Linear power gains or complex amplitudes [realization, *the axes that were asked for]."""
    home: Ints | None
    """Each user's serving base station [realization, user], if the file or the settings say."""
    about: str
    typical_gain: float
    """The median, over users and subcarriers, of the gain from the strongest base station."""
    warnings: list[str]
    steps: Ints | None = None
    """If it has time steps: how many realizations in a row belong to each drop. Those of one drop
    are not independent."""


def to_power(values: np.ndarray, unit: str) -> Floats:
    """Linear power gains from values in one of `UNITS`. Complex values are always amplitudes."""
    if np.iscomplexobj(values):
        if unit.endswith("_db"):
            raise InputError(f"complex values are amplitudes, so channel_unit cannot be {unit}.")
        values, unit = np.abs(values.astype(np.complex128, copy=False)), "amplitude"
    values = values.astype(np.float64, copy=False)
    with np.errstate(over="ignore"):
        if unit.endswith("_db"):
            return 10 ** (values / (10 if unit == "gain_db" else -10))
        return values**2 if unit == "amplitude" else values
