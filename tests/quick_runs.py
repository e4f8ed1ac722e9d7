"""A run's steps without Snakemake. Each that runs a user's code has a fork of this process, so
it starts as clean as a real one does, and in milliseconds."""

import contextlib
import functools
import gc
import importlib
import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from swipt_pipeline.pipeline import steps
from swipt_pipeline.pipeline.disk import read_json
from swipt_pipeline.pipeline.planning.jobs import pack
from swipt_pipeline.pipeline.planning.manifests import is_summarised
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.reporting.report import write_report
from swipt_pipeline.pipeline.results.records import Summary
from swipt_pipeline.pipeline.running.batch import Task, forget_imports, solve_batch
from swipt_pipeline.pipeline.running.heartbeat import Heartbeat
from swipt_pipeline.pipeline.running.supervisor import Supervisor
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.user_code.sources import source_digest


class Run(NamedTuple):
    means: dict
    """By curve, at the first x. Empty if a solve failed."""
    solved: int
    warnings: str
    errors: list


def forked(function, *arguments):
    # The child's collector would touch, and so copy, every page of this large process.
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), gc.disable) as pool:
        return pool.submit(function, *arguments).result()


def run(figure="mine", draw=False, **typed):
    """With `draw`, it also writes the figure's files and its report."""
    _warm_up(figure)
    batches, is_drawn, notes = forked(_plan, figure, typed)
    solves = sum(len(span) for _, span, _ in batches)
    is_ours = all(is_built_in for *_, is_built_in in batches)
    groups = [batches] if is_ours else [[batch] for batch in batches]
    if errors := [error for group in groups if group for error in forked(_solve_afresh, group)]:
        return Run({}, solves, " ".join(notes), errors)
    if batches or not is_drawn:
        steps.aggregate(figure)
    if figure.endswith((".npz", ".mat")):
        forked(steps.dataset, figure)
    if draw:
        importlib.import_module("swipt_pipeline.pipeline.reporting.plot")
        forked(_draw, figure)
    last = read_json(Path("results", "summaries", f"{figure}.json"))
    means = {row["curve"]: row["mean"] for row in reversed(last["table"])}
    return Run(means, solves, " ".join([*notes, *last["warnings"]]), [])


def build_here(figure, **typed):
    """In this very process, which keeps its kernels. It suits the built-in algorithms alone."""
    _solve(_plan(figure, typed)[0])
    steps.aggregate(figure)
    steps.plot(figure)


def solve_span(frozen, span, heartbeat=None):
    """As a worker would, from a point's key and JSON. Returns the errors' messages."""
    if heartbeat is None:
        (heartbeat := Heartbeat()).begin_task(span)
    return list(solve_batch(Task(frozen[0], span), frozen[1], heartbeat).values())


def supervise(figure, cores=1, show=lambda progress: None, **typed):
    """Solve it with real workers."""
    plan = make_plan([figure], typed)
    steps.begin(plan, jobs := pack(plan, cores), plan.figures)
    for job in jobs:
        Supervisor(job).run(show)


def _warm_up(figure):
    """What is slow and is kept by the files' text is done here, for every fork to inherit."""
    source_digest(["swipt_pipeline.families.ofdma.certified:certified"], Path())
    _run_once()
    Library(Path()).sweep(figure)


@functools.cache
def _run_once():
    """A first run imports modules, loads Numba and builds the records' schemas."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        small = {"realizations": 2, "values": 30, "curves": "E", "ceiling": False}
        _solve(_plan("ch3_eh_vs_pmax", small)[0])
        steps.aggregate("ch3_eh_vs_pmax")


def _plan(figure, typed):
    plan = make_plan([figure], typed)
    is_drawn = is_summarised(plan.figures[0])
    batches = [
        ((key, point.to_json()), span, point.is_built_in)
        for key, point in plan.points.items()
        for span in plan.missing[key]
    ]
    steps.begin(plan, [], plan.figures if batches or not is_drawn else [])
    return batches, is_drawn, plan.notes


def _solve_afresh(batches):
    forget_imports(batches[0][0][1])
    return _solve(batches)


def _solve(batches):
    return [error for frozen, span, _ in batches for error in solve_span(frozen, span)]


def _draw(figure):
    steps.plot(figure)
    write_report([Summary.require(Path("results", "summaries"), figure)])
