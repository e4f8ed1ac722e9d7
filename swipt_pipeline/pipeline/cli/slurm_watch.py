"""Finding the SLURM jobs that are over, so that a run always ends.

Snakemake's executor waits for ever on a job that has left the queue unseen, on a preempted one,
and on all of them once its query fails. So each job that it leaves open is looked up in squeue,
and one that is over is judged by its marker file. One that can never start is cancelled.
"""

import re
import shutil
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from swipt_pipeline.core.errors import InputError, say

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
NEVER_STARTS = {
    r"(Assoc|QOS)Max.*Per(Job|Node).*|Partition(Config|.*Limit)|MaxMemPerLimit|BadConstraints": (
        "It asks for more than is allowed. Lower job_minutes or job_cpus, or add --set-resources "
        "solve_batches:runtime=MINUTES, which also keeps --retries from doubling the time."
    ),
    r"Invalid(Account|QOS)|(Account|QOS)NotAllowed|QOSMin.*|ReservationDeleted": (
        "Name another account, partition or QOS in the profile."
    ),
    r"JobHeldAdmin|JobHoldMaxRequeue|DependencyNeverSatisfied|.*requeued.*held.*": (
        "The cluster holds it. `scontrol release` may free it."
    ),
}
"""What to do, by a pattern for the reasons that no waiting mends."""
GRACE_SECONDS = 900
"""Such a job is left in the queue so long, for its owner or the cluster to mend it."""
WAITING = ("PENDING", "REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT")
USUAL_WAITS = ("None", "Priority", "Resources", "BeginTime", "Dependency", "Prolog", "Cleaning")
SQUEUE = ("squeue", "--all", "--array", "--noheader", "--states=all", "--format=%i|%T|%P|%r")
BLOCKED = "BLOCKED"


class Queued(NamedTuple):
    state: str
    partitions: str = ""
    reason: str = "None"


def check_slurm() -> None:
    if missing := [name for name in ("sbatch", "squeue") if not shutil.which(name)]:
        raise InputError(
            f"the profile submits jobs to SLURM, and {missing[0]} is not on the PATH. Type the "
            "command on the cluster's login node, or drop --profile to run on this machine."
        )


class SlurmWatch:
    def __init__(self, run_name: str, latency_seconds: float, failures: list[str]) -> None:
        """`failures` receives a sentence for each job that fails."""
        self._run_name, self._latency, self._failures = run_name, latency_seconds, failures
        self._queue: dict[str, Queued] = {}
        self._over_since: dict[str, float] = {}
        self._blocked_since: dict[str, float] = {}
        self._given_up: dict[str, str] = {}
        """By job that we have cancelled: why."""
        self._last_state: dict[str, str] = {}
        self._warned: set[str] = set()

    def read_queue(self) -> bool:
        """Read each job's state, and why it waits. False if SLURM does not answer."""
        if (text := output_of(*SQUEUE, "--name", self._run_name)) is None:
            return False
        rows = (line.strip().split("|", 3) for line in text.splitlines())
        self._queue = {row[0]: Queued(*row[1:]) for row in rows if len(row) == 4}
        return True

    def final_state(self, job: str, outputs: Iterable[str]) -> str | None:
        """SUCCEEDED, BLOCKED or one of ENDINGS. None while the job waits or runs, or its outputs
        may yet appear."""
        queued = self._queue.get(job) or Queued(self._last_state.get(job, "GONE"))
        if self._cancel_if_blocked(job, queued):
            return BLOCKED
        if queued.state not in ENDINGS:
            self._over_since.pop(job, None)
            return None
        self._last_state[job] = queued.state
        if all(Path(file).exists() for file in outputs):
            return SUCCEEDED
        waited = time.monotonic() - self._over_since.setdefault(job, time.monotonic())
        return queued.state if waited > self._latency else None

    def _cancel_if_blocked(self, job: str, queued: Queued) -> bool:
        """Any other unusual wait is named, once none of the run's jobs is running."""
        reason = queued.reason if queued.state in WAITING else "None"
        advice = next((text for key, text in NEVER_STARTS.items() if re.fullmatch(key, reason)), "")
        if not advice or "," in queued.partitions:  # The reason is then one partition's alone.
            self._blocked_since.pop(job, None)
            if reason not in USUAL_WAITS and all(
                q.state != "RUNNING" for q in self._queue.values()
            ):
                self._warn(reason, f"SLURM holds job {job} back ({reason}), and the run waits.")
            return False
        why = f"SLURM cannot start job {job} ({reason}). {advice}"
        self._warn(reason, f"{why} It is cancelled if that lasts {GRACE_SECONDS / 60:g} minutes.")
        waited = time.monotonic() - self._blocked_since.setdefault(job, time.monotonic())
        if waited >= GRACE_SECONDS and output_of("scancel", job) is not None:
            self._given_up[job] = why
        return job in self._given_up

    def _warn(self, reason: str, text: str) -> None:
        if reason not in self._warned:
            self._warned.add(reason)
            say(f"warning: {text}")

    def note_failure(self, job: str | None, message: str, log: str | None) -> None:
        """Put the executor's message into one sentence."""
        if job is None:  # It was never submitted.
            self._failures.append(" ".join(message.partition("sbatch call:")[0].split()))
            return
        state = next((s for s in ENDINGS if f"'{s}'" in message), "FAILED")
        where = f" Its log is {log}." if log and Path(log).exists() else ""
        self._failures.append(self._given_up.get(job, f"SLURM job {job} {ENDINGS[state]}{where}"))


def output_of(*command: str) -> str | None:
    """What one of SLURM's commands prints, or None if it fails."""
    try:
        return subprocess.check_output(command, text=True, timeout=60, stderr=subprocess.PIPE)
    except (OSError, subprocess.SubprocessError):
        return None
