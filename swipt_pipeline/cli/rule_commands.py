"""The commands behind the Snakefile's rules. Each imports only what it needs."""

import json
import sys
import warnings
from pathlib import Path

from swipt_pipeline.disk import write_whole
from swipt_pipeline.errors import plain_failures, say
from swipt_pipeline.folders import FIGURES, JOBS, PLANS, SUMMARIES
from swipt_pipeline.running.lifetime import die_with


def solve(job: str) -> None:
    from swipt_pipeline.running.workers import run_job

    run_job(job)
    write_whole(JOBS / f"{job}.done", "")


def aggregate(figure: str) -> None:
    from swipt_pipeline.reporting.summary import summarise

    summary = summarise(json.loads((PLANS / f"{figure}.json").read_bytes()))
    for warning in summary["warnings"]:
        say(f"warning: {figure}: {warning}")
    write_whole(SUMMARIES / f"{figure}.json", json.dumps(summary))


def plot(figure: str) -> None:
    # Seaborn loads SciPy if it can, which takes a third of this step and is not used here.
    sys.modules["scipy"] = None  # type: ignore[assignment]
    from swipt_pipeline.reporting.csv_file import csv_text
    from swipt_pipeline.reporting.plot import render

    summary = json.loads((SUMMARIES / f"{figure}.json").read_bytes())
    with warnings.catch_warnings(record=True) as caught:
        files = render(summary) | {"csv": csv_text(summary).encode()}
    if caught:
        say(f"warning: {figure}: {caught[0].message}")
    for kind, content in files.items():
        write_whole(FIGURES / f"{figure}.{kind}", content)


def report(*images: str) -> None:
    from swipt_pipeline.reporting.report import report_html

    paths = [Path(image) for image in images]
    summaries = [json.loads((SUMMARIES / f"{path.stem}.json").read_bytes()) for path in paths]
    write_whole(FIGURES / "report.html", report_html(summaries, [p.read_bytes() for p in paths]))


if __name__ == "__main__":
    parent, step, *arguments = sys.argv[1:]
    die_with(int(parent))
    with plain_failures():
        globals()[step](*arguments)
