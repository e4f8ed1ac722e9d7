"""The report: one self-contained HTML page."""

import base64
from pathlib import Path

import jinja2

from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results.records import Summary


def report_html(summaries: list[Summary], images: list[bytes]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["number"] = lambda value: "" if value is None else f"{value:.4g}"
    environment.filters["percent"] = lambda value: "" if value is None else f"{value:.1%}"
    environment.filters["signed"] = lambda value: "" if value is None else f"{value:+z.1%}"
    named = zip((summary.name for summary in summaries), images, strict=True)
    return environment.get_template("report.html.jinja").render(
        figures=sorted(summaries, key=lambda f: (f.sweep.beyond_thesis, f.sweep.title or f.name)),
        images={name: base64.b64encode(image).decode() for name, image in named},
        kind_of=kind_of,
    )
