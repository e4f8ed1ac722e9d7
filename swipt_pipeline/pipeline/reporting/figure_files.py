"""A figure's files, from its summary."""

import csv
import io
import warnings
from collections.abc import Callable
from typing import Any

from swipt_pipeline.core.errors import say
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import ALWAYS_DRAWN, CAPTION, FIGURES, ON_REQUEST
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.reporting.latex import LatexWarning
from swipt_pipeline.pipeline.reporting.pgfplots import pgfplots_text
from swipt_pipeline.pipeline.reporting.plot import UNDATED, render, styled
from swipt_pipeline.pipeline.reporting.signature import is_ours
from swipt_pipeline.pipeline.reporting.tables import metrics_table, parameters_table
from swipt_pipeline.pipeline.results.records import Summary

SHOWN_WARNINGS = 3
NO_FONT = "no installed font has every character of its labels. Install one, such as Noto Sans."


def write_figure(summary: Summary, requested: str) -> None:
    """The file with the `requested` ending. If that is empty: the files of every figure, and any
    that an earlier run wrote on request, which would otherwise show old numbers."""
    earlier = (ending for ending in ON_REQUEST if is_ours(FIGURES / f"{summary.name}{ending}"))
    if not kind_of(summary.sweep).is_of_lines and is_ours(old := FIGURES / f"{summary.name}.tex"):
        old.unlink()  # It is of another kind of figure.
    endings = [requested] if requested else [*ALWAYS_DRAWN, *earlier]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        files = contents(summary, endings)
    # A request gives LaTeX's warnings and no others, so that a run gives each once.
    texts = (str(w.message) for w in caught if (w.category is LatexWarning) == bool(requested))
    messages = dict.fromkeys(NO_FONT if text.startswith("Glyph") else text for text in texts)
    for message in list(messages)[:SHOWN_WARNINGS]:
        say(f"warning: {summary.name}: {message}")
    for ending, content in files.items():
        write_whole(FIGURES / f"{summary.name}{ending}", content)


def contents(summary: Summary, endings: list[str]) -> dict[str, bytes]:
    """The bytes of each file, by its ending."""
    images = [ending for ending in endings if ending in UNDATED]
    texts: dict[str, Callable[[Summary], str]] = {
        ".tex": pgfplots_text,
        ".table.tex": kind_of(summary.sweep).latex_table,
        ".parameters.tex": parameters_table,
        ".metrics.tex": metrics_table,
        ".csv": _csv_text,
        CAPTION: _caption_text,
    }
    with styled(summary):
        files = render(summary, images) if images else {}
        for ending, text_of in texts.items():
            if ending in endings:
                files[ending] = text_of(summary).encode()
    return files


def _caption_text(summary: Summary) -> str:
    return f"{kind_of(summary.sweep).caption(summary)}\n"


def _csv_text(summary: Summary) -> str:
    text, rows = io.StringIO(), kind_of(summary.sweep).csv_rows(summary)
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
