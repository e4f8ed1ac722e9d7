"""Where a precoding problem's channels come from: cells, scattered access points, or a file."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from swipt_pipeline.channels import ChannelSettings, drop_in_ring, positions_noted, site_positions
from swipt_pipeline.core import Bools, Channels, Complexes, InputError, setting

from .limits import check_size

Metres = Annotated[float, Field(gt=0, le=1e7)]
NOT_NORMALISED = {
    *("p_max_dbm", "noise_dbm", "user_ring_m", "user_distance_m", "harvester_ring_m"),
    *("reference_distance_m", "reference_loss_db", "path_loss_exponent", "shadowing_db"),
    *("fading", "rician_factor_db", "channel_model", "site_spacing_m", "area_side_m"),
}
HOME, ALL = "home", "all"


def _serving(value: Any) -> Any:
    if type(value) is int and value > 0:
        return value
    if str(value).lower() not in (HOME, ALL):
        raise ValueError(f"it must be {ALL}, {HOME}, or a number of base stations from 1")
    return value.lower()


def sites_in(channels: Channels) -> int:
    return int(np.max(channels.get("antenna_site", 0))) + 1


class LayoutSettings(ChannelSettings):
    """A site is a base station or an access point. Each has a uniform linear array."""

    snr_db: float | None = setting(
        None,
        "SNR",
        "dB",
        symbol=r"p_{\max} / \sigma^2",
        description="Normalises all: i.i.d. Rayleigh channels of mean gain 1, or a file's, noise "
        "of 1 W, and this budget in dBW.",
        at_least=-250,
        at_most=150,
    )
    cells: int = setting(
        1,
        "Cells",
        symbol="J",
        at_least=1,
        description="Base stations on a hexagonal grid.",
        role="layout",
    )
    site_spacing_m: Metres = setting(
        600, "Site spacing", "m", description="Between neighbouring base stations.", role="layout"
    )
    access_points: int | None = setting(
        None,
        "Access points",
        symbol="J",
        at_least=1,
        description="In place of cells: so many base stations, scattered with the users over a "
        "square, which counts as one cell.",
        role="layout",
    )
    area_side_m: Metres = setting(1000, "Side of that square", "m", role="layout")
    serving_sites: Annotated[int | str, BeforeValidator(_serving)] = setting(
        ALL,
        "Base stations that serve a user",
        description="`all`, the user's `home` cell, or so many with the strongest channels to it.",
    )
    users_per_cell: int = setting(4, "Users", symbol="K", at_least=1, role="layout")
    harvesters_per_cell: int = setting(2, "Harvesters", symbol="L", at_least=0, role="layout")
    transmit_antennas: int = setting(
        8,
        "Transmit antennas",
        symbol=r"N_\mathrm{t}",
        at_least=1,
        description="Of each base station.",
        role="layout",
    )
    harvester_ring_m: tuple[Metres, Metres] = setting(
        (2, 5),
        "Range of the harvesters' distances",
        "m",
        description="Harvesters' least and most distance from a base station.",
        role="layout",
    )
    channel_harvesters: tuple[Annotated[int, Field(ge=0)], ...] | None = setting(
        None, description="Which of the file's users are harvesters, from 0.", role="file"
    )
    channel_harvester_variable: str | tuple[str, ...] | None = setting(
        None, description="Or the array that holds the harvesters' channels.", role="file"
    )
    channel_unit: Literal["amplitude"] | None = setting(
        None, description="Needed if the amplitudes are real.", role="file"
    )

    # At 915 MHz, the reference loss is that of free space at 1 m.
    bandwidth_hz: float = Field(default=10e6, gt=0)
    reference_distance_m: Metres = Field(default=1, title="Reference distance (m)")
    shadowing_db: float = Field(default=4, title="Shadowing (dB)", ge=0, le=50)
    user_ring_m: tuple[Metres, Metres] = (100, 300)

    @model_validator(mode="after")
    def _check_ring(self) -> Self:
        if self.harvester_ring_m[0] > self.harvester_ring_m[1]:
            raise ValueError("harvester_ring_m must give its smaller number first")
        return self

    def why_unused(self, name: str) -> str | None:
        if name == "channel_transmit_antenna":
            return "precoding uses every transmit antenna"
        if self.snr_db is not None and name in NOT_NORMALISED:
            return "snr_db normalises the channels, the noise and the budget"
        if name == "harvester_ring_m" and not self.has_harvesters:
            return "there are no harvesters"
        if reason := super().why_unused(name):
            return reason
        if self.access_points:
            of_cells = name in ("cells", "site_spacing_m", "user_ring_m", "user_distance_m")
            return "access_points scatters the base stations and the users" if of_cells else None
        if name in ("site_spacing_m", "serving_sites") and self.cells == 1:
            return None if self.channel_file else "there is one base station"
        return "access_points is not set" if name == "area_side_m" else None

    @property
    def has_harvesters(self) -> bool:
        if self.channel_file:
            return bool(self.channel_harvesters or self.channel_harvester_variable)
        return self.harvesters_per_cell > 0

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The random model's users, harvesters and sites."""
        cells, sites = 1 if self.access_points else self.cells, self.access_points or self.cells
        return cells * self.users_per_cell, cells * self.harvesters_per_cell, sites

    def read_terminals(self, part: str = "") -> Channels:
        """Each array of `draw_terminals`, after an axis of realizations. `part` names the users'
        array in messages, if it is not their whole channel."""
        picks, variable = self.channel_harvesters or (), self.channel_harvester_variable
        if picks and variable:
            raise InputError("set channel_harvesters or channel_harvester_variable, not both.")

        def read(**reading: Any) -> Any:
            axes = "user", "site", "transmit_antenna"
            return self.read_channel_file(*axes, phases=True, transmit_antenna=None, **reading)

        found = read(harvesters=picks, part=part)
        users, harvesters = np.split(found.values, [found.values.shape[1] - len(picks)], axis=1)
        if variable:
            harvesters = read(variable=variable, users=None, part="the harvesters' channel").values
        ours, theirs = ((len(each), *each.shape[2:]) for each in (users, harvesters))
        if theirs != ours:
            raise InputError(
                f"{self.channel_file}: the harvesters' realizations, sites and transmit antennas "
                f"are {theirs}, and the users' are {ours}."
            )
        home = None if found.home is None else found.home[:, : users.shape[1]]
        return _side_by_side(users, harvesters, home)

    def draw_terminals(self, rng: np.random.Generator) -> dict[str, Any]:
        """The channels and `positions_m`, and with several sites `antenna_site` and any `home`.

        More users, harvesters, antennas or sites leave the other entries as they were.
        """
        (users, harvesters, sites), antennas = self.sizes, self.transmit_antennas
        check_size(users, harvesters, sites * antennas, sites)
        streams, placed = rng.spawn(2), dict[str, Any]()
        if self.snr_db is not None:
            counts = self.users_per_cell, self.harvesters_per_cell
            links = [self._normalised(*each) for each in zip(streams, counts, strict=True)]
        elif self.access_points or sites > 1:
            links, placed = self._network(*streams, rng.spawn(1)[0])
        else:
            with positions_noted("user", "harvester") as placed:
                draw, ring_m = self.draw_array_channels, self.harvester_ring_m
                links = [
                    draw(streams[0], users, antennas),
                    draw(streams[1], harvesters, antennas, ring_m=ring_m),
                ]
        home = None if self.access_points else np.arange(users) // self.users_per_cell
        first, second = (np.reshape(each, (len(each), sites, antennas)) for each in links)
        return _side_by_side(first, second, home) | {"positions_m": placed or None}

    def may_serve(self, channels: Channels) -> Bools | None:
        """[site, user] for one realization's channels, or None if all may."""
        if self.serving_sites == ALL or "antenna_site" not in channels:
            return None
        sites = np.arange(sites_in(channels))[:, None]
        if self.serving_sites != HOME:
            gain = (channels["antenna_site"] == sites) @ (abs(channels["channel"]) ** 2).T
            return np.asarray((-gain).argsort(0, kind="stable").argsort(0) < self.serving_sites)
        if "home" not in channels:
            whose = "the channel file gives" if self.channel_file else "access points give"
            raise InputError(
                f"serving_sites={HOME}, but {whose} users no cell. Set serving_sites=1 for each "
                f"user's strongest base station, or serving_sites={ALL}."
            )
        return np.asarray(channels["home"] == sites)

    def _streams(self, rng: np.random.Generator, each: int) -> list[np.random.Generator]:
        """One for each terminal, cell by cell."""
        if self.access_points or self.cells == 1:
            return rng.spawn(each)
        return [own for cell in rng.spawn(self.cells) for own in cell.spawn(each)]

    def _normalised(self, rng: np.random.Generator, each: int) -> Complexes:
        shape = self.sizes[2], self.transmit_antennas, 2
        parts = [own.standard_normal(shape) for own in self._streams(rng, each)]
        return np.reshape(parts, (len(parts), *shape)) @ np.array([1, 1j]) / np.sqrt(2)

    def _network(self, *streams: np.random.Generator) -> tuple[list[Any], dict[str, Any]]:
        """From the generators of the users, the harvesters and the sites: the links of the first
        two, and all positions. Scattered access points take a harvester each, in turn."""
        users = self._streams(streams[0], self.users_per_cell)
        harvesters = self._streams(streams[1], self.harvesters_per_cell)

        def scattered(rng: np.random.Generator) -> complex:
            return complex(*self.area_side_m * (rng.random(2) - 0.5))

        def around(centres: Complexes, terminals: list[Any], ring_m: Any) -> Complexes:
            return centres + [drop_in_ring(own, *ring_m) for own in terminals]

        if self.access_points:
            sites = np.array([scattered(streams[2]) for _ in range(self.access_points)])
            user_places = np.array([scattered(own) for own in users])
            hosts = np.resize(sites, len(harvesters))
        else:
            sites = site_positions(self.cells, self.site_spacing_m)
            user_places = around(sites.repeat(self.users_per_cell), users, self._ring_m())
            hosts = sites.repeat(self.harvesters_per_cell)
        harvester_places = around(hosts, harvesters, self.harvester_ring_m)

        def links_of(terminals: list[Any], places: Complexes) -> list[Complexes]:
            placed = zip(terminals, places, strict=True)
            return [self.draw_links(own, at - sites, self.transmit_antennas) for own, at in placed]

        links = [links_of(users, user_places), links_of(harvesters, harvester_places)]
        places = {"site": sites, "user": user_places, "harvester": harvester_places}
        return links, {k: np.column_stack([at.real, at.imag]) for k, at in places.items()}


def _side_by_side(users: Any, harvesters: Any, home: Any) -> dict[str, Any]:
    """From [..., terminal, site, transmit antenna] to one axis of all the sites' antennas."""
    *leading, _, sites, antennas = users.shape
    named = {"channel": users, "harvester_channel": harvesters}
    found = {k: each.reshape(*each.shape[:-2], sites * antennas) for k, each in named.items()}
    if sites > 1:
        found["antenna_site"] = np.tile(np.arange(sites).repeat(antennas), (*leading, 1))
        found |= {} if home is None else {"home": home}
    return found
