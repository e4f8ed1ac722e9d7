"""The settings of the beamforming problem, and the channels that they describe."""

import warnings
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from swipt_pipeline.channels.files import pick, read_amplitudes
from swipt_pipeline.channels.layout import drop_in_ring
from swipt_pipeline.channels.propagation import Propagation
from swipt_pipeline.errors import InputError
from swipt_pipeline.limits import check_limit
from swipt_pipeline.problems.declared_settings import Picks, described, lower_case, setting
from swipt_pipeline.problems.rectifier.choice import RectifierSettings

DECIBELS = {"at_least": -250, "at_most": 150}
MODEL = (
    *("users_per_cell", "transmit_antennas", "user_ring_m", "user_distance_m"),
    *("path_loss_exponent", "shadowing_db", "rician_factor_db"),
)
Metres = Annotated[float, Field(gt=0, le=1e7)]


class BeamformingSettings(RectifierSettings):
    p_max_dbm: float = setting(40, r"Power budget $p_{\max}$", "dBm", **DECIBELS)
    min_rate: float = setting(4, r"Minimum rate $R_{\min}$", "bit/s/Hz", at_least=0, at_most=1e6)
    min_harvest_dbm: float | None = setting(-30, "Minimum harvest", "dBm", **DECIBELS)
    noise_dbm: float = setting(-70, "Noise before the splitter", "dBm", **DECIBELS)
    decoder_noise_dbm: float = setting(-50, "Noise after the splitter", "dBm", **DECIBELS)

    users_per_cell: int = setting(4, "Users", at_least=1)
    transmit_antennas: int = setting(8, "Transmit antennas", at_least=1)
    user_ring_m: tuple[Metres, Metres] = described((5, 20), "Users' least and most distance.")
    user_distance_m: Metres | None = setting(None, "Distance of users from the site", "m")
    path_loss_exponent: float = setting(2.76, "Path loss exponent", at_least=0, at_most=10)
    shadowing_db: float = setting(8, "Shadowing", "dB", at_least=0, at_most=50)
    rician_factor_db: float = setting(3, "Rician factor", "dB", **DECIBELS)

    channel_file: str | None = described(None, "Complex amplitudes instead of the random model.")
    channel_axes: str | tuple[str, ...] | None = described(None, "Its axes, or a preset.")
    channel_variable: str | None = described(None, "The array or column to read.")
    channel_unit: Annotated[Literal["amplitude"] | None, BeforeValidator(lower_case)] = described(
        None, "Needed if the amplitudes are real."
    )
    channel_offset_db: float = setting(0, "Added to every gain", "dB", **DECIBELS)
    channel_sites: Picks | None = described(None, "The one site to keep, from 0.")
    channel_subcarriers: Picks | None = described(None, "The one subcarrier to keep, from 0.")
    channel_users: Picks | None = described(None, "The users to keep, from 0.")

    def why_idle(self, name: str) -> str | None:
        if name in MODEL and self.channel_file:
            return "channel_file decides the network"
        if name.startswith("channel_") and name != "channel_file" and not self.channel_file:
            return "channel_file is not set"
        if name == "user_ring_m" and self.user_distance_m is not None:
            return "user_distance_m pins the distance"
        return super().why_idle(name)

    def random_channel(self, rng: np.random.Generator) -> np.ndarray:
        """[user, transmit antenna]. More users or antennas leave the others as they were."""
        check_size(self.users_per_cell, self.transmit_antennas)
        pinned = self.user_distance_m
        ring = self.user_ring_m if pinned is None else (pinned, pinned)
        if ring[0] > ring[1]:
            raise InputError("user_ring_m must give its smaller number first.")
        laws = (self.path_loss_exponent, self.shadowing_db, self.rician_factor_db)
        model, streams = Propagation(*laws, self.transmit_antennas), rng.spawn(self.users_per_cell)
        return np.array([model.from_array(own, drop_in_ring(own, *ring)) for own in streams])

    def recorded_channels(self) -> np.ndarray:
        """[realization, user, transmit antenna]."""
        path = Path(self.channel_file or "").expanduser()
        how = (self.channel_axes, self.channel_variable, self.channel_unit, self.channel_offset_db)
        values, doubts = read_amplitudes(path, *how)
        for axis, name in enumerate(("sites", "subcarriers", "users"), 1):
            values = pick(values, axis, getattr(self, f"channel_{name}"), f"channel_{name}")
            if name != "users" and values.shape[axis] > 1:
                raise InputError(
                    f"{path}: it has {values.shape[axis]} {name}, and the beamforming problem has "
                    f"one. Choose it with channel_{name}=[0]."
                )
        *_, antennas, transmit_antennas = values.shape
        if antennas > 1 and transmit_antennas == 1:
            raise InputError(
                f"{path}: its users have {antennas} antennas and its site has one. If those are "
                "the site's, name that axis transmit_antenna."
            )
        if antennas > 1:
            doubts.append(f"{path}: each user receives on the first of its {antennas} antennas.")
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=1)
        return values[:, 0, 0, :, 0]


def check_size(users: int, transmit_antennas: int) -> None:
    check_limit("users of a beamforming site", users)
    check_limit("transmit antennas", transmit_antennas)
