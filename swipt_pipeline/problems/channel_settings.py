"""The settings that say where a built-in problem's channels come from."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from swipt_pipeline.channels.files.recording import Recording, read_recording
from swipt_pipeline.channels.files.records import Reading
from swipt_pipeline.channels.own_model import OwnModel
from swipt_pipeline.channels.propagation import (
    REFERENCE_DISTANCE_M,
    REFERENCE_LOSS_DB,
    Propagation,
)
from swipt_pipeline.problems.declared_settings import Picks, Real, lower_case
from swipt_pipeline.problems.rectifier.choice import RectifierSettings
from swipt_pipeline.user_code.loading import load_function

Decibels = Annotated[Real, Field(ge=-250, le=150)]
Metres = Annotated[Real, Field(gt=0, le=1e7)]

LAYOUT, LAW, FILE = "layout", "law", "file"
"""A setting may affect only the random network, only our model of its links, or only a file."""


def tagged(
    description: str,
    channels: str = "",
    *,
    axis: str | None = None,
    own: bool = False,
    default: Any = ...,
) -> Any:
    """`channels` is `LAYOUT`, `LAW` or `FILE`. `own` marks a setting that a problem reads only if
    it lists it in `own_settings`. `axis` is its label in a figure."""
    extra: dict[str, Any] = {"channels": channels, "own": own}
    return Field(default, title=axis, description=description, json_schema_extra=extra)


def of_file(description: str, *, own: bool = False) -> Any:
    return tagged(description, FILE, own=own, default=None)


def _titles(columns: Any) -> Any:
    """A title may be a number."""
    return {k: str(v) for k, v in columns.items()} if isinstance(columns, Mapping) else columns


class ChannelSettings(RectifierSettings):
    bandwidth_hz: Annotated[Real, Field(gt=0)] = tagged(
        "Of one subcarrier. It turns bit/s/Hz into Mbit/s, and changes no solve.", default=180_000
    )
    user_ring_m: tuple[Metres, Metres] = tagged(
        "Users' least and most distance.", LAYOUT, default=(5, 20)
    )
    user_distance_m: Metres | None = tagged(
        "Pins every user's distance.",
        LAYOUT,
        axis="Distance of users from their site (m)",
        default=None,
    )
    reference_distance_m: Metres = tagged(
        "Where the path loss is `reference_loss_db`.",
        LAW,
        axis="Reference distance (m)",
        default=REFERENCE_DISTANCE_M,
    )
    reference_loss_db: Decibels = tagged(
        "The path loss there.", LAW, axis="Reference loss (dB)", default=REFERENCE_LOSS_DB
    )
    path_loss_exponent: Annotated[Real, Field(ge=0, le=10)] = tagged(
        "Of distance.", LAW, axis="Path loss exponent", default=2.76
    )
    shadowing_db: Annotated[Real, Field(ge=0, le=50)] = tagged(
        "Its deviation.", LAW, axis="Shadowing (dB)", default=8
    )
    fading: Annotated[Literal["rician", "rayleigh"], BeforeValidator(lower_case)] = tagged(
        "Of each subcarrier and antenna.", LAW, axis="Fading", default="rician"
    )
    rician_factor_db: Decibels = tagged(
        "Line of sight over scattered power.", LAW, axis="Rician factor (dB)", default=3
    )
    channel_model: str | None = tagged(
        "`file.py:function`, which draws each link in place of the six above.",
        LAYOUT,
        default=None,
    )

    channel_file: str | None = tagged(
        "A file, or a pattern of files, to use in place of the random model.", default=None
    )
    channel_axes: str | tuple[str, ...] | None = of_file("Its axes, or a preset.")
    channel_variable: str | None = of_file("The array, sheet or column to read.")
    channel_columns: Annotated[dict[str, str] | None, BeforeValidator(_titles)] = of_file(
        "A table's titles by role, as in `{site:AP,gain_db:RSRP}`."
    )
    channel_unit: Annotated[
        Literal["power", "amplitude", "gain_db", "loss_db"] | None, BeforeValidator(lower_case)
    ] = of_file("null is power, unless a column is named after a unit.")
    channel_offset_db: Decibels = tagged("Added to every gain.", FILE, default=0)
    channel_sites: Picks | None = of_file("The sites to keep, from 0.")
    channel_subcarriers: Picks | None = of_file("The subcarriers to keep, from 0.")
    channel_users: Picks | None = of_file("The users to keep, from 0.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for name in ("user_ring_m", "harvester_ring_m", "split_range"):
            pair = getattr(self, name, None)
            if pair and pair[0] > pair[1]:
                raise ValueError(f"{name} must give its smaller number first")
        if self.channel_model is not None and ":" not in self.channel_model:
            raise ValueError(
                "channel_model is a function of yours, written as my_file.py:name. For Rayleigh "
                "fading, set fading=rayleigh"
            )
        return self

    @classmethod
    def tags(cls, name: str) -> dict[str, Any]:
        extra = cls.model_fields[name].json_schema_extra
        return extra if isinstance(extra, dict) else {}

    @classmethod
    def file_settings(cls) -> frozenset[str]:
        about_file = (name for name in cls.model_fields if cls.tags(name).get("channels") == FILE)
        return frozenset({"channel_file", *about_file})

    def why_idle(self, name: str) -> str | None:
        affects = self.tags(name).get("channels")
        if affects in (LAYOUT, LAW) and self.channel_file:
            return "channel_file decides the network"
        if affects == LAW and self.channel_model:
            return "channel_model decides the links"
        if affects == FILE and not self.channel_file:
            return "channel_file is not set"
        if name == "rician_factor_db" and self.fading == "rayleigh":
            return "Rayleigh fading has no line of sight"
        if name == "user_ring_m" and self.user_distance_m is not None:
            return "user_distance_m pins the distance"
        return super().why_idle(name)

    @property
    def ring_m(self) -> tuple[float, float]:
        pinned = self.user_distance_m
        return self.user_ring_m if pinned is None else (pinned, pinned)

    def link_model(self, transmit_antennas: int) -> Propagation | OwnModel:
        if self.channel_model:
            return OwnModel(load_function(self.channel_model, keep=True), transmit_antennas)
        return Propagation(
            self.path_loss_exponent,
            self.shadowing_db,
            self.rician_factor_db if self.fading == "rician" else None,
            transmit_antennas,
            self.reference_distance_m,
            self.reference_loss_db,
        )

    def recording(self, keeps_phase: bool = False, **changes: Any) -> Recording:
        """Read the file and warn of its doubts. `changes` are fields of `Reading`."""
        shared = ChannelSettings.file_settings() - {"channel_file"}
        how = {name.removeprefix("channel_"): getattr(self, name) for name in shared} | changes
        found = read_recording(
            Path(self.channel_file or "").expanduser(), Reading(**how), keeps_phase
        )
        for doubt in found.doubts:
            warnings.warn(doubt, stacklevel=1)
        return found
