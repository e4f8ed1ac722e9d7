"""The table of the suites' optima and stored scores."""

from pages import GENERATED, table
from swipt_pipeline.pipeline.bench.card import HEAD, cells_of, row_of
from swipt_pipeline.pipeline.bench.suites import Suite
from swipt_pipeline.pipeline.settings.built_in import SUITES, built_in_problem
from swipt_pipeline.pipeline.settings.overrides import as_words


def source(about):
    if not (drawn := about.get("drawn_from")):
        return ""
    return f", from `{' '.join([drawn['scenario'], *as_words(drawn['settings'])])}`"


def optima_page() -> str:
    optima, scores = [], []
    for suite in map(Suite, SUITES):
        name, about = f"`{suite.name}`", suite.about
        unit = built_in_problem(about["problem"]).objective.unit
        between = f"{suite.best.mean():#.5g} to {suite.bound.mean():#.5g} {unit}"
        size = [str(about["version"]), f"{len(suite.bound):,}"]
        widest = f"{1 - (suite.best / suite.bound).min():.2%}"
        optima.append([name, about["title"] + source(about), *size, between, widest])
        for method, values in suite.values.items():
            stored = about["methods"][method]
            words = " ".join([method, *as_words(stored["options"])])
            row = row_of(values, suite.bound, stored["median_seconds"])
            scores.append([name, f"`{words}`", *cells_of(row)])
            name = ""
    head = ["Suite", "Instances", "Version", "Count", "The mean optimum lies in", "Widest gap"]
    return f"""{GENERATED}
# Optima of the suites

The mean optimum of a [suite](suites.md) lies between the mean of its best known values and its
ceiling, the mean of its proven bounds.
The widest gap is that between the two on a single instance.

{table(head, optima)}

## Our methods' scores

The options of `certified` are those with which the bounds were proved. All others run at their
defaults. `make suites` measures the times. These are from one core of a busy
[server](performance.md), so trust their order of magnitude only.

{table(["Suite", "Algorithm", *HEAD], scores)}
"""
