"""Curves with known means, and how often the intervals and verdicts on them are right."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from made_up import plan_of, samples
from studies import LIBRARY

from swipt_pipeline.pipeline.planning.figure_checks import PAIRED_TESTS
from swipt_pipeline.pipeline.results.aggregate import tabulate
from swipt_pipeline.pipeline.results.claims import HOLDS, REVERSED, judge_claims
from swipt_pipeline.pipeline.results.tails import next_round
from swipt_pipeline.pipeline.settings.figure_schema import Claim

NEPERS = 0.8 * np.log(10)
LAWS = {  # Each has the mean 1.
    "normal": lambda rng, shape: rng.normal(1, 0.1, shape),
    "exponential": lambda rng, shape: rng.exponential(1, shape),
    "log-normal": lambda rng, shape: rng.lognormal(-(NEPERS**2) / 2, NEPERS, shape),
}
MEDIANS = {"normal": 1, "exponential": np.log(2), "log-normal": np.exp(-(NEPERS**2) / 2)}
MOST = LIBRARY.run_defaults["max_realizations"]
LEVEL = np.ones(7)
DIP = np.array([1, 1, 1, 0.99, 0.99, 0.99, 0.99])
BEND = np.array([1, 4, 7, 7, 7, 7, 7])
# The test, the true means of a and b, and the verdicts that would be false. Each truth is one of
# the hardest: no effect at all, or one exactly at the margin, where any verdict counts as false.
CASES = {
    "beats": ("beats", LEVEL, LEVEL, (HOLDS, REVERSED)),
    "beats at one x": ("beats", LEVEL[:1], LEVEL[:1], (HOLDS, REVERSED)),
    "rises": ("rises", LEVEL, None, (HOLDS, REVERSED)),
    "falls": ("falls", LEVEL, None, (HOLDS, REVERSED)),
    "never_falls": ("never_falls", DIP, None, (HOLDS, REVERSED)),
    "never_rises": ("never_rises", DIP[::-1], None, (HOLDS, REVERSED)),
    "flat": ("flat", DIP, None, (HOLDS, REVERSED)),
    "equals": ("equals", 0.99 * LEVEL, LEVEL, (HOLDS, REVERSED)),
    "slows on a line": ("slows", np.arange(1.0, 8), None, (HOLDS, REVERSED)),
    "slows at its knee": ("slows", BEND, None, (REVERSED,)),
    "slows elsewhere": ("slows", np.array([1, 3, 5, 7, 9, 9, 9]), None, (HOLDS,)),
    "settles_before": ("settles_before", None, None, (HOLDS, REVERSED)),
}


def by_default(curves):
    """Of `MOST` realizations, those that a figure with no set count takes."""
    plan, count = replace(plan_of(curves), max_realizations=MOST), 100
    while count:
        taken = {name: values[:count] for name, values in curves.items()}
        own = {name: samples(values) for name, values in taken.items()}
        count = next_round(replace(plan, realizations=count), own)
    return taken


def figures(draw, count, trials):
    """The curves of so many figures. `draw` takes a count, and None is the default."""
    return (draw(count) if count else by_default(draw(MOST)) for _ in range(trials))


def coverage(kind, law, count, trials, seed, statistic="mean"):
    """The share of the bands that are drawn, and the share of those that hold the truth.

    Each trial is a figure with one x. The curve b is twice a, with noise of its own.
    """
    rng, held, by_count = np.random.default_rng([seed, count or 0]), [], defaultdict(list)
    factors = {"b": 2} if kind == "band" else {"a": 1, "b": 2}
    plan = plan_of(factors, bands="paired" if kind == "paired band" else "own", statistic=statistic)
    if kind == "gain":
        plan = replace(plan, curves=(plan.curves[0], replace(plan.curves[1], baseline="a")))
    level = MEDIANS[law] if statistic == "median" and kind == "band" else 1

    def draw(count):
        return {name: factor * LAWS[law](rng, (count, 1)) for name, factor in factors.items()}

    for curves in figures(draw, count, trials):
        by_count[len(curves["b"])].append(curves)
    for alike in by_count.values():  # Those of one count are tabulated together, which is faster.
        for some in (alike[start : start + 200] for start in range(0, len(alike), 200)):
            wide = {name: samples(np.hstack([each[name] for each in some])) for name in factors}
            table = tabulate(plan, wide)
            for first, row in zip(table, table[-len(some) :], strict=False):
                low, high, truth = row.ci_low, row.ci_high, 2 * level
                if kind == "paired band":
                    low, high, truth = row.paired_low, row.paired_high, 2 * first.mean
                if high is not None:
                    held.append(low <= truth <= high)
    return len(held) / trials, np.mean(held) if held else np.nan


def verdict(test, curves, statistic="mean", **keys):
    others = ["b"] * (test in PAIRED_TESTS)
    claim = Claim(**{"says": "", "test": test, "curves": "a", "others": others, "knee": 3} | keys)
    plan = plan_of("ab", claims=[claim], statistic=statistic)
    (found,) = judge_claims(plan, {name: samples(values) for name, values in curves.items()})
    return found


def _curve(means, law, rng, count):
    """Without means, runs that jump to their last value after a random number of steps."""
    if means is None:
        return 1.0 + (np.arange(200) > np.minimum(10 * LAWS[law](rng, (count, 1)), 198))
    return means * LAWS[law](rng, (count, len(means)))


def _share_of(verdicts, test, means, law, count, trials, seed, statistic):
    rng = np.random.default_rng([seed, count or 0])

    def draw(count):
        return {name: _curve(own, law, rng, count) for name, own in means.items()}

    found = (verdict(test, curves, statistic) for curves in figures(draw, count, trials))
    return np.mean([each.verdict in verdicts for each in found])


def false_verdicts(case, law, count, trials, seed, statistic="mean"):
    test, *means, false = CASES[case]
    wanted = dict(zip("ab", means[: 1 + (test in PAIRED_TESTS)], strict=False))
    return _share_of(false, test, wanted, law, count, trials, seed, statistic)


def power(law, count, trials, seed, statistic="mean"):
    """How often `beats` finds a true lead."""
    wanted = {"a": LEVEL, "b": 0.8 * LEVEL}
    return _share_of([HOLDS], "beats", wanted, law, count, trials, seed, statistic)


def false_leads_over_a_constant(law, count, trials, seed, statistic="mean"):
    """The noise is on one side alone, so that no skew cancels."""
    rng, level = (
        np.random.default_rng([seed, count or 0]),
        MEDIANS[law] if statistic == "median" else 1,
    )

    def draw(count):
        return {"a": LAWS[law](rng, (count, 1)), "b": np.full((count, 1), float(level))}

    found = (verdict("beats", curves, statistic) for curves in figures(draw, count, trials))
    return np.mean([each.verdict in (HOLDS, REVERSED) for each in found])
