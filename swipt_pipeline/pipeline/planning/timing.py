"""Figures of `seconds`, whose curves are timed together.

A time says little unless its rivals were timed under the same load. So such a figure's points are
its own, they take turns on one worker, and they are all timed again if one of them is.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from swipt_pipeline.pipeline.disk import digest
from swipt_pipeline.pipeline.planning.figure import Figure, PlannedCurve
from swipt_pipeline.pipeline.results.store import overlap

TURNS = 20
"""Each point's realizations are solved in so many parts, with the other points' in between."""

Missing = Mapping[str, list[range]]
"""By point key: the realizations still to solve."""


def timed_together(figure: Figure) -> Figure:
    """The figure, with an address for each point that covers all that it is compared with."""

    def together(curves: tuple[PlannedCurve, ...]) -> tuple[PlannedCurve, ...]:
        timing = digest(sorted({key for curve in curves for key in curve.keys}))
        return tuple(
            replace(curve, points=tuple(replace(point, timing=timing) for point in curve.points))
            for curve in curves
        )

    choices = {name: together(curves) for name, curves in figure.choices.items()}
    return replace(figure, curves=together(figure.curves), choices=choices)


def timings(figure: Figure) -> dict[str, list[str]]:
    """The keys of each set of points that is timed together, with those of one x side by side."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for curves in (figure.curves, *figure.choices.values()):
        for at_x in zip(*(curve.points for curve in curves), strict=True):
            for point in at_x:
                if point.timing:
                    found[point.timing][point.key] = None
    return {timing: list(keys) for timing, keys in found.items()}


def out_of_step(figure: Figure, missing: Missing) -> Iterator[str]:
    """The keys that must be timed afresh, since some of them lack more than an interrupt leaves."""
    span = figure.realizations
    for keys in timings(figure).values():
        due = [sum(len(overlap(gap, span)) for gap in missing[key]) for key in keys]
        if max(due) - min(due) > _turn(span) or min(due) < max(due) == len(span):
            yield from keys


def in_turns(keys: list[str], missing: Missing) -> Iterator[list[tuple[str, int, int]]]:
    """For each turn, the start and stop of every point's share of it."""
    gaps = [(key, gap) for key in keys for gap in missing[key]]
    if not gaps:
        return
    span = range(min(gap.start for _, gap in gaps), max(gap.stop for _, gap in gaps))
    for start in span[:: _turn(span)]:
        parts = ((key, overlap(gap, range(start, start + _turn(span)))) for key, gap in gaps)
        if turn := [(key, part.start, part.stop) for key, part in parts if part]:
            yield turn


def _turn(span: range) -> int:
    return math.ceil(len(span) / TURNS)
