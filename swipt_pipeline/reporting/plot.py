"""Drawing a figure from its summary."""

import io
import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullFormatter

from swipt_pipeline.experiment.schema import CEILING, CERTIFIED, COSTS, ITERATION
from swipt_pipeline.reporting import scales, style
from swipt_pipeline.reporting.curves import Drawn, curves_of

PLOT_INCHES, OUTAGE_INCHES, LEGEND_ROW_INCHES = 2.3, 0.6, 0.135
LEGEND_COLUMN_LETTERS = 30
MARKERS_PER_CURVE = 8
PANEL_OUTAGE = 0.05
"""Less outage than this gets a line of text, and no panel."""
BEYOND: dict[str, Any] = {"facecolor": "0.9", "edgecolor": "0.6", "hatch": "/////", "linewidth": 0}
EDGE: dict[str, Any] = {"color": "0.45", "linewidth": 0.6}
OWN_EDGE: dict[str, Any] = {"linewidth": 2.2, "alpha": 0.3, "solid_capstyle": "butt"}

Entries = list[tuple[Any, str]]
"""A legend's handles and labels."""


def render(summary: dict[str, Any]) -> dict[str, bytes]:
    """The figure as PDF and PNG, the same bytes for the same summary."""
    files = {}
    with sns.axes_style("ticks"), mpl.rc_context(style.RC | {"font.family": style.fonts()}):
        figure = draw(summary)
        for kind, metadata in (("pdf", {"CreationDate": None}), ("png", {})):
            content = io.BytesIO()
            figure.savefig(content, format=kind, dpi=style.DPI, metadata=metadata)
            files[kind] = content.getvalue()
    return files


def draw(summary: dict[str, Any]) -> Figure:
    sweep, table, curves = summary["sweep"], summary["table"], curves_of(summary)
    methods = [curve for curve in curves if curve.role != CEILING]
    outage = max(row["outage"] for row in table)
    heights = [PLOT_INCHES, OUTAGE_INCHES] if outage >= PANEL_OUTAGE else [PLOT_INCHES]
    figure = Figure(layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    main, bottom = panels[0], panels[-1]
    main.set(ylabel=style.metric_label(sweep["metric"], summary["problem"]))
    main.set_yscale(scales.y_scale(sweep, table))
    _x_axis(bottom, summary)

    band = "paired" if sweep["bands"] == "paired" else "ci"
    for index, curve in enumerate(methods):
        look, rows = dict(curve.look), curve.rows
        if len(rows) > 2 * MARKERS_PER_CURVE:
            look["markevery"] = _marker_places(len(rows), index / len(methods), sweep["x_scale"])
        main.plot(rows["x"], rows["mean"], **look)
        shade = {"color": look["color"], "alpha": 0.05 if curve.role == CERTIFIED else 0.12}
        main.fill_between(rows["x"], rows[f"{band}_low"], rows[f"{band}_high"], lw=0, **shade)
        if bottom is not main:
            bottom.plot(rows["x"], 100 * rows["outage"], **look)
    if bottom is not main:
        bottom.set(ylabel="Outage (%)", ylim=(-15 * outage, 115 * outage))
    if main.get_yscale() == "log":
        _floor_of_log_axis(main, methods, band)

    entries: Entries = [(Line2D([], [], **curve.look), curve.label) for curve in methods]
    entries += _ceilings(main, [curve for curve in curves if curve.role == CEILING], methods)
    if scales.is_numeric(table):
        entries += _guides(main, sweep["guides"], methods[0])
    remarks = _remarks(summary, methods[0], outage, has_panel=bottom is not main)
    figure.align_ylabels()
    figure.set_size_inches(style.COLUMN_INCHES, sum(heights) + _legend(figure, entries, remarks))
    return figure


def _counts_subproblems(summary: dict[str, Any]) -> bool:
    is_mm = all(line["counts_subproblems"] for line in summary["lines"])
    return is_mm and summary["setting"] == ITERATION


def _x_axis(axes: Axes, summary: dict[str, Any]) -> None:
    table = summary["table"]
    x, scale = [row["x"] for row in table], scales.x_scale(summary["sweep"], table)
    counts = " (convex subproblems solved)" if _counts_subproblems(summary) else ""
    axes.set_xlabel(style.setting_label(summary["setting"]) + counts)
    if not scales.is_numeric(table):
        names = [style.literal(text) for text in dict.fromkeys(map(str, x))]
        axes.set_xticks(range(len(names)), names)
    elif scale != "linear":
        least = min(value for value in x if value > 0)
        linear_part = {"linthresh": least, "linscale": 0.3} if scale == "symlog" else {}
        axes.set_xscale(scale, **linear_part)
        if len(set(x)) <= MARKERS_PER_CURVE:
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


def _ceilings(axes: Axes, ceilings: list[Drawn], methods: list[Drawn]) -> Entries:
    """Hatch what no allocation can reach. Where a curve of another problem could lie inside the
    hatching, each ceiling is a broad line in its problem's colour instead."""
    if not ceilings:
        return []
    x, y = (ceilings[0].rows[column].to_numpy(float) for column in ("x", "mean"))
    is_passed = any((curve.rows["mean"].to_numpy() > y * (1 + 1e-6)).any() for curve in methods)
    low, high = axes.get_ylim()
    peak = np.nanmax([high, *(value for ceiling in ceilings for value in ceiling.rows["mean"])])
    is_log = axes.get_yscale() == "log"
    top = peak * (peak / low) ** 0.04 if is_log else peak + 0.04 * (peak - low)
    axes.set_ylim(low, top)
    if len(ceilings) == 1 and not is_passed:
        x, y = _widened(x, y)
        axes.fill_between(x, y, top, zorder=0.8, **BEYOND)
        axes.plot(x, y, zorder=1, **EDGE)
        return [(Patch(**BEYOND), "Proven ceiling (not in thesis)")]
    for ceiling in ceilings:
        level = ceiling.rows["mean"].to_numpy(float)
        axes.plot(*_widened(x, level), color=ceiling.look["color"], zorder=1, **OWN_EDGE)
    label = "Proven ceiling for the " + (
        "curves of its colour" if ceilings[1:] else "certified curve"
    )
    return [(Line2D([], [], color="black", **OWN_EDGE), f"{label} (not in thesis)")]


def _widened(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (x + np.array([-0.5, 0.5]), y.repeat(2)) if len(x) == 1 else (x, y)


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
        (line,) = axes.plot(x, level * (x / x[0]) ** power, linestyle=dashes, zorder=1, **EDGE)
        entries.append((line, label))
    return entries


def _remarks(summary: dict[str, Any], first: Drawn, outage: float, has_panel: bool) -> list[str]:
    sweep, remarks = summary["sweep"], []
    if _counts_subproblems(summary):
        remarks.append("Iterates may still miss the floors. The last is audited.")
    if sweep["bands"] == "paired":
        remarks.append("Bands are 95% intervals of the ratio to the first curve.")
        rows = first.rows[first.rows["mean"] > 0]
        if not rows.empty:
            low, high = (
                (rows["ci_low"] / rows["mean"]).min(),
                (rows["ci_high"] / rows["mean"]).max(),
            )
            remarks.append(f"Its own intervals lie within {low:.2f} to {high:.2f} times its mean.")
    is_cost = sweep["metric"] in COSTS
    if outage and not has_panel:
        counted = "is left out" if is_cost else "counts as zero"
        remarks.append(f"Outage is at most {100 * outage:.2g}%, and {counted}.")
    elif outage and is_cost:
        remarks.append("Means are over the solved realizations.")
    return remarks


def _legend(figure: Figure, entries: Entries, remarks: list[str]) -> float:
    """Place the legend under the plot, where it hides nothing, and return its height."""
    columns = 2 if max(len(label) for _, label in entries) <= LEGEND_COLUMN_LETTERS else 1
    labels = [style.literal(textwrap.fill(text, 2 * LEGEND_COLUMN_LETTERS)) for _, text in entries]
    spacing = {"handlelength": 2.8, "labelspacing": 0.25, "columnspacing": 0.9, "borderpad": 0}
    figure.legend(
        [handle for handle, _ in entries],
        labels,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        title="\n".join(remarks) or None,
        title_fontproperties={"size": 7, "style": "italic"},
        **spacing,
    )
    rows = -(-sum(label.count("\n") + 1 for label in labels) // columns)
    return LEGEND_ROW_INCHES * (rows + len(remarks))
