"""The settings of the three problems. Those without a default here have it in base.yaml."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from swipt_pipeline.problems.channel_settings import (
    LAYOUT,
    ChannelSettings,
    Decibels,
    Metres,
    of_file,
    tagged,
)
from swipt_pipeline.problems.declared_settings import Picks, Real, Whole, lower_case

Share = Annotated[Real, Field(ge=0, lt=1)]


def _homes(value: Any) -> Any:
    value = lower_case(value)
    if isinstance(value, list | tuple):
        if value and all(type(site) is int and site >= 0 for site in value):
            return value
    elif value in (None, "pairs", "auto"):
        return value
    raise ValueError("it must be pairs, auto, or each user's site from 0, as in [0,0,1,1]")


def _transmit_antenna(value: Any) -> Any:
    if lower_case(value) in (None, "matched") or (type(value) is int and value >= 0):
        return lower_case(value)
    raise ValueError("it must be an antenna's number from 0, or matched")


class NetworkSettings(ChannelSettings):
    p_max_dbm: Decibels = tagged("Each site's power budget.", axis=r"Power budget $p_{\max}$ (dBm)")
    noise_dbm: Decibels = tagged(
        "Noise power per subcarrier.", axis="Noise power per subcarrier (dBm)"
    )
    min_rate: Annotated[Real, Field(ge=0, le=1e6)] = tagged(
        "Each user's floor, in bit/s/Hz.", axis=r"Minimum rate $R_{\min}$ (bit/s/Hz)"
    )
    min_harvest_dbm: Decibels = tagged(
        "Each harvester's floor.", own=True, axis="Minimum harvest (dBm)"
    )
    amplifier_efficiency: Annotated[Real, Field(gt=0, le=1)] = tagged("κ.", own=True)
    circuit_power_dbm: Decibels = tagged(
        "P_c.", own=True, axis=r"Circuit power $P_\mathrm{c}$ (dBm)"
    )
    circuit_power_per: Literal["site", "link"] = tagged(
        "Count P_c once per site, or per site, home user and subcarrier as (5.7) prints it.",
        own=True,
    )
    receiver: (
        Literal[
            "subcarrier_switching",
            "antenna_switching",
            "power_splitting",
            "time_switching",
            "no_harvest",
        ]
        | None
    ) = tagged("null is subcarrier switching for harvest, else antenna switching.", own=True)
    split_ratio: Share = tagged("The harvester's share under power splitting.", own=True)
    split_range: tuple[Share, Share] | None = tagged(
        "The range in which an algorithm may choose each user's share.", own=True
    )
    min_user_harvest_dbm: Decibels | None = tagged("A harvest floor for each user.", own=True)

    cells: Annotated[Whole, Field(ge=1)] = tagged(
        "Sites.", LAYOUT, own=True, axis="Number of cells"
    )
    subcarriers: Annotated[Whole, Field(ge=1)] = tagged(
        "Subcarriers.", LAYOUT, axis="Number of subcarriers"
    )
    users_per_cell: Annotated[Whole, Field(ge=1)] = tagged("Users.", LAYOUT)
    harvesters_per_cell: Annotated[Whole, Field(ge=0)] = tagged("Harvesters.", LAYOUT, own=True)
    antennas: Annotated[Whole, Field(ge=1)] = tagged("Antennas per user.", LAYOUT, own=True)
    transmit_antennas: Annotated[Whole, Field(ge=1)] = tagged(
        "Antennas of the site, which matches a beam to each subcarrier's user.",
        LAYOUT,
        own=True,
        axis="Transmit antennas",
        default=1,
    )
    site_spacing_m: Metres = tagged("Between neighbouring sites.", LAYOUT, own=True)
    harvester_ring_m: tuple[Metres, Metres] = tagged(
        "Harvesters' least and most distance.", LAYOUT, own=True
    )

    channel_homes: Annotated[tuple[int, ...] | str | None, BeforeValidator(_homes)] = of_file(
        "Each user's site, from 0; `pairs` for site k to user k; or `auto` to ignore a cell axis.",
        own=True,
    )
    channel_transmit_antenna: Annotated[int | str | None, BeforeValidator(_transmit_antenna)] = (
        of_file("The one to use, from 0, or `matched` for a matched beam.")
    )
    channel_harvesters: Picks | None = of_file(
        "The file's users that are harvesters, from 0.", own=True
    )
    channel_harvester_variable: str | None = of_file(
        "A second array, with the same axes, whose users are the harvesters.", own=True
    )

    def why_idle(self, name: str) -> str | None:
        if name.startswith("split_") and self.receiver != "power_splitting":
            return "only the power_splitting receiver uses it"
        return super().why_idle(name)
