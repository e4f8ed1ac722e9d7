"""Every use of Snakemake's private parts, each with what happens if that part has changed."""

import contextlib
import logging
import sys
import traceback
from argparse import Namespace
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError, say
from swipt_pipeline.pipeline.cli.slurm_watch import POLL_SECONDS, SUCCEEDED, SlurmWatch

CHANGED = (AttributeError, ImportError, LookupError, TypeError)
UNSUPPORTED = "this Snakemake is not supported ({}). Install swipt-pipeline again, with pip."
NO_WATCH = "warning: SLURM's queue cannot be watched ({}), so a lost job may never end this run."
OTHER_CLUSTER = ("cluster", "clusters", "slurm_cluster")


def parsed_arguments(workflow: Any) -> Namespace:
    """The command line as Snakemake parsed it, since a Snakefile is not told its targets.

    If that is not found on the call stack it is parsed again, which repeats a line of output.
    """
    try:
        from snakemake import cli

        for frame, _ in traceback.walk_stack(sys._getframe()):
            if frame.f_globals is vars(cli) and isinstance(frame.f_locals.get("args"), Namespace):
                return Namespace(**vars(frame.f_locals["args"]))
        with contextlib.chdir(workflow.rundir):  # Relative profiles are not under --directory.
            return Namespace(**vars(cli.parse_args(sys.argv[1:])[1]))
    except CHANGED as error:
        raise InputError(UNSUPPORTED.format(error)) from None


def read_template(path: Path) -> dict[str, Any]:
    """A configuration file that uses Snakemake's templates."""
    try:
        from snakemake.common.configfile import load_configfile
    except ImportError as error:
        raise InputError(UNSUPPORTED.format(error)) from None
    return dict(load_configfile(path))


def filter_terminal(keep: Any) -> None:
    """Add a `logging` filter to Snakemake's terminal output. If there is none, all of it shows.

    A logger plug-in cannot do this. Snakemake takes its loggers from one place only, so naming
    ours in a profile would drop those of the user's profile, and their --logger would drop ours.
    """
    for handler in logging.getLogger("snakemake.logging").handlers:
        is_file = isinstance(handler, logging.FileHandler)
        if isinstance(handler, logging.StreamHandler) and not is_file:
            handler.addFilter(keep)


def watch_slurm(workflow: Any, failures: list[str]) -> str:
    """Have the SLURM executor report the jobs that a `SlurmWatch` finds to be over. Returns the
    name of its jobs, or else nothing."""
    try:
        executor = workflow.scheduler._executor
        watch = SlurmWatch(executor.run_uuid, workflow.execution_settings.latency_wait, failures)
        check, succeed = executor.check_active_jobs, executor.report_job_success
        fail = executor.report_job_error
    except CHANGED as error:
        say(NO_WATCH.format(error))
        return ""
    reported: dict[int, Any] = {}  # By `id`, which stays unique while the job is held here.

    def report_error(job: Any, msg: str | None = None, *more: Any, **named: Any) -> None:
        with contextlib.suppress(*CHANGED):  # Snakemake's own message is then shown.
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
        try:
            report_ended([job for job in jobs if id(job) not in reported])
        except CHANGED as error:
            executor.check_active_jobs = check
            say(NO_WATCH.format(error))
        for job in jobs:
            if id(job) not in reported:
                yield job

    executor.check_active_jobs = check_further
    executor.report_job_success, executor.report_job_error = report_success, report_error
    return str(executor.run_uuid)
