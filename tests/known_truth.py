"""Curves with known means, and how often the intervals and verdicts on them are right."""

from dataclasses import replace

import numpy as np
from made_up import plan_of, samples

from swipt_pipeline.pipeline.results.aggregate import tabulate
from swipt_pipeline.pipeline.results.claims import HOLDS, REVERSED, judge_claims
from swipt_pipeline.pipeline.results.intervals import needed_for_tail
from swipt_pipeline.pipeline.settings.schema import PAIRED_TESTS, Claim

NEPERS = 0.8 * np.log(10)
LAWS = {  # Each has the mean 1.
    "normal": lambda rng, shape: rng.normal(1, 0.1, shape),
    "exponential": lambda rng, shape: rng.exponential(1, shape),
    "log-normal": lambda rng, shape: rng.lognormal(-(NEPERS**2) / 2, NEPERS, shape),
}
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


def coverage(kind, law, count, trials, seed):
    """Each x of a figure is one trial. The curve b is twice a, with noise of its own."""
    rng, held = np.random.default_rng([seed, count]), []
    plan = plan_of("ab", bands="paired" if kind == "paired band" else "own")
    if kind == "gain":
        plan = replace(plan, curves=(plan.curves[0], replace(plan.curves[1], baseline="a")))
    for width in np.diff([*range(0, trials, 500), trials]):
        curves = {"a": LAWS[law](rng, (count, width)), "b": 2 * LAWS[law](rng, (count, width))}
        table = tabulate(plan, {name: samples(values) for name, values in curves.items()})
        for first, row in zip(table[:width], table[width:], strict=True):
            if kind == "paired band":
                held.append(row.paired_low <= 2 * first.mean <= row.paired_high)
            else:
                held.append(row.ci_low <= 2 <= row.ci_high)
    return np.mean(held)


def tail_warnings(law, count, trials, seed):
    values = LAWS[law](np.random.default_rng([seed, count]), (trials, count))
    return np.mean([needed_for_tail(each) > count for each in values])


def verdict(test, curves, **keys):
    others = ["b"] * (test in PAIRED_TESTS)
    claim = Claim(**{"says": "", "test": test, "curves": "a", "others": others, "knee": 3} | keys)
    plan = plan_of("ab", claims=[claim])
    (found,) = judge_claims(plan, {name: samples(values) for name, values in curves.items()})
    return found


def _curve(means, law, rng, count):
    """Without means, runs that jump to their last value after a random number of steps."""
    if means is None:
        return 1.0 + (np.arange(200) > np.minimum(10 * LAWS[law](rng, (count, 1)), 198))
    return means * LAWS[law](rng, (count, len(means)))


def false_verdicts(case, law, count, trials, seed):
    (test, *means, false), rng = CASES[case], np.random.default_rng([seed, count])
    wanted = dict(zip("ab", means[: 1 + (test in PAIRED_TESTS)], strict=False))
    runs = ({n: _curve(m, law, rng, count) for n, m in wanted.items()} for _ in range(trials))
    return np.mean([verdict(test, curves).verdict in false for curves in runs])


def power(law, count, trials, seed):
    """How often `beats` finds a true lead."""
    rng = np.random.default_rng([seed, count])
    wanted = {"a": LEVEL, "b": 0.8 * LEVEL}
    runs = ({n: _curve(m, law, rng, count) for n, m in wanted.items()} for _ in range(trials))
    return np.mean([verdict("beats", curves).verdict == HOLDS for curves in runs])


def false_leads_over_a_constant(law, count, trials, seed):
    """The noise is on one side alone, so that no skew cancels."""
    rng, level = np.random.default_rng([seed, count]), np.ones((count, 1))
    runs = ({"a": LAWS[law](rng, (count, 1)), "b": level} for _ in range(trials))
    return np.mean([verdict("beats", curves).verdict in (HOLDS, REVERSED) for curves in runs])
