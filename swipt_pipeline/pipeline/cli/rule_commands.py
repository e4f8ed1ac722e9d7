"""The commands behind the Snakefile's rules. Each imports only what it needs."""

import gc
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from swipt_pipeline.core.errors import plain_failures, say
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import DATASETS, JOBS, LOCAL_VARIABLE, PLANS, REPORT, SUMMARIES
from swipt_pipeline.pipeline.running.lifetime import die_with

if TYPE_CHECKING:
    from swipt_pipeline.pipeline.results.records import Summary


def solve(name: str) -> None:
    from swipt_pipeline.pipeline.cli.progress_display import Display
    from swipt_pipeline.pipeline.running.progress import Progress, published
    from swipt_pipeline.pipeline.running.supervisor import Supervisor

    # A cluster job has a log of its own. Otherwise the run's first process does the showing.
    has_log = LOCAL_VARIABLE not in os.environ
    with published(name, every_seconds=2 if has_log else 0.2) as publish:
        supervisor = Supervisor(name)
        display = Display({name: supervisor.job})

        def show(progress: Progress) -> None:
            publish(progress)
            if has_log:
                display.show({name: progress})

        supervisor.run(show)
    write_whole(JOBS / f"{name}.done", "")


def aggregate(figure: str) -> None:
    from swipt_pipeline.pipeline.reporting.summary import summarise
    from swipt_pipeline.pipeline.results.records import Manifest

    summary = summarise(Manifest.require(PLANS, figure))
    for warning in summary.warnings:
        say(f"warning: {figure}: {warning}")
    write_whole(SUMMARIES / f"{figure}.json", summary.to_json())


def plot(figure: str, ending: str = "") -> None:
    # Seaborn loads SciPy if it can, which takes a third of this step and is not used here.
    sys.modules["scipy"] = None  # type: ignore[assignment]
    from swipt_pipeline.pipeline.reporting.figure_files import write_figure

    write_figure(_summary(figure), ending)


def dataset(name: str) -> None:
    from swipt_pipeline.pipeline.results.training_set import write_training_set

    write_training_set(_summary(name), DATASETS / name)


def report(*images: str) -> None:
    from swipt_pipeline.pipeline.reporting.report import report_html

    paths = [Path(image) for image in images]
    summaries = [_summary(path.stem) for path in paths]
    write_whole(REPORT, report_html(summaries, [p.read_bytes() for p in paths]))


def _summary(figure: str) -> "Summary":
    from swipt_pipeline.pipeline.results.records import Summary

    return Summary.require(SUMMARIES, figure)


if __name__ == "__main__":
    parent, step, *arguments = sys.argv[1:]
    die_with(int(parent))
    # A step is mostly imports. Sweeping those for garbage, at its end too, only slows it.
    gc.set_threshold(200_000)
    with plain_failures():
        globals()[step](*arguments)
    gc.freeze()
