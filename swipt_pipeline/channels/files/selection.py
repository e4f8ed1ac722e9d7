"""The sites, subcarriers, users and antenna that the settings keep, and the users' homes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swipt_pipeline.channels.files.records import Reading, Stored
from swipt_pipeline.core.arrays import Ints
from swipt_pipeline.core.errors import InputError

PAIRS, AUTO, MATCHED = "pairs", "auto", "matched"
NO_HOME = -1


class Selection(NamedTuple):
    kept: dict[int, list[int]]
    """By axis, the file's numbers. The harvesters follow the users."""
    home: Ints | None
    """[realization, user], among the kept sites."""

    def of(self, values: np.ndarray) -> np.ndarray:
        for axis, picks in self.kept.items():
            if picks != list(range(values.shape[axis])):
                values = values.take(picks, axis)
        return values

    def in_file(self, at: Sequence[int]) -> tuple[int, ...]:
        return tuple(
            self.kept[axis][i] if axis in self.kept else int(i) for axis, i in enumerate(at)
        )


def select(stored: Stored, reading: Reading) -> Selection:
    _, sites, subcarriers, users, _, transmit_antennas = stored.values.shape
    kept = {
        1: _picks(reading.sites, sites, "sites"),
        2: _picks(reading.subcarriers, subcarriers, "subcarriers"),
    }
    if isinstance(reading.transmit_antenna, int):
        kept[5] = _picks([reading.transmit_antenna], transmit_antennas, "transmit_antenna")
    harvesters = _picks(reading.harvesters, users, "harvesters")
    listeners = [k for k in _picks(reading.users, users, "users") if k not in harvesters]
    home = _homes(stored, reading, harvesters)
    if home is not None:
        place = np.full(sites + 1, NO_HOME)
        place[kept[1]] = np.arange(len(kept[1]))
        home = place[home]
        homeless = set(np.flatnonzero((home == NO_HOME).any(0)).tolist()) & set(listeners)
        if homeless and reading.users:
            raise InputError(f"channel_sites leaves out the home of user {min(homeless)}.")
        listeners = [k for k in listeners if k not in homeless]
    if not listeners:
        raise InputError(f"channel_{'harvesters' if harvesters else 'sites'} leaves no user.")
    kept[3] = listeners + harvesters
    return Selection(kept, None if home is None else home[:, kept[3]])


def _picks(picks: Sequence[int] | None, count: int, name: str) -> list[int]:
    if picks is None:
        return list(range(count))
    if max(picks, default=0) >= count or len(set(picks)) < len(picks):
        raise InputError(f"channel_{name} must be distinct numbers from 0 to {count - 1}.")
    return list(picks)


def _homes(stored: Stored, reading: Reading, harvesters: list[int]) -> Ints | None:
    """For every user of the file, among all its sites."""
    realizations, sites, _, users, *_ = stored.values.shape
    if reading.homes is None or reading.homes == AUTO:
        return None if reading.homes else stored.home
    if reading.homes == PAIRS:
        if users - len(harvesters) != sites:
            raise InputError(
                f"channel_homes=pairs needs as many users as sites, and it has "
                f"{users - len(harvesters)} and {sites}."
            )
        home = np.full(users, NO_HOME)
        home[np.setdiff1d(np.arange(users), harvesters)] = np.arange(sites)
    else:
        home = np.array(reading.homes)
        if len(home) != users or home.max() >= sites:
            raise InputError(
                f"channel_homes must give each of the file's {users} users a site from 0 to "
                f"{sites - 1}."
            )
    return np.tile(home, (realizations, 1))
