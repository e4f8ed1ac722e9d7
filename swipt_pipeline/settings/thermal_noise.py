"""A warning for noise that no receiver at room temperature can have."""

import math
from collections.abc import Iterable

from swipt_pipeline.problems.channel_settings import ChannelSettings
from swipt_pipeline.settings.scenario import Scenario

THERMAL_DBM_PER_HZ = -174
ROUNDING_DB = 0.1


def below_thermal(scenarios: Iterable[Scenario]) -> list[str]:
    """One warning, for the scenario that is farthest below, or none."""
    ours = [dict(s.settings) for s in scenarios if isinstance(s.settings, ChannelSettings)]
    given = {(each["noise_dbm"], each["bandwidth_hz"]) for each in ours if "noise_dbm" in each}
    levels = [(dbm - THERMAL_DBM_PER_HZ - 10 * math.log10(hz), dbm, hz) for dbm, hz in given]
    above_db, noise_dbm, hertz = min(levels, default=(0, 0, 0))
    if above_db >= -ROUNDING_DB:
        return []
    return [
        f"noise_dbm={noise_dbm:g} is below the thermal noise in bandwidth_hz={hertz:g}, which is "
        f"{noise_dbm - above_db:.1f} dBm, so no receiver reaches these rates. It is a power per "
        "subcarrier, and not per hertz."
    ]
