"""A network's size, and its gains in one realization: drawn, or picked from a channel file."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core import Channels, Floats, InputError, Ints, check_limit

from .settings import OWN, NetworkSettings

LIMITS = {
    "sites": 64,
    "subcarriers": 4096,
    "users": 512,
    "antennas": 64,
    "harvesters": 512,
    "transmit antennas": 4096,
    "gains per realization": 2_000_000,
    "entries in the relaxed subproblem": 20_000_000,
}
AXES = ("site", "subcarrier", "user", "antenna")


class Size(NamedTuple):
    sites: int
    subcarriers: int
    users: int
    antennas: int
    harvesters: int

    @classmethod
    def of(cls, settings: NetworkSettings, channels: Channels | None = None) -> "Size":
        if channels:
            return cls._make((*channels["users"].shape[1:], channels["harvesters"].shape[3]))
        sites, antennas = settings.used("cells", 1), settings.used("antennas", 1)
        users, harvesters = settings.users_per_cell, settings.used("harvesters_per_cell", 0)
        return cls(sites, settings.subcarriers, sites * users, antennas, sites * harvesters)

    def check(self) -> None:
        """Refuse a network too large to solve."""
        sites, subcarriers, users, antennas, harvesters = self
        sizes = self._asdict() | {
            "gains per realization": sites * subcarriers * (users * antennas + harvesters),
            "entries in the relaxed subproblem": subcarriers * (users + harvesters) ** 2,
        }
        for what, size in sizes.items():
            check_limit(what, size, limits=LIMITS)


class Gains(NamedTuple):
    users: Floats
    """[site, subcarrier, user, antenna]."""
    harvesters: Floats
    """[site, subcarrier, harvester]."""
    home: Ints
    """[user]: its serving cell."""
    harvester_home: Ints


def random_gains(settings: NetworkSettings, rng: np.random.Generator) -> Gains:
    size, transmit_antennas = Size.of(settings), settings.used("transmit_antennas", 1)
    size.check()
    check_limit("transmit antennas", transmit_antennas, limits=LIMITS)

    def drawn(per_cell: int, **own: Any) -> Floats:
        cells: dict[str, Any] = {"sites": size.sites, "site_spacing_m": settings.site_spacing_m}
        return settings.draw_gains(rng, per_cell, size.subcarriers, **cells, **own)

    per_cell = size.users // size.sites, size.harvesters // size.sites
    users = drawn(per_cell[0], antennas=size.antennas, transmit_antennas=transmit_antennas)
    harvesters = users[:, :, :0, 0]
    if size.harvesters:
        harvesters = drawn(per_cell[1], ring_m=settings.harvester_ring_m)[..., 0]
    return Gains(users, harvesters, *(np.arange(size.sites).repeat(count) for count in per_cell))


def recorded_gains(
    users: Floats, harvesters: Floats, home: Ints | None, harvester_home: Ints | None
) -> Gains:
    """A terminal whose serving cell is not given, or is negative, gets its strongest."""

    def settled(given: Ints | None, mean_gain: Floats) -> Ints:
        strongest = mean_gain.argmax(0)
        return strongest if given is None else np.where(given < 0, strongest, given)

    homes = settled(home, users.mean((1, 3))), settled(harvester_home, harvesters.mean(1))
    return Gains(users, harvesters, *homes)


def read_network(settings: NetworkSettings) -> Channels:
    """`users` [realization, site, subcarrier, user, antenna], and `harvesters` with no antenna.
    Where they are given, also `home` and `harvester_home` [realization, terminal]."""
    name, own = settings.channel_file, OWN[settings.problem_name]
    picks, homes = settings.used("channel_harvesters") or (), settings.used("channel_homes")
    variable = settings.used("channel_harvester_variable")
    if picks and variable:
        raise InputError("set channel_harvesters or channel_harvester_variable, not both.")
    antenna = settings.channel_transmit_antenna
    if antenna is None and "transmit_antennas" in own:
        antenna = "matched"
    axes = AXES if "cells" in own else AXES[1:]
    found = settings.read_channel_file(
        *axes, harvesters=picks, homes=homes, transmit_antenna=antenna
    )
    values = found.values if "cells" in own else found.values[:, None]
    count = values.shape[3] - len(picks)
    users, harvesters = values[:, :, :, :count], values[:, :, :, count:]
    given: dict[str, Any] = {}
    if found.home is not None:
        given = {"home": found.home[:, :count], "harvester_home": found.home[:, count:]}
    elif "channel_homes" in own and homes is None and users.shape[1] == count > 1:
        warnings.warn(
            f"{name}: it has as many users as sites. If link k is site k to user k, set "
            "channel_homes=pairs; if not, channel_homes=auto ends this warning.",
            stacklevel=1,
        )
    if variable:
        second = settings.read_channel_file(
            *AXES,
            variable=variable,
            users=None,
            part="the harvesters' channel",
            homes="auto" if homes == "auto" else None,
            transmit_antenna=antenna,
        )
        harvesters, given["harvester_home"] = second.values, second.home
        if harvesters.shape[:3] != users.shape[:3]:
            raise InputError(
                f"{name}: the harvesters' realizations, sites and subcarriers are "
                f"{harvesters.shape[:3]}, and the users' are {users.shape[:3]}."
            )
    elif "channel_harvesters" in own and not picks:
        warnings.warn(
            f"{name}: there are no harvesters. Name them with channel_harvesters or "
            "channel_harvester_variable.",
            stacklevel=1,
        )
    arrays = {"users": users, "harvesters": harvesters.sum(4)}
    return arrays | {key: home for key, home in given.items() if home is not None and home.size}
