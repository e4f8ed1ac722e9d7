"""Packing the missing solves into batches and frozen jobs, and saying what they will cost."""

import itertools
import json
import math
import shutil
from collections.abc import Collection
from dataclasses import asdict

from swipt_pipeline.core.problem import Effort
from swipt_pipeline.core.units import duration
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import JOBS
from swipt_pipeline.pipeline.planning.frozen_job import Job, work_of
from swipt_pipeline.pipeline.planning.plan import Plan
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.schema import CERTIFIED

BATCH_SECONDS = 2.0
"""The most work that a crash should cost a worker. Starting one more worker costs as much."""
MAX_BATCH = 100
CVXPY_SECONDS = 1.2
"""What a CVXPY back end adds to a solve of the default size."""
START_MINUTES = 5
"""Allowed for imports, and for compiling the kernels on a node that has not run them."""
SAFETY = 5
"""A job asks the cluster for this many times its estimated run time."""
LONG_SECONDS = 600
SLOW_SOLVE_SECONDS = 10


def pack(plan: Plan, cpus: int) -> list[Job]:
    """Jobs of about `job_minutes` each, in the order of the figures."""
    points, names = plan.points, _names(plan)
    groups: list[list[tuple[float, str, int, int]]] = []
    load = math.inf
    for key, spans in plan.missing.items():
        seconds = _seconds(plan, points[key])
        size = min(max(int(BATCH_SECONDS / seconds), 1), MAX_BATCH)
        for span in spans:
            parts = math.ceil(len(span) / size)
            edges = [span.start + len(span) * i // parts for i in range(parts + 1)]
            for start, stop in itertools.pairwise(edges):
                if load >= 60 * plan.run.job_minutes * cpus:
                    groups.append([])
                    load = 0
                groups[-1].append((seconds * (stop - start), key, start, stop))
                load += seconds * (stop - start)

    jobs = []
    for group in groups:
        keys, seconds = {key for _, key, _, _ in group}, sum(batch[0] for batch in group)
        workers = min(cpus, len(group), math.ceil(seconds / BATCH_SECONDS))
        jobs.append(
            Job(
                {key: points[key].to_json() for key in sorted(keys)},
                {key: names[key] for key in sorted(keys)},
                {key: _seconds(plan, points[key]) for key in sorted(keys)},
                _in_order(group),
                workers,
                200 + workers * max(_megabytes(plan, points[key]) for key in keys),
                START_MINUTES + math.ceil(SAFETY * seconds / workers / 60),
                plan.run.max_solve_seconds,
            )
        )
    return jobs


def _in_order(group: list[tuple[float, str, int, int]]) -> list[tuple[str, int, int]]:
    """The quickest solves first, but for one batch of the slowest. Those tend to have kernels of
    their own, which one worker then compiles while the others solve."""
    *others, slowest = sorted(group, key=lambda batch: batch[0] / (batch[3] - batch[2]))
    return [batch[1:] for batch in (slowest, *others)]


def freeze_jobs(jobs: list[Job]) -> None:
    """Write each job's specification, and forget the jobs of earlier runs."""
    shutil.rmtree(JOBS, ignore_errors=True)
    for job in jobs:
        write_whole(JOBS / f"{job.name}.json", json.dumps(asdict(job)))


def cost_line(jobs: Collection[Job], is_local: bool, has_ceiling: bool) -> str:
    """What a run will cost, said before it starts."""
    work = work_of(jobs)
    solves, workers = sum(job.solves for job in jobs), max(job.workers for job in jobs)
    slowest = max(seconds for job in jobs for seconds in job.seconds.values())
    line = f"{solves} solve{'s' * (solves > 1)} to do"
    if is_local:
        wall = max(sum(work.values()) / workers, slowest)
        line += f", in roughly {duration(wall)} on {workers} core{'s' * (workers > 1)}."
    else:
        wall = sum(work.values())
        line += (
            f", in {len(jobs)} job{'s' * (len(jobs) > 1)}: roughly {duration(wall)} of CPU time."
        )
    if slowest > SLOW_SOLVE_SECONDS:
        line += f" One solve may take {duration(slowest)}."
    if wall > LONG_SECONDS:
        fewer = "Fewer realizations cost less"
        share = work.get(CERTIFIED, 0) / sum(work.values())
        is_costly = has_ceiling and share > 0.5
        line += f" {fewer}, and ceiling=false saves {share:.0%}." if is_costly else f" {fewer}."
    return line


def _names(plan: Plan) -> dict[str, str]:
    names: dict[str, str] = {}
    for figure in plan.figures:
        steps = [f" at {figure.sweep.setting}={value}" for value in figure.sweep.values] or [""]
        under = {f" under {choice}": curves for choice, curves in figure.choices.items()}
        for choice, curves in ({"": figure.curves} | under).items():
            for curve in curves:
                for point, step in zip(curve.points, steps, strict=False):
                    names.setdefault(point.key, f"{figure.name}, curve {curve.name}{step}{choice}")
    return names


def _effort(plan: Plan, point: Point) -> Effort:
    return point.scenario.kind.effort(point.scenario.settings, plan.resolver.channels(point))


def _seconds(plan: Plan, point: Point) -> float:
    seconds = plan.resolver.library.algorithm(point.method.name).seconds
    if point.method.solver not in (None, "native"):
        seconds += CVXPY_SECONDS
    effort = _effort(plan, point)
    return seconds * effort.time * (effort.proof if point.method.name == CERTIFIED else 1)


def _megabytes(plan: Plan, point: Point) -> int:
    per_entry = 100 if point.method.solver in (None, "native") else 20_000
    return 600 + math.ceil(_effort(plan, point).entries * per_entry / 1e6)
