"""Each curve's colour, dashes, marker and label. Curves stay apart in greyscale.

The kinds of figure import this, so it imports Matplotlib only inside its functions.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from swipt_pipeline.pipeline.results.records import CurveRecord

MARKERS_PER_CURVE = 8
MARKER_POINTS = 6
# Okabe and Ito's colours, less the yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195")
# Hollow markers of falling size nest where curves meet.
MARKERS = (
    ("o", 6.5),
    ("s", 4.2),
    ("^", 4.6),
    ("D", 3.2),
    ("v", 4.6),
    ("P", 4.5),
    ("X", 4.5),
    ("<", 4),
)
CROSSES = (("x", 3), ("+", 4.2), ("1", 5), ("|", 4.5))
HOLLOW: dict[str, Any] = {"markerfacecolor": "none", "markeredgewidth": 0.7}
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2.2, 2.2)), (0, (8, 2)))
STROKE = {
    "color": "color",
    "line": "linestyle",
    "marker": "marker",
    "line_width": "linewidth",
    "marker_size": "markersize",
}
"""Matplotlib's names for the keys of a curve."""

Look = dict[str, Any]
"""Keywords for Matplotlib's `plot`."""


def looks_of(curves: Sequence[CurveRecord], value: int = 0, values: int = 1) -> dict[str, Look]:
    """By curve. A colour stands for a member of the family, or for a problem where several have a
    certified curve each. Where a curve is drawn for several swept `values`, each gets a colour, and
    these looks are for the one with the index `value`."""
    problems = list(dict.fromkeys(curve.networks for curve in curves if curve.gives_ceiling))
    members = len({curve.member for curve in curves} - {None})
    methods = list(dict.fromkeys(curve.base for curve in curves if not curve.gives_ceiling))
    looks = {}
    for curve in curves:
        network, group, groups = curve.networks, curve.member, members
        if not members and problems[1:]:
            group, groups = problems.index(network) if network in problems else None, len(problems)
        if values > 1:
            group = (group or 0) * values + value
        if curve.gives_ceiling:
            look = certified_look(group)
        else:
            index = methods.index(curve.base)
            # Where colours cannot tell the members apart, dashes do.
            is_by_member = curve.stroke.color or not methods[1:]
            look = _method_look(
                curve.member if is_by_member and curve.member is not None else index
            )
            if groups or values > 1:
                look["color"] = _colour(groups + index if group is None else group)
        own = {STROKE[key]: given for key, given in curve.stroke if given is not None}
        looks[curve.name] = look | own
    return looks


def labels_of(curves: Sequence[CurveRecord]) -> dict[str, str]:
    """Curves that share a label are told apart by what they set, or else by name."""
    labels = {
        c.name: f"{c.name}: {c.label}" if len(c.name) == 1 and c.name != c.label else c.label
        for c in curves
    }
    repeats = Counter(labels.values())
    for curve in curves:
        if repeats[labels[curve.name]] > 1:
            labels[curve.name] = ", ".join([curve.label, *curve.pinned_labels])
    repeats = Counter(labels.values())
    return {name: f"{name}: {text}" if repeats[text] > 1 else text for name, text in labels.items()}


def handle(look: Look) -> Any:
    """A line without points, for a legend."""
    from matplotlib.lines import Line2D

    return Line2D([], [], **look)


def _method_look(index: int) -> Look:
    from matplotlib import rcParams

    marker, size = MARKERS[index % len(MARKERS)]
    if (own := _cycled("marker", [None], index)) is not None:
        marker, size = own, MARKER_POINTS
    look = {"color": _colour(index), "linestyle": _cycled("linestyle", DASHES, index)}
    size = size * rcParams["lines.markersize"] / MARKER_POINTS
    return look | {"marker": marker, "markersize": size} | HOLLOW


def certified_look(problem: int | None) -> Look:
    """Black, or one of several problems' colours."""
    look = {"color": "black" if problem is None else _colour(problem), "linewidth": 0.6}
    marker, size = CROSSES[(problem or 0) % len(CROSSES)]
    return look | {"marker": marker, "markersize": size} | HOLLOW


def _colour(index: int) -> Any:
    return _cycled("color", COLOURS, index)


def _cycled(key: str, ours: Sequence[Any], index: int) -> Any:
    """An entry of the style file's cycle, if it has one for this key, or else of ours."""
    from matplotlib import rcParams

    cycle = rcParams["axes.prop_cycle"].by_key().get(key, ours)
    return cycle[index % len(cycle)]
