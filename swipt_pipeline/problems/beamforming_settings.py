"""The settings of the beamforming problem, and the channels that they describe."""

import warnings
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from swipt_pipeline.channels.layout import drop_in_ring
from swipt_pipeline.errors import InputError
from swipt_pipeline.limits import check_limit
from swipt_pipeline.problems.channel_settings import ChannelSettings, of_file
from swipt_pipeline.problems.declared_settings import lower_case, setting
from swipt_pipeline.problems.interface import DescribedChannels

DECIBELS = {"at_least": -250, "at_most": 150}


class BeamformingSettings(ChannelSettings):
    p_max_dbm: float = setting(40, r"Power budget $p_{\max}$", "dBm", **DECIBELS)
    min_rate: float = setting(4, r"Minimum rate $R_{\min}$", "bit/s/Hz", at_least=0, at_most=1e6)
    min_harvest_dbm: float | None = setting(-30, "Minimum harvest", "dBm", **DECIBELS)
    noise_dbm: float = setting(-70, "Noise before the splitter", "dBm", **DECIBELS)
    decoder_noise_dbm: float = setting(-50, "Noise after the splitter", "dBm", **DECIBELS)

    users_per_cell: int = setting(4, "Users", at_least=1)
    transmit_antennas: int = setting(8, "Transmit antennas", at_least=1)
    channel_unit: Annotated[Literal["amplitude"] | None, BeforeValidator(lower_case)] = of_file(
        "Needed if the amplitudes are real."
    )

    def why_idle(self, name: str) -> str | None:
        if name in ("users_per_cell", "transmit_antennas") and self.channel_file:
            return "channel_file decides the network"
        return super().why_idle(name)

    def random_channel(self, rng: np.random.Generator) -> np.ndarray:
        """[user, transmit antenna]. More users or antennas leave the others as they were."""
        check_size(self.users_per_cell, self.transmit_antennas)
        model, streams = self.link_model(self.transmit_antennas), rng.spawn(self.users_per_cell)
        return np.array([model.from_array(own, drop_in_ring(own, *self.ring_m)) for own in streams])

    def recorded_channels(self) -> DescribedChannels:
        """`channel` [realization, user, transmit antenna]."""
        found, file = self.recording(keeps_phase=True), self.channel_file
        _, sites, subcarriers, _, antennas, transmit_antennas = found.values.shape
        for name, count in (("sites", sites), ("subcarriers", subcarriers)):
            if count > 1:
                raise InputError(
                    f"{file}: it has {count} {name}, and the beamforming problem has one. Choose "
                    f"it with channel_{name}=[0]."
                )
        if antennas > 1 and transmit_antennas == 1:
            raise InputError(
                f"{file}: its users have {antennas} antennas and its site has one. If those are "
                "the site's, name that axis transmit_antenna."
            )
        if antennas > 1:
            doubt = f"{file}: each user receives on the first of its {antennas} antennas."
            warnings.warn(doubt, stacklevel=1)
        channel = found.values[:, 0, 0, :, 0]
        return DescribedChannels({"channel": channel}, found.about, found.typical_gain)


def check_size(users: int, transmit_antennas: int) -> None:
    check_limit("users of a beamforming site", users)
    check_limit("transmit antennas", transmit_antennas)
