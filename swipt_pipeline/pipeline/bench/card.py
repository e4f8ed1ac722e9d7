"""The score card: an algorithm's scores on a suite beside the stored ones, as JSON, text and LaTeX.

docs/suites.md explains the keys of the JSON.
"""

from importlib.metadata import version
from statistics import NormalDist
from typing import Any

import numpy as np

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.audit import ROUND_OFF
from swipt_pipeline.core.errors import how_many
from swipt_pipeline.pipeline.bench.scoring import Scores
from swipt_pipeline.pipeline.bench.suites import Suite
from swipt_pipeline.pipeline.reporting import latex
from swipt_pipeline.pipeline.settings.built_in import built_in_problem

Card = dict[str, Any]
FEWEST = 30
"""Fewer instances get no interval, since it rests on the normal law."""
HEAD = ["Mean", "Share of ceiling", "95% interval", "Worst", "Outage", "Median time"]
CLEARLY = 1 + 1e-4
"""An answer betters the best known by this factor, which the audit's tolerance cannot give."""


def card_of(suite: Suite, name: str, scores: Scores) -> Card:
    """The stored methods are scored on the same instances, which may be only the first."""
    count, about = len(scores.values), suite.about
    best, bound = suite.best[:count], suite.bound[:count]
    objective = built_in_problem(about["problem"]).objective
    return {
        "algorithm": name,
        "suite": suite.name,
        **{key: about[key] for key in ("version", "digest", "problem")},
        "objective": (objective.unweighted or objective).label,  # No suite has weights.
        "unit": objective.unit,
        "instances": count,
        "is_whole": count == len(suite.bound),
        "ceiling": bound.mean(),
        "best_known": best.mean(),
        **row_of(scores.values, bound, scores.median_seconds),
        "rejected": len(scores.rejections),
        "betters_best_known": np.flatnonzero(scores.values > best * CLEARLY).tolist(),
        "passes_bound": np.flatnonzero(scores.values > bound * (1 + ROUND_OFF)).tolist(),
        "stored": {
            method: row_of(values[:count], bound, about["methods"][method]["median_seconds"])
            for method, values in suite.values.items()
        },
        "swipt_pipeline": version("swipt-pipeline"),
    }


def row_of(values: Floats, bound: Floats, median_seconds: float | None) -> Card:
    """An outage is NaN, and counts as zero. The interval is that of a ratio of means, by the delta
    method. A bootstrap would take as long as a quick algorithm does on a whole suite."""
    earned = np.nan_to_num(values).astype(float)
    share, shares = earned.mean() / bound.mean(), earned / bound
    error = (earned - share * bound).std() / bound.mean() / np.sqrt(max(len(bound) - 1, 1))
    ends = share + NormalDist().inv_cdf(0.975) * error * np.array([-1, 1])
    return {
        "mean": earned.mean(),
        "share_of_ceiling": share,
        "share_interval": ends.clip(0, max(share, 1)).tolist() if len(bound) >= FEWEST else None,
        "worst_share": shares.min(),
        "worst_instance": int(shares.argmin()),
        "outage": np.isnan(values).mean(),
        "median_seconds": median_seconds,
    }


def cells_of(row: Card) -> list[str]:
    """Under `HEAD`."""
    ends, seconds = row["share_interval"], row["median_seconds"]
    return [
        f"{row['mean']:#.4g}",
        f"{row['share_of_ceiling']:.2%}",
        f"{100 * ends[0]:.2f} to {ends[1]:.2%}" if ends else "-",
        f"{row['worst_share']:.2%}",
        f"{row['outage']:.2%}",
        "-" if seconds is None else f"{float(f'{1e3 * seconds:.3g}'):g} ms",
    ]


def _rows(card: Card) -> list[tuple[str, list[str]]]:
    rows = [(card["algorithm"], card), *card["stored"].items()]
    return [("Algorithm", HEAD), *((name, cells_of(row)) for name, row in rows)]


def _title(card: Card) -> str:
    part = "" if card["is_whole"] else "the first "
    return (
        f"{card['objective']} ({card['unit']}) on {card['suite']}, version {card['version']}: "
        f"{part}{how_many(card['instances'], 'instance')}"
    )


def _note(card: Card) -> str:
    return (
        f"Ceiling {card['ceiling']:#.5g}, best known {card['best_known']:#.5g}. All rows but the "
        "first are stored, with another machine's times."
    )


def as_text(card: Card) -> str:
    rows = [[name, *cells] for name, cells in _rows(card)]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows)
    return "\n".join([_title(card), *lines, _note(card)])


def as_latex(card: Card) -> str:
    rows = [(name, list(map(latex.escaped, cells))) for name, cells in _rows(card)]
    return latex.table(_title(card), rows, _note(card), columns=len(HEAD))
