"""The settings from which a precoding problem is drawn, and the options of its algorithms."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from swipt_pipeline.channels import ChannelSettings, RectifierSettings
from swipt_pipeline.core import (
    Channels,
    EstimationSettings,
    InputError,
    OneOrEach,
    ProblemSettings,
    check_limit,
    for_each,
    setting,
    watts,
)

LIMITS = {
    "users of a precoder": 64,
    "harvesters of a precoder": 16,
    "transmit antennas": 4096,
}
DECIBELS: dict[str, Any] = {"at_least": -250, "at_most": 150}
Amount = Annotated[float, Field(ge=0, le=1e6)]
Level = Annotated[float, Field(ge=-250, le=150)] | None
Metres = Annotated[float, Field(gt=0, le=1e7)]
NOT_NORMALISED = {
    *("p_max_dbm", "noise_dbm", "user_ring_m", "user_distance_m", "harvester_ring_m"),
    *("reference_distance_m", "reference_loss_db", "path_loss_exponent", "shadowing_db"),
    *("fading", "rician_factor_db", "channel_model"),
}


def check_size(users: int, harvesters: int, transmit_antennas: int) -> None:
    for what, size in zip(LIMITS, (users, harvesters, transmit_antennas), strict=True):
        check_limit(what, size, limits=LIMITS)


class PrecodingSettings(EstimationSettings, RectifierSettings, ChannelSettings):
    p_max_dbm: float = setting(30, r"Power budget $p_{\max}$", "dBm", **DECIBELS)
    noise_dbm: float = setting(-95, "Noise", "dBm", **DECIBELS)
    snr_db: float | None = setting(
        None,
        "SNR",
        "dB",
        description="Normalises all: i.i.d. Rayleigh channels of mean gain 1, or a file's, noise "
        "of 1 W, and this budget in dBW.",
        **DECIBELS,
    )
    weight: OneOrEach[Amount] = setting(
        1, "Weight", description="Of a user's rate. One number, or one for each user."
    )
    min_rate: OneOrEach[Amount] = setting(
        0, r"Minimum rate $R_{\min}$", "bit/s/Hz", description="In bit/s/Hz. Likewise."
    )
    min_harvest_dbm: OneOrEach[Level] = setting(
        -25, "Minimum harvest", "dBm", description="One, or one for each harvester; null is none."
    )

    users_per_cell: int = setting(4, "Users", at_least=1, role="layout")
    harvesters_per_cell: int = setting(2, "Harvesters", at_least=0, role="layout")
    transmit_antennas: int = setting(8, "Transmit antennas", at_least=1, role="layout")
    harvester_ring_m: tuple[Metres, Metres] = setting(
        (2, 5), description="Harvesters' least and most distance.", role="layout"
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

    def why_unused(self, name: str) -> str | None:
        if name == "channel_transmit_antenna":
            return "precoding uses every transmit antenna"
        if self.snr_db is not None and name in NOT_NORMALISED:
            return "snr_db normalises the channels, the noise and the budget"
        of_harvesters = {"min_harvest_dbm", "harvester_ring_m", *RectifierSettings.model_fields}
        if name in of_harvesters and not self._has_harvesters:
            return "there are no harvesters"
        return super().why_unused(name)

    @property
    def _has_harvesters(self) -> bool:
        if self.channel_file:
            return bool(self.channel_harvesters or self.channel_harvester_variable)
        return self.harvesters_per_cell > 0

    def snr_at_unit_gain(self, channels: Channels) -> float:
        p_max_w, noise_w = self._budget_and_noise_w()
        return p_max_w / noise_w / channels["channel"].shape[1]

    def _budget_and_noise_w(self) -> tuple[float, float]:
        if self.snr_db is None:
            return watts(self.p_max_dbm), watts(self.noise_dbm)
        return 10 ** (self.snr_db / 10), 1.0

    def read_terminals(self) -> Channels:
        picks, variable = self.channel_harvesters or (), self.channel_harvester_variable
        if picks and variable:
            raise InputError("set channel_harvesters or channel_harvester_variable, not both.")

        def read(**reading: Any) -> np.ndarray:
            axes = "user", "transmit_antenna"
            found = self.read_channel_file(*axes, phases=True, transmit_antenna=None, **reading)
            return found.values

        terminals = read(harvesters=picks)
        users, harvesters = np.split(terminals, [terminals.shape[1] - len(picks)], axis=1)
        if variable:
            harvesters = read(variable=variable, users=None, holds_harvesters=True)
        if harvesters.shape[::2] != users.shape[::2]:
            raise InputError(
                f"{self.channel_file}: the harvesters' realizations and transmit antennas are "
                f"{harvesters.shape[::2]}, and the users' are {users.shape[::2]}."
            )
        return {"channel": users, "harvester_channel": harvesters}

    def draw_terminals(self, rng: np.random.Generator) -> dict[str, Any]:
        """More users, harvesters or antennas leave the other entries as they were."""
        antennas = self.transmit_antennas
        check_size(self.users_per_cell, self.harvesters_per_cell, antennas)

        def draw(own: np.random.Generator, count: int, ring_m: Any = None) -> np.ndarray:
            if self.snr_db is None:
                return self.draw_array_channels(own, count, antennas, ring_m=ring_m)
            parts = [each.standard_normal((antennas, 2)) for each in own.spawn(count)]
            return np.reshape(parts, (count, antennas, 2)) @ np.array([1, 1j]) / np.sqrt(2)

        users, harvesters = rng.spawn(2)
        return {
            "channel": draw(users, self.users_per_cell),
            "harvester_channel": draw(harvesters, self.harvesters_per_cell, self.harvester_ring_m),
        }

    def problem_fields(self, channels: Channels) -> dict[str, Any]:
        """The problem's arguments besides these channels."""
        users, harvesters = len(channels["channel"]), len(channels["harvester_channel"])
        p_max_w, noise_w = self._budget_and_noise_w()
        fields = {
            "p_max_w": p_max_w,
            "noise_w": noise_w,
            "weight": for_each(self, "weight", users, "user"),
            "min_rate": for_each(self, "min_rate", users, "user"),
        }
        if not harvesters:
            return fields
        least_w = for_each(self, "min_harvest_dbm", harvesters, "harvester")
        return fields | {"min_harvest_w": least_w, **self.harvest_fields()}


class EfficiencySettings(PrecodingSettings):
    amplifier_efficiency: float = setting(0.4, "Amplifier efficiency κ", above=0, at_most=1)
    circuit_power_dbm: float = setting(30, "Circuit power", "dBm", **DECIBELS)
    antenna_power_dbm: float | None = setting(
        20,
        "Circuit power of each antenna",
        "dBm",
        description="What each transmit antenna's chain adds to the circuit power; null is none.",
        **DECIBELS,
    )

    def problem_fields(self, channels: Channels) -> dict[str, Any]:
        each_w = 0 if self.antenna_power_dbm is None else watts(self.antenna_power_dbm)
        circuit_w = watts(self.circuit_power_dbm) + each_w * channels["channel"].shape[1]
        drawn = {"amplifier_efficiency": self.amplifier_efficiency, "circuit_power_w": circuit_w}
        return super().problem_fields(channels) | drawn


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Options(ProblemSettings):
    target_gap: float = Field(
        default=0.001,
        ge=1e-6,
        lt=1,
        description="The certified gap to aim for, as a share of the bound.",
    )
    max_boxes: int = Field(
        default=30_000,
        ge=0,
        le=2_000_000,
        description="Boxes of uplink powers that are split, in all.",
    )
    max_pricings: int = Field(
        default=1500,
        ge=1,
        le=100_000,
        description="Sets of harvesters' prices that are tried, in all.",
    )
    max_nodes: int = Field(default=60, ge=0, le=1_000_000, description="Branches on a user's rate.")
    starts: Annotated[tuple[Literal["equal", "rzf"], ...], BeforeValidator(_listed)] = Field(
        default=("equal", "rzf"),
        min_length=1,
        description="Of `wmmse` and `sca`, whose best run counts: regularised zero forcing with "
        "equal powers, and with good ones.",
    )
    wmmse_steps: int = Field(
        default=2000, ge=1, le=1_000_000, description="Of WMMSE, from each start."
    )
    wmmse_tolerance: float = Field(
        default=1e-7, ge=0, lt=1, description="It stops when a step gains less than this share."
    )
    sca_steps: int = Field(default=100, ge=1, le=100_000, description="Of SCA, likewise.")
    sca_tolerance: float = Field(default=1e-5, ge=0, lt=1, description="Of SCA, likewise.")
