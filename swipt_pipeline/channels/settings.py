"""The settings of the random model of channels, which a file may replace."""

import contextlib
import contextvars
import functools
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from swipt_pipeline.channels.file_settings import DECIBELS, ChannelFileSettings
from swipt_pipeline.channels.propagation import (
    REFERENCE_DISTANCE_M,
    REFERENCE_LOSS_DB,
    Cells,
    OwnModel,
    Propagation,
    drop_in_ring,
)
from swipt_pipeline.core.arrays import Complexes, Floats
from swipt_pipeline.core.loading import load
from swipt_pipeline.core.settings import setting, with_role

Metres = Annotated[float, Field(gt=0, le=1e7)]
KEPT_GAINS, KEPT_DRAWS = 4096, 1024
_draw_again = functools.lru_cache(KEPT_DRAWS)(Cells.draw)
"""Most of a figure's points share their channels, so a process keeps its last small draws."""

_positions: contextvars.ContextVar[tuple[Iterator[str], dict]] = contextvars.ContextVar("positions")


@contextlib.contextmanager
def positions_noted(*kinds: str) -> Iterator[dict[str, Floats]]:
    """Collect where the random model puts things inside a `with` block.

    Parameters
    ----------
    *kinds
        A name for the terminals of each `draw_*` call in turn, such as "user".

    Yields
    ------
    dict
        By those names, and `site` for the base stations: [number, x and y] in metres.
    """
    token = _positions.set((iter(kinds), found := dict[str, Floats]()))
    try:
        yield found
    finally:
        _positions.reset(token)


def _note_positions(sites: Any, terminals: Any) -> None:
    kinds, found = _positions.get((iter(()), {}))
    if kind := next(kinds, None):
        for name, places in (("site", sites), (kind, terminals)):
            found[name] = np.array(places, complex).view(float).reshape(-1, 2)


class ChannelSettings(ChannelFileSettings):
    """The settings of channels from a file or from the random model.

    The model drops users in a ring around their base station, with path loss, shadowing and fading.
    Subclass it in place of `ProblemSettings`, and call `draw_gains` or `draw_array_channels` in
    `draw`.
    """

    bandwidth_hz: float = setting(
        180_000,
        "Bandwidth of a subcarrier",
        "Hz",
        symbol="B",
        above=0,
        description="Of one subcarrier. It turns bit/s/Hz into Mbit/s, and changes no solve.",
        role="display",
    )
    user_ring_m: tuple[Metres, Metres] = setting(
        (5, 20),
        "Range of the users' distances",
        "m",
        description="Users' least and most distance.",
        role="layout",
    )
    user_distance_m: Metres | None = setting(
        None,
        "Distance of users from their site",
        "m",
        symbol="d",
        description="Pins every user's distance.",
        role="layout",
    )
    reference_distance_m: Metres = setting(
        REFERENCE_DISTANCE_M,
        "Reference distance",
        "m",
        symbol="d_0",
        description="Where the path loss is `reference_loss_db`.",
        role="law",
    )
    reference_loss_db: float = setting(
        REFERENCE_LOSS_DB, "Reference loss", "dB", symbol="L_0", role="law", **DECIBELS
    )
    path_loss_exponent: float = setting(
        2.76, "Path loss exponent", symbol=r"\alpha", at_least=0, at_most=10, role="law"
    )
    shadowing_db: float = setting(
        8,
        "Shadowing",
        "dB",
        symbol=r"\sigma_\mathrm{s}",
        at_least=0,
        at_most=50,
        description="Its deviation.",
        role="law",
    )
    fading: Literal["rician", "rayleigh"] = setting(
        "rician", "Fading", description="Of each subcarrier and antenna.", role="law"
    )
    rician_factor_db: float = setting(
        3, "Rician factor", "dB", symbol=r"K_\mathrm{R}", role="law", **DECIBELS
    )
    channel_model: str | None = setting(
        None,
        description="`file.py:function`, which draws each link in place of the six above.",
        role="layout",
    )

    @model_validator(mode="after")
    def _check_model(self) -> Self:
        if self.user_ring_m[0] > self.user_ring_m[1]:
            raise ValueError("user_ring_m must give its smaller number first")
        if self.channel_model is not None and ":" not in self.channel_model:
            raise ValueError(
                "channel_model is a function of yours, written as my_file.py:name. For Rayleigh "
                "fading, set fading=rayleigh"
            )
        return self

    def draw_gains(
        self,
        rng: np.random.Generator,
        users_per_site: int,
        subcarriers: int = 1,
        *,
        sites: int = 1,
        site_spacing_m: float = 0.0,
        antennas: int = 1,
        transmit_antennas: int = 1,
        ring_m: tuple[float, float] | None = None,
    ) -> Floats:
        """Draw the power gains of a network.

        Each user has a stream of its own, so more users, cells or subcarriers leave the others'
        gains as they were.

        Parameters
        ----------
        rng
            The generator that `draw` is given.
        users_per_site, subcarriers, sites, antennas
            The network's size. A site is a base station, and the antennas are each user's.
        site_spacing_m
            Between neighbouring sites.
        transmit_antennas
            Of each site, which sends a matched beam.
        ring_m
            The users' least and most distance, in place of `user_ring_m`.

        Returns
        -------
        numpy.ndarray
            Linear, [site, subcarrier, user, antenna], with users listed cell by cell.
        """
        seeds: Any = rng.bit_generator.seed_seq
        key = (*np.array(seeds.entropy, object).flat, *seeds.spawn(1)[0].spawn_key)
        model = self._channel_model(transmit_antennas)
        inner_m, outer_m = ring_m or self._ring_m()
        cells = Cells(sites, float(site_spacing_m), users_per_site, float(inner_m), float(outer_m))
        is_small = sites**2 * users_per_site * subcarriers * antennas <= KEPT_GAINS
        draw = _draw_again if is_small and isinstance(model, Propagation) else Cells.draw
        gains, positions, users = draw(cells, model, key, subcarriers, antennas)
        _note_positions(positions, users)
        return gains.copy()

    def draw_array_channels(
        self,
        rng: np.random.Generator,
        users: int,
        transmit_antennas: int,
        *,
        ring_m: tuple[float, float] | None = None,
    ) -> Complexes:
        """Draw the channels from one uniform linear array.

        Adding users or antennas leaves the other entries as they were.

        Parameters
        ----------
        rng
            The generator that `draw` is given.
        users, transmit_antennas
            Their numbers.
        ring_m
            The users' least and most distance, in place of `user_ring_m`.

        Returns
        -------
        numpy.ndarray
            Complex amplitudes, [user, transmit antenna].
        """
        model, ring = self._channel_model(transmit_antennas), ring_m or self._ring_m()
        streams = rng.spawn(users)
        _note_positions([0], places := [drop_in_ring(own, *ring) for own in streams])
        return np.array(list(map(model.from_array, streams, places)))

    def draw_links(
        self, rng: np.random.Generator, offsets_m: Complexes, transmit_antennas: int
    ) -> Complexes:
        """Draw one terminal's channels from several base stations, each a uniform linear array.

        Parameters
        ----------
        rng
            The terminal's own generator.
        offsets_m
            [site]: its place as seen from each, as x + jy in metres.
        transmit_antennas
            Of each site.

        Returns
        -------
        numpy.ndarray
            Complex amplitudes, [site, transmit antenna].
        """
        model = self._channel_model(transmit_antennas)
        return np.array(list(map(model.from_array, rng.spawn(len(offsets_m)), offsets_m)))

    def why_unused(self, name: str) -> str | None:
        if reason := super().why_unused(name):
            return reason
        if self.channel_model and name in with_role(type(self), "law"):
            return "channel_model decides the links"
        if name == "rician_factor_db" and self.fading == "rayleigh":
            return "Rayleigh fading has no line of sight"
        if name == "user_ring_m" and self.user_distance_m is not None:
            return "user_distance_m pins the distance"
        return None

    def _ring_m(self) -> tuple[float, float]:
        pinned = self.user_distance_m
        return self.user_ring_m if pinned is None else (pinned, pinned)

    def _channel_model(self, transmit_antennas: int) -> Propagation | OwnModel:
        if self.channel_model:
            return OwnModel(load(self.channel_model, keep=True), transmit_antennas)
        return Propagation(
            self.path_loss_exponent,
            self.shadowing_db,
            self.rician_factor_db if self.fading == "rician" else None,
            transmit_antennas,
            self.reference_distance_m,
            self.reference_loss_db,
        )
