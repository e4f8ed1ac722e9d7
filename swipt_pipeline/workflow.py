"""What the Snakefile asks of the package: plan the request, freeze it, and take its steps."""

import atexit
import contextlib
import gc
import importlib
import os
import shlex
import signal
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from swipt_pipeline.core.errors import InputError, plain_failures
from swipt_pipeline.core.folders import choose_matplotlib_folder
from swipt_pipeline.pipeline import steps
from swipt_pipeline.pipeline.cli import next_round
from swipt_pipeline.pipeline.cli.console import Console
from swipt_pipeline.pipeline.cli.earlier_jobs import SUBMITTED, folder_taken_over
from swipt_pipeline.pipeline.cli.invocation import Invocation, read_invocation
from swipt_pipeline.pipeline.cli.slurm_watch import check_slurm
from swipt_pipeline.pipeline.cli.snakemake_internals import (
    cancel_timers,
    filter_terminal,
    watch_slurm,
)
from swipt_pipeline.pipeline.disk import holds, write_changed, write_whole
from swipt_pipeline.pipeline.folders import (
    ALWAYS_DRAWN,
    DATASET,
    FIGURES,
    JOBS,
    ONE_THREAD,
    PLANS,
    RESULTS,
)
from swipt_pipeline.pipeline.planning.estimates import Averaging, submitted_averaging
from swipt_pipeline.pipeline.planning.instances import freeze_export, frozen_export
from swipt_pipeline.pipeline.planning.manifests import needs_drawing
from swipt_pipeline.pipeline.planning.plan import checked_plan, with_missing
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.reporting.report import refresh_report
from swipt_pipeline.pipeline.running.job import Job
from swipt_pipeline.pipeline.running.lifetime import stop_steps
from swipt_pipeline.pipeline.running.progress import published
from swipt_pipeline.pipeline.running.worker import in_own_process
from swipt_pipeline.pipeline.user_code.hangs import hang_named

NFS_SECONDS = 75
"""It may go on hiding a new file for a minute."""
REPORT_LIST = PLANS / "report.txt"
PRELOADED = (
    "swipt_pipeline.pipeline.reporting.figure_files",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_agg",
    "scipy.special",
)
"""These take longer to import than a figure does to draw, so all steps share one import."""

_UNTIL_EXIT = contextlib.ExitStack()
"""Holds the lock on the study."""


@dataclass(frozen=True)
class Request:
    """What the rules need to know. In a cluster job it has only `patience`."""

    patience: float = 0
    """The seconds for which a step waits to see what other nodes have stored."""
    asked: Invocation | None = None
    waits: dict[str, list[str]] = field(default_factory=dict)
    """By figure or training set: the solve jobs that it waits for."""
    jobs: dict[str, Job] = field(default_factory=dict)
    local_cores: int = 0
    shares_cores: bool = False
    """Whether `job_cpus` lets local jobs run side by side."""
    averaging: dict[str, Averaging] = field(default_factory=dict)
    """By figure, if averaging and training sets are submitted as jobs."""
    stand_ins: dict[str, str] = field(default_factory=dict)
    """In a dry run: for each file that a real run would write, a fresh one outside the study."""
    console: Console = field(default_factory=lambda: Console({}, {}, report=False, is_quiet=True))

    def start(self, workflow: Any) -> None:
        """Snakemake's `onstart`, by when it has made its executor."""
        self.console.start()
        with contextlib.suppress(ValueError):  # Only the main thread may.
            signal.signal(signal.SIGTERM, stop_steps)  # Snakemake would let its jobs run on.
        if self.asked and not self.asked.is_local:
            failures = self.console.cluster_failures
            write_whole(SUBMITTED, watch_slurm(workflow, failures) if self.asked.is_slurm else "")

    def end(self, workflow: Any, logs: list[str] | None = None) -> None:
        """Snakemake's `onsuccess`, or with its `logs` its `onerror`."""
        SUBMITTED.unlink(missing_ok=True)
        cancel_timers()
        refresh_report()
        if logs is None:
            self.console.succeed(
                is_last=not next_round.begin_at_exit(self.figures, workflow.rundir)
            )
        else:
            self.console.fail(logs)

    def take(self, step: Callable[..., None], name: str, *more: Any) -> None:
        """Take a step for the figure or file of this name. Snakemake calls this in a thread, so the
        step gets a process of its own."""
        for module in PRELOADED:
            importlib.import_module(module)
        with published(f"{step.__name__} {name}", is_local=self.asked is not None):
            in_own_process(f"the step {step.__name__} for {name}", step, name, *more)

    @property
    def figures(self) -> list[str]:
        """Without the training sets."""
        return [name for name in self.waits if not name.endswith(DATASET)]

    @property
    def solve_command(self) -> str:
        """It ends if Snakemake does, and takes the name of a job."""
        python = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
        threads = " ".join(f"{name}={count}" for name, count in ONE_THREAD.items())
        module, place = (
            "swipt_pipeline.pipeline.cli.solve_job",
            "local" if self.asked else "cluster",
        )
        return f"{threads} exec {python} -P -m {module} {os.getpid()} {place}"

    def frozen(self, pattern: str) -> Callable[[Any], str]:
        """The input function for a file that planning writes, or in a dry run its stand-in."""

        def path(wildcards: Any) -> str:
            real = pattern.format(**dict(wildcards.items()))
            return self.stand_ins.get(real, real)

        return path

    def markers(self, wildcards: Any) -> list[str]:
        return [f"{JOBS}/{name}.done" for name in self.waits.get(wildcards.figure, [])]

    def earlier_jobs(self, wildcards: Any) -> list[str]:
        """A timed job waits for all before it, so that none shares its machine."""
        names = list(self.jobs)
        is_timed = wildcards.job in names and self.jobs[wildcards.job].is_timed
        before = names[: names.index(wildcards.job)] if is_timed else []
        return [f"{JOBS}/{name}.done" for name in before]

    def threads(self, wildcards: Any) -> int:
        """A local job claims every core, so that `--cores 16` on a laptop runs one at a time. With
        `job_cpus`, only a timed one does."""
        job = self.job(wildcards)
        claims_all = self.local_cores and (job.is_timed or not self.shares_cores)
        return self.local_cores if claims_all else job.workers

    def job(self, wildcards: Any) -> Job:
        return self.jobs.get(wildcards.job) or Job.read(wildcards.job)

    def needs(self, wildcards: Any) -> Averaging:
        return self.averaging.get(wildcards.figure, Averaging())


def prepare(workflow: Any) -> Request:
    """Plan in the process that the user started. A cluster job only reads what that one froze."""
    latency_wait = workflow.execution_settings.latency_wait if workflow.execution_settings else 0
    patience = max(latency_wait, NFS_SECONDS)
    gc.freeze()  # What is imported by now need not be swept for garbage again.
    atexit.register(gc.freeze)  # Nor need anything be, at the end.
    choose_matplotlib_folder()
    if not workflow.is_main_process:
        return Request(patience)
    with plain_failures(), hang_named():
        _check_machine(asked := read_invocation(workflow))
        return _planned(asked, workflow.resource_settings.cores or 1, patience)


def _check_machine(asked: Invocation) -> None:
    for folder in (FIGURES, RESULTS):
        if folder.is_file():
            raise InputError(f"{folder} is a file, and a run needs a folder of that name. Move it.")
    if asked.runs_jobs and asked.is_slurm:
        check_slurm()


def _planned(asked: Invocation, cores: int, patience: float) -> Request:
    names, reached = [*asked.files, *(path.stem for path in asked.instances)], next_round.reached()
    if asked.wants_all:
        whole = plan = checked_plan(None, asked.typed, also=names)
    else:
        plan = (whole := checked_plan(names, asked.typed)).only(asked.files)
    asked.refuse_swallowed(plan.vocabulary)
    for figure in plan.figures:
        kind_of(figure.sweep).check_files(figure.name, asked.files.get(figure.name, []))
    if not reached:  # Otherwise the first round has said all this.
        steps.announce(whole)
    if asked.runs_jobs:
        _UNTIL_EXIT.enter_context(folder_taken_over())
    plan = with_missing(plan, reached)
    jobs = {job.name: job for job in steps.jobs_of(plan, cores if asked.is_local else None)}
    waits = {
        figure.name: [
            n for n, job in jobs.items() if any(p.key in job.points for p in figure.points)
        ]
        for figure in plan.figures
    }
    redrawn = [figure for figure in plan.figures if waits[figure.name] or needs_drawing(figure)]
    request = Request(
        patience=0 if asked.is_local else patience,
        asked=asked,
        waits=waits,
        jobs=jobs,
        local_cores=cores if asked.is_local else 0,
        shares_cores=plan.run.job_cpus is not None,
        averaging={} if asked.is_local else submitted_averaging(plan),
    )
    listing = "\n".join(request.figures)
    if not asked.runs_jobs:
        written = [JOBS / f"{name}.json" for name in jobs] + [
            PLANS / f"{f.name}.json" for f in redrawn
        ]
        written += map(frozen_export, asked.instances)
        written += [] if holds(REPORT_LIST, listing) else [REPORT_LIST]
        stand_in = tempfile.NamedTemporaryFile(prefix="swipt-new-plan-")  # noqa: SIM115
        atexit.register(stand_in.close)
        return replace(request, stand_ins=dict.fromkeys(map(str, written), stand_in.name))

    steps.begin(plan, list(jobs.values()), redrawn)
    for path in asked.instances:
        freeze_export(whole, path)
    if asked.wants_report:
        write_changed(REPORT_LIST, listing)
    drawn = {name: [FIGURES / f"{name}{end}" for end in ALWAYS_DRAWN] for name in request.figures}
    console = Console(jobs, drawn | asked.files, asked.wants_report, asked.is_quiet)
    if not asked.wants_full_log:
        filter_terminal(console)
    return replace(request, console=console)
