"""Every use of Snakemake's private parts. `pyproject.toml` caps it at the tested release."""

import logging
import sys
import threading
import traceback
from argparse import Namespace
from collections.abc import AsyncIterator
from typing import Any

from snakemake import cli

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.cli.slurm_watch import POLL_SECONDS, SUCCEEDED, SlurmWatch

OTHER_CLUSTER = ("cluster", "clusters", "slurm_cluster")


def parsed_arguments() -> Namespace:
    """The command line as Snakemake parsed it, since a Snakefile is not told its targets."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_globals is vars(cli) and isinstance(frame.f_locals.get("args"), Namespace):
            return Namespace(**vars(frame.f_locals["args"]))
    raise InputError("this Snakefile must be run by the command `snakemake` or `swipt run`.")


def filter_terminal(keep: Any) -> None:
    """Add a `logging` filter to Snakemake's terminal output. If there is none, all of it shows.

    A logger plug-in cannot do this. Snakemake takes its loggers from one place only, so naming
    ours in a profile would drop those of the user's profile, and their --logger would drop ours.
    """
    for handler in logging.getLogger("snakemake.logging").handlers:
        is_file = isinstance(handler, logging.FileHandler)
        if isinstance(handler, logging.StreamHandler) and not is_file:
            handler.addFilter(keep)


def cancel_timers() -> None:
    """The scheduler leaves a timer running, for which the command would wait up to a second."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


def watch_slurm(workflow: Any, failures: list[str]) -> str:
    """Have the SLURM executor report the jobs that a `SlurmWatch` finds to be over. Returns the
    name of its jobs."""
    executor = workflow.scheduler._executor
    watch = SlurmWatch(executor.run_uuid, workflow.execution_settings.latency_wait, failures)
    check, succeed = executor.check_active_jobs, executor.report_job_success
    fail = executor.report_job_error
    reported: dict[int, Any] = {}  # By `id`, which stays unique while the job is held here.

    def report_error(job: Any, msg: str | None = None, *more: Any, **named: Any) -> None:
        watch.note_failure(job.external_jobid, msg or "", (job.aux or {}).get("slurm_logfile"))
        reported[id(job)] = job
        fail(job, msg, *more, **named)

    def report_success(job: Any, *more: Any, **named: Any) -> None:
        reported[id(job)] = job
        succeed(job, *more, **named)

    def report_ended(jobs: list[Any]) -> None:
        wait = min(executor.next_seconds_between_status_checks, POLL_SECONDS)
        executor.next_seconds_between_status_checks = wait
        ours = [job for job in jobs if not any(map(job.job.resources.get, OTHER_CLUSTER))]
        if not (ours and watch.read_queue()):
            return
        for job in ours:
            state = watch.final_state(job.external_jobid, job.job.output)
            if state == SUCCEEDED:
                report_success(job)
            elif state:
                report_error(job, f"SLURM-job {job.external_jobid} is '{state}'. ")

    async def check_further(jobs: list[Any]) -> AsyncIterator[Any]:
        async for _ in check(jobs):  # This may leave out a job that it has not reported.
            pass
        report_ended([job for job in jobs if id(job) not in reported])
        for job in jobs:
            if id(job) not in reported:
                yield job

    executor.check_active_jobs = check_further
    executor.report_job_success, executor.report_job_error = report_success, report_error
    return str(executor.run_uuid)
