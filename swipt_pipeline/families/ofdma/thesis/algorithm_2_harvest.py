"""Algorithm 2: the most harvest in one cell."""

import numpy as np

from ..problems import Harvest
from ..steps.iterate import Iterate, Search
from ..steps.mm_iteration import at_start, control_power, relax_and_round
from ..steps.time_switching import switch_in_time
from ..steps.waterfilling import rebalance, reserve_for_harvest


def maximise_harvest(search: Search, problem: Harvest) -> None:
    """Harvest on the strongest N - Z subcarriers, and share out the other Z."""
    if problem.receiver == "time_switching":
        switch_in_time(search, problem, lambda widened: _share_out(search, widened, 1))
        return
    data = search.settings.data_subcarriers
    reserved = 1 if data is None else max(problem.subcarriers - data, 1)
    search.update_incumbent(control_power(search, _share_out(search, problem, reserved)))


def _share_out(search: Search, problem: Harvest, reserved: int) -> Iterate:
    iterate = at_start(search, reserve_for_harvest(problem, reserved))
    allowed = (iterate.user < 0) | (iterate.user == np.arange(problem.users)[:, None])
    rounded = relax_and_round(search, iterate, allowed, allowed * iterate.power_w / problem.p_max_w)
    return rebalance(rounded, iterate.user[0] >= 0)
