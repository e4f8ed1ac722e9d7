"""`certified` on random small instances, against an optimiser that shares no code with it.

That is an evolution strategy with its own formulas. Its answers are audited, and must not pass the
bound. The other built-in methods are run too, and must not beat `certified`.

Every other instance has users that differ: weights and minima of which some are zero, and a budget
for each site. With `--extremes`, budgets, gains and SNRs lie anywhere from 1e-30 to 1e29, and the
minimum rates are then raised to what the optimiser's answer achieves, so that it only just passes.

With `--links`, the instances are up to 12 single links from -30 to 60 dB, on one to three
subcarriers. The optimiser is then brute force with L-BFGS, and a search is also cut short.
"""

import argparse
import sys
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
from link_oracles import best_known, random_links

import swipt_pipeline as swipt

OTHER_METHODS = {
    "harvest": ["mm", "greedy", "equal_power", "random_split"],
    "throughput": ["mm", "dual", "alternating", "decoupled", "random"],
    "efficiency": ["mm", "alternating", "random", "equal_power", "max_rate", "split_search"],
}
CHILDREN, PARENTS, GENERATIONS = 240, 12, 220

Genes = dict[str, np.ndarray]


def instance(rng: np.random.Generator, extremes: bool) -> Any:
    kind = rng.choice(["harvest", "throughput", "efficiency"], p=[0.2, 0.3, 0.5])
    sites, tones = 1 if kind == "harvest" else rng.integers(1, 5), rng.integers(1, 5)
    users, antennas = rng.integers(1, 4), rng.integers(1, 3)
    top, spread = rng.uniform(-4, -0.5), rng.uniform(0.5, 3)
    budget = 0.0
    if extremes:
        # Users must not harvest more than the sites draw.
        top, budget = rng.uniform(-30, [-0.5 if kind == "efficiency" else 29, 29])
        budget = min(budget, 28 - top)
    gain = 10 ** rng.uniform(top - spread, top, (sites, tones, users, antennas))
    gain *= rng.random(gain.shape) > rng.choice([0, 0, 0.15])
    heard = top + budget
    snr = 10 ** (rng.uniform(max(heard - 29, -30), 29) if extremes else rng.uniform(-1, 9))
    fair_rate = np.log1p(snr / 10) / np.log(2) * tones / users
    data: dict[str, Any] = {"gain": gain, "noise_w": 10**heard / snr, "p_max_w": 10**budget}
    data["min_rate"] = fair_rate * rng.choice([0, 0.03, rng.random(), rng.random()])
    data["harvest_efficiency"] = rng.uniform(0.1, 0.95)
    if rng.random() < 0.35:
        given = np.sort(10 ** rng.uniform(heard - 3, heard, 3))
        data["rectifier"] = swipt.Rectifier(given, np.maximum.accumulate(given * rng.random(3)))
    minimum_w = 10 ** rng.uniform(heard - 4, heard - 1)
    if kind == "harvest":
        receiver = rng.choice(["subcarrier_switching", "power_splitting", "time_switching"])
        return swipt.Harvest(**data, receiver=str(receiver), split_ratio=rng.uniform(0.1, 0.9))
    if kind == "throughput":
        if harvesters := rng.integers(3):
            data["harvester_gain"] = 10 ** rng.uniform(top - 1, top, (sites, tones, harvesters))
            data |= {
                "harvester_home": rng.integers(sites, size=harvesters),
                "min_harvest_w": minimum_w,
            }
        return swipt.Throughput(**data, home=rng.integers(sites, size=users))
    receiver = rng.choice(["no_harvest", "power_splitting", "antenna_switching"][: antennas + 1])
    if receiver == "power_splitting" and rng.random() < 0.5:
        data["split_range"] = (0.1, 0.9)
    if receiver != "no_harvest" and rng.random() < 0.4:
        data["min_user_harvest_w"] = minimum_w
    amplifier, circuit_w = rng.uniform(0.2, 0.9), 10 ** (budget + rng.uniform(-5, 0))
    return swipt.Efficiency(
        **data, receiver=str(receiver), amplifier_efficiency=amplifier, circuit_power_w=circuit_w
    )


def made_unequal(problem: Any, rng: np.random.Generator) -> Any:
    def varied(value: float, count: int) -> np.ndarray:
        return value * rng.uniform(0.1, 1, count) * (rng.random(count) > 0.25)

    users, budgets = problem.users, problem.p_max_w * 10 ** rng.uniform(-2, 0, problem.sites)
    changes = {"min_rate": varied(problem.min_rate, users), "p_max_w": budgets}
    if problem.name != "harvest":
        changes["weight"] = varied(3, users)
    if problem.harvesters:
        changes["min_harvest_w"] = varied(problem.min_harvest_w, problem.harvesters) / 10
    if problem.name == "efficiency":
        changes["min_user_harvest_w"] = varied(problem.min_user_harvest_w, users) / 10
    return replace(problem, **changes)


def express(problem: Any, genes: Genes) -> Genes:
    """The parts of an allocation, each with the individual as its first axis."""
    sites = np.arange(problem.sites)[:, None]
    user = (genes["user"] * problem.users).astype(int)
    home = (genes["home"] * problem.sites).astype(int) if problem.home is None else problem.home
    home = np.broadcast_to(home, genes["home"].shape)
    is_home = home[np.arange(len(user))[:, None, None], user] == sites
    power = 1e12 ** (genes["power"] - 0.97) * is_home * (genes["on"] > 0.3)
    energy = 1e12 ** (genes["energy"] - 0.97) * (genes["energy"] > 0.4)
    energy = energy * (sites[..., None] == problem.harvester_home) if problem.harvesters else energy
    spent = np.maximum(power.sum(2) + energy.sum((2, 3)), 1)[..., None]
    spent /= np.reshape(problem.p_max_w, (-1, 1))
    low, high = getattr(problem, "split_limits", (0.0, 0.0))
    fed = 1e6 ** (genes["fed"] - 0.95)
    return {
        "user": user,
        "power_w": power / spent,
        "energy_power_w": energy / spent[..., None],
        "harvest_antenna": (genes["antenna"] * problem.antennas).astype(int),
        "harvesting": genes["antenna"][:, 0] > 0.7,
        "split": low + (high - low) * genes["split"],
        "harvest_time": genes["split"][:, 0],
        "harvest_user": (genes["antenna"][:, 0] * problem.users).astype(int),
        "harvest_power_w": np.max(problem.p_max_w) * fed / np.maximum(fed.sum(1, keepdims=True), 1),
    }


def fitness(problem: Any, parts: Genes) -> np.ndarray:
    """The objective, or minus how far the QoS constraints are missed."""
    user, power, receiver = parts["user"], parts["power_w"], getattr(problem, "receiver", "")
    count, tones = np.arange(len(user))[:, None, None], np.arange(problem.subcarriers)
    sent, others = power + parts["energy_power_w"].sum(3), 1 - np.eye(problem.sites)
    gain = problem.gain[:, tones, user]
    signal = np.einsum("jpjnm,pjn->pjnm", gain, power)
    heard = np.einsum("ipjnm,pin,ij->pjnm", gain, sent, others)
    share = np.zeros_like(signal)
    if receiver == "antenna_switching":
        share += parts["harvest_antenna"][..., None] == np.arange(problem.antennas)
    elif receiver == "subcarrier_switching":
        share += parts["harvesting"][:, None, :, None]
    elif receiver == "power_splitting" and problem.name == "harvest":
        share += problem.split_ratio
    elif receiver == "power_splitting":
        share += parts["split"][count, user][..., None]
    sinr = ((1 - share) * signal / (problem.noise_w + (1 - share) * heard)).max(3)
    mine = user[..., None] == np.arange(problem.users)
    rate = np.einsum("pjn,pjnk->pk", np.log1p(sinr) / np.log(2), mine)
    taken = (share * signal)[..., 0] if problem.name == "harvest" else (share * signal).sum(3)
    radio, time, minimum_w = np.einsum("pjn,pjnk->pk", taken, mine), 1.0, 0.0
    if receiver == "time_switching":
        time, fed = parts["harvest_time"][:, None], parts["harvest_user"]
        reach = parts["harvest_power_w"] * problem.gain[0, tones, fed, 0]
        radio = np.einsum("pn,pnk->pk", reach, fed[..., None] == np.arange(problem.users))
        rate = rate * (1 - time)
    elif problem.harvesters:
        radio = (parts["energy_power_w"] * problem.harvester_gain).sum((1, 2))
        minimum_w = problem.min_harvest_w
    stored = problem.harvest_efficiency * radio
    if table := problem.rectifier:
        stored = np.interp(radio, [0, *table.input_w], [0, *table.output_w])
    value = (time * stored).sum(1) if problem.name == "harvest" else (problem.weight * rate).sum(1)
    if problem.name == "efficiency":
        drawn = power.sum((1, 2)) / problem.amplifier_efficiency - stored.sum(1)
        value = value / (drawn + problem.sites * problem.circuit_power_w)
        minimum_w = problem.min_user_harvest_w
    missed = (np.maximum(problem.min_rate - rate, 0) / (problem.min_rate + 1e-300)).sum(1)
    missed += (np.maximum(minimum_w - stored, 0) / (minimum_w + 1e-300)).sum(1)
    if receiver == "subcarrier_switching":
        missed += ~parts["harvesting"].any(1)
    return np.where(missed > 0, -missed, value)


def evolve(problem: Any, rng: np.random.Generator) -> Any:
    """The audited score of the best individual, if it is feasible."""
    slots, users = (problem.sites, problem.subcarriers), (problem.users,)
    shapes = dict.fromkeys(["user", "power", "on", "antenna"], slots) | {"fed": slots[1:]}
    shapes |= {"home": users, "split": users, "energy": (*slots, problem.harvesters)}
    genes = {name: rng.random((10 * CHILDREN, *shape)) for name, shape in shapes.items()}
    for _ in range(GENERATIONS):
        best = np.argsort(-fitness(problem, express(problem, genes)))[:PARENTS]
        parent = np.append(best, rng.choice(best, CHILDREN))
        size = np.append(np.zeros(PARENTS), 10 ** rng.uniform(-4, 0.3, CHILDREN))
        for name, gene in genes.items():
            noise = rng.normal(size=gene[parent].shape) * (rng.random(gene[parent].shape) < 0.3)
            genes[name] = np.clip(gene[parent] + (size * noise.T).T, 0, 1 - 1e-12)
    parts = {name: part[0] for name, part in express(problem, genes).items()}
    parts["user"] = np.where(parts["power_w"] > 0, parts["user"], -1)
    score = swipt.score(problem, swipt.Allocation(**parts))
    return score if score.feasible else None


def main(first: int, count: int, extremes: bool) -> None:
    tally, reached, gaps = Counter[str](), [], []
    for seed in range(first, first + count):
        rng = np.random.default_rng(seed)
        problem = instance(rng, extremes)
        problem = made_unequal(problem, rng) if seed % 2 else problem
        score = evolve(problem, rng)
        if extremes and score:
            achieved = score.user_rate if seed % 2 else score.user_rate.min()
            problem = replace(problem, min_rate=achieved * (1 + 9e-7))
        result, found = swipt.solve(problem, "certified"), score.objective if score else None
        others = [swipt.solve(problem, name) for name in OTHER_METHODS[problem.name]]
        best_other = max(others, key=_rank)
        bound = -np.inf if result.status == "infeasible" else result.upper_bound or 0.0
        faults = {
            "error": any(each.status == "error" for each in (result, *others)),
            "broken bound": max(-np.inf if found is None else found, _rank(best_other)) > bound,
            "below a built-in method": _rank(best_other) > _rank(result) * (1 + 1e-5),
            "over 1% below the optimiser": found is not None and 0.99 * found > _rank(result),
            "undecided": result.status == "no_solution",
        }
        for fault in filter(faults.get, faults):
            print(f"seed {seed}: {fault}. {result.objective:g}, bound {bound:g}, optimiser {found}")
        tally.update([result.status, *filter(faults.get, faults)])
        if bound > 0 and result.status == "solved":
            gaps.append(1 - result.objective / bound)
            reached.append((found or 0) / bound)
    print(dict(tally))
    print(f"The gap has a median of {np.median(gaps):.2%} and a mean of {np.mean(gaps):.2%}.")
    print(f"The optimiser comes within 2% of the bound on {np.mean(np.array(reached) > 0.98):.0%}.")


def links(first: int, count: int) -> None:
    tally, rows = Counter[str](), []
    for seed in range(first, first + count):
        subcarriers = max(seed % 8 - 4, 1)
        problem = random_links(seed, seed % 91 - 30, 12 // subcarriers, subcarriers)
        result, found = swipt.solve(problem, "certified"), best_known(problem, seed)
        early = swipt.solve(problem, "certified", effort=seed % 5 * 1e-5)
        by_others = max(_rank(swipt.solve(problem, name)) for name in ("mm", "alternating"))
        bound = min(result.upper_bound, early.upper_bound)
        faults = {
            "broken bound": max(found, by_others, result.objective) > bound,
            "below a built-in method": by_others > result.objective * (1 + 1e-5),
            "over 0.1% below the optimiser": 0.999 * found > result.objective,
        }
        for fault in filter(faults.get, faults):
            print(
                f"seed {seed}: {fault}. {result.objective:g}, {bound:g}, {found:g}, {by_others:g}"
            )
        tally.update([result.status, *filter(faults.get, faults)])
        if found > 0:
            rows.append((subcarriers, 1 - result.objective / result.upper_bound))
    print(dict(tally))
    for subcarriers in (1, 2, 3):
        gaps = [gap for own, gap in rows if own == subcarriers]
        print(f"On {subcarriers}: a mean gap of {np.mean(gaps):.2%}, and at most {max(gaps):.2%}.")


def _rank(result: Any) -> float:
    return result.objective if result.status == "solved" else -np.inf


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--extremes", action="store_true")
    parser.add_argument("--links", action="store_true")
    warnings.filterwarnings("ignore", "a harvest of")
    given = parser.parse_args()
    if given.links:
        links(given.first, given.count)
    else:
        main(given.first, given.count, given.extremes)
