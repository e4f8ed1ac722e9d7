"""The settings of the three problems. Those without a default here have it in base.yaml."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from swipt_pipeline.channels import ChannelSettings, RectifierSettings
from swipt_pipeline.core import (
    Channels,
    EstimationSettings,
    OneOrEach,
    for_each,
    setting,
    watts,
)

DECIBELS: dict[str, Any] = {"at_least": -250, "at_most": 150}
Metres = Annotated[float, Field(gt=0, le=1e7)]
Level = Annotated[float, Field(ge=-250, le=150)]
Amount = Annotated[float, Field(ge=0, le=1e6)]
Share = Annotated[float, Field(ge=0, lt=1)]
Picks = Annotated[tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1)]
Receiver = Literal[
    "subcarrier_switching", "antenna_switching", "power_splitting", "time_switching", "no_harvest"
]

OF_CELLS = {"cells", "site_spacing_m", "channel_homes", "weight"}
OF_RECEIVER = {"receiver", "split_ratio"}
OWN = {
    "harvest": OF_RECEIVER | {"transmit_antennas"},
    "throughput": OF_CELLS
    | {"min_harvest_dbm", "harvesters_per_cell", "harvester_ring_m"}
    | {"channel_harvesters", "channel_harvester_variable"},
    "efficiency": OF_CELLS
    | OF_RECEIVER
    | {"antennas", "split_range", "min_user_harvest_dbm"}
    | {"amplifier_efficiency", "circuit_power_dbm", "circuit_power_per"},
}
"""By problem: the settings that it uses, of those that not all three do."""
NOT_SHARED = set[str]().union(*OWN.values())


def _homes(value: Any) -> Any:
    value = value.lower() if isinstance(value, str) else value
    if isinstance(value, list | tuple):
        if value and all(type(site) is int and site >= 0 for site in value):
            return value
    elif value in (None, "pairs", "auto"):
        return value
    raise ValueError("it must be pairs, auto, or each user's site from 0, as in [0,0,1,1]")


def _count(description: str, label: str = "", *, symbol: str, least: int = 1) -> Any:
    return setting(
        ..., label, at_least=least, description=description, role="layout", symbol=symbol
    )


class NetworkSettings(EstimationSettings, RectifierSettings, ChannelSettings):
    """One command may set these for figures of all three problems, so each problem has them all.
    Its subclass sets the next two."""

    problem_name: ClassVar[str]
    default_receiver: ClassVar[Receiver | None] = None

    p_max_dbm: OneOrEach[Level] = setting(
        ..., r"Power budget $p_{\max}$", "dBm", description="One, or one for each base station."
    )
    noise_dbm: float = setting(
        ..., "Noise power per subcarrier", "dBm", symbol=r"\sigma^2", **DECIBELS
    )
    min_rate: OneOrEach[Amount] = setting(
        ...,
        r"Minimum rate $R_{\min}$",
        "bit/s/Hz",
        description="The QoS constraint, in bit/s/Hz. One, or one for each user, cell by cell.",
    )
    weight: OneOrEach[Amount] = setting(
        1, "Weight", symbol="w", description="Of a user's rate: one number, or one for each user."
    )
    min_harvest_dbm: OneOrEach[Level | None] = setting(
        ...,
        "Minimum harvest",
        "dBm",
        symbol=r"\mathit{EH}_{\min}",
        description="One, or one for each harvester; null is none.",
    )
    amplifier_efficiency: float = setting(
        ...,
        "Amplifier efficiency",
        symbol=r"\kappa",
        above=0,
        at_most=1,
        description="κ, in the objective.",
    )
    circuit_power_dbm: float = setting(
        ..., r"Circuit power $P_\mathrm{c}$", "dBm", description="P_c.", **DECIBELS
    )
    circuit_power_per: Literal["site", "link"] = setting(
        ...,
        "Circuit power is counted per",
        description="Count P_c once per base station, or for each of its users and subcarriers as "
        "(5.7) prints it.",
    )
    receiver: Receiver | None = setting(
        ...,
        description="null is subcarrier switching for harvest, else antenna switching.",
        role="structure",
    )
    split_ratio: Share = setting(
        ...,
        "Split ratio",
        symbol=r"\rho",
        description="The harvester's share under power splitting.",
    )
    split_range: tuple[Share, Share] | None = setting(
        ...,
        "Range of the split ratios",
        description="The range in which an algorithm may choose each user's share.",
    )
    min_user_harvest_dbm: OneOrEach[Level | None] = setting(
        ...,
        "Minimum harvest of a user",
        "dBm",
        description="The least that a user must store: one number, or one for each. null is none.",
    )

    cells: int = _count("Base stations.", "Number of cells", symbol="J")
    subcarriers: int = _count("Subcarriers.", "Number of subcarriers", symbol="N")
    users_per_cell: int = _count("Users.", symbol="K")
    harvesters_per_cell: int = _count("Harvesters.", symbol="L", least=0)
    antennas: int = _count("Antennas per user.", symbol="M")
    transmit_antennas: int = setting(
        1,
        "Transmit antennas",
        symbol=r"N_\mathrm{t}",
        at_least=1,
        description="Of the base station, which matches a beam to each subcarrier's user.",
        role="layout",
    )
    site_spacing_m: Metres = setting(
        ..., "Site spacing", "m", description="The inter-site distance.", role="layout"
    )
    harvester_ring_m: tuple[Metres, Metres] = setting(
        ...,
        "Range of the harvesters' distances",
        "m",
        description="Harvesters' least and most distance.",
        role="layout",
    )

    channel_homes: Annotated[tuple[int, ...] | str | None, BeforeValidator(_homes)] = setting(
        None,
        description="Each user's serving cell, from 0; `pairs` for cell k to user k; or `auto` to "
        "ignore a cell axis.",
        role="file",
    )
    channel_harvesters: Picks | None = setting(
        None, description="The file's users that are harvesters, from 0.", role="file"
    )
    channel_harvester_variable: str | tuple[str, ...] | None = setting(
        None,
        description="A second array, with the same axes, whose users are the harvesters.",
        role="file",
    )

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for name in ("harvester_ring_m", "split_range"):
            if (pair := getattr(self, name)) and pair[0] > pair[1]:
                raise ValueError(f"{name} must give its smaller number first")
        return self

    def used(self, name: str, otherwise: Any = None) -> Any:
        """One of the settings that not all three problems use."""
        return getattr(self, name) if name in OWN[self.problem_name] else otherwise

    def why_unused(self, name: str) -> str | None:
        if name in NOT_SHARED and name not in OWN[self.problem_name]:
            return f"the {self.problem_name} problem does not use it"
        if name in RectifierSettings.model_fields and self.used("receiver") == "no_harvest":
            return "the no_harvest receiver does not use it"
        if name in ("split_ratio", "split_range") and self.receiver != "power_splitting":
            return "only the power_splitting receiver uses it"
        return super().why_unused(name)

    def in_effect(self) -> dict[str, Any]:
        receiver = self.default_receiver and {"receiver": self.receiver or self.default_receiver}
        values = super().in_effect() | (receiver or {})
        # These are not `why_unused`, so that one command may set them for several figures.
        idle = {"site_spacing_m"} if values.get("cells") == 1 else set()
        if values.get("harvesters_per_cell") == 0:
            idle |= {"min_harvest_dbm", "harvester_ring_m", *RectifierSettings.model_fields}
        return {name: value for name, value in values.items() if name not in idle}

    def shared_options(self) -> list[str]:
        receiver = self.used("receiver") or self.default_receiver
        return ["antenna_rule"] if receiver == "antenna_switching" else []

    def snr_at_unit_gain(self, channels: Channels) -> float:
        _, sites, subcarriers, *_ = channels["users"].shape
        p_max_w = float(np.max(for_each(self, "p_max_dbm", sites, "base station")))
        return p_max_w / subcarriers / watts(self.noise_dbm)
