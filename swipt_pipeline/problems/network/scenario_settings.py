"""The settings of the three problems. Those without a default here have it in base.yaml."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from swipt_pipeline.problems.declared_settings import Picks, Real, Whole, lower_case
from swipt_pipeline.problems.rectifier.choice import RectifierSettings

Decibels = Annotated[Real, Field(ge=-250, le=150)]
Metres = Annotated[Real, Field(gt=0, le=1e7)]
Share = Annotated[Real, Field(ge=0, lt=1)]


def setting(
    description: str,
    channels: str = "",
    *,
    axis: str | None = None,
    own: bool = False,
    default: Any = ...,
) -> Any:
    """`channels` is "model" or "file" if it affects only one. `own` marks one that a problem reads
    only if it lists it in `own_settings`. `axis` is its label in a figure."""
    extra: dict[str, Any] = {"channels": channels, "own": own}
    return Field(default, title=axis, description=description, json_schema_extra=extra)


class NetworkSettings(RectifierSettings):
    p_max_dbm: Decibels = setting(
        "Each site's power budget.", axis=r"Power budget $p_{\max}$ (dBm)"
    )
    noise_dbm: Decibels = setting(
        "Noise power per subcarrier.", axis="Noise power per subcarrier (dBm)"
    )
    min_rate: Annotated[Real, Field(ge=0, le=1e6)] = setting(
        "Each user's floor, in bit/s/Hz.", axis=r"Minimum rate $R_{\min}$ (bit/s/Hz)"
    )
    min_harvest_dbm: Decibels = setting(
        "Each harvester's floor.", own=True, axis="Minimum harvest (dBm)"
    )
    amplifier_efficiency: Annotated[Real, Field(gt=0, le=1)] = setting("κ.", own=True)
    circuit_power_dbm: Decibels = setting(
        "P_c.", own=True, axis=r"Circuit power $P_\mathrm{c}$ (dBm)"
    )
    circuit_power_per: Literal["site", "link"] = setting(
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
    ) = setting("null is subcarrier switching for harvest, else antenna switching.", own=True)
    split_ratio: Share = setting("The harvester's share under power splitting.", own=True)
    split_range: tuple[Share, Share] | None = setting(
        "The range in which an algorithm may choose each user's share.", own=True
    )
    min_user_harvest_dbm: Decibels | None = setting("A harvest floor for each user.", own=True)

    cells: Annotated[Whole, Field(ge=1)] = setting(
        "Sites.", "model", own=True, axis="Number of cells"
    )
    subcarriers: Annotated[Whole, Field(ge=1)] = setting(
        "Subcarriers.", "model", axis="Number of subcarriers"
    )
    users_per_cell: Annotated[Whole, Field(ge=1)] = setting("Users.", "model")
    harvesters_per_cell: Annotated[Whole, Field(ge=0)] = setting("Harvesters.", "model", own=True)
    antennas: Annotated[Whole, Field(ge=1)] = setting("Antennas per user.", "model", own=True)
    transmit_antennas: Annotated[Whole, Field(ge=1)] = setting(
        "Antennas of the site, which matches a beam to each subcarrier's user.",
        "model",
        own=True,
        axis="Transmit antennas",
        default=1,
    )
    site_spacing_m: Metres = setting("Between neighbouring sites.", "model", own=True)
    user_ring_m: tuple[Metres, Metres] = setting("Users' least and most distance.", "model")
    user_distance_m: Metres | None = setting(
        "Pins every user's distance.", "model", axis="Distance of users from their site (m)"
    )
    harvester_ring_m: tuple[Metres, Metres] = setting(
        "Harvesters' least and most distance.", "model", own=True
    )
    path_loss_exponent: Annotated[Real, Field(ge=0, le=10)] = setting("Of distance.", "model")
    shadowing_db: Annotated[Real, Field(ge=0, le=50)] = setting("Its deviation.", "model")
    rician_factor_db: Decibels = setting("Line of sight over scattered power.", "model")

    channel_file: str | None = setting("Gains to use instead of the random model.")
    channel_axes: str | tuple[str, ...] | None = setting("Its axes, or a preset.", "file")
    channel_variable: str | None = setting("The array or column to read.", "file")
    channel_unit: Annotated[
        Literal["power", "amplitude", "gain_db", "loss_db"] | None, BeforeValidator(lower_case)
    ] = setting("null is power, unless a column is named after a unit.", "file")
    channel_offset_db: Decibels = setting("Added to every gain.", "file")
    channel_sites: Picks | None = setting("The sites to keep, from 0.", "file")
    channel_users: Picks | None = setting("The users to keep, from 0.", "file")
    channel_harvesters: Picks | None = setting(
        "The file's users that are harvesters, from 0.", "file", own=True
    )
    channel_harvester_variable: str | None = setting(
        "A second array, with the same axes, whose users are the harvesters.", "file", own=True
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("user_ring_m", "harvester_ring_m", "split_range"):
            pair = getattr(self, name)
            if pair and pair[0] > pair[1]:
                raise ValueError(f"{name} must give its smaller number first")
        return self

    def why_idle(self, name: str) -> str | None:
        tags: Any = NetworkSettings.model_fields[name].json_schema_extra or {}
        if tags.get("channels") == "model" and self.channel_file:
            return "channel_file decides the network"
        if tags.get("channels") == "file" and not self.channel_file:
            return "channel_file is not set"
        if name.startswith("split_") and self.receiver != "power_splitting":
            return "only the power_splitting receiver uses it"
        if name == "user_ring_m" and self.user_distance_m is not None:
            return "user_distance_m pins the distance"
        return super().why_idle(name)
