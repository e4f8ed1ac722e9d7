"""The steps from a plan to its files. Snakemake's rules and `swipt.sweep` both take these."""

import json
import shutil
from collections.abc import Iterable
from dataclasses import asdict

from swipt_pipeline.core.errors import how_many, say
from swipt_pipeline.pipeline.disk import write_changed, write_whole
from swipt_pipeline.pipeline.folders import DATASETS, INSTANCES, JOBS, PLANS, SOLVES, SUMMARIES
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.planning.instances import check_answers, write_instances
from swipt_pipeline.pipeline.planning.jobs import cost_line, pack
from swipt_pipeline.pipeline.planning.manifests import write_manifest
from swipt_pipeline.pipeline.planning.plan import Plan
from swipt_pipeline.pipeline.reporting.report import write_report
from swipt_pipeline.pipeline.reporting.summary import summarise
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.currency import note_data_files
from swipt_pipeline.pipeline.results.private_paths import note_folders
from swipt_pipeline.pipeline.results.records import Manifest, Summary
from swipt_pipeline.pipeline.results.samples import wait_until_visible
from swipt_pipeline.pipeline.results.training_set import write_training_set
from swipt_pipeline.pipeline.running.job import Job
from swipt_pipeline.pipeline.running.plugins import check_function, check_solver
from swipt_pipeline.pipeline.running.replay import STAMP
from swipt_pipeline.pipeline.running.worker import in_own_process
from swipt_pipeline.pipeline.settings.channel_sets import freeze_channels
from swipt_pipeline.pipeline.user_code.inputs import Present


def announce(plan: Plan) -> None:
    """Say which files were read, and give the plan's warnings."""
    for about in dict.fromkeys(about for figure in plan.figures for about in figure.read):
        say(about)
    for note in plan.notes:
        say(f"warning: {note}")


def jobs_of(plan: Plan, cores: int | None) -> list[Job]:
    """Check that what is missing can be solved, pack it, and say what it costs. `cores` is None on
    a cluster."""
    for warning in check_answers(plan):
        say(f"warning: {warning}")
    for method in {repr(point.method): point.method for point in plan.due.values()}.values():
        check_solver(method.solver)
        if not method.is_built_in:
            in_own_process(f"importing {method.function}", check_function, method)
    if jobs := pack(plan, cores):
        say(cost_line(jobs, cores is not None, any(f.has_ceiling for f in plan.figures)))
    return jobs


def begin(plan: Plan, jobs: list[Job], redrawn: Iterable[Figure]) -> None:
    """Set stale rows aside, and write what the jobs and the later steps read."""
    present = Present()
    for batch in (b for key in plan.set_aside for b in store.batches(key) if b.is_current(present)):
        batch.path.replace(batch.path.with_suffix(".discarded.parquet"))
    for key, stamp in plan.stamps.items():
        write_changed(SOLVES / key / STAMP, stamp)
    note_data_files(plan.points.values())
    note_folders([point.to_json() for point in plan.points.values()])
    for loaded in plan.resolver.channel_sets.values():
        freeze_channels(loaded)
    shutil.rmtree(JOBS, ignore_errors=True)
    for job in jobs:
        write_whole(JOBS / f"{job.name}.json", json.dumps(asdict(job)))
    for figure in redrawn:
        write_manifest(figure)


def aggregate(figure: str, patience: float = 0) -> None:
    """It waits for `patience` seconds to see what other nodes have stored."""
    wait_until_visible(manifest := Manifest.require(PLANS, figure), patience)
    write_whole(SUMMARIES / f"{figure}.json", summarise(manifest).to_json())


def plot(figure: str, ending: str = "") -> None:
    """The files of every figure, or else the one with this ending."""
    from swipt_pipeline.pipeline.reporting.figure_files import write_figure  # It loads Matplotlib.

    summary = Summary.require(SUMMARIES, figure)
    if not ending:
        _warn(summary)
    write_figure(summary, ending)


def dataset(name: str, patience: float = 0) -> None:
    wait_until_visible(summary := Summary.require(SUMMARIES, name), patience)
    _warn(summary)
    write_training_set(summary, DATASETS / name)


def export_instances(name: str) -> None:
    count = write_instances(INSTANCES / name)
    say(f"wrote {INSTANCES / name}, with {how_many(count, 'instance')}.")


def report(listing: str) -> None:
    """On the figures that this file under results/plans names."""
    names = (PLANS / listing).read_text(encoding="utf-8").split()
    write_report([Summary.require(SUMMARIES, name) for name in names])


def _warn(summary: Summary) -> None:
    for warning in () if summary.next_round else summary.warnings:
        say(f"warning: {summary.name}: {warning}")
