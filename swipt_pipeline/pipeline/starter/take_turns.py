"""An example algorithm: no two cells share a subcarrier, so nothing interferes."""

import numpy as np

from swipt_pipeline import Allocation, Efficiency


def take_turns(problem: Efficiency, power_w: float) -> Allocation:
    """The users take turns to pick their best free subcarrier, in their strongest cell."""
    strength = problem.gain.max(axis=3)  # [site, subcarrier, user]
    home = strength.mean(axis=1).argmax(axis=0)
    user = np.full((problem.sites, problem.subcarriers), -1)
    harvest_antenna = np.zeros_like(user)
    for turn in range(problem.subcarriers):
        k = turn % problem.users
        free = (user < 0).all(axis=0)
        n = np.where(free, strength[home[k], :, k], -1).argmax()
        user[home[k], n] = k
        harvest_antenna[home[k], n] = problem.gain[home[k], n, k].argmin()
    served = user >= 0
    affordable = problem.p_max_w / np.maximum(served.sum(axis=1), 1)
    power = served * np.minimum(power_w, affordable)[:, None]
    return Allocation(user, power, harvest_antenna=harvest_antenna)
