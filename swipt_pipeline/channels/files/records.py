"""What a reader is asked for, and what it finds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core.arrays import Ints
from swipt_pipeline.core.errors import InputError


class OpenChoiceError(InputError):
    """The file is sound, but only the user can say how to read it."""


@dataclass(frozen=True)
class Reading:
    """The settings that say how to read a file, each without its `channel_`."""

    axes: str | Sequence[str] | None = None
    variable: str | None = None
    columns: Mapping[str, str] | None = None
    unit: str | None = None
    offset_db: float = 0.0
    sites: Sequence[int] | None = None
    subcarriers: Sequence[int] | None = None
    users: Sequence[int] | None = None
    harvesters: Sequence[int] = ()
    homes: str | Sequence[int] | None = None
    transmit_antenna: str | int | None = None
    holds_harvesters: bool = False
    """Whether all its users are harvesters, of which there may be few."""


@dataclass(frozen=True)
class Unnamed:
    """An array whose axes only `channel_axes` can name."""

    values: np.ndarray
    source: str = ""
    """Where in the file it stands."""
    unit: str | None = None
    from_matlab: bool = False
    doubts: Sequence[str] = ()
    titles: Sequence[str] = ()
    """Those of its columns, if it could also be a table."""


@dataclass(frozen=True)
class Stored:
    """One file's values on `FILE_AXES`, not yet selected or checked."""

    values: np.ndarray
    source: str
    unit: str | None
    """That which a title names."""
    doubts: Sequence[str] = ()
    home: Ints | None = None
    """[realization, user], from a cell axis."""
    labels: Mapping[str, list[str]] = field(default_factory=dict)
    explain: Callable[[tuple[int, ...]], str] | None = None
    """Why the value at an index is no number."""


class Recording(NamedTuple):
    values: np.ndarray
    """Gains [realization, site, subcarrier, user, antenna], or amplitudes on `FILE_AXES`."""
    home: Ints | None
    """[realization, user], if the file or the settings give them."""
    about: str
    typical_gain: float
    """The median, over users and subcarriers, of the gain from the best site."""
    doubts: list[str]
