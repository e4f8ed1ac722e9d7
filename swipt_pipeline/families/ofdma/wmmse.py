"""WMMSE power control (Shi, Razaviyayn, Luo and He, 2011), for one user on each subcarrier.

Its start and its end are those of Sun, Chen, Shi, Hong, Fu and Sidiropoulos, *Learning to
Optimize*, by whose WMMSE papers on learning divide.
"""

import numpy as np

from swipt_pipeline.core import Floats, Proposal

from .problems import Allocation, Throughput

MOST_STEPS = 100
LEAST_GAIN = 1e-3
"""A step that gains less, in bit/s/Hz, is the last."""
HALVINGS = 50


def wmmse(problem: Throughput) -> Proposal:
    """It ignores the QoS constraints, and has no answer where it misses one."""
    sites, carriers = np.arange(problem.sites), np.arange(problem.subcarriers)
    p_max_w, user = problem.each.p_max_w[:, None], _best_users(problem)
    is_used = problem.may_serve[sites[:, None], user]
    weight = problem.each.weight[user] * is_used
    # [from site, to link, subcarrier], with each budget and the noise as 1.
    snr = problem.gain.max(3)[:, carriers, user] * p_max_w[..., None] / problem.noise_w
    own, cross = snr[sites, sites], snr * (1 - np.eye(problem.sites))[..., None]

    power, trace = is_used / problem.subcarriers, list[float]()
    while True:
        noise = 1 + np.einsum("ijn,in->jn", cross, power)
        sinr = own * power / noise
        trace.append(float((weight * np.log2(1 + sinr)).sum()))
        if len(trace) > MOST_STEPS or (trace[1:] and trace[-1] - trace[-2] <= LEAST_GAIN):
            break
        receiver = np.sqrt(own * power) / (noise + own * power)
        mse_weight = weight * (1 + sinr)
        cost = np.einsum("ijn,jn->in", snr, mse_weight * receiver**2)
        power = _within_budget(mse_weight * receiver * np.sqrt(own), np.maximum(cost, 1e-300))

    allocation = Allocation(np.where(is_used, user, -1), power * p_max_w)
    is_feasible = problem.score(allocation).feasible
    return Proposal(allocation if is_feasible else None, trace=tuple(trace[1:]), start=trace[0])


def _best_users(problem: Throughput) -> np.ndarray:
    """[site, subcarrier]: the user of the highest weighted rate, if all powers were equal."""
    heard = problem.gain.max(3) * (problem.each.p_max_w / problem.subcarriers)[:, None, None]
    others = np.einsum("ij,ink->jnk", 1 - np.eye(problem.sites), heard)
    earned = problem.each.weight * np.log1p(heard / (problem.noise_w + others))
    return np.where(problem.may_serve[:, None], earned, -1).argmax(2)


def _within_budget(gain: Floats, cost: Floats) -> Floats:
    """The powers (gain / (cost + price))², at each site's least price that meets its budget."""
    if gain.shape[1] == 1:
        return (np.minimum(gain, cost) / cost) ** 2
    low, high = np.zeros((len(gain), 1)), np.linalg.norm(gain, axis=1, keepdims=True)
    for _ in range(HALVINGS):
        price = (low + high) / 2
        is_over = ((gain / (cost + price)) ** 2).sum(1, keepdims=True) > 1
        low, high = np.where(is_over, price, low), np.where(is_over, high, price)
    return (gain / (cost + high)) ** 2
