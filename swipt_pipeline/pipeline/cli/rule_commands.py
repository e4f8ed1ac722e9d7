"""The commands behind the Snakefile's rules. Each imports only what it needs."""

import gc
import os
import signal
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from swipt_pipeline.core.errors import plain_failures, say
from swipt_pipeline.pipeline.cli import standby
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import (
    DATASETS,
    INSTANCES,
    JOBS,
    LOCAL_VARIABLE,
    PLANS,
    SUMMARIES,
)
from swipt_pipeline.pipeline.running.lifetime import die_with, interrupt
from swipt_pipeline.pipeline.running.progress import Progress, published

if TYPE_CHECKING:
    from swipt_pipeline.pipeline.results.records import Summary


def solve(name: str) -> None:
    from swipt_pipeline.pipeline.cli.progress_display import Display
    from swipt_pipeline.pipeline.running.supervisor import Supervisor

    # A cluster job has a log of its own. Otherwise the run's first process does the showing.
    has_log = LOCAL_VARIABLE not in os.environ
    with published(name, is_local=not has_log) as publish:
        supervisor = Supervisor(name)
        display = Display({name: supervisor.job})

        def show(progress: Progress) -> None:
            publish(progress)
            if has_log:
                display.show({name: progress})

        supervisor.run(show)
        write_whole(JOBS / f"{name}.done", "")


def aggregate(figure: str, patience: str = "0") -> None:
    from swipt_pipeline.pipeline.reporting.summary import summarise
    from swipt_pipeline.pipeline.results.records import Manifest
    from swipt_pipeline.pipeline.results.samples import wait_until_visible
    from swipt_pipeline.pipeline.results.store import save_catalogue

    with _published_on_a_cluster(figure):
        wait_until_visible(manifest := Manifest.require(PLANS, figure), float(patience))
        summary = summarise(manifest)
        for warning in () if summary.next_round else summary.warnings:
            say(f"warning: {figure}: {warning}")
        write_whole(SUMMARIES / f"{figure}.json", summary.to_json())
        save_catalogue()


def plot(figure: str, ending: str = "") -> None:
    from swipt_pipeline.pipeline.reporting.figure_files import write_figure

    write_figure(_summary(figure), ending)


def dataset(name: str, patience: str = "0") -> None:
    from swipt_pipeline.pipeline.results.samples import wait_until_visible
    from swipt_pipeline.pipeline.results.training_set import write_training_set

    with _published_on_a_cluster(name):
        wait_until_visible(summary := _summary(name), float(patience))
        write_training_set(summary, DATASETS / name)


def instances(name: str) -> None:
    from swipt_pipeline.pipeline.cli.instances import export_instances

    count = export_instances(INSTANCES / name)
    say(f"wrote {INSTANCES / name}, with {count} instance{'s' * (count != 1)}.")


def report(*images: str) -> None:
    from swipt_pipeline.pipeline.reporting.report import write_report

    write_report([_summary(Path(image).stem) for image in images])


def _published_on_a_cluster(figure: str) -> AbstractContextManager:
    """There the step may be a job of its own, with its own log, that outlives its run."""
    is_local = LOCAL_VARIABLE in os.environ
    return nullcontext() if is_local else published(figure, is_local)


def _summary(figure: str) -> "Summary":
    from swipt_pipeline.pipeline.results.records import Summary

    return Summary.require(SUMMARIES, figure)


def _do(words: list[str]) -> None:
    with plain_failures():
        globals()[words[0]](*words[1:])


if __name__ == "__main__":
    run, words = int(sys.argv[1]), sys.argv[2:]
    die_with(run)
    # A step is mostly imports. Sweeping those for garbage, at its end too, only slows it.
    gc.set_threshold(200_000)
    if words == ["standby"]:
        standby.serve(_do)
    signal.signal(signal.SIGTERM, interrupt)
    with plain_failures():
        if (status := standby.hand_over(run, words)) is not None:
            sys.exit(status)
    _do(words)
    gc.freeze()
