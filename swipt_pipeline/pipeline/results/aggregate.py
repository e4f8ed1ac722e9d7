"""A figure's table: the mean of each curve and bound at each x, with its interval."""

from statistics import NormalDist
from typing import Any

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats
from swipt_pipeline.pipeline.results.bounds import Bound, is_proven, shown_bounds
from swipt_pipeline.pipeline.results.intervals import LEVEL, Estimate, estimate, or_none
from swipt_pipeline.pipeline.results.samples import Samples
from swipt_pipeline.pipeline.settings.schema import CERTIFIED


def tabulate(plan: dict[str, Any], samples: dict[str, Samples]) -> list[dict[str, Any]]:
    """A row per curve and x, and rows for each bound."""
    bounds, skips_outage = shown_bounds(plan, samples), plan["quantity"]["skips_outage"]
    answering = [c["name"] for c in plan["lines"] if not _only_bounds(c, samples[c["name"]])]
    answering = answering or [line["name"] for line in plan["lines"]]
    first = samples[answering[0]] if plan["sweep"]["bands"] == "paired" else None

    rows = []
    for line in plan["lines"]:
        shown, role = [], CERTIFIED if line["gives_ceiling"] else "method"
        if line["name"] in answering:
            shown.append((line["name"], line["label"], role, samples[line["name"]]))
        if line["name"] in bounds:
            shown.append(bounds[line["name"]])
        limits = _limits(plan, line, bounds)
        for name, label, role, own in shown:
            about = {"curve": name, "label": label, "role": role, "variant": line["variant"]}
            shares = [_share(own, limit, plan["quantity"]) for limit in limits]
            found = _rows(about, own, skips_outage, np.fmax.reduce(shares) if shares else None)
            if plan["quantity"]["is_outage"]:
                found = [row | _wilson(row) for row in found]
            if line["baseline"]:
                ratios = _ratios(own, samples[line["baseline"]], skips_outage)
                found = [row | ratio for row, ratio in zip(found, ratios, strict=True)]
            paired = _paired(own, first, skips_outage) if first else [{}] * len(found)
            parts = zip(found, paired, _across(own), strict=True)
            rows += [row | ratio | place for row, ratio, place in parts]
    return rows


def _only_bounds(line: dict[str, Any], own: Samples) -> bool:
    """A relaxation that never proposes an answer has a bound to draw, and no curve."""
    never_answers = not (own.solved.any() or any(own.rejections))
    return bool(own.bounded.any()) and never_answers and not line["gives_ceiling"]


def _limits(plan: dict[str, Any], line: dict[str, Any], bounds: dict[str, Bound]) -> list[Samples]:
    """The bounds on a curve's own problem: the proven one if there is one, or else the users'."""
    same = [c for c in plan["lines"] if c["name"] in bounds and c["networks"] == line["networks"]]
    return [bounds[c["name"]].samples for c in list(filter(is_proven, same)) or same]


def _share(own: Samples, limit: Samples, quantity: dict[str, Any]) -> Floats:
    """[x]: the mean over the ceiling, or the floor over the mean, on the same realizations."""
    counts = own.solved & limit.solved | (not quantity["skips_outage"])
    value, edge = (np.where(counts, side.values, 0).sum(0) for side in (own, limit))
    smaller, larger = (edge, value) if quantity["lower_is_better"] else (value, edge)
    is_share = (larger > 0) & (smaller >= 0)
    return np.divide(smaller, larger, np.full(len(own.x), np.nan), where=is_share)


def _counted(own: Samples, skips_outage: bool) -> Bools:
    """Outage earns nothing. Where nothing could pass for a good value, it is left out."""
    return own.solved | (not skips_outage)


def _means(values: Floats, counts: Bools) -> Estimate:
    found = estimate(values, counts)
    return found if (values[counts] < 0).any() else found._replace(low=np.maximum(found.low, 0))


def _ratio(parts: list[Floats], counts: list[Bools]) -> tuple[Floats, Floats, Floats]:
    """The first part's means over the second's, which must be above zero, with their intervals.
    Where the first is above zero in every resample too, the low end is that of the logarithm."""

    def ratio(means: Floats) -> Floats:
        top, bottom = np.split(means, 2, axis=-1)
        return top / np.where(bottom > 0, bottom, np.nan)

    def both(means: Floats) -> Floats:
        plain = ratio(means)
        return np.concatenate([plain, np.log(np.where(plain > 0, plain, np.nan))], axis=-1)

    found = estimate(np.hstack(parts), np.hstack(counts), both)
    (value, low, high), (_, log_low, _) = np.split(np.array(found[:3]), 2, axis=1)
    low = np.where(np.isnan(log_low), low, np.exp(log_low))
    return value, np.maximum(low, -np.inf if (parts[0] < 0).any() else 0), high


def _named(names: tuple[str, ...], *columns: Floats) -> list[dict[str, Any]]:
    rows = zip(*columns, strict=True)
    return [dict(zip(names, map(or_none, row), strict=True)) for row in rows]


def _rows(
    about: dict[str, str], own: Samples, skips_outage: bool, share: Floats | None
) -> list[dict[str, Any]]:
    mean, low, high, *_ = _means(own.values, _counted(own, skips_outage))
    solved = own.solved
    return [
        {
            "curve": about["curve"],
            "x": x,
            "mean": or_none(mean[i]),
            "ci_low": or_none(low[i]),
            "ci_high": or_none(high[i]),
            "outage": float((~solved[:, i]).mean()),
            "realizations": len(solved),
            "mean_solved": or_none(own.values[solved[:, i], i].mean())
            if solved[:, i].any()
            else None,
            "infeasible": int((own.status[:, i] == "infeasible").sum()),
            "rejected": len(own.rejections[i]),
            "share_of_ceiling": None if share is None else or_none(share[i]),
        }
        | about
        for i, x in enumerate(own.x)
    ]


def _paired(own: Samples, first: Samples, skips_outage: bool) -> list[dict[str, Any]]:
    """The interval of the ratio to the first curve, times that curve's mean. Where the first can
    be zero there is no ratio, and the interval is the curve's own."""
    counts = [_counted(side, skips_outage) for side in (own, first)]
    level = (first.values * counts[1]).sum(0) / np.maximum(counts[1].sum(0), 1)
    _, low, high = level * np.array(_ratio([own.values, first.values], counts))
    if (has_none := np.isnan(low)).any():
        alone = _means(own.values, counts[0])
        low, high = np.where(has_none, alone.low, low), np.where(has_none, alone.high, high)
    return _named(("paired_low", "paired_high"), low, high)


def _ratios(own: Samples, baseline: Samples, skips_outage: bool) -> list[dict[str, Any]]:
    """Each mean over the baseline's on the same realizations, in its place. It needs a baseline
    above zero, and its interval needs that in every resample."""
    counts = own.solved & baseline.solved | (not skips_outage)
    found = _ratio([own.values, baseline.values], [counts] * 2)
    return [row | {"mean_solved": None} for row in _named(("mean", "ci_low", "ci_high"), *found)]


def _wilson(row: dict[str, Any]) -> dict[str, Any]:
    """The interval of an outage, in percent. A bootstrap would call none in 100 a certainty."""
    share, pull = row["outage"], NormalDist().inv_cdf((1 + LEVEL) / 2) ** 2 / row["realizations"]
    middle, half = share + pull / 2, (pull * share * (1 - share) + pull**2 / 4) ** 0.5
    low, high = (100 * min(max(edge / (1 + pull), 0), 1) for edge in (middle - half, middle + half))
    return {"ci_low": low if share else 0.0, "ci_high": high, "mean_solved": None}


def _across(own: Samples) -> list[dict[str, Any]]:
    """Where each point stands on an axis of another metric: its mean over the solved ones."""
    if own.across is None:
        return [{}] * len(own.x)
    return _named(("x_mean", "x_ci_low", "x_ci_high"), *_means(own.across, own.solved)[:3])
