"""Drawing means as curves, with their bands, bounds, guides and outage."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.reporting.kinds import Legend
from swipt_pipeline.pipeline.reporting.points import (
    Drawn,
    counts_subproblems,
    drawn_curves,
    has_numeric_x,
    is_one_value,
    x_places,
    x_scale_of,
    y_scale_of,
)
from swipt_pipeline.pipeline.reporting.references import draw_references
from swipt_pipeline.pipeline.reporting.style import MARKERS_PER_CURVE
from swipt_pipeline.pipeline.reporting.text import for_matplotlib
from swipt_pipeline.pipeline.results.records import Summary
from swipt_pipeline.pipeline.settings.figure_schema import CERTIFIED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABEL_LETTERS = 36
"""A longer title of the y axis takes two lines."""
AXIS_DIGITS = 45
"""So many fit along the x axis of one column."""
FLAT = 1e-4
"""An axis that spans less than this share of its values shows only rounding."""
BAR: dict[str, Any] = {"linestyle": "-", "linewidth": 0.8, "marker": "_", "markersize": 5}
EDGE: dict[str, Any] = {"color": "0.45", "linewidth": 0.6}
BEYOND: dict[str, Any] = {"facecolor": "0.9", "edgecolor": "0.6", "hatch": "/////", "linewidth": 0}
ALONE: dict[str, Any] = {"color": "0.55", "linewidth": 1.6, "solid_capstyle": "butt"}
OWN_EDGE: dict[str, Any] = {"linewidth": 2.2, "alpha": 0.3, "solid_capstyle": "butt"}


def draw_means(panels: "Sequence[Axes]", summary: Summary) -> Legend:
    main, bottom, drawn = panels[0], panels[-1], list(drawn_curves(summary))
    methods = [each for each in drawn if not each.is_bound]
    main.set_ylabel(for_matplotlib(summary.axes.measured.title, LABEL_LETTERS))
    main.set_yscale(y_scale_of(summary))
    _x_axis(bottom, summary)
    if is_one_value(x_places(summary)) and not summary.x_quantity:
        methods = _side_by_side(bottom, methods, has_numeric_x(summary))

    for index, method in enumerate(methods):
        look, x = dict(method.look), method.x
        if len(x) > 2 * MARKERS_PER_CURVE:
            look["markevery"] = _marker_places(len(x), index / len(methods), summary.sweep.x_scale)
        main.plot(x, method.mean, **look)
        if summary.sweep.bands != "none":
            _draw_intervals(main, method, as_bars=len(x) == 1 or summary.sweep.bands == "bars")
        if bottom is not main:
            bottom.plot(x, [100 * row.outage for row in method.rows], **look)
    if bottom is not main:
        outage = summary.worst_outage.outage
        bottom.set(ylabel="Outage (%)", ylim=(-15 * outage, 115 * outage))
    legend = _legend(summary, methods) + draw_references(main, summary.references)
    widen_if_flat(main, "y")
    if summary.x_quantity:
        widen_if_flat(main, "x")
    if main.get_yscale() == "log" and not summary.references:
        _limit_log_axis(main, methods)
    if bounds := [each for each in drawn if each.is_bound]:
        legend += _draw_bounds(main, summary, bounds, methods)
    if has_numeric_x(summary):
        legend += _draw_guides(main, summary.sweep.guides, methods[0])
    return legend


def _draw_intervals(axes: "Axes", method: Drawn, as_bars: bool) -> None:
    colour = method.look["color"]
    if as_bars:  # They are one line, which NaN breaks.
        ends = np.column_stack([method.low, method.high, np.full(len(method.x), np.nan)])
        axes.plot(method.x.repeat(3)[:-1], ends.ravel()[:-1], color=colour, **BAR)
    else:
        alpha = 0.05 if method.curve.gives_ceiling else 0.12
        axes.fill_between(method.x, method.low, method.high, lw=0, color=colour, alpha=alpha)


def widen_if_flat(axes: "Axes", name: str) -> None:
    """An axis would magnify the rounding in a flat curve, and TeX would overflow on it."""
    low, high = getattr(axes, f"get_{name}lim")()
    if high - low < FLAT * abs(high):
        axes.set(**{f"{name}lim": (low - 0.05 * abs(low), high + 0.05 * abs(high))})


def _spaced(values: list[float]) -> list[float]:
    """Those of these rising values whose numbers have room beside each other."""
    digits = min(max(len(f"{value:g}") for value in values), 6)
    ticks, room = values[:1], (digits + 1.5) / AXIS_DIGITS * (values[-1] - values[0])
    for value in values[1:]:
        ticks += [value] if value - ticks[-1] >= room else []
    return ticks


def _x_axis(axes: "Axes", summary: Summary) -> None:
    from matplotlib.ticker import MaxNLocator, NullFormatter

    x, (scale, _) = x_places(summary), x_scale_of(summary)
    counts = " (convex subproblems solved)" if counts_subproblems(summary) else ""
    axes.set_xlabel(for_matplotlib(summary.axes.across.title + counts))
    if not has_numeric_x(summary):
        names = [for_matplotlib(text) for text in dict.fromkeys(map(str, x))]
        axes.set_xticks(range(len(names)), names)
    elif scale != "linear":
        least = min(value for value in x if value > 0)
        linear_part = {"linthresh": least, "linscale": 0.3} if scale == "symlog" else {}
        axes.set_xscale(scale, **linear_part)
        if len(set(x)) <= MARKERS_PER_CURVE and not summary.x_quantity:
            axes.set_xticks(sorted(set(x)))
            axes.set_xticks([], minor=True)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif x and not (summary.x_quantity or summary.by_iteration):
        axes.set_xticks(_spaced(sorted(set(x))))
    elif summary.by_iteration:
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True))


def _room_around(x: float) -> float:
    """The width of an axis that has this one value."""
    return max(1, 1e-3 * abs(x))


def _side_by_side(axes: "Axes", methods: list[Drawn], is_numeric: bool) -> list[Drawn]:
    """The curves spread around the one value of x, so that no bar hides another."""
    (x,) = methods[0].x
    room = _room_around(x)
    axes.set_xlim(x - room / 2, x + room / 2)
    if is_numeric:
        axes.set_xticks([x], [f"{x:g}".replace("-", "−")])
    shifts = (np.arange(len(methods)) - (len(methods) - 1) / 2) * 0.8 * room / len(methods)
    return [replace(each, x=each.x + shift) for each, shift in zip(methods, shifts, strict=True)]


def _marker_places(count: int, phase: float, scale: str) -> list[int]:
    """The indices of the points with markers: evenly spaced, and staggered from curve to curve."""
    along = (np.arange(MARKERS_PER_CURVE) + phase) / MARKERS_PER_CURVE
    places = count**along - 1 if scale == "log" else along * count
    return sorted(set(places.astype(int).tolist()))


def _limit_log_axis(axes: "Axes", methods: list[Drawn]) -> None:
    """A band that reaches zero must not drag the axis down with it."""
    lows = np.concatenate([np.where(each.low > 0, each.low, each.mean) for each in methods])
    if least := min(lows[~np.isnan(lows)].tolist(), default=None):
        axes.set_ylim(bottom=least * min((least / axes.get_ylim()[1]) ** 0.05, 0.95))


def _legend(summary: Summary, methods: list[Drawn]) -> Legend:
    """The certified curves that were added for several problems share one entry."""
    added = [each for each in methods if each.curve.base == CERTIFIED]
    if CERTIFIED in summary.sweep.curves or len(added) < 2:
        return [(style.handle(each.look), each.label) for each in methods]
    own = [(style.handle(m.look), m.label) for m in methods if m.curve.base != CERTIFIED]
    shared = style.handle(style.certified_look(None))
    return [*own, (shared, f"{added[0].curve.base_label}, in each colour")]


def _draw_bounds(
    axes: "Axes", summary: Summary, bounds: list[Drawn], methods: list[Drawn]
) -> Legend:
    """Hatch what no answer can reach. Where there are several bounds, or a curve could lie inside
    the hatching, each is a broad line in its curve's colour."""
    from matplotlib.patches import Patch

    first, sign, sweep = bounds[0], -1 if summary.minimises else 1, summary.sweep
    ours = f" ({sweep.certified_note})" if sweep.certified_note and not sweep.bound_label else ""
    is_passed = any((sign * (m.mean - first.mean) > 1e-6 * abs(first.mean)).any() for m in methods)
    frame = _make_room(axes, np.concatenate([bound.mean for bound in bounds]), sign)
    if len(bounds) == 1 and not is_passed:
        x, y = _widened(first)
        label = first.label + (ours if first.curve.is_proven else "")
        if sweep.ceiling_style == "line":
            return [(axes.plot(x, y, zorder=1, **ALONE)[0], label)]
        axes.fill_between(x, y, frame, zorder=0.8, **BEYOND)
        axes.plot(x, y, zorder=1, **EDGE)
        return [(Patch(**BEYOND), label)]

    legend = Legend()
    for bound in bounds:
        (line,) = axes.plot(*_widened(bound), color=bound.look["color"], zorder=1, **OWN_EDGE)
        legend += [] if bound.curve.is_proven else [(line, bound.label)]
    if proven := [bound for bound in bounds if bound.curve.is_proven]:
        whose = "curves of its colour" if proven[1:] else "certified curve"
        handle = style.handle(OWN_EDGE | {"color": "black"})
        legend.append((handle, f"{proven[0].label} for the {whose}{ours}"))
    return legend


def _make_room(axes: "Axes", levels: Floats, sign: int) -> float:
    """Move the frame a little beyond these levels, and return where it is on their side."""
    near, far = axes.get_ylim()[::sign]
    peak = sign * np.nanmax(sign * np.append(levels, far))
    is_log = axes.get_yscale() == "log"
    frame = float(peak * (peak / near) ** 0.04 if is_log else peak + 0.04 * (peak - near))
    axes.set_ylim(*sorted((near, frame)))
    return frame


def _widened(bound: Drawn) -> tuple[Floats, Floats]:
    """A bound at one value of x spans the whole axis."""
    x, y = bound.x, bound.mean
    return (x + _room_around(x[0]) * np.array([-0.5, 0.5]), y.repeat(2)) if len(x) == 1 else (x, y)


def _draw_guides(axes: "Axes", guides: dict[str, float], first: Drawn) -> Legend:
    """Powers of x through the first curve's first point, cut off at the frame."""
    usable, legend = (first.x > 0) & ~np.isnan(first.mean), Legend()
    if guides and usable.any():
        x, level = np.geomspace(*first.x[usable][[0, -1]]), first.mean[usable][0]
        axes.set_ylim(axes.get_ylim())
        for (label, power), dashes in zip(guides.items(), itertools.cycle(style.DASHES)):
            (line,) = axes.plot(x, level * (x / x[0]) ** power, linestyle=dashes, zorder=1, **EDGE)
            legend.append((line, label))
    return legend
