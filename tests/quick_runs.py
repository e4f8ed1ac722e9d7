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

from swipt_pipeline.pipeline.cli.rule_commands import aggregate, dataset, plot, report
from swipt_pipeline.pipeline.disk import read_json
from swipt_pipeline.pipeline.planning.figure_planning import preload
from swipt_pipeline.pipeline.planning.manifests import is_summarised
from swipt_pipeline.pipeline.planning.plan import make_plan
from swipt_pipeline.pipeline.running.batch import solve_batch
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.user_code.sources import source_digest
from swipt_pipeline.workflow import begin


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
    _warm_up(figure, typed)
    batches, is_drawn, notes = forked(_plan, figure, typed)
    solves = sum(len(span) for _, _, span in batches)
    if errors := batches and forked(_solve, batches):
        return Run({}, solves, " ".join(notes), errors)
    if batches or not is_drawn:
        aggregate(figure)
    if figure.endswith((".npz", ".mat")):
        forked(dataset, figure)
    if draw:
        importlib.import_module("seaborn")
        forked(_draw, figure)
    last = read_json(Path("results", "summaries", f"{figure}.json"))
    means = {row["curve"]: row["mean"] for row in reversed(last["table"])}
    return Run(means, solves, " ".join([*notes, *last["warnings"]]), [])


def build_here(figure, **typed):
    """In this very process, which keeps its kernels. It suits the built-in algorithms alone."""
    _solve(_plan(figure, typed)[0])
    aggregate(figure)
    plot(figure)


def _warm_up(figure, typed):
    """What is slow and is kept by the files' text is done here, for every fork to inherit."""
    source_digest(["swipt_pipeline.families.ofdma.certified:certified"], Path())
    _run_once()
    library = Library(Path())
    preload(library, [figure], typed)
    library.solver("native")


@functools.cache
def _run_once():
    """A first run imports modules, loads Numba and builds the records' schemas."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        small = {"realizations": 2, "values": 30, "curves": "E", "ceiling": False}
        _solve(_plan("ch3_eh_vs_pmax", small)[0])
        aggregate("ch3_eh_vs_pmax")


def _plan(figure, typed):
    plan = make_plan([figure], typed)
    is_drawn = is_summarised(plan.figures[0])
    spans = [(key, span) for key, spans in plan.missing.items() for span in spans]
    begin(plan, [], plan.figures if spans or not is_drawn else [])
    return [(key, plan.points[key].to_json(), span) for key, span in spans], is_drawn, plan.notes


def _solve(batches):
    """Returns the errors' messages."""
    return [error for batch in batches for error in solve_batch(*batch).values()]


def _draw(figure):
    plot(figure)
    report(f"figures/{figure}.png")
