"""The kinds of figure. A new one is a file `NAME.py` here, whose `KIND` is a `FigureKind`, and its
name in `Sweep.kind`.

Planning and averaging load these files too, so they import Matplotlib only inside what draws.
"""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.results.records import Row, Summary, family_column
from swipt_pipeline.pipeline.settings.figure_schema import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from swipt_pipeline.pipeline.results.samples import Samples

PLOT_INCHES = 2.3

Legend = list[tuple[Any, str]]
"""Matplotlib's handles, each with its label."""


class FigureKind(ABC):
    needs_setting = True
    metric_on_x = False
    """If so, `x_unit` and `x_scale` belong to the metric."""
    draws_bounds = False
    is_drawn_by_the_problem = False
    """If so, it takes one realization, and no certified curve is added."""
    is_of_lines = True
    """Otherwise its panels stand alone, side by side if there is room. It then reads `y_label` and
    `y_limits` itself, and has no pgfplots code."""

    def check(self, sweep: Sweep) -> None:  # noqa: B027
        """Raise `InputError` for the keys of a figure's file that this kind cannot draw."""

    def check_files(self, name: str, asked: Iterable[Path]) -> None:
        if not self.is_of_lines and any(file.name == f"{name}.tex" for file in asked):
            raise InputError(
                f"{name} has no pgfplots code. Include its PDF, or ask for {name}.svg."
            )

    def completed(self, summary: Summary, samples: "dict[str, Samples]") -> Summary:
        """The summary, which has its table and verdicts, with this kind's numbers and warnings."""
        return summary

    def panel_inches(self, summary: Summary) -> list[float]:
        """The height of each panel, from the top."""
        return [PLOT_INCHES]

    @abstractmethod
    def draw(self, panels: "Sequence[Axes]", summary: Summary) -> Legend: ...

    @abstractmethod
    def description(self, summary: Summary) -> str:
        """A few words that stand in for the image."""

    @abstractmethod
    def sentences(self, summary: Summary) -> Iterator[str]:
        """The beginning of the caption."""

    def outage_treatment(self, summary: Summary) -> str:
        """What becomes of an unsolved realization, for the caption."""
        return "is left out" if summary.quantity.skips_outage else "counts as zero"

    def caption(self, summary: Summary) -> str:
        """What a reader must know, and the plot leaves out."""
        sentences, outage = list(self.sentences(summary)), summary.worst_outage.outage
        if outage and not summary.quantity.is_outage:
            treatment = self.outage_treatment(summary)
            sentences.append(f"Outage is at most {100 * outage:.3g}%, and {treatment}.")
        if summary.processors:
            sentences.append(
                f"The curves took turns on one core of {', '.join(summary.processors)}."
            )
        return " ".join(" ".join([*sentences, summary.sweep.caption]).split())

    def csv_rows(self, summary: Summary) -> Iterator[Sequence[Any]]:
        """The header, and then the table, without the columns that this figure does not ask for."""
        first = summary.table[0]
        is_shown = {
            **{key: getattr(first, key) is not None for key in ("unit", "x_shown", "x_unit")},
            **dict.fromkeys(("paired_low", "paired_high"), summary.sweep.bands == "paired"),
            **dict.fromkeys(("x_mean", "x_ci_low", "x_ci_high"), summary.x_quantity is not None),
            "averaged": summary.quantity.skips_outage,
            "statistic": summary.quantity.statistic != "mean",
            "needs": False,
            "member": False,
        }
        columns = [field.name for field in fields(Row) if is_shown.get(field.name, True)]
        rows = [([getattr(row, key) for key in columns], row.member) for row in summary.table]
        across = next(key for key in ("x_mean", "x_shown", "x") if key in columns)
        for each in summary.references:
            about = {"curve": each.label, "label": each.label, "role": "reference"}
            about["unit"] = first.unit or ""
            points = (about | {across: x, "mean": y} for x, y in zip(each.x, each.y, strict=True))
            rows += (([point.get(key) for key in columns], None) for point in points)
        return with_family(summary, columns, rows)

    @abstractmethod
    def latex_table(self, summary: Summary) -> str: ...


def with_family(
    summary: Summary, header: list[str], rows: Iterable[tuple[list[Any], int | None]]
) -> Iterator[Sequence[Any]]:
    """A header, and the rows, each of which gains its member's value of the family's setting."""
    family = summary.sweep.family
    yield [*header, *(f"scenario.{k}" if k in header else k for k in family_column(family, None))]
    yield from ([*row, *family_column(family, member).values()] for row, member in rows)


def kind_of(sweep: Sweep) -> FigureKind:
    kind: FigureKind = importlib.import_module(f"{__name__}.{sweep.kind}").KIND
    return kind
