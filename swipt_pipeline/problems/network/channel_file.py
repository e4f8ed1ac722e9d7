"""The users and harvesters that a scenario picks from its channel file."""

import warnings
from pathlib import Path

from swipt_pipeline.arrays import Floats
from swipt_pipeline.channels.files import pick, read_gains
from swipt_pipeline.errors import InputError
from swipt_pipeline.problems.interface import Channels
from swipt_pipeline.problems.network.scenario_settings import NetworkSettings


def read_network(settings: NetworkSettings, own_settings: frozenset[str]) -> Channels:
    """`users` [realization, site, subcarrier, user, antenna], and `harvesters` with no antenna."""
    path = Path(settings.channel_file or "").expanduser()

    def read(variable: str | None) -> tuple[Floats, list[str]]:
        unit, offset_db = settings.channel_unit, settings.channel_offset_db
        matches_beam = "transmit_antennas" in own_settings
        gain, doubts = read_gains(
            path, settings.channel_axes, variable, unit, offset_db, matches_beam
        )
        return pick(gain, 1, settings.channel_sites, "channel_sites"), doubts

    everyone, doubts = read(settings.channel_variable)
    harvesters, kept = everyone[:, :, :, :0], settings.channel_users
    if "channel_harvesters" in own_settings:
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
            harvesters = pick(everyone, 3, picks, "channel_harvesters")
            kept = tuple(k for k in kept or range(everyone.shape[3]) if k not in picks)
            if not kept:
                raise InputError(f"{path}: channel_harvesters leaves no user.")
        else:
            doubts.append(
                f"{path}: there are no harvesters. Name them with channel_harvesters or "
                "channel_harvester_variable."
            )
    users = pick(everyone, 3, kept, "channel_users")
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=1)
    return {"users": users, "harvesters": harvesters.sum(4)}
