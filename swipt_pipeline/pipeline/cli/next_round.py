"""Running a command again, with more realizations for the figures whose tails need them.

Snakemake fixes its jobs before any has run, so each round is a run of its own.
"""

import atexit
import json
import os
import sys
from collections.abc import Iterable

from swipt_pipeline.core.errors import say
from swipt_pipeline.pipeline.folders import SUMMARIES
from swipt_pipeline.pipeline.results.records import Summary

VARIABLE = "SWIPT_ROUNDS"
"""Holds the number of the run's process, and the count that each figure has reached, as JSON."""


def reached() -> dict[str, int]:
    """By figure: the count that the rounds so far have asked for. It is empty in the first."""
    process, counts = json.loads(os.environ.get(VARIABLE, "[0, {}]"))
    return dict(counts) if process == os.getpid() else {}


def next_counts(figures: Iterable[str]) -> dict[str, int]:
    """By each of these figures that needs another round: its count, which is also announced."""
    summaries = filter(None, (Summary.load(SUMMARIES, name) for name in figures))
    counts = {summary.name: summary.next_round for summary in summaries if summary.next_round}
    for name, count in counts.items():
        say(f"{name} has a heavy tail, so it goes on to {count:,} realizations.")
    return counts


def begin_at_exit(figures: Iterable[str], folder: str) -> bool:
    """Whether one of these figures needs another round. If so, the process does not end, but runs
    its command again from the `folder` in which that was typed."""
    if counts := next_counts(figures):
        os.environ[VARIABLE] = json.dumps([os.getpid(), reached() | counts])
        atexit.register(_run_again, folder)
    return bool(counts)


def _run_again(folder: str) -> None:
    sys.stdout.flush()
    os.chdir(folder)
    os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
