"""Make the stored values of the standard suites: `python benchmarks/suites.py [NAME...]`.

A suite that exists keeps its instances, and gets its values anew. To change the instances, raise
its `version` here. No instance is left out: one that `certified` does not solve stops the script.
"""

import json
import sys
import time
from dataclasses import dataclass, field

import numpy as np

import swipt_pipeline as swipt
from swipt_pipeline.core.folders import PACKAGE
from swipt_pipeline.pipeline.bench.scoring import scores_of
from swipt_pipeline.pipeline.bench.suites import INSTANCE, VALUE, Suite, digest_of, instances_of
from swipt_pipeline.pipeline.cli.bench_command import method_of
from swipt_pipeline.pipeline.disk import read_json
from swipt_pipeline.pipeline.running.plugins import function_of

SEED = 2020
"""No figure or training set takes it by default."""
PUBLIC_LINKS = "swipt_pipeline.families.ofdma.public_links:PublicLinks"


@dataclass
class Recipe:
    family: str
    title: str
    count: int
    methods: str
    proof: dict
    """The options of `certified`."""
    scenario: str = ""
    """Without one, it is the public test set of single links."""
    settings: dict = field(default_factory=dict)
    version: int = 1


def links(count_of_links, count):
    title = f"{count_of_links} single links, from the test set of Learning to Optimize"
    proof = {"target_gap": 2e-4, "effort": 10}
    return Recipe("ofdma", title, count, "wmmse mm", proof, settings={"links": count_of_links})


def ofdma(title, methods, scenario, gap, **settings):
    proof = {"target_gap": gap} if gap else {}
    return Recipe("ofdma", title, 200, methods, proof, scenario, settings)


def precoding(title, count, methods, gap, scenario, **settings):
    return Recipe("precoding", title, count, methods, {"target_gap": gap}, scenario, settings)


PRECODERS = "wmmse sca rzf zero_forcing matched"
RECIPES = {
    "links_10": links(10, 10_000),
    "links_20": links(20, 10_000),
    "links_30": links(30, 200),
    # Without these two settings, a few users near the base station would make up the whole mean.
    "ofdma_harvest": ofdma(
        "Harvested power in one cell (chapter 3)",
        "mm greedy equal_power random_split",
        "ch3_physical",
        None,
        user_distance_m=10,
        shadowing_db=0,
    ),
    "ofdma_throughput": ofdma(
        "Sum rate of three cells with harvesters (chapter 4)",
        "mm alternating dual random",
        "ch4_physical",
        4e-3,
        min_harvest_dbm=-60,
    ),
    "ofdma_efficiency": ofdma(
        "Energy efficiency of three cells (chapter 5)",
        "mm alternating random",
        "ch5_physical",
        4e-3,
    ),
    "precoding_4x4": precoding(
        "4 users and 4 antennas, Rayleigh fading at 10 dB",
        1000,
        PRECODERS,
        1e-4,
        "precoding_rayleigh",
    ),
    "precoding_8x8": precoding(
        "8 users and 8 antennas, Rayleigh fading at 10 dB",
        500,
        PRECODERS,
        1e-4,
        "precoding_rayleigh",
        users_per_cell=8,
        transmit_antennas=8,
    ),
    "precoding_harvesters": precoding(
        "4 users and 2 harvesters of one array",
        200,
        PRECODERS,
        1e-3,
        "precoding",
        min_harvest_dbm=-30,
    ),
    "power_splitting": precoding(
        "4 users of one array that split their power",
        200,
        "sca rzf zero_forcing matched",
        1e-3,
        "precoding_splitting",
        min_user_harvest_dbm=-35,
    ),
    "three_cells": precoding(
        "3 coordinated cells of 2 users", 200, PRECODERS, 2e-3, "precoding_3_cells"
    ),
    "cell_free": precoding(
        "8 users, each served by 4 of 16 access points",
        100,
        "wmmse sca rzf",
        2e-3,
        "precoding_cell_free",
    ),
    "surface": precoding(
        "2 users and 2 harvesters with a surface of 50 elements",
        100,
        "sca in_turn random_phases no_surface",
        1e-3,
        "precoding_ris",
    ),
}


def drawn(recipe):
    """What describes the instances, and their arrays in single precision."""
    if not recipe.scenario:
        shared = recipe.settings | {"count": recipe.count}
        return {"problem": "throughput", "drawn_by": PUBLIC_LINKS, "shared": shared}, {}
    problems = [
        swipt.draw_problem(recipe.scenario, number, seed=SEED, **recipe.settings)
        for number in range(recipe.count)
    ]
    keys = [problem.to_instance() for problem in problems]
    shared = {k: value for k, value in keys[0].items() if all(each[k] == value for each in keys)}
    arrays = {
        INSTANCE + key: np.array([each[key] for each in keys], np.float32)
        for key in sorted(keys[0].keys() - shared)
    }
    source = {"scenario": recipe.scenario, "settings": recipe.settings, "seed": SEED}
    return {"problem": problems[0].name, "drawn_from": source, "shared": shared}, arrays


def proved(instances, recipe):
    """Each instance's value and bound, and the median time."""
    results = []
    for number in range(recipe.count):
        results.append(swipt.solve(instances.problem(number), "certified", **recipe.proof))
        if results[-1].status != "solved":
            sys.exit(f"Instance {number} is {results[-1].status}: {results[-1].message}")
    values, bounds, seconds = np.array([(r.objective, r.upper_bound, r.seconds) for r in results]).T
    return values, bounds, float(np.median(seconds))


def make(name, recipe):
    file = PACKAGE / "families" / recipe.family / "suites" / f"{name}.json"
    if (about := read_json(file)).get("version") == recipe.version:
        Suite(name)  # It checks the digest.
        with np.load(file.with_suffix(".npz")) as stored:
            arrays = {key: stored[key] for key in stored if key.startswith(INSTANCE)}
    else:
        about, arrays = drawn(recipe)
    instances, started = instances_of(about, arrays), time.perf_counter()
    certified, bound, seconds = proved(instances, recipe)
    print(f"{name}: proved in {time.perf_counter() - started:.0f} s", flush=True)
    values = {"certified": certified}
    methods = {"certified": {"median_seconds": seconds, "options": recipe.proof}}
    for algorithm in recipe.methods.split():
        method = method_of(algorithm, [], instances.problem(0))
        scores = scores_of(instances, recipe.count, function_of(method), method)
        values[algorithm] = scores.values
        methods[algorithm] = {"median_seconds": scores.median_seconds, "options": {}}
    best = np.nanmax(list(values.values()), axis=0)
    if (best > bound).any():
        sys.exit(f"{name}: an answer to instance {(best / bound).argmax()} passes its bound.")
    file.parent.mkdir(exist_ok=True)
    arrays |= {VALUE + method: each.astype(np.float32) for method, each in values.items()}
    np.savez_compressed(file.with_suffix(".npz"), best=best, bound=bound, **arrays)
    head = {"title": recipe.title, "version": recipe.version, "digest": digest_of(about, instances)}
    file.write_text(json.dumps(head | about | head | {"methods": methods}, indent=1) + "\n")
    shares = ", ".join(f"{k} {np.nansum(each) / bound.sum():.2%}" for k, each in values.items())
    print(f"{name}: widest gap {1 - (best / bound).min():.3%}; {shares}", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or RECIPES:
        make(name, RECIPES[name])
