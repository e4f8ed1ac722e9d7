"""Random single links, and a search for their optimum that shares no code with `certified`."""

import itertools

import numpy as np
from scipy.optimize import minimize

from swipt_pipeline import Allocation, Efficiency, Throughput, score


def exponential_links(count, snr_db, seed, subcarriers=1, **more):
    """As papers on learned power control draw them."""
    gain = np.random.default_rng(seed).exponential(size=(count, subcarriers, count, 1))
    data = {"noise_w": 10 ** (-snr_db / 10), "p_max_w": 1, "min_rate": 0, "home": np.arange(count)}
    return Throughput(gain=gain, **data | more)


def random_links(seed, snr_db, most=8, subcarriers=1):
    """With weights, budgets, weak or missing gains, users out of order, and either objective."""
    rng = np.random.default_rng(seed)
    count = rng.integers(1, most + 1)
    gain = rng.exponential(size=(count, subcarriers, count))
    gain *= np.where(np.eye(count), 1, 10 ** rng.choice([0, 0, -0.5, -1, -3, 1]))[:, None]
    gain *= 10 ** rng.normal(0, rng.choice([0, 0.5, 1.5]), gain.shape)
    gain *= rng.random(gain.shape) > rng.choice([0, 0, 0.2])
    unit, home = 1e-3 / max(gain.max(), 1), rng.permutation(count)
    data = {
        "gain": unit * gain[:, :, home, None],
        "noise_w": unit * 10 ** (-snr_db / 10),
        "p_max_w": 10 ** (rng.choice([0, 1]) * rng.uniform(-2, 0, count)),
        "weight": rng.uniform(0.1, 3, count) * (rng.random(count) > 0.1) if seed % 2 else 1.0,
        "min_rate": 0,
        "home": home,
    }
    if rng.random() < 0.6:
        return Throughput(**data)
    drawn = {"amplifier_efficiency": 0.4, "circuit_power_w": 10 ** rng.uniform(-3, 1)}
    receiver = str(rng.choice(["no_harvest", "power_splitting"]))
    return Efficiency(**data, **drawn, receiver=receiver, harvest_efficiency=0.8)


def objective(problem, power_w):
    """Of each of the powers [..., site, subcarrier]."""
    user = np.argsort(problem.home)
    gain, sites = problem.gain[:, :, user, 0], np.arange(problem.sites)
    split = problem.split_ratio if getattr(problem, "receiver", "") == "power_splitting" else 0
    signal = gain[sites, :, sites] * power_w
    heard = np.einsum("inj,...in,ij->...jn", gain, power_w, 1 - np.eye(len(sites)))
    sinr = (1 - split) * signal / (problem.noise_w + (1 - split) * heard)
    rate = np.log1p(sinr).sum(-1) @ (np.ones(len(user)) * problem.weight)[user] / np.log(2)
    if isinstance(problem, Throughput):
        return rate
    drawn_w = power_w / problem.amplifier_efficiency - problem.harvest_efficiency * split * signal
    return rate / (drawn_w.sum((-2, -1)) + len(sites) * problem.circuit_power_w)


def best_known(problem, seed, tries=4):
    """The audited best of all on-off choices, of random powers, and of L-BFGS from the best."""
    rng, shape = np.random.default_rng(seed), (problem.sites, problem.subcarriers)
    budget_w = np.reshape(problem.p_max_w, (-1, 1))

    def within_budget(share):
        return budget_w * share / np.maximum(share.sum(-1, keepdims=True), 1)

    def loss(log_share):
        return -objective(problem, within_budget(np.exp(log_share).reshape(shape))) / unit

    on = np.array(list(itertools.product([0.0, 1.0], repeat=problem.sites)))[..., None]
    scattered = rng.random((2000, *shape)) ** rng.choice([0, 1, 4, 12], (2000, 1, 1))
    shares = np.vstack([on * np.ones(shape), scattered * (rng.random(scattered.shape) < 0.6)])
    values = objective(problem, within_budget(shares))
    found, unit = [shares[values.argmax()]], values.max() or 1.0
    for start in shares[np.argsort(-values)[: 10 * tries : 10]]:
        limits = [(-40, 0)] * start.size
        ended = minimize(loss, np.log(start + 1e-9).ravel(), method="L-BFGS-B", bounds=limits)
        found.append(np.exp(ended.x).reshape(shape))
    user = np.tile(np.argsort(problem.home)[:, None], problem.subcarriers)
    scores = [score(problem, Allocation(user, within_budget(share))) for share in found]
    return max(each.objective for each in scores if each.feasible)
