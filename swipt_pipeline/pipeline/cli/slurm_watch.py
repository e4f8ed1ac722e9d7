"""Seeing to it that a run on SLURM ends.

Snakemake's executor waits for ever on a job that has left the queue unseen, on a preempted one,
and on all of them once its query fails. So each job that it leaves open is looked up in squeue,
and one that is over is judged by its marker file.
"""

import subprocess
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import say

POLL_SECONDS = 30
"""The executor would slow to 180."""
MORE_TIME = "Raise `seconds` in the algorithm's file, or lower job_minutes."
ENDINGS = {
    "COMPLETED": "ended without its results.",
    "CANCELLED": "was cancelled.",
    "PREEMPTED": "was preempted.",
    "TIMEOUT": f"ran out of time. {MORE_TIME}",
    "DEADLINE": "missed its deadline.",
    "OUT_OF_MEMORY": "ran out of memory. Add --set-resources solve_batches:mem_mb=N.",
    "NODE_FAIL": "lost its node.",
    "BOOT_FAIL": "lost its node.",
    "FAILED": "failed.",
    "GONE": "has left the queue unfinished: it was cancelled, ran out of time or failed.",
}
NEVER_STARTS = ("PartitionConfig", "PartitionNodeLimit", "PartitionTimeLimit", "BadConstraints")
OTHER_CLUSTER = ("cluster", "clusters", "slurm_cluster")


class SlurmWatch:
    def __init__(self, executor: Any, latency_seconds: float, ended: list[str]) -> None:
        """`ended` receives a sentence for each job that fails."""
        self._ended = ended
        self._executor, self._latency = executor, latency_seconds
        self._over_since: dict[str, float] = {}
        self._reported: set[str] = set()
        self._states: dict[str, str] = {}
        self._warned: set[str] = set()
        self._check, executor.check_active_jobs = executor.check_active_jobs, self._check_further
        executor.report_job_success = self._noting(executor.report_job_success, failed=False)
        executor.report_job_error = self._noting(executor.report_job_error, failed=True)

    def _noting(self, report: Callable[..., None], failed: bool) -> Callable[..., None]:
        def noted(job: Any, *more: Any, **named: Any) -> None:
            self._reported.add(job.external_jobid)
            if failed:
                self._ended.append(self._ending(job, str(named.get("msg") or "".join(more[:1]))))
            report(job, *more, **named)

        return noted

    def _ending(self, job: Any, message: str) -> str:
        if job.external_jobid is None:  # It was never submitted.
            return " ".join(message.partition("sbatch call:")[0].split())
        state = next((s for s in ENDINGS if f"'{s}'" in message), "FAILED")
        log = (job.aux or {}).get("slurm_logfile")
        where = f" Its log is {log}." if log and Path(log).exists() else ""
        return f"SLURM job {job.external_jobid} {ENDINGS[state]}{where}"

    async def _check_further(self, jobs: list[Any]) -> AsyncIterator[Any]:
        async for _ in self._check(jobs):
            pass
        executor, queue = self._executor, self._queue() if jobs else None
        wait = min(executor.next_seconds_between_status_checks, POLL_SECONDS)
        executor.next_seconds_between_status_checks = wait
        for job in jobs:
            if job.external_jobid not in self._reported and not self._settle(job, queue):
                yield job

    def _queue(self) -> dict[str, list[str]] | None:
        """By job: its state, and why it waits. None if SLURM does not answer."""
        command = ["squeue", "--all", "--array", "--noheader", "--states=all", "--format=%i|%T|%r"]
        try:
            lines = subprocess.check_output(
                [*command, "--name", self._executor.run_uuid],
                text=True,
                timeout=60,
                stderr=subprocess.DEVNULL,
            )
        except (OSError, subprocess.SubprocessError):
            return None
        rows = (line.strip().split("|", 2) for line in lines.splitlines())
        return {row[0]: row[1:] for row in rows if len(row) == 3}

    def _settle(self, job: Any, queue: dict[str, list[str]] | None) -> bool:
        """Report a job that is over. Its marker may take a while to show on this node."""
        name = job.external_jobid
        if queue is None or any(job.job.resources.get(key) for key in OTHER_CLUSTER):
            return False
        state, reason = queue.get(name, [self._states.get(name, "GONE"), ""])
        if reason in NEVER_STARTS and reason not in self._warned:
            self._warned.add(reason)
            say(
                f"warning: SLURM cannot start job {name} ({reason}). Lower job_cpus or job_minutes."
            )
        if state not in ENDINGS:
            self._over_since.pop(name, None)
            return False
        self._states[name] = state
        if all(Path(file).exists() for file in job.job.output):
            self._executor.report_job_success(job)
        elif time.monotonic() - self._over_since.setdefault(name, time.monotonic()) > self._latency:
            self._executor.report_job_error(job, msg=f"SLURM-job {name} is '{state}'. ")
        return name in self._reported
