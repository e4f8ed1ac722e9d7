"""The settings of a reflecting surface, and its random channels."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from swipt_pipeline.channels import array_response, draw_channels, drop_in_ring
from swipt_pipeline.core import Complexes, setting

from ..layout import Metres
from ..limits import check_size, check_surface
from ..settings import DECIBELS, PrecodingSettings
from .files import SurfaceFileSettings

MOST_BITS = 8
Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]
FIXED = {"cells": 1, "access_points": None, "antenna_p_max_dbm": None, "receiver": "separate"}
OF_GEOMETRY = {
    *("surface_x_m", "surface_y_m", "user_centre_m", "harvester_centre_m"),
    "surface_path_loss_exponent",
}


class SurfaceSettings(SurfaceFileSettings, PrecodingSettings):
    """The base station is at the origin. It and the surface are linear arrays along x. The settings
    of the random model describe the direct paths."""

    elements: int = setting(50, "Reflecting elements", symbol="N", at_least=1, role="layout")
    phase_bits: int | None = setting(
        None,
        "Bits of a phase",
        symbol="b",
        at_least=1,
        at_most=MOST_BITS,
        description="Of a phase; null is any phase.",
    )
    direct_paths: bool = setting(True, "Direct paths", description="false blocks all direct paths.")
    surface_x_m: Coordinate = setting(5, "Surface's place along x", "m", role="layout")
    surface_y_m: Metres = setting(2, "Surface's place along y", "m", role="layout")
    user_centre_m: Coordinate = setting(
        100, "Users' place along x", "m", description="The centre of `user_ring_m`.", role="layout"
    )
    harvester_centre_m: Coordinate = setting(
        5,
        "Harvesters' place along x",
        "m",
        description="Likewise of `harvester_ring_m`.",
        role="layout",
    )
    surface_path_loss_exponent: float = setting(
        2.2, "Path loss exponent at the surface", at_least=0, at_most=10, role="layout"
    )
    surface_rician_factor_db: float | None = setting(
        3,
        "Rician factor at the surface",
        "dB",
        description="Of the links to and from the surface; null is Rayleigh fading.",
        role="layout",
        **DECIBELS,
    )
    element_gain_db: float = setting(
        -20,
        "Gain through one element",
        "dB",
        description="With `snr_db`: the mean gain of a path through one element.",
        role="layout",
        **DECIBELS,
    )

    # After Pan and others, 2020.
    users_per_cell: int = Field(default=2, title="Users", ge=1)
    transmit_antennas: int = Field(default=4, title="Transmit antennas", ge=1)
    user_ring_m: tuple[Metres, Metres] = (0.1, 10)
    harvester_ring_m: tuple[Metres, Metres] = (0.1, 1)

    @model_validator(mode="after")
    def _check_one_budget(self) -> Self:
        for name, value in FIXED.items():
            if getattr(self, name) != value:
                raise ValueError(
                    "a surface takes one base station with one budget, and users that do not "
                    f"split their power, so {name} must be {value or 'null'}"
                )
        return self

    def why_unused(self, name: str) -> str | None:
        if name == "user_distance_m":
            return "user_centre_m and user_ring_m place the users"
        if self.snr_db is not None and name in OF_GEOMETRY:
            return "snr_db normalises the channels, the noise and the budget"
        if name == "element_gain_db" and self.snr_db is None:
            return "snr_db is not set"
        if name == "harvester_centre_m" and not self.has_harvesters:
            return "there are no harvesters"
        return super().why_unused(name)

    def problem_fields(self, channels: Any) -> dict[str, Any]:
        blocked = {key: 0 * channels[key] for key in ("channel", "harvester_channel")}
        own = {"phase_bits": self.phase_bits, **({} if self.direct_paths else blocked)}
        return super().problem_fields(channels) | own

    def draw_terminals(self, rng: np.random.Generator) -> dict[str, Any]:
        """More users, harvesters, antennas or elements leave the other entries as they were."""
        users, harvesters, antennas = *self.sizes[:2], self.transmit_antennas
        check_size(users, harvesters, antennas, 1)
        check_surface(self.elements, users + harvesters, antennas)
        of_users, of_harvesters, of_surface = rng.spawn(3)
        streams = [*of_users.spawn(users), *of_harvesters.spawn(harvesters)]
        is_placed, surface = self.snr_db is None, complex(self.surface_x_m, self.surface_y_m)
        rings = [(self.user_centre_m, self.user_ring_m)] * users
        rings += [(self.harvester_centre_m, self.harvester_ring_m)] * harvesters
        direct, reflected, places = [], [], []
        for own, (centre_m, ring_m) in zip(streams, rings, strict=True):
            if is_placed:
                places.append(centre_m + drop_in_ring(own, *ring_m))
                direct.append(self.draw_links(own, np.array(places[-1:]), antennas)[0])
            else:
                places.append(surface + np.exp(2j * np.pi * own.random()))
                direct.append(own.standard_normal((antennas, 2)) @ [1, 1j] / np.sqrt(2))
            reflected.append(self._link(own, places[-1] - surface, 1.0, self.element_gain_db))
        sent = array_response(antennas, np.angle(surface))
        columns = zip(of_surface.spawn(antennas), sent, strict=True)
        incident = np.column_stack([self._link(own, -surface, x, 0) for own, x in columns])
        found = {"incident": incident}
        for key, rows in (("channel", direct), ("reflected", reflected)):
            found[key], found[f"harvester_{key}"] = np.split(np.array(rows), [users])
        at = np.array([0, *places]).view(float).reshape(-1, 2)
        placed = dict(zip(("site", "user", "harvester"), np.split(at, [1, 1 + users]), strict=True))
        return found | {"positions_m": placed if is_placed else None}

    def _link(
        self, rng: np.random.Generator, offset_m: complex, phase: complex, gain_db: float
    ) -> Complexes:
        """[element]: between the surface and an antenna at this offset from it. `gain_db` counts
        only in normalised channels."""
        is_placed = self.snr_db is None
        return draw_channels(
            rng,
            abs(offset_m),
            self.elements,
            path_loss_exponent=is_placed * self.surface_path_loss_exponent,
            shadowing_db=0,
            rician_factor_db=self.surface_rician_factor_db,
            reference_distance_m=self.reference_distance_m,
            reference_loss_db=self.reference_loss_db if is_placed else -gain_db,
            line_of_sight=phase * array_response(self.elements, np.angle(offset_m)),
        )
