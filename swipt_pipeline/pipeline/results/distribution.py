"""The empirical distribution of a curve's values at one x."""

from typing import Any

import numpy as np

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.pipeline.results.samples import Samples

STEPS = 500
"""Up to twice as many values are all kept. Of more, these are spread evenly, beside the tails."""
PERCENTILES = (5, 50, 95)


def distributions(plan: dict[str, Any], samples: dict[str, Samples]) -> list[dict[str, Any]]:
    """One for each curve and x."""
    found = []
    for line in plan["lines"]:
        own = samples[line["name"]]
        for column, x in enumerate(own.x):
            values = np.sort(_pooled(own, column, plan["quantity"]))
            about = {"curve": line["name"], "label": line["label"], "x": x, "column": column}
            found.append(about | _steps(values))
    return found


def _pooled(own: Samples, column: int, quantity: dict[str, Any]) -> Floats:
    """Outage earns zero. Where zero could pass for a good value, it is worse than any other."""
    solved = own.solved[:, column]
    values = own.values[:, column, None] if own.by_user is None else own.by_user[column]
    worst = np.inf if quantity["lower_is_better"] else -np.inf
    return np.where(solved[:, None], values, worst if quantity["skips_outage"] else 0.0).ravel()


def _steps(values: Floats) -> dict[str, Any]:
    """Each `probability` is the exact share of values that are at most its `value`."""
    count, kept = len(values), values
    if count > 2 * STEPS:
        tail = np.geomspace(1, count, STEPS // 2).astype(int) - 1
        kept = values[np.r_[tail, count - 1 - tail, np.arange(STEPS) * count // STEPS]]
    levels = np.unique(kept[np.isfinite(kept)])
    marks = np.percentile(values, PERCENTILES, method="inverted_cdf")
    return {
        "start": float((values == -np.inf).mean()),
        "value": levels.tolist(),
        "probability": (np.searchsorted(values, levels, "right") / count).tolist(),
        "percentiles": [float(mark) if np.isfinite(mark) else None for mark in marks],
    }
