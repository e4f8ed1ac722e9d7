"""A figure's files, from its summary."""

import warnings
from typing import Any

from swipt_pipeline.core.errors import say
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import ALWAYS_DRAWN, CAPTION, FIGURES, ON_REQUEST
from swipt_pipeline.pipeline.reporting.caption import caption
from swipt_pipeline.pipeline.reporting.csv_file import csv_text
from swipt_pipeline.pipeline.reporting.latex import LatexWarning
from swipt_pipeline.pipeline.reporting.latex_table import table_text
from swipt_pipeline.pipeline.reporting.look import styled
from swipt_pipeline.pipeline.reporting.pgfplots import pgfplots_text
from swipt_pipeline.pipeline.reporting.plot import UNDATED, draw, render
from swipt_pipeline.pipeline.reporting.signature import is_ours

SHOWN_WARNINGS = 3
NO_FONT = "no installed font has every character of its labels. Install one, such as Noto Sans."


def write_figure(summary: dict[str, Any]) -> None:
    """The files of every figure, and any that an earlier run wrote on request, which would
    otherwise show old numbers."""
    earlier = [ending for ending in ON_REQUEST if is_ours(FIGURES / f"{summary['name']}{ending}")]
    _write(summary, [*ALWAYS_DRAWN, *earlier], of_latex=False)


def write_on_request(summary: dict[str, Any], ending: str) -> None:
    _write(summary, [ending], of_latex=True)


def _write(summary: dict[str, Any], endings: list[str], of_latex: bool) -> None:
    """Between them, the two callers give each warning once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        files = contents(summary, endings)
    texts = (str(w.message) for w in caught if (w.category is LatexWarning) == of_latex)
    doubts = dict.fromkeys(NO_FONT if text.startswith("Glyph") else text for text in texts)
    for doubt in list(doubts)[:SHOWN_WARNINGS]:
        say(f"warning: {summary['name']}: {doubt}")
    for ending, content in files.items():
        write_whole(FIGURES / f"{summary['name']}{ending}", content)


def contents(summary: dict[str, Any], endings: list[str]) -> dict[str, bytes]:
    """By ending."""
    images = [ending for ending in endings if ending in UNDATED]
    with styled(summary):
        files = render(summary, images) if images else {}
        if ".tex" in endings:  # Saving moves the layout a little, so this is drawn afresh.
            files[".tex"] = pgfplots_text(draw(summary), summary["sweep"]["legend"]).encode()
        if ".table.tex" in endings:
            files[".table.tex"] = table_text(summary).encode()
    if ".csv" in endings:
        files[".csv"] = csv_text(summary).encode()
    if CAPTION in endings:
        files[CAPTION] = f"{caption(summary)}\n".encode()
    return files
