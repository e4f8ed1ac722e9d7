"""`kind: heatmap`: means as colours over `setting` and `family`, with a panel for each curve."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.reporting.captions import averaged_over, what_is_missing
from swipt_pipeline.pipeline.reporting.kinds import Legend
from swipt_pipeline.pipeline.reporting.kinds.mean import PANEL_OUTAGE, Means, shows_outage
from swipt_pipeline.pipeline.reporting.points import is_drawn, swept
from swipt_pipeline.pipeline.reporting.text import for_matplotlib
from swipt_pipeline.pipeline.results.records import Summary
from swipt_pipeline.pipeline.settings.figure_schema import ITERATION, Sweep, is_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INCHES, MOST_WRITTEN, MOST_TICKS = 1.9, 8, 10
"""A panel's height, the most columns or rows whose cells show numbers, and the most ticks."""


class HeatMap(Means):
    is_of_lines = False

    def check(self, sweep: Sweep) -> None:
        if not sweep.family or sweep.x_metric or sweep.setting == ITERATION:
            raise InputError(
                "a heat map has `setting` across and one `family` upwards, as in "
                "family: {min_rate: [1, 2]}, and no x_metric."
            )

    def panel_inches(self, summary: Summary) -> list[float]:
        return [INCHES] * len(_grids(summary))

    def draw(self, panels: "Sequence[Axes]", summary: Summary) -> Legend:
        from matplotlib.colors import LogNorm, Normalize

        sweep, grids = summary.sweep, _grids(summary)
        means = np.ma.masked_invalid([grid[0] for grid in grids.values()])
        is_log = sweep.y_scale == "log" and bool((means > 0).any())
        ends = sweep.y_limits or (None, None)
        low, high = (None if is_log and (end or 0) <= 0 else end for end in ends)
        norm = (LogNorm if is_log else Normalize)(low, high)
        norm.autoscale_None(means if means.count() else [0, 1])
        across = [swept(row) for row in summary.table[: len(sweep.values)]]
        (upwards,), family = sweep.family.values(), summary.family_axis
        for axes, (label, (mean, outage)) in zip(panels, grids.items(), strict=False):
            mesh = axes.pcolormesh(np.ma.masked_invalid(mean), norm=norm, cmap="viridis")
            _name_cells(axes.xaxis, across, sweep.x_label or summary.axes.across.title)
            _name_cells(axes.yaxis, upwards, family.title if family else "")
            axes.set_title(for_matplotlib(label), fontsize="medium")
            axes.grid(visible=False)
            axes.tick_params(length=0)
            if _is_written(summary):
                _write_cells(axes, mean, outage * (not summary.quantity.is_outage), norm)
        figure: Any = panels[0].figure
        bar = figure.colorbar(mesh, ax=list(panels), aspect=20 * len(panels) ** 0.5)
        bar.set_label(for_matplotlib(sweep.y_label or summary.axes.measured.title))
        bar.solids.set(rasterized=False, edgecolor="face")
        return []

    def description(self, summary: Summary) -> str:
        return f"{super().description(summary)} and {', '.join(summary.sweep.family)}"

    def sentences(self, summary: Summary) -> Iterator[str]:
        yield averaged_over(summary)
        if shows_outage(summary) and _is_written(summary):
            yield f"Outage of {PANEL_OUTAGE:.0%} or more is in brackets."
        yield from what_is_missing(summary)


KIND = HeatMap()


def _grids(summary: Summary) -> dict[str, Floats]:
    """By label: [mean or outage, member, x]. A curve with no members fills all rows."""
    (members,), width = summary.sweep.family.values(), len(summary.sweep.values)
    bases = {curve.base: curve.base_label for curve in summary.curves}
    labels, grids = list(bases.values()), dict[str, Floats]()
    for curve in summary.curves:
        rows = [row for row in summary.table if row.curve == curve.name and not row.is_bound]
        label = curve.base_label if labels.count(curve.base_label) == 1 else curve.base
        for place, row in enumerate(rows):
            grid = grids.setdefault(label, np.full((2, len(members), width), np.nan))
            mean = row.mean if is_drawn(summary, summary.sweep.y_scale, row) else np.nan
            at = slice(None) if curve.member is None else curve.member
            grid[0, at, place], grid[1, at, place] = mean, row.outage
    return grids


def _is_written(summary: Summary) -> bool:
    return max(map(len, (summary.sweep.values, *summary.sweep.family.values()))) <= MOST_WRITTEN


def _name_cells(axis: Any, values: Sequence[Any], title: str) -> None:
    names = [f"{v:g}".replace("-", "−") if is_number(v) else for_matplotlib(str(v)) for v in values]
    step = -(-len(names) // MOST_TICKS)
    axis.set_ticks(np.arange(0, len(names), step) + 0.5, names[::step])
    axis.set_label_text(for_matplotlib(title))


def _write_cells(axes: "Axes", mean: Floats, outage: Floats, norm: Any) -> None:
    for (row, column), value in np.ndenumerate(mean):
        lines = [f"{value:.3g}".replace("-", "−")] if np.isfinite(value) else []
        lines += [f"({outage[row, column]:.0%})"] if outage[row, column] >= PANEL_OUTAGE else []
        colour = "white" if np.isfinite(value) and norm(value) < 0.55 else "black"
        look: dict[str, Any] = {"ha": "center", "va": "center", "size": "x-small", "color": colour}
        axes.text(column + 0.5, row + 0.5, "\n".join(lines), **look)
