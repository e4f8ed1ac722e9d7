"""A figure's caption: what its reader must know, and the plot leaves out."""

from collections.abc import Iterator
from typing import Any

from swipt_pipeline.pipeline.settings.schema import BOUNDS, CDF, ITERATION


def caption(summary: dict[str, Any]) -> str:
    sweep, count = summary["sweep"], summary["realizations"]
    draws = f"{count:,} channel realization{'s' * (count > 1)}"
    if sweep["kind"] == CDF:
        sentences = [f"Empirical distributions over {draws}."]
    else:
        sentences = [f"Means over {draws}.", *_intervals(summary), *_points(summary)]
    return " ".join(" ".join([*sentences, *_outage(summary), sweep["caption"]]).split())


def highest_outage(summary: dict[str, Any]) -> float:
    return float(max(row["outage"] for row in summary["table"] if row["role"] not in BOUNDS))


def counts_subproblems(summary: dict[str, Any]) -> bool:
    is_mm = all(line["counts_subproblems"] for line in summary["lines"])
    return is_mm and summary["setting"] == ITERATION


def has_one_x(summary: dict[str, Any]) -> bool:
    return len({str(row["x"]) for row in summary["table"]}) == 1


def _intervals(summary: dict[str, Any]) -> Iterator[str]:
    table, marks = summary["table"], "Bars" if has_one_x(summary) else "Bands"
    if all(row["ci_high"] is None for row in table):
        return
    if summary["sweep"]["bands"] != "paired":
        yield f"{marks} are 95% confidence intervals."
    else:
        yield f"{marks} are 95% confidence intervals of the ratio to the first curve."
        first = (row for row in table if row["curve"] == table[0]["curve"])
        edges = [(row[e], row["mean"]) for row in first for e in ("ci_low", "ci_high")]
        edges = [(edge, mean) for edge, mean in edges if None not in (edge, mean)]
        if summary["quantity"]["is_in_decibels"] and edges:
            away = max(abs(edge - mean) for edge, mean in edges)
            yield f"Its own intervals lie within {away:.1f} dB of its mean."
        elif ratios := [edge / mean for edge, mean in edges if mean > 0]:
            span = f"{min(ratios):.2f} to {max(ratios):.2f}"
            yield f"Its own intervals lie within {span} times its mean."
    if summary["heavy_tails"]:
        yield "The values have a heavy tail, so a mean may be low and its interval too narrow."


def _points(summary: dict[str, Any]) -> Iterator[str]:
    if counts_subproblems(summary):
        yield "Iterates may still miss the constraints. The last is audited."
    if summary["x_metric_title"]:
        yield "Each point is one value of the swept setting, if that is ever solved."


def _outage(summary: dict[str, Any]) -> Iterator[str]:
    quantity, outage = summary["quantity"], highest_outage(summary)
    if not outage or quantity["is_outage"]:
        return
    if not quantity["skips_outage"]:
        counted = "counts as zero" + " in y but not in x" * bool(summary["x_metric_title"])
    elif summary["sweep"]["kind"] == CDF:
        counted = f"lies {'above' if quantity['lower_is_better'] else 'below'} every value"
    else:
        counted = "is left out"
    yield f"Outage is at most {100 * outage:.3g}%, and {counted}."
