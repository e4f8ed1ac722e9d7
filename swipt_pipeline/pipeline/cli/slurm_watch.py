"""Finding the SLURM jobs that are over, so that a run always ends.

Snakemake's executor waits for ever on a job that has left the queue unseen, on a preempted one,
and on all of them once its query fails. So each job that it leaves open is looked up in squeue,
and one that is over is judged by its marker file.
"""

import subprocess
import time
from collections.abc import Iterable
from pathlib import Path

from swipt_pipeline.core.errors import say

POLL_SECONDS = 30
"""The longest wait between two looks at the queue. The executor's own grows to 180."""
SUCCEEDED = "SUCCEEDED"
ENDINGS = {
    "COMPLETED": "ended without its results.",
    "CANCELLED": "was cancelled.",
    "PREEMPTED": "was preempted.",
    "TIMEOUT": "ran out of time. With --retries N, each further attempt asks for twice as much.",
    "DEADLINE": "missed its deadline.",
    "OUT_OF_MEMORY": "ran out of memory. Add --set-resources solve_batches:mem_mb=N.",
    "NODE_FAIL": "lost its node.",
    "BOOT_FAIL": "lost its node.",
    "FAILED": "failed.",
    "GONE": "has left the queue unfinished: it was cancelled, ran out of time or failed.",
}
NEVER_STARTS = ("PartitionConfig", "PartitionNodeLimit", "PartitionTimeLimit", "BadConstraints")
SQUEUE = ("squeue", "--all", "--array", "--noheader", "--states=all", "--format=%i|%T|%r")


class SlurmWatch:
    def __init__(self, run_name: str, latency_seconds: float, failures: list[str]) -> None:
        """`failures` receives a sentence for each job that fails."""
        self._run_name, self._latency, self._failures = run_name, latency_seconds, failures
        self._queue: dict[str, list[str]] = {}
        self._over_since: dict[str, float] = {}
        self._last_state: dict[str, str] = {}
        self._warned: set[str] = set()

    def read_queue(self) -> bool:
        """Read each job's state, and why it waits. False if SLURM does not answer."""
        command = [*SQUEUE, "--name", self._run_name]
        try:
            text = subprocess.check_output(command, text=True, timeout=60, stderr=subprocess.PIPE)
        except (OSError, subprocess.SubprocessError):
            return False
        rows = (line.strip().split("|", 2) for line in text.splitlines())
        self._queue = {row[0]: row[1:] for row in rows if len(row) == 3}
        return True

    def final_state(self, job: str, outputs: Iterable[str]) -> str | None:
        """SUCCEEDED or one of ENDINGS. None while the job runs, or its outputs may yet appear."""
        state, reason = self._queue.get(job, [self._last_state.get(job, "GONE"), ""])
        if reason in NEVER_STARTS and reason not in self._warned:
            self._warned.add(reason)
            say(f"warning: SLURM cannot start job {job} ({reason}). Lower job_cpus or job_minutes.")
        if state not in ENDINGS:
            self._over_since.pop(job, None)
            return None
        self._last_state[job] = state
        if all(Path(file).exists() for file in outputs):
            return SUCCEEDED
        waited = time.monotonic() - self._over_since.setdefault(job, time.monotonic())
        return state if waited > self._latency else None

    def note_failure(self, job: str | None, message: str, log: str | None) -> None:
        """Put the executor's message into one sentence."""
        if job is None:  # It was never submitted.
            self._failures.append(" ".join(message.partition("sbatch call:")[0].split()))
            return
        state = next((s for s in ENDINGS if f"'{s}'" in message), "FAILED")
        where = f" Its log is {log}." if log and Path(log).exists() else ""
        self._failures.append(f"SLURM job {job} {ENDINGS[state]}{where}")
