"""One job: its batches, spread over workers by joblib."""

import os
import shlex
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

from joblib import Parallel, cpu_count, delayed, parallel_config

from swipt_pipeline.errors import InputError
from swipt_pipeline.planning.jobs import Job
from swipt_pipeline.running.lifetime import die_with
from swipt_pipeline.settings.method import Method
from swipt_pipeline.settings.overrides import as_words
from swipt_pipeline.settings.point import CHANGED, scenario_code
from swipt_pipeline.user_code.sources import source_digest

PROGRESS_SECONDS = 5

Outcome = tuple[str, list[tuple[int, str, str]]]
"""A point's key, and the realization, status and message of each solve in a batch."""


def run_job(name: str) -> None:
    """Solve and store every batch. Errors in an algorithm fail the job once the rest is saved."""
    job = Job.read(name)
    # Users' code is loaded in the workers alone, where what it reads is watched.
    sources = {
        (point["method"]["function"], *scenario_code(point["scenario"])): point["source"]
        for point in job.points.values()
    }
    if any(source_digest(code, Path()) != source for code, source in sources.items()):
        raise InputError(CHANGED)

    total = sum(stop - start for _, start, stop in job.batches)
    tally: Counter[str] = Counter()
    errors = []
    started = shown = time.monotonic()
    for key, solves in _spread(job):
        tally.update(status for _, status, _ in solves)
        errors += [(r, key, message) for r, status, message in solves if status == "error"]
        now = time.monotonic()
        if now - shown > PROGRESS_SECONDS or tally.total() == total:
            kinds = ", ".join(f"{count} {status}" for status, count in sorted(tally.items()))
            progress = f"{tally.total()}/{total} solves in {now - started:.0f} s ({kinds})"
            print(progress, file=sys.stderr, flush=True)
            shown = now
    if errors:
        realization, key, message = min(errors)
        raise InputError(
            f"{len(errors)} solves raised an exception; the others are saved. The first is "
            f"realization {realization} of {job.names[key]}:\n  {message}\nTo look into it:\n"
            + _reproduce(key, job.points[key], realization)
        )


def _spread(job: Job) -> Iterator[Outcome]:
    # BLAS threads inside the workers would fight over the cores, and be many times slower.
    watch = {"initializer": die_with, "initargs": (os.getpid(),)}
    tasks = (delayed(_work)(key, job.points[key], range(*ends)) for key, *ends in job.batches)
    try:
        with parallel_config("loky", inner_max_num_threads=1, **watch):
            workers = min(job.workers, cpu_count())
            yield from Parallel(workers, batch_size=1, return_as="generator_unordered")(tasks)
    except BrokenExecutor:
        raise InputError(
            "a worker was killed, perhaps for lack of memory. Finished batches are kept; run the "
            "command again, with fewer --cores if this recurs."
        ) from None


def _work(key: str, point: dict[str, Any], span: range) -> Outcome:
    from swipt_pipeline.running.batch import solve_batch  # Only workers need Numba.

    return key, solve_batch(key, point, span)


def _reproduce(key: str, point: dict[str, Any], realization: int) -> str:
    method, file = Method(**point["method"]), f"realization-{realization}.json"
    options = {f"algorithm.{k}": v for k, v in (method.settings | method.options).items()}
    chosen = {"algorithm": method.name, "seed": point["seed"]} | options
    words = as_words(chosen | ({"solver": method.solver} if method.solver else {}))
    return (
        f"  swipt export {key} {realization} {file}\n"
        f"  swipt solve {file} --realization {realization} {shlex.join(words)}"
    )
