"""The report: one self-contained HTML page."""

import base64
import json
import re
from pathlib import Path

from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import FIGURES, REPORT, SUMMARIES
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.results.private_paths import without_folders
from swipt_pipeline.pipeline.results.records import Summary

TITLE = b"<title>SWIPT figures and verdicts</title>"
SECTION = re.compile(rb'<section id="([\w-]+)">')


def write_report(summaries: list[Summary]) -> None:
    """Of these figures, whose images are drawn."""
    import jinja2  # Not above, since every run asks whether its report is old.

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["number"] = lambda value: "" if value is None else f"{value:.4g}"
    environment.filters["percent"] = lambda value: "" if value is None else f"{value:.1%}"
    environment.filters["signed"] = lambda value: "" if value is None else f"{value:+z.1%}"
    shared = (Summary.from_json(without_folders(json.loads(s.to_json()))) for s in summaries)
    page = environment.get_template("report.html.jinja").render(
        figures=sorted(shared, key=lambda f: (f.sweep.beyond_thesis, f.sweep.title or f.name)),
        images={s.name: base64.b64encode(_image(s.name).read_bytes()).decode() for s in summaries},
        kind_of=kind_of,
    )
    write_whole(REPORT, page)


def refresh_report() -> None:
    """Write an existing report again if one of its figures has been drawn since. A figure that is
    gone by now is left out."""
    page = REPORT.read_bytes() if REPORT.is_file() else b""
    names = [name.decode() for name in SECTION.findall(page)] if TITLE in page else []
    drawn = [name for name in names if _image(name).is_file()]
    if any(_image(name).stat().st_mtime_ns > REPORT.stat().st_mtime_ns for name in drawn):
        write_report([summary for name in drawn if (summary := Summary.load(SUMMARIES, name))])


def _image(figure: str) -> Path:
    return FIGURES / f"{figure}.png"
