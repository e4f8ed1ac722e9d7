"""The users and harvesters that a scenario picks from its channel file."""

import warnings
from typing import Any

from swipt_pipeline.channels.files.selection import AUTO, MATCHED, PAIRS
from swipt_pipeline.errors import InputError
from swipt_pipeline.problems.interface import DescribedChannels
from swipt_pipeline.problems.network.scenario_settings import NetworkSettings


def read_network(settings: NetworkSettings, own_settings: frozenset[str]) -> DescribedChannels:
    """`users` [realization, site, subcarrier, user, antenna], and `harvesters` with no antenna.
    Where they are given, also `home` and `harvester_home` [realization, terminal]."""

    def own(name: str) -> Any:
        return getattr(settings, name) if name in own_settings else None

    picks, variable = own("channel_harvesters") or (), own("channel_harvester_variable")
    if picks and variable:
        raise InputError("set channel_harvesters or channel_harvester_variable, not both.")
    antenna, homes = settings.channel_transmit_antenna, own("channel_homes")
    if antenna is None and "transmit_antennas" in own_settings:
        antenna = MATCHED
    found = settings.recording(harvesters=picks, homes=homes, transmit_antenna=antenna)
    name, about = settings.channel_file, found.about
    count = found.values.shape[3] - len(picks)
    users, harvesters = found.values[:, :, :, :count], found.values[:, :, :, count:]
    given: dict[str, Any] = {}
    if found.home is not None:
        given = {"home": found.home[:, :count], "harvester_home": found.home[:, count:]}
    elif "channel_homes" in own_settings and homes is None and users.shape[1] == count > 1:
        warnings.warn(
            f"{name}: it has as many users as sites. If link k is site k to user k, set "
            f"channel_homes={PAIRS}; if not, channel_homes={AUTO} ends this warning.",
            stacklevel=1,
        )
    if variable:
        second = settings.recording(
            variable=variable,
            users=None,
            holds_harvesters=True,
            homes=AUTO if homes == AUTO else None,
            transmit_antenna=antenna,
        )
        harvesters, about = second.values, f"{about} The harvesters are {second.about}"
        if harvesters.shape[:3] != users.shape[:3]:
            raise InputError(
                f"{name}: the harvesters' realizations, sites and subcarriers are "
                f"{harvesters.shape[:3]}, and the users' are {users.shape[:3]}."
            )
        given["harvester_home"] = second.home
    elif "channel_harvesters" in own_settings and not picks:
        warnings.warn(
            f"{name}: there are no harvesters. Name them with channel_harvesters or "
            "channel_harvester_variable.",
            stacklevel=1,
        )
    arrays = {"users": users, "harvesters": harvesters.sum(4)}
    arrays |= {key: home for key, home in given.items() if home is not None and home.size}
    return DescribedChannels(arrays, about, found.typical_gain)
