"""`kind: mean`: Monte Carlo means against a setting, with their intervals, bounds and outage."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.reporting import latex, style
from swipt_pipeline.pipeline.reporting.kinds import (
    PLOT_INCHES,
    FigureKind,
    Legend,
    means_over,
)
from swipt_pipeline.pipeline.reporting.references import draw_references, evaluated
from swipt_pipeline.pipeline.reporting.style import MARKERS_PER_CURVE
from swipt_pipeline.pipeline.reporting.text import for_matplotlib
from swipt_pipeline.pipeline.results.intervals import FEWEST_REALIZATIONS, in_words, needed_for_tail
from swipt_pipeline.pipeline.results.records import CurveRecord, Row, Summary
from swipt_pipeline.pipeline.settings.schema import CERTIFIED, OURS, is_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from swipt_pipeline.pipeline.results.samples import Samples

OUTAGE_INCHES = 0.6
PANEL_OUTAGE = 0.05
"""Less outage than this gets a sentence in the caption, and no panel."""
LABEL_LETTERS = 36
"""A longer title of the y axis takes two lines."""
BAR: dict[str, Any] = {"linestyle": "-", "linewidth": 0.8, "marker": "_", "markersize": 5}
EDGE: dict[str, Any] = {"color": "0.45", "linewidth": 0.6}
BEYOND: dict[str, Any] = {"facecolor": "0.9", "edgecolor": "0.6", "hatch": "/////", "linewidth": 0}
OWN_EDGE: dict[str, Any] = {"linewidth": 2.2, "alpha": 0.3, "solid_capstyle": "butt"}


class Means(FigureKind):
    draws_bounds = True

    def completed(self, summary: Summary, samples: "dict[str, Samples]") -> Summary:
        needs = {name: max(map(needed_for_tail, own.values.T)) for name, own in samples.items()}
        heavy = tuple(name for name, needed in needs.items() if needed > summary.realizations)
        warnings = list(_scale_warnings(summary))
        if heavy:
            warnings.append(
                f"the values of {', '.join(heavy)} have a heavy tail, so a mean of "
                f"{summary.realizations:,} is likely too low, and its 95% interval too narrow. "
                f"They need {in_words(max(needs.values()))}."
            )
        if summary.references and not _is_numeric(summary):
            raise InputError(f"{summary.name} has references, so its x axis needs numbers.")
        places = sorted(set(_places(summary))) if summary.references else []
        references = tuple(evaluated(each, places) for each in summary.references)
        return replace(summary, heavy_tails=heavy, warnings=tuple(warnings), references=references)

    def panel_inches(self, summary: Summary) -> list[float]:
        has_panel = summary.worst_outage.outage >= PANEL_OUTAGE and not summary.quantity.is_outage
        return [PLOT_INCHES, OUTAGE_INCHES] if has_panel else [PLOT_INCHES]

    def draw(self, panels: "Sequence[Axes]", summary: Summary) -> Legend:
        main, bottom, drawn = panels[0], panels[-1], list(_drawn(summary))
        methods = [each for each in drawn if not each.is_bound]
        main.set_ylabel(for_matplotlib(summary.axes.measured.title, LABEL_LETTERS))
        main.set_yscale(_y_scale(summary))
        _x_axis(bottom, summary)
        if _is_one_value(_places(summary)) and not summary.x_quantity:
            methods = _side_by_side(bottom, methods, _is_numeric(summary))

        for index, method in enumerate(methods):
            look, x = dict(method.look), method.x
            if len(x) > 2 * MARKERS_PER_CURVE:
                look["markevery"] = _marker_places(
                    len(x), index / len(methods), summary.sweep.x_scale
                )
            main.plot(x, method.mean, **look)
            if len(x) > 1:
                alpha = 0.05 if method.curve.gives_ceiling else 0.12
                main.fill_between(
                    x, method.low, method.high, lw=0, color=look["color"], alpha=alpha
                )
            else:
                main.plot([*x, *x], [*method.low, *method.high], color=look["color"], **BAR)
            if bottom is not main:
                bottom.plot(x, [100 * row.outage for row in method.rows], **look)
        if bottom is not main:
            outage = summary.worst_outage.outage
            bottom.set(ylabel="Outage (%)", ylim=(-15 * outage, 115 * outage))
        legend = _legend(summary, methods) + draw_references(main, summary.references)
        if main.get_yscale() == "log" and not summary.references:
            _limit_log_axis(main, methods)
        if bounds := [each for each in drawn if each.is_bound]:
            legend += _draw_bounds(main, summary, bounds, methods)
        if _is_numeric(summary):
            legend += _draw_guides(main, summary.sweep.guides, methods[0])
        return legend

    def description(self, summary: Summary) -> str:
        across = summary.axes.across.title if summary.x_quantity else summary.sweep.setting
        return f"{summary.axes.measured.title} against {across}"

    def sentences(self, summary: Summary) -> Iterator[str]:
        yield means_over(summary)
        if any(row.ci_high is not None for row in summary.table):
            yield from _about_intervals(summary)
        if _counts_subproblems(summary):
            yield "Iterates may still miss the constraints. The last is audited."
        if summary.x_quantity:
            yield "Each point is one value of the swept setting, if that is ever solved."

    def outage_treatment(self, summary: Summary) -> str:
        if summary.x_quantity and not summary.quantity.skips_outage:
            return "counts as zero in y but not in x"
        return super().outage_treatment(summary)

    def latex_table(self, summary: Summary) -> str:
        drawn, sweep, axes = list(_drawn(summary)), summary.sweep, summary.axes
        picks = list(range(len(drawn[0].rows)))
        if summary.by_iteration and picks[latex.COLUMNS :]:
            picks = [i * picks[-1] // (latex.COLUMNS - 1) for i in range(latex.COLUMNS)]
        values = [_swept(drawn[0].rows[i]) for i in picks]
        is_numeric = all(is_number(row.x) for row in summary.table)
        head = [f"${value:.6g}$" if is_numeric else latex.escaped(str(value)) for value in values]
        rows = [((not summary.x_quantity and sweep.x_label) or axes.swept.title, head)]
        rows += [(each.label, [_cell(summary, each, i) for i in picks]) for each in drawn]
        title = sweep.y_label or axes.measured.title
        if summary.x_quantity:
            title += f" at {axes.across.title}"
        return latex.table(title, rows, summary.realizations)


KIND = Means()


@dataclass(frozen=True)
class Drawn:
    """A curve, or the bound that it gives. The arrays are [x], with NaN for what is not drawn."""

    curve: CurveRecord
    is_bound: bool
    label: str
    look: dict[str, Any]
    rows: list[Row]
    x: Floats
    """Swept values that are text are numbered from 0."""
    mean: Floats
    low: Floats
    high: Floats


def _drawn(summary: Summary) -> Iterator[Drawn]:
    """The table has the rows of each curve in turn, each followed by those of its bound."""
    labels, looks = style.labels_of(summary.curves), style.looks_of(summary.curves)
    is_numeric, scale = all(is_number(row.x) for row in summary.table), _y_scale(summary)
    blocks = [list(rows) for _, rows in itertools.groupby(summary.table, _series)]
    for curve, is_bound in itertools.product(summary.curves, (False, True)):
        name, label = curve.name, labels[curve.name]
        if is_bound:
            name, label = summary.bound_name(curve), summary.bound_label(curve, label)
        if not blocks or _series(blocks[0][0]) != (name, is_bound):
            continue
        rows = sorted(blocks.pop(0), key=_swept) if is_numeric else blocks.pop(0)
        x = [_swept(row) if is_numeric else index for index, row in enumerate(rows)]
        if summary.x_quantity:
            x = [row.x_mean for row in rows]
        y = np.array([(row.mean, row.ci_low, row.ci_high) for row in rows], float)
        if summary.sweep.bands == "paired":
            y[:, 1:] = np.array([(row.paired_low, row.paired_high) for row in rows], float)
        y[[not is_drawn(summary, scale, row) for row in rows]] = np.nan
        yield Drawn(curve, is_bound, label, looks[curve.name], rows, np.array(x, float), *y.T)


def _series(row: Row) -> tuple[str, bool]:
    return row.curve, row.is_bound


def _cell(summary: Summary, drawn: Drawn, index: int) -> str:
    row, is_shown = drawn.rows[index], not np.isnan(drawn.mean[index])
    cell = latex.number(row.mean if is_shown else None)
    if summary.x_quantity and is_shown:
        cell += f" at {latex.number(row.x_mean)}"
    return cell if drawn.is_bound or summary.quantity.is_outage else cell + latex.outage(row.outage)


def _about_intervals(summary: Summary) -> Iterator[str]:
    table = summary.table
    marks = "Bars" if _is_one_value(row.x for row in table) else "Bands"
    if summary.sweep.bands != "paired":
        yield f"{marks} are 95% confidence intervals."
    else:
        yield f"{marks} are 95% confidence intervals of the ratio to the first curve."
        first = (row for row in table if row.curve == table[0].curve)
        ends = ((edge, row.mean) for row in first for edge in (row.ci_low, row.ci_high))
        edges = [(edge, mean) for edge, mean in ends if edge is not None and mean is not None]
        if summary.axes.measured.is_in_decibels and edges:
            away = max(abs(edge - mean) for edge, mean in edges)
            yield f"Its own intervals lie within {away:.1f} dB of its mean."
        elif ratios := [edge / mean for edge, mean in edges if mean > 0]:
            span = f"{min(ratios):.2f} to {max(ratios):.2f}"
            yield f"Its own intervals lie within {span} times its mean."
    if summary.heavy_tails:
        yield "The values have a heavy tail, so a mean may be low and its interval too narrow."


def _counts_subproblems(summary: Summary) -> bool:
    return summary.by_iteration and all(curve.counts_subproblems for curve in summary.curves)


# What the axes can show.


def _swept(row: Row) -> Any:
    return row.x if row.x_shown is None else row.x_shown


def _places(summary: Summary) -> list[Any]:
    """What the x axis shows: the swept values, or the means of another metric that exist."""
    if summary.x_quantity:
        return [row.x_mean for row in summary.table if row.x_mean is not None]
    return [_swept(row) for row in summary.table]


def _is_numeric(summary: Summary) -> bool:
    return all(map(is_number, _places(summary)))


def _is_one_value(values: Iterable[Any]) -> bool:
    return len(set(map(str, values))) <= 1


def _x_scale(summary: Summary) -> tuple[str, str]:
    """The scale, and a warning or else nothing. A log axis makes room for zero, and gives way to
    a linear one for a negative value, or for text."""
    x = _places(summary)
    if summary.sweep.x_scale == "linear" or _is_one_value(x):
        return "linear", ""
    if not _is_numeric(summary) or min(x) < 0:
        return "linear", "x_scale=log needs positive numbers, so the x axis is linear."
    if min(x) > 0:
        return "log", ""
    warning = "a log axis cannot show x=0, so it is linear from 0 to the next value."
    return "symlog", "" if summary.by_iteration else warning


def _y_scale(summary: Summary) -> str:
    has_positive = any(row.mean is not None and row.mean > 0 for row in summary.table)
    return summary.sweep.y_scale if has_positive else "linear"


def is_drawn(summary: Summary, y_scale: str, row: Row) -> bool:
    """A log axis cannot show zero. It also magnifies a mean that a few solved realizations make
    up, and the mean of a cost rests on the solved ones alone."""
    is_log, quantity = y_scale == "log", summary.quantity
    if (
        row.mean is None
        or (is_log and row.mean <= 0)
        or (summary.x_quantity and row.x_mean is None)
    ):
        return False
    magnifies = is_log or summary.axes.measured.is_in_decibels
    if quantity.is_outage or not (magnifies or quantity.skips_outage):
        return True
    solved = round((1 - row.outage) * row.realizations)
    return solved >= min(FEWEST_REALIZATIONS, row.realizations / 4)


def _scale_warnings(summary: Summary) -> Iterator[str]:
    (_, about_x), y_scale = _x_scale(summary), _y_scale(summary)
    if about_x:
        yield about_x
    if y_scale != summary.sweep.y_scale:
        yield "y_scale=log needs a positive mean, so the y axis is linear."
    hidden = [row for row in summary.table if not (row.is_bound or is_drawn(summary, y_scale, row))]
    if summary.x_quantity:
        hidden = [row for row in hidden if row.x_mean is not None]  # The caption tells of those.
    if hidden:
        yield (
            f"{len(hidden)} of the points are not drawn, since the axis cannot show them or they "
            f"rest on too few solved realizations. The first is {hidden[0].curve} at "
            f"x={hidden[0].x}, and the CSV file has them all."
        )


# Drawing.


def _x_axis(axes: "Axes", summary: Summary) -> None:
    from matplotlib.ticker import MaxNLocator, NullFormatter

    x, (scale, _) = _places(summary), _x_scale(summary)
    counts = " (convex subproblems solved)" if _counts_subproblems(summary) else ""
    axes.set_xlabel(for_matplotlib(summary.axes.across.title + counts))
    if not _is_numeric(summary):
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
    elif all(value % 1 == 0 for value in x):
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
    ours = OURS if summary.is_shipped and not (sweep.beyond_thesis or sweep.bound_label) else ""
    is_passed = any((sign * (m.mean - first.mean) > 1e-6 * abs(first.mean)).any() for m in methods)
    frame = _make_room(axes, np.concatenate([bound.mean for bound in bounds]), sign)
    if len(bounds) == 1 and not is_passed:
        x, y = _widened(first)
        axes.fill_between(x, y, frame, zorder=0.8, **BEYOND)
        axes.plot(x, y, zorder=1, **EDGE)
        return [(Patch(**BEYOND), first.label + (ours if first.curve.is_proven else ""))]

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
