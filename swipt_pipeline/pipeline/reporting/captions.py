"""What the caption of a figure of means or medians says of the realizations behind its points."""

from collections.abc import Iterator
from itertools import groupby

from swipt_pipeline.core.errors import how_many
from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.reporting.points import is_left_out, swept
from swipt_pipeline.pipeline.results.records import Row, Summary
from swipt_pipeline.pipeline.settings.figure_schema import is_number

MOST_LISTED = 6
"""More values of x than this are counted, and not named."""


def averaged_over(summary: Summary) -> str:
    """The caption's first sentence."""
    start = f"{summary.quantity.statistic.capitalize()}s over"
    everything = how_many(summary.realizations, "channel realization")
    counts = [row.averaged for row in summary.table if row.averaged]
    if min(counts, default=summary.realizations) == summary.realizations:
        return f"{start} {everything}."
    if not summary.quantity.is_common:
        return f"{start} the solved ones of {everything}, which differ from curve to curve."
    span = " to ".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))
    return f"{start} the {span} of {everything} that all curves shown at a point solve."


def what_is_missing(summary: Summary) -> Iterator[str]:
    """A sentence on the points that are left out, and one on those without an interval."""
    rows = [row for row in summary.table if not row.is_bound]
    if left_out := [row for row in rows if is_left_out(summary, row)]:
        yield f"Left out for too much outage: {_places(summary, left_out)}."
    if heavy := [row for row in rows if row.has_heavy_tail]:
        places = _places(summary, heavy)
        yield f"A heavy tail leaves these means uncertain, with no interval: {places}."


def _places(summary: Summary, rows: list[Row]) -> str:
    labels, by_curve = style.labels_of(summary.curves), groupby(rows, lambda row: row.curve)
    return "; ".join(labels[name] + _at(summary, list(own)) for name, own in by_curve)


def _at(summary: Summary, rows: list[Row]) -> str:
    """Where on one curve these rows are. Nothing, if they are all of it."""
    if len(rows) == sum(row.curve == rows[0].curve for row in summary.table):
        return ""
    if len(rows) > MOST_LISTED:
        return f" at {len(rows)} points"
    values = (f"{x:g}" if is_number(x) else str(x) for x in map(swept, rows))
    axis = summary.axes.swept
    return f" at {', '.join(values)} {axis.shown.unit if axis.shown else axis.unit}".rstrip()
