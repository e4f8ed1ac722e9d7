"""The users and harvesters that a scenario picks from its channel file."""

import warnings
from pathlib import Path

from swipt_pipeline.arrays import Floats
from swipt_pipeline.channels.files import read_gains
from swipt_pipeline.errors import InputError
from swipt_pipeline.problems.interface import Channels
from swipt_pipeline.problems.network.scenario_settings import NetworkSettings


def read_network(settings: NetworkSettings, has_harvesters: bool) -> Channels:
    """`users` [realization, site, subcarrier, user, antenna], and `harvesters` with no antenna."""
    path = Path(settings.channel_file or "").expanduser()

    def read(variable: str | None) -> tuple[Floats, list[str]]:
        unit, offset_db = settings.channel_unit, settings.channel_offset_db
        gain, doubts = read_gains(path, settings.channel_axes, variable, unit, offset_db)
        return _pick(gain, 1, settings.channel_sites, "channel_sites"), doubts

    everyone, doubts = read(settings.channel_variable)
    harvesters, kept = everyone[:, :, :, :0], settings.channel_users
    if has_harvesters:
        if settings.channel_harvesters and settings.channel_harvester_variable:
            raise InputError("set channel_harvesters or channel_harvester_variable, not both.")
        if settings.channel_harvester_variable:
            harvesters, _ = read(settings.channel_harvester_variable)
            if harvesters.shape[:3] != everyone.shape[:3]:
                raise InputError(
                    f"{path}: the harvesters' realizations, sites and subcarriers are "
                    f"{harvesters.shape[:3]}, and the users' are {everyone.shape[:3]}."
                )
        elif picks := settings.channel_harvesters:
            harvesters = _pick(everyone, 3, picks, "channel_harvesters")
            kept = tuple(k for k in kept or range(everyone.shape[3]) if k not in picks)
            if not kept:
                raise InputError(f"{path}: channel_harvesters leaves no user.")
        else:
            doubts.append(
                f"{path}: there are no harvesters. Name them with channel_harvesters or "
                "channel_harvester_variable."
            )
    users = _pick(everyone, 3, kept, "channel_users")
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=1)
    return {"users": users, "harvesters": harvesters.sum(4)}


def _pick(gain: Floats, axis: int, picks: tuple[int, ...] | None, setting: str) -> Floats:
    if picks is None:
        return gain
    if max(picks) >= gain.shape[axis] or len(set(picks)) < len(picks):
        raise InputError(f"{setting} must be distinct numbers from 0 to {gain.shape[axis] - 1}.")
    return gain.take(picks, axis)
