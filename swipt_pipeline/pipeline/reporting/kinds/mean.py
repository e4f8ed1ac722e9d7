"""`kind: mean`: Monte Carlo means against a setting, with their intervals, bounds and outage."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from swipt_pipeline.core.errors import InputError, how_many
from swipt_pipeline.pipeline.reporting import latex
from swipt_pipeline.pipeline.reporting.captions import averaged_over, what_is_missing
from swipt_pipeline.pipeline.reporting.curves import draw_means
from swipt_pipeline.pipeline.reporting.kinds import PLOT_INCHES, FigureKind, Legend
from swipt_pipeline.pipeline.reporting.points import (
    Drawn,
    counts_subproblems,
    drawn_curves,
    has_numeric_x,
    is_one_value,
    scale_warnings,
    swept,
    x_places,
)
from swipt_pipeline.pipeline.reporting.references import evaluated
from swipt_pipeline.pipeline.results.intervals import in_words
from swipt_pipeline.pipeline.results.records import Summary
from swipt_pipeline.pipeline.settings.figure_schema import is_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from swipt_pipeline.pipeline.results.samples import Samples

OUTAGE_INCHES = 0.6
PANEL_OUTAGE = 0.05
"""Less outage than this gets a sentence in the caption, and no panel."""


class Means(FigureKind):
    draws_bounds = True

    def completed(self, summary: Summary, samples: "dict[str, Samples]") -> Summary:
        rows = [row for row in summary.table if row.has_heavy_tail and not row.is_bound]
        heavy, warnings = tuple(dict.fromkeys(r.curve for r in rows)), list(scale_warnings(summary))
        if heavy:
            warnings.append(
                f"the values of {', '.join(heavy)} have a heavy tail, so {len(rows)} of their "
                f"means get no interval and no verdict from {summary.realizations:,} realizations. "
                f"They need {in_words(max(row.needs for row in rows))}, or statistic=median."
            )
        if summary.references and not has_numeric_x(summary):
            raise InputError(f"{summary.name} has references, so its x axis needs numbers.")
        places = sorted(set(x_places(summary))) if summary.references else []
        references = tuple(evaluated(each, places) for each in summary.references)
        return replace(summary, warnings=tuple(warnings), references=references)

    def panel_inches(self, summary: Summary) -> list[float]:
        return [PLOT_INCHES, OUTAGE_INCHES] if shows_outage(summary) else [PLOT_INCHES]

    def draw(self, panels: "Sequence[Axes]", summary: Summary) -> Legend:
        return draw_means(panels, summary)

    def description(self, summary: Summary) -> str:
        across = summary.axes.across.title if summary.x_quantity else summary.sweep.setting
        return f"{summary.axes.measured.title} against {across}"

    def sentences(self, summary: Summary) -> Iterator[str]:
        yield averaged_over(summary)
        if drops := summary.quantity.drops:
            yield f"They are time steps of {how_many(len(drops), 'drop')}, each resampled whole."
        if summary.sweep.bands != "none" and any(row.ci_high is not None for row in summary.table):
            yield _about_intervals(summary)
        yield from what_is_missing(summary)
        if counts_subproblems(summary):
            yield "Iterates may still miss the constraints. The last is audited."
        if summary.x_quantity:
            yield "Each point is one value of the swept setting, if that is ever solved."

    def outage_treatment(self, summary: Summary) -> str:
        if summary.x_quantity and not summary.quantity.skips_outage:
            return "counts as zero in y but not in x"
        return super().outage_treatment(summary)

    def latex_table(self, summary: Summary) -> str:
        drawn, sweep, axes = list(drawn_curves(summary)), summary.sweep, summary.axes
        picks = list(range(len(drawn[0].rows)))
        if summary.by_iteration and picks[latex.COLUMNS :]:
            picks = [i * picks[-1] // (latex.COLUMNS - 1) for i in range(latex.COLUMNS)]
        values = [swept(drawn[0].rows[i]) for i in picks]
        is_numeric = all(is_number(row.x) for row in summary.table)
        head = [f"${value:.6g}$" if is_numeric else latex.escaped(str(value)) for value in values]
        rows = [((not summary.x_quantity and sweep.x_label) or axes.swept.title, head)]
        rows += [(each.label, [_cell(summary, each, i) for i in picks]) for each in drawn]
        title = sweep.y_label or axes.measured.title
        if summary.x_quantity:
            title += f" at {axes.across.title}"
        return latex.table(title, rows, f"From {summary.realizations} realizations.")


KIND = Means()


def shows_outage(summary: Summary) -> bool:
    """Whether there is enough to draw beside the metric."""
    return summary.worst_outage.outage >= PANEL_OUTAGE and not summary.quantity.is_outage


def _cell(summary: Summary, drawn: Drawn, index: int) -> str:
    row, is_shown = drawn.rows[index], not np.isnan(drawn.mean[index])
    cell = latex.number(row.mean if is_shown else None)
    if summary.x_quantity and is_shown:
        cell += f" at {latex.number(row.x_mean)}"
    return cell if drawn.is_bound or summary.quantity.is_outage else cell + latex.outage(row.outage)


def _about_intervals(summary: Summary) -> str:
    are_bars = summary.sweep.bands == "bars" or is_one_value(row.x for row in summary.table)
    marks = "Bars" if are_bars else "Bands"
    if summary.sweep.bands != "paired":
        return f"{marks} are 95% confidence intervals."
    return (
        f"{marks} are 95% confidence intervals: the first curve's own, and for each other that of "
        "its ratio to the first."
    )
