import numpy as np

from swipt_pipeline import Allocation, Problem


def spread(problem: Problem, rng: np.random.Generator, share: float) -> Allocation:
    """Each site serves its own users in turn, at random powers."""
    shape = (problem.sites, problem.subcarriers)
    home = np.arange(problem.users) * problem.sites // problem.users
    user = np.array([np.resize(np.flatnonzero(home == j), shape[1]) for j in range(shape[0])])
    power = share * problem.p_max_w / shape[1] * rng.random(shape)
    harvesting = np.arange(shape[1]) >= problem.users
    return Allocation(user, power, harvesting, harvest_antenna=np.zeros(shape, int))
