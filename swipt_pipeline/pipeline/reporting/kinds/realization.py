"""`kind: realization`: one answer of each curve, as the problem's own `plot` draws it."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from swipt_pipeline.core.errors import InputError, failures_of
from swipt_pipeline.core.surroundings import InItsFolder
from swipt_pipeline.pipeline.reporting import style
from swipt_pipeline.pipeline.reporting.kinds import FigureKind, Legend, with_family
from swipt_pipeline.pipeline.reporting.kinds.mean import KIND as MEANS
from swipt_pipeline.pipeline.reporting.text import for_matplotlib
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.columns import stored_answer
from swipt_pipeline.pipeline.results.records import CurveRecord, Summary
from swipt_pipeline.pipeline.results.samples import files_of
from swipt_pipeline.pipeline.settings.figure_schema import ITERATION, Sweep
from swipt_pipeline.pipeline.settings.point import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INCHES = 2.2


class Realization(FigureKind):
    needs_setting = False
    is_drawn_by_the_problem = True
    is_of_lines = False

    def check(self, sweep: Sweep) -> None:
        if sweep.setting == ITERATION or sweep.x_metric or sweep.gain_over:
            raise InputError("one realization has no iterations, x_metric or gain_over to draw.")

    def panel_inches(self, summary: Summary) -> list[float]:
        return [INCHES] * len(_panels(summary))

    def draw(self, panels: "Sequence[Axes]", summary: Summary) -> Legend:
        sweep, labels, legend = summary.sweep, style.labels_of(summary.curves), dict[str, Any]()
        for axes, (curve, column) in zip(panels, _panels(summary), strict=False):
            _draw_one(axes, summary, curve.points[column])
            at = summary.value_labels[column : column + 1] if sweep.values[1:] else ()
            axes.set_title(for_matplotlib(", ".join([labels[curve.name], *at])), fontsize="medium")
            for name in "xy":
                if (label := getattr(sweep, f"{name}_label")) is not None:
                    axes.set(**{f"{name}label": for_matplotlib(label)})
                if limits := getattr(sweep, f"{name}_limits"):
                    axes.set(**{f"{name}lim": limits})
            handles, texts = axes.get_legend_handles_labels()
            legend |= {} if axes.get_legend() else dict(zip(texts, handles, strict=True))
        return [(handle, text) for text, handle in legend.items()]

    def description(self, summary: Summary) -> str:
        return f"One realization of the {summary.problem} problem"

    def sentences(self, summary: Summary) -> Iterator[str]:
        yield f"Realization {summary.first_realization}."

    def outage_treatment(self, summary: Summary) -> str:
        return "leaves a panel empty"

    def csv_rows(self, summary: Summary) -> Iterator[Sequence[Any]]:
        """The points of each line and scatter that is drawn."""
        from matplotlib.collections import PathCollection
        from matplotlib.figure import Figure

        rows = []
        for curve, column in _panels(summary):
            _draw_one(axes := Figure().subplots(), summary, curve.points[column])
            drawn: list[Any] = [(line, line.get_xydata()) for line in axes.lines]
            drawn += [
                (c, c.get_offsets()) for c in axes.collections if isinstance(c, PathCollection)
            ]
            x = (summary.sweep.values or [""])[column]
            for number, (artist, points) in enumerate(drawn):
                label = "" if artist.get_label().startswith("_") else artist.get_label()
                about = [curve.name, x, number, label]
                rows += [([*about, *point], curve.member) for point in np.asarray(points).tolist()]
        return with_family(summary, ["curve", "x", "line", "label", "point_x", "point_y"], rows)

    def latex_table(self, summary: Summary) -> str:
        return MEANS.latex_table(summary)


KIND = Realization()


def _panels(summary: Summary) -> list[tuple[CurveRecord, int]]:
    return [(curve, column) for curve in summary.curves for column in range(len(curve.points))]


def _draw_one(axes: "Axes", summary: Summary, key: str) -> None:
    """The stored answer, on its problem drawn again."""
    files = files_of(summary)[key]
    (row,), about = store.read_span(files, summary.span).to_pylist(), files[0].about
    if row["status"] != "solved":
        axes.text(0.5, 0.5, row["status"].replace("_", " "), ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    problem: Any = Point.from_json(about["point"]).draw(summary.first_realization)
    answer = stored_answer(problem.answer_type, row["allocation"], about)
    with InItsFolder(type(problem)), failures_of(type(problem).plot):
        problem.plot(axes, problem.read_answer(answer))
