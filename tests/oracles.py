"""Second opinions, written with plain loops and sharing no code with the package."""

import itertools
import math
from dataclasses import replace

import numpy as np

from swipt_pipeline import Allocation, Efficiency, Harvest, Throughput


def tiny(kind, seed, sites=2, subcarriers=2, users=2, antennas=None, **changes):
    """A random instance whose SNRs lie anywhere from 0 to 70 dB."""
    rng = np.random.default_rng(seed)
    sites = 1 if kind == "harvest" else sites
    antennas = antennas or (2 if kind == "efficiency" else 1)
    data = {
        "gain": 10 ** rng.uniform(-4, -1, (sites, subcarriers, users, antennas)),
        "noise_w": 10 ** rng.uniform(-8, -4),
        "p_max_w": 1.0,
        "min_rate": float(rng.choice([0, 0.5, 2])),
        "harvest_efficiency": 0.3,
    }
    if kind == "harvest":
        return Harvest(**data | changes)
    if kind == "efficiency":
        return Efficiency(**data | {"amplifier_efficiency": 0.5, "circuit_power_w": 0.2} | changes)
    data["home"] = np.arange(users) % sites
    data["harvester_gain"] = 10 ** rng.uniform(-2, -1, (sites, subcarriers, 1))
    return Throughput(**data | {"harvester_home": [0], "min_harvest_w": 5e-4} | changes)


def as_audited(problem):
    """With the largest budget and the lowest rates that pass the audit."""
    return replace(
        problem, p_max_w=problem.p_max_w * (1 + 1e-6), min_rate=problem.min_rate * (1 - 1e-6)
    )


def rectified(problem, radio_w):
    if table := problem.rectifier:
        return np.interp(radio_w, [0, *table.input_w], [0, *table.output_w])
    return problem.harvest_efficiency * radio_w


def radio_needed(problem):
    """For a harvester's floor, by bisection."""
    low, high = 0.0, 1.0
    for _ in range(80):
        middle = (low + high) / 2
        is_enough = rectified(problem, middle) >= problem.min_harvest_w
        low, high = (low, middle) if is_enough else (middle, high)
    return high


def objective_by_loops(problem, allocation):
    """The objective and each user's rate, straight from the model's definitions."""
    sent = np.array(allocation.power_w, float)
    if allocation.energy_power_w is not None:
        sent = sent + allocation.energy_power_w.sum(2)
    rates, radio = np.zeros(problem.users), np.zeros(problem.users)
    for j, n in itertools.product(range(problem.sites), range(problem.subcarriers)):
        k, best = allocation.user[j, n], 0.0
        for m in range(problem.antennas if k >= 0 else 0):
            signal = allocation.power_w[j, n] * problem.gain[j, n, k, m]
            others = sum(sent[i, n] * problem.gain[i, n, k, m] for i in range(len(sent)) if i != j)
            share = {
                "subcarrier_switching": lambda n=n: float(allocation.harvesting[n]),
                "antenna_switching": lambda at=(j, n), m=m: allocation.harvest_antenna[at] == m,
                "power_splitting": lambda: problem.split_ratio,
                "no_harvest": lambda: 0.0,
            }[getattr(problem, "receiver", "no_harvest")]()
            radio[k] += share * signal
            best = max(best, (1 - share) * signal / (problem.noise_w + (1 - share) * others))
        rates[k] += math.log2(1 + best)
    harvest = rectified(problem, radio).sum()
    weighted = (getattr(problem, "weight", 1) * rates).sum()
    if problem.name == "efficiency":
        drawn = sent.sum() / problem.amplifier_efficiency + problem.sites * problem.circuit_power_w
        return weighted / (drawn - harvest), rates
    return (harvest if problem.name == "harvest" else weighted), rates


def brute_force(problem, levels=9):
    """The best feasible value over every assignment, antenna choice and power on a grid, or None.

    For two sites on two subcarriers, with at most one harvester.
    """
    grid = [0, *np.geomspace(1e-5, 1, levels - 2), 0.5]
    power = np.array(list(itertools.product(grid, repeat=4))).reshape(-1, 2, 2)
    power *= np.reshape(problem.p_max_w, (-1, 1))
    energies = [np.zeros((2, 2))]
    if problem.harvesters:
        needs = radio_needed(problem) / problem.harvester_gain[0, :, 0]
        energies = [np.array([needs * (np.arange(2) == n), [0, 0]]) for n in range(2)]
    switching = getattr(problem, "receiver", "") == "antenna_switching"
    slots, best = list(itertools.product(range(2), range(2))), -np.inf
    for users, energy in itertools.product(
        itertools.product(range(problem.users), repeat=4), energies
    ):
        sent = power + energy
        allowed = (sent.sum(2) <= problem.p_max_w).all(1)
        for (j, n), k in zip(slots, users, strict=True):
            if problem.home is not None and problem.home[k] != j:
                allowed &= power[:, j, n] == 0
            for other in range(2):
                if j == 0 and users[2 + other] == k:
                    allowed &= power[:, 0, n] * power[:, 1, other] == 0
        for decoders in itertools.product(range(problem.antennas), repeat=4):
            rate, radio = np.zeros((2, len(power), problem.users))
            for (j, n), k, m in zip(slots, users, decoders, strict=True):
                noise = problem.noise_w + sent[:, 1 - j, n] * problem.gain[1 - j, n, k, m]
                rate[:, k] += np.log2(1 + power[:, j, n] * problem.gain[j, n, k, m] / noise)
                if switching:
                    radio[:, k] += power[:, j, n] * problem.gain[j, n, k, 1 - m]
            value = (problem.weight * rate).sum(1)
            if problem.name == "efficiency":
                spent = power.sum((1, 2)) / problem.amplifier_efficiency
                harvest = rectified(problem, radio).sum(1)
                value = value / (spent + 2 * problem.circuit_power_w - harvest)
            feasible = allowed & (rate >= problem.min_rate).all(1)
            best = max(best, value[feasible].max(initial=-np.inf))
    return None if best == -np.inf else best


def best_harvest(problem):
    """The optimum of a small harvest problem: every split, with water levels by bisection."""
    gain, best = problem.gain[0, :, :, 0], None
    min_rate = np.broadcast_to(problem.min_rate, problem.users)
    for owners in itertools.product(range(-1, problem.users), repeat=problem.subcarriers):
        owners, spent = np.array(owners), 0.0
        for k in np.flatnonzero(min_rate):
            floors, low, high = problem.noise_w / gain[owners == k, k], 1e-15, 1e15
            for _ in range(60):
                level = math.sqrt(low * high)
                enough = sum(math.log2(max(level / f, 1)) for f in floors) >= min_rate[k]
                low, high = (low, level) if enough else (level, high)
            spent += sum(max(high - f, 0) for f in floors) if len(floors) else math.inf
        if spent <= problem.p_max_w and (owners < 0).any():
            strongest = gain[owners < 0].max(initial=0)
            best = max(
                best or 0, problem.harvest_efficiency * strongest * (problem.p_max_w - spent)
            )
    return best


def random_allocation(problem, rng):
    slots = (problem.sites, problem.subcarriers)
    user = rng.integers(-1, problem.users, slots)
    energy = None
    if problem.harvesters:
        own = np.arange(problem.sites)[:, None, None] == problem.harvester_home
        energy = own * rng.random(problem.harvester_gain.shape) * 0.1
    return Allocation(
        user,
        rng.random(slots) * (user >= 0) / problem.subcarriers,
        harvesting=rng.random(problem.subcarriers) < 0.5,
        energy_power_w=energy,
        harvest_antenna=rng.integers(problem.antennas, size=slots),
    )
