"""The look of an IEEE figure: one column wide, 8 pt type, legible in greyscale, no LaTeX."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.rcsetup import cycler

COLUMN_INCHES = 3.5
WIDTHS = {"one_column": COLUMN_INCHES, "two_columns": 7.16}
NO_SIZE = (COLUMN_INCHES, 0.001)
"""Stands until a style file gives a size."""
MARKERS_PER_CURVE = 8
MARKER_POINTS = 6
# Okabe and Ito's colours, less the yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195")

RC: dict[Any, Any] = {
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,
    "text.usetex": False,
    "font.size": 8,
    **dict.fromkeys(("axes.labelsize", "xtick.labelsize", "ytick.labelsize"), "medium"),
    "figure.figsize": NO_SIZE,
    "savefig.dpi": 300,
    "svg.hashsalt": "swipt",
    "axes.prop_cycle": cycler(color=COLOURS),
    "lines.markersize": MARKER_POINTS,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-2, 5),
    "grid.color": "0.9",
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.0,
    "hatch.linewidth": 0.3,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.{size}.width": 0.5 for axis in "xy" for size in ("major", "minor")},
    **{f"{axis}tick.major.size": 3 for axis in "xy"},
    **{f"{axis}tick.minor.size": 1.5 for axis in "xy"},
}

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
EDGE: dict[str, Any] = {"color": "0.45", "linewidth": 0.6}


def curve_style(index: int) -> dict[str, Any]:
    marker, size = MARKERS[index % len(MARKERS)]
    dashes, markers = _cycled("linestyle", DASHES), _cycled("marker", ())
    if markers:
        marker, size = markers[index % len(markers)], MARKER_POINTS
    look = {"color": colour(index), "linestyle": dashes[index % len(dashes)], "marker": marker}
    return look | {"markersize": size * mpl.rcParams["lines.markersize"] / MARKER_POINTS} | HOLLOW


def certified_style(problem: int | None) -> dict[str, Any]:
    """Black, or one of several problems' colours."""
    look = {"color": "black" if problem is None else colour(problem), "linewidth": 0.6}
    marker, size = CROSSES[(problem or 0) % len(CROSSES)]
    return look | {"marker": marker, "markersize": size} | HOLLOW


def colour(index: int) -> Any:
    colours = _cycled("color", COLOURS)
    return colours[index % len(colours)]


def _cycled(key: str, ours: Sequence[Any]) -> Sequence[Any]:
    """A style file may bring its own."""
    return mpl.rcParams["axes.prop_cycle"].by_key().get(key, ours)
