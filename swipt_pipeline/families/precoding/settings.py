"""The budgets, minima and receivers of a precoding problem, as settings."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from swipt_pipeline.channels import RectifierSettings
from swipt_pipeline.core import Channels, EstimationSettings, OneOrEach, for_each, setting, watts

from .layout import LayoutSettings, sites_in

DECIBELS: dict[str, Any] = {"at_least": -250, "at_most": 150}
Amount = Annotated[float, Field(ge=0, le=1e6)]
Level = Annotated[float, Field(ge=-250, le=150)]
Receiver = Literal["separate", "power_splitting"]
EnergyBeams = Literal["cancelled", "interfering"]


class PrecodingSettings(EstimationSettings, RectifierSettings, LayoutSettings):
    p_max_dbm: OneOrEach[Level] = setting(
        30, r"Power budget $p_{\max}$", "dBm", description="One, or one for each base station."
    )
    antenna_p_max_dbm: OneOrEach[Level] | None = setting(
        None,
        "Limit on an antenna's power",
        "dBm",
        description="One, or one for each antenna of all base stations; null is none.",
    )
    noise_dbm: float = setting(-95, "Noise", "dBm", symbol=r"\sigma^2", **DECIBELS)
    weight: OneOrEach[Amount] = setting(
        1, "Weight", symbol="w", description="Of a user's rate. One number, or one for each user."
    )
    min_rate: OneOrEach[Amount] = setting(
        0,
        r"Minimum rate $R_{\min}$",
        "bit/s/Hz",
        description="In bit/s/Hz. One number, or one for each user.",
    )
    min_harvest_dbm: OneOrEach[Level | None] = setting(
        -25,
        "Minimum harvest",
        "dBm",
        symbol=r"\mathit{EH}_{\min}",
        description="One, or one for each harvester; null is none.",
    )
    receiver: Receiver = setting(
        "separate",
        "Receiver",
        description="Users only decode, or split their power between decoding and harvesting.",
    )
    decoder_noise_dbm: float = setting(
        -50, "Noise after the splitter", "dBm", symbol=r"\delta^2", **DECIBELS
    )
    min_user_harvest_dbm: OneOrEach[Level | None] = setting(
        None,
        "Minimum harvest of a user",
        "dBm",
        description="One, or one for each user; null is none.",
    )
    energy_beams: EnergyBeams = setting(
        "cancelled", "Energy beams", description="Users cancel them, or hear them as interference."
    )

    def why_unused(self, name: str) -> str | None:
        is_split = self.receiver == "power_splitting"
        if name in ("decoder_noise_dbm", "min_user_harvest_dbm") and not is_split:
            return "only receiver=power_splitting uses it"
        of_any_harvest = name == "energy_beams" or name in RectifierSettings.model_fields
        needs_harvesters = name == "min_harvest_dbm" or (of_any_harvest and not is_split)
        if needs_harvesters and not self.has_harvesters:
            return "there are no harvesters"
        return super().why_unused(name)

    def snr_at_unit_gain(self, channels: Channels) -> float:
        p_max_w, noise_w = self._budgets_and_noise_w(sites := sites_in(channels))
        return float(np.mean(p_max_w)) * sites / noise_w / channels["channel"].shape[1]

    def _budgets_and_noise_w(self, sites: int) -> tuple[Any, float]:
        if self.snr_db is None:
            return for_each(self, "p_max_dbm", sites, "base station"), watts(self.noise_dbm)
        return 10 ** (self.snr_db / 10), 1.0

    def problem_fields(self, channels: Channels) -> dict[str, Any]:
        """The problem's arguments besides these channels."""
        (users, antennas), harvesters = (
            channels["channel"].shape,
            len(channels["harvester_channel"]),
        )
        p_max_w, noise_w = self._budgets_and_noise_w(sites_in(channels))
        fields = {
            "p_max_w": p_max_w,
            "noise_w": noise_w,
            "weight": for_each(self, "weight", users, "user"),
            "min_rate": for_each(self, "min_rate", users, "user"),
            "may_serve": self.may_serve(channels),
        }
        if self.antenna_p_max_dbm is not None:
            fields["antenna_p_max_w"] = for_each(self, "antenna_p_max_dbm", antennas, "antenna")
        if harvesters:
            fields["min_harvest_w"] = for_each(self, "min_harvest_dbm", harvesters, "harvester")
        if is_split := self.receiver == "power_splitting":
            fields["receiver"] = self.receiver
            fields["decoder_noise_w"] = watts(self.decoder_noise_dbm)
            fields["min_user_harvest_w"] = for_each(self, "min_user_harvest_dbm", users, "user")
        if harvesters or is_split:
            fields |= {"energy_beams": self.energy_beams, **self.harvest_fields()}
        return fields


class HarvestSettings(PrecodingSettings):
    def why_unused(self, name: str) -> str | None:
        return "the objective has no rates" if name == "weight" else super().why_unused(name)


class EfficiencySettings(PrecodingSettings):
    amplifier_efficiency: float = setting(
        0.4, "Amplifier efficiency", symbol=r"\kappa", above=0, at_most=1
    )
    circuit_power_dbm: float = setting(
        30,
        "Circuit power",
        "dBm",
        symbol=r"P_\mathrm{c}",
        description="Of each base station.",
        **DECIBELS,
    )
    antenna_power_dbm: float | None = setting(
        20,
        "Circuit power of each antenna",
        "dBm",
        description="What each transmit antenna's chain adds to the circuit power; null is none.",
        **DECIBELS,
    )

    def problem_fields(self, channels: Channels) -> dict[str, Any]:
        each_w = 0 if self.antenna_power_dbm is None else watts(self.antenna_power_dbm)
        antennas = channels["channel"].shape[1] // sites_in(channels)
        circuit_w = watts(self.circuit_power_dbm) + each_w * antennas
        drawn = {"amplifier_efficiency": self.amplifier_efficiency, "circuit_power_w": circuit_w}
        return super().problem_fields(channels) | drawn
