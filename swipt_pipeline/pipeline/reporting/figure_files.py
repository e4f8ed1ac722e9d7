"""A figure's files, from its summary."""

import csv
import io
import warnings
from collections.abc import Iterable
from typing import Any

from swipt_pipeline.core.errors import say
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import ALWAYS_DRAWN, CAPTION, FIGURES, ON_REQUEST
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.reporting.latex import LatexWarning
from swipt_pipeline.pipeline.reporting.plot import UNDATED, draw, render, styled
from swipt_pipeline.pipeline.reporting.signature import is_ours
from swipt_pipeline.pipeline.results.records import Summary

SHOWN_WARNINGS = 3
NO_FONT = "no installed font has every character of its labels. Install one, such as Noto Sans."


def write_figure(summary: Summary) -> None:
    """The files of every figure, and any that an earlier run wrote on request, which would
    otherwise show old numbers."""
    earlier = [ending for ending in ON_REQUEST if is_ours(FIGURES / f"{summary.name}{ending}")]
    _write(summary, [*ALWAYS_DRAWN, *earlier], of_latex=False)


def write_on_request(summary: Summary, ending: str) -> None:
    _write(summary, [ending], of_latex=True)


def _write(summary: Summary, endings: list[str], of_latex: bool) -> None:
    """`of_latex` picks LaTeX's warnings or else the others, so that a run gives each once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        files = contents(summary, endings)
    texts = (str(w.message) for w in caught if (w.category is LatexWarning) == of_latex)
    messages = dict.fromkeys(NO_FONT if text.startswith("Glyph") else text for text in texts)
    for message in list(messages)[:SHOWN_WARNINGS]:
        say(f"warning: {summary.name}: {message}")
    for ending, content in files.items():
        write_whole(FIGURES / f"{summary.name}{ending}", content)


def contents(summary: Summary, endings: list[str]) -> dict[str, bytes]:
    """The bytes of each file, by its ending."""
    kind, images = kind_of(summary.sweep), [ending for ending in endings if ending in UNDATED]
    with styled(summary):
        files = render(summary, images) if images else {}
        if ".tex" in endings:  # Saving moves the layout a little, so this is drawn afresh.
            files[".tex"] = kind.pgfplots(draw(summary), summary).encode()
        if ".table.tex" in endings:
            files[".table.tex"] = kind.latex_table(summary).encode()
    if ".csv" in endings:
        files[".csv"] = _csv_text(kind.csv_rows(summary)).encode()
    if CAPTION in endings:
        files[CAPTION] = f"{kind.caption(summary)}\n".encode()
    return files


def _csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
