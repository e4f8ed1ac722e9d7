"""The settings that read a problem's channels from a file."""

import contextlib
import contextvars
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from swipt_pipeline.channels.files.records import MATCHED, Reading, Recording
from swipt_pipeline.core.problem import Channels
from swipt_pipeline.core.settings import ProblemSettings, setting, with_role

DECIBELS: dict[str, Any] = {"at_least": -250, "at_most": 150}
Picks = Annotated[tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1)]

_recordings: contextvars.ContextVar[list[Recording]] = contextvars.ContextVar("recordings")


@contextlib.contextmanager
def recordings_noted() -> Iterator[list[Recording]]:
    """Collect every `Recording` that is read inside the block, so that a run can describe them."""
    token = _recordings.set([])
    try:
        yield _recordings.get()
    finally:
        _recordings.reset(token)


def _of_file(description: str) -> Any:
    return setting(None, description=description, role="file")


def _titles(columns: Any) -> Any:
    """YAML reads a column title such as 5 as a number, so turn each back into text."""
    return {k: str(v) for k, v in columns.items()} if isinstance(columns, Mapping) else columns


def _transmit_antenna(value: Any) -> Any:
    if value is None or (type(value) is int and value >= 0):
        return value
    if str(value).lower() != MATCHED:
        raise ValueError("it must be an antenna's number from 0, or matched")
    return MATCHED


class ChannelFileSettings(ProblemSettings):
    """The settings that read channels from a file: `channel_file` and the other `channel_*` keys.

    Subclass it in place of `ProblemSettings`, and call `read_channel_file` in `read_channels`. That
    method then runs only if `channel_file` is set.
    """

    channel_file: str | None = _of_file(
        "A file, or a pattern of files, to use in place of the random model."
    )
    channel_axes: str | tuple[str, ...] | None = _of_file("Its axes, or a preset.")
    channel_variable: str | tuple[str, ...] | None = _of_file(
        "The array, sheet or column to read, or `[REAL,IMAG]`."
    )
    channel_columns: Annotated[dict[str, str] | None, BeforeValidator(_titles)] = _of_file(
        "A table's titles by role, as in `{site:AP,gain_db:RSRP}`."
    )
    channel_labels: Literal["none", "row", "column", "both"] | None = _of_file(
        "Whether a matrix's first row or column of numbers only labels the others."
    )
    channel_unit: Literal["power", "amplitude", "gain_db", "loss_db"] | None = _of_file(
        "Of real values. null takes it from a name, or asks."
    )
    channel_offset_db: float = setting(
        0, description="Added to every gain.", role="file", **DECIBELS
    )
    channel_sites: Picks | None = _of_file("The base stations to keep, from 0.")
    channel_subcarriers: Picks | None = _of_file("The subcarriers to keep, from 0.")
    channel_users: Picks | None = _of_file("The users to keep, from 0.")
    channel_transmit_antenna: Annotated[int | str | None, BeforeValidator(_transmit_antenna)] = (
        _of_file("The one to use, from 0, or `matched` for a matched beam.")
    )

    def read_channel_file(self, *axes: str, phases: bool = False, **reading: Any) -> Recording:
        """Read `channel_file`.

        Parameters
        ----------
        *axes
            Those wanted after the realization, from `site` (base station), `subcarrier`, `user`,
            `antenna` and `transmit_antenna`.
        phases
            Whether to give complex amplitudes, in place of linear power gains.
        **reading
            Other values for the `channel_*` settings: `variable="G"` replaces `channel_variable`.

        Returns
        -------
        Recording
            Its `values` are [realization, *axes], and its `home` is each user's cell if the file
            tells it.
        """
        from swipt_pipeline.channels.files.recording import on_axes, read_recording

        own = ChannelFileSettings.model_fields.keys() - {"channel_file"}
        how = Reading(**{k.removeprefix("channel_"): getattr(self, k) for k in own} | reading)
        path = Path(self.channel_file or "").expanduser()
        found = on_axes(path, read_recording(path, replace(how, phases=phases)), axes)
        for warning in found.warnings:
            warnings.warn(warning, stacklevel=1)
        _recordings.get([]).append(found)
        return found

    def snr_at_unit_gain(self, channels: Channels) -> float | None:
        """The linear SNR of a link with gain 1 and an equal share of the power budget. Override it,
        and a run says which SNR a file's gains give."""
        return None

    def why_unused(self, name: str) -> str | None:
        kind = type(self)
        if self.channel_file and name in with_role(kind, "layout") | with_role(kind, "law"):
            return "channel_file decides the network"
        if not self.channel_file and name in with_role(kind, "file") - {"channel_file"}:
            return "channel_file is not set"
        return super().why_unused(name)
