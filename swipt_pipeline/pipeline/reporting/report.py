"""The report: one self-contained HTML page."""

import base64
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2

from swipt_pipeline.pipeline.reporting.caption import caption, highest_outage


def report_html(summaries: list[dict[str, Any]], images: list[bytes]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["number"] = lambda value: "" if value is None else f"{value:.4g}"
    environment.filters["percent"] = lambda value: "" if value is None else f"{value:.1%}"
    environment.filters["signed"] = lambda value: "" if value is None else f"{value:+z.1%}"
    figures: list[dict[str, Any]] = [
        summary
        | {
            "image": base64.b64encode(image).decode(),
            "tally": Counter(verdict["verdict"] for verdict in summary["verdicts"]),
            "fragile": sum(bool(verdict["depends_on"]) for verdict in summary["verdicts"]),
            "outage": highest_outage(summary),
            "caption": caption(summary),
        }
        for summary, image in zip(summaries, images, strict=True)
    ]
    figures.sort(
        key=lambda figure: (
            figure["sweep"]["beyond_thesis"],
            figure["sweep"]["title"] or figure["name"],
        )
    )
    return environment.get_template("report.html.jinja").render(figures=figures)
