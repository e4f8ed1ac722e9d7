"""Drawing means against a setting, with their bands, bounds and outage."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter

from swipt_pipeline.pipeline.reporting import scales, style
from swipt_pipeline.pipeline.reporting.bound_marks import draw_bounds
from swipt_pipeline.pipeline.reporting.caption import counts_subproblems, has_one_x
from swipt_pipeline.pipeline.reporting.curves import Drawn, curves_of
from swipt_pipeline.pipeline.reporting.legend import Entries
from swipt_pipeline.pipeline.reporting.style import MARKERS_PER_CURVE
from swipt_pipeline.pipeline.reporting.text import for_matplotlib
from swipt_pipeline.pipeline.settings.schema import BOUNDS, CERTIFIED, OURS

LABEL_LETTERS = 36
"""A longer title of the y axis takes two lines."""
BAR: dict[str, Any] = {"linestyle": "-", "linewidth": 0.8, "marker": "_", "markersize": 5}


def draw_means(main: Axes, bottom: Axes, summary: dict[str, Any], outage: float) -> Entries:
    """`bottom` is the panel for outage, or `main` again. Returns the legend."""
    sweep, table, curves = summary["sweep"], summary["table"], curves_of(summary)
    methods = [curve for curve in curves if curve.role not in BOUNDS]
    main.set(ylabel=for_matplotlib(summary["quantity"]["title"], LABEL_LETTERS))
    main.set_yscale(scales.y_scale(sweep, table))
    _x_axis(bottom, summary)
    if has_one_x(summary) and not summary["x_metric_title"]:
        methods = _side_by_side(bottom, methods, scales.is_numeric(table))

    band = "paired" if sweep["bands"] == "paired" else "ci"
    for index, curve in enumerate(methods):
        look, rows = dict(curve.look), curve.rows
        if len(rows) > 2 * MARKERS_PER_CURVE:
            look["markevery"] = _marker_places(len(rows), index / len(methods), sweep["x_scale"])
        main.plot(rows["x"], rows["mean"], **look)
        shade = {"color": look["color"], "alpha": 0.05 if curve.role == CERTIFIED else 0.12}
        low, high = rows[f"{band}_low"], rows[f"{band}_high"]
        if len(rows) > 1:
            main.fill_between(rows["x"], low, high, lw=0, **shade)
        else:
            main.plot([*rows["x"]] * 2, [*low, *high], color=look["color"], **BAR)
        if bottom is not main:
            bottom.plot(rows["x"], 100 * rows["outage"], **look)
    if bottom is not main:
        bottom.set(ylabel="Outage (%)", ylim=(-15 * outage, 115 * outage))
    if main.get_yscale() == "log":
        _floor_of_log_axis(main, methods, band)

    entries = _entries(methods)
    bounds = [curve for curve in curves if curve.role in BOUNDS]
    is_thesis = summary["is_shipped"] and not sweep["beyond_thesis"]
    entries += draw_bounds(
        main, bounds, methods, OURS if is_thesis and not sweep["bound_label"] else ""
    )
    if scales.is_numeric(table):
        entries += _guides(main, sweep["guides"], methods[0])
    return entries


def _entries(methods: list[Drawn]) -> Entries:
    """The certified curves that were added for several problems share one entry."""
    added = [curve for curve in methods if curve.common_label]
    shared = added if added[1:] else []
    own = (curve for curve in methods if not (shared and curve.common_label))
    entries: Entries = [(Line2D([], [], **curve.look), curve.label) for curve in own]
    for curve in shared[:1]:
        entries.append((Line2D([], [], **style.certified_style(None)), curve.common_label))
    return entries


def _side_by_side(axes: Axes, methods: list[Drawn], is_numeric: bool) -> list[Drawn]:
    """Around the one value of x, so that no bar hides another."""
    (x,) = methods[0].rows["x"]
    room = scales.room_around(x)
    axes.set_xlim(x - room / 2, x + room / 2)
    if is_numeric:
        axes.set_xticks([x], [f"{x:g}".replace("-", "−")])
    shifts = (np.arange(len(methods)) - (len(methods) - 1) / 2) * 0.8 * room / len(methods)
    pairs = zip(methods, shifts, strict=True)
    return [replace(c, rows=c.rows.assign(x=c.rows["x"] + shift)) for c, shift in pairs]


def _x_axis(axes: Axes, summary: dict[str, Any]) -> None:
    table = summary["table"]
    x, scale = scales.places(table), scales.x_scale(summary["sweep"], table)
    counts = " (convex subproblems solved)" if counts_subproblems(summary) else ""
    metric = summary["x_metric_title"]
    axes.set_xlabel(for_matplotlib(metric or summary["setting_title"] + counts))
    if not scales.is_numeric(table):
        names = [for_matplotlib(text) for text in dict.fromkeys(map(str, x))]
        axes.set_xticks(range(len(names)), names)
    elif scale != "linear":
        least = min(value for value in x if value > 0)
        linear_part = {"linthresh": least, "linscale": 0.3} if scale == "symlog" else {}
        axes.set_xscale(scale, **linear_part)
        if len(set(x)) <= MARKERS_PER_CURVE and not metric:
            axes.set_xticks(sorted(set(x)))
            axes.set_xticks([], minor=True)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif all(value % 1 == 0 for value in x):
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True))


def _marker_places(count: int, phase: float, scale: str) -> list[int]:
    """Evenly spaced on the page, and staggered from curve to curve."""
    along = (np.arange(MARKERS_PER_CURVE) + phase) / MARKERS_PER_CURVE
    places = count**along - 1 if scale == "log" else along * count
    return sorted(set(places.astype(int).tolist()))


def _floor_of_log_axis(axes: Axes, methods: list[Drawn], band: str) -> None:
    """A band that reaches zero must not drag the axis down with it."""
    lows = (c.rows[f"{band}_low"].where(lambda low: low > 0, c.rows["mean"]) for c in methods)
    if least := min((value for low in lows for value in low.dropna()), default=None):
        axes.set_ylim(bottom=least * min((least / axes.get_ylim()[1]) ** 0.05, 0.95))


def _guides(axes: Axes, guides: dict[str, float], first: Drawn) -> Entries:
    """Powers of x through the first curve's first point, cut off at the frame."""
    rows = first.rows[(first.rows["x"] > 0) & first.rows["mean"].notna()]
    if rows.empty or not guides:
        return []
    x, level = np.geomspace(rows["x"].iloc[0], rows["x"].iloc[-1]), rows["mean"].iloc[0]
    axes.set_ylim(axes.get_ylim())
    entries = []
    for index, (label, power) in enumerate(guides.items()):
        dashes = style.DASHES[index % len(style.DASHES)]
        (line,) = axes.plot(
            x, level * (x / x[0]) ** power, linestyle=dashes, zorder=1, **style.EDGE
        )
        entries.append((line, label))
    return entries
