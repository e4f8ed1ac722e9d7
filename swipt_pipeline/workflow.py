"""What the Snakefile asks of the package: plan the request, and freeze it for the jobs."""

import atexit
import contextlib
import faulthandler
import gc
import os
import shlex
import signal
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import plain_failures, say
from swipt_pipeline.core.folders import choose_matplotlib_folder
from swipt_pipeline.pipeline.cli import next_round, standby
from swipt_pipeline.pipeline.cli.console import Console
from swipt_pipeline.pipeline.cli.earlier_jobs import note_ended, note_submitted, take_over_folder
from swipt_pipeline.pipeline.cli.instances import check_answers, freeze_export, frozen_export
from swipt_pipeline.pipeline.cli.invocation import Invocation, read_invocation
from swipt_pipeline.pipeline.cli.snakemake_internals import filter_terminal, watch_slurm
from swipt_pipeline.pipeline.disk import holds, write_whole
from swipt_pipeline.pipeline.folders import (
    ALWAYS_DRAWN,
    DATASET,
    FIGURES,
    JOBS,
    LOCAL_VARIABLE,
    ONE_THREAD,
    PLANS,
    RULE_COMMANDS,
)
from swipt_pipeline.pipeline.planning.estimates import Averaging, averaging_of
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.planning.frozen_job import Job
from swipt_pipeline.pipeline.planning.jobs import cost_line, freeze_jobs, pack
from swipt_pipeline.pipeline.planning.manifests import has_manifest, is_summarised, write_manifest
from swipt_pipeline.pipeline.planning.plan import Plan, make_plan
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.reporting.report import refresh_report
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.currency import note_data_files
from swipt_pipeline.pipeline.results.private_paths import hidden
from swipt_pipeline.pipeline.running.lifetime import stop_steps
from swipt_pipeline.pipeline.running.plugins import check_solver, function_of
from swipt_pipeline.pipeline.settings.channel_sets import freeze_channels
from swipt_pipeline.pipeline.user_code.hangs import SLOW_SECONDS, hang_named
from swipt_pipeline.pipeline.user_code.watch import Watch

CLUSTER_CPUS = 2
NFS_SECONDS = 75
"""It may go on hiding a new file for a minute."""
REPORT_LIST = PLANS / "report.txt"


@dataclass(frozen=True)
class Request:
    """The figures asked for, and by figure the solve jobs that it waits for."""

    jobs: dict[str, list[str]] = field(default_factory=dict)
    local_cores: int = 0
    packed: dict[str, Job] = field(default_factory=dict)
    stand_ins: dict[str, str] = field(default_factory=dict)
    """In a dry run: for each file that a real run would write, a fresh one outside the study."""
    console: Console = field(default_factory=lambda: Console({}, {}, report=False, is_quiet=True))
    shares_cores: bool = False
    """Whether `job_cpus` lets local jobs run side by side."""
    is_slurm: bool = False
    is_local: bool = False
    averaging: dict[str, Averaging] = field(default_factory=dict)
    """By figure, if averaging and training sets are submitted as jobs."""
    latency_wait: float = 0
    typed_in: str = ""
    """The folder in which the command was typed."""

    def start(self, workflow: Any) -> None:
        """Snakemake's `onstart`, by when it has made its executor."""
        self.console.start()
        with contextlib.suppress(ValueError):  # Only the main thread may.
            signal.signal(signal.SIGTERM, stop_steps)  # Snakemake would let its jobs run on.
        if not self.is_local:
            failures = self.console.cluster_failures
            note_submitted(watch_slurm(workflow, failures) if self.is_slurm else "")

    def succeed(self) -> None:
        note_ended()
        refresh_report()
        self.console.succeed(is_last=not next_round.begin_at_exit(self.figures, self.typed_in))

    def fail(self, logs: list[str]) -> None:
        note_ended()
        refresh_report()
        self.console.fail(logs)

    @property
    def figures(self) -> list[str]:
        """Without the training sets."""
        return [name for name in self.jobs if not name.endswith(DATASET)]

    @property
    def step(self) -> str:
        """The start of a shell command that runs one step, and ends if Snakemake does."""
        python = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
        threads = " ".join(f"{name}={count}" for name, count in ONE_THREAD.items())
        return f"{threads} exec {python} -P -m {RULE_COMMANDS} {os.getpid()}"

    def frozen(self, pattern: str) -> Callable[[Any], str]:
        """The input function for a file that planning writes, or in a dry run its stand-in."""

        def path(wildcards: Any) -> str:
            real = pattern.format(**dict(wildcards.items()))
            return self.stand_ins.get(real, real)

        return path

    def markers(self, wildcards: Any) -> list[str]:
        return [f"{JOBS}/{name}.done" for name in self.jobs.get(wildcards.figure, [])]

    def earlier_jobs(self, wildcards: Any) -> list[str]:
        """A timed job waits for all before it, so that none shares its machine."""
        names = list(self.packed)
        is_timed = wildcards.job in names and self.packed[wildcards.job].is_timed
        before = names[: names.index(wildcards.job)] if is_timed else []
        return [f"{JOBS}/{name}.done" for name in before]

    def threads(self, wildcards: Any) -> int:
        """A local job claims every core, so that `--cores 16` on a laptop runs one at a time. With
        `job_cpus`, only a timed one does."""
        job = self._job(wildcards)
        claims_all = self.local_cores and (job.is_timed or not self.shares_cores)
        return self.local_cores if claims_all else job.workers

    def mem_mb(self, wildcards: Any) -> int:
        return self._job(wildcards).mem_mb

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return self._job(wildcards).runtime_minutes << (attempt - 1)

    @property
    def averages_here(self) -> bool:
        return not self.averaging

    def averaging_mb(self, wildcards: Any) -> int:
        return self.averaging.get(wildcards.figure, Averaging()).mem_mb

    def averaging_minutes(self, wildcards: Any, attempt: int) -> int:
        return self.averaging.get(wildcards.figure, Averaging()).minutes << (attempt - 1)

    @property
    def patience(self) -> str:
        """The seconds for which a step waits to see what other nodes have stored."""
        return str(0 if self.is_local else max(self.latency_wait, NFS_SECONDS))

    def _job(self, wildcards: Any) -> Job:
        return self.packed.get(wildcards.job) or Job.read(wildcards.job)


def prepare(workflow: Any) -> Request:
    """Plan in the process that the user started. A cluster job only reads what that one froze."""
    latency_wait = workflow.execution_settings.latency_wait if workflow.execution_settings else 0
    if not workflow.is_main_process:
        return Request(latency_wait=latency_wait)
    with plain_failures(), hang_named(SLOW_SECONDS, lambda text: say(f"warning: {text}")):
        asked = read_invocation(workflow)
        _prepare_process()
        (standby.start if asked.runs_jobs and asked.is_local else standby.stop)()
        names = None if asked.wants_all else list(asked.files)
        lock = take_over_folder if asked.runs_jobs else None
        exported = [path.stem for path in asked.instances]
        reached = next_round.reached()
        whole = make_plan(names, asked.typed, lock, [*asked.files, *exported], reached=reached)
        plan = whole if asked.wants_all else whole.only(asked.files)
        asked.refuse_swallowed(plan.vocabulary)
        for figure in plan.figures:
            kind_of(figure.sweep).check_files(figure.name, asked.files.get(figure.name, []))
        if not reached:  # Otherwise the first round has said all this.
            for about in dict.fromkeys(about for figure in whole.figures for about in figure.read):
                say(about)
            for note in (*plan.notes, *check_answers(plan)):
                say(f"warning: {note}")
        request = _request(plan, asked, workflow.resource_settings.cores)
        redrawn = [
            figure
            for figure in plan.figures
            if request.jobs[figure.name] or not (has_manifest(figure) and is_summarised(figure))
        ]
        listing = "\n".join(request.figures)
        if not asked.runs_jobs:
            files = [JOBS / f"{name}.json" for name in request.packed]
            files += [PLANS / f"{figure.name}.json" for figure in redrawn]
            files += map(frozen_export, asked.instances)
            files += [] if holds(REPORT_LIST, listing) else [REPORT_LIST]
            return replace(request, stand_ins=dict.fromkeys(map(str, files), _fresh_file()))

        begin(plan, list(request.packed.values()), redrawn)
        for path in asked.instances:
            freeze_export(whole, path)
        if asked.wants_report and not holds(REPORT_LIST, listing):
            write_whole(REPORT_LIST, listing)
        console = _console(asked, request, redrawn)
        return replace(
            request, console=console, latency_wait=latency_wait, typed_in=workflow.rundir
        )


def begin(plan: Plan, jobs: list[Job], redrawn: Iterable[Figure]) -> None:
    """Write what the jobs and the later steps read."""
    for batch in plan.discarded:
        store.discard(batch)
    note_data_files(plan.points.values())
    hidden([point.to_json() for point in plan.points.values()])  # Restores any lost note.
    for loaded in plan.resolver.channel_sets.values():
        freeze_channels(loaded)
    freeze_jobs(jobs)
    store.save_catalogue()
    for figure in redrawn:
        write_manifest(figure)


def _prepare_process() -> None:
    gc.freeze()  # What is imported by now need not be swept for garbage again.
    atexit.register(gc.freeze)  # Nor need anything be, at the end.
    with contextlib.suppress(OSError):  # Planning imports users' code, which may crash.
        faulthandler.enable(all_threads=False)
    choose_matplotlib_folder()


def _console(asked: Invocation, request: Request, redrawn: list[Figure]) -> Console:
    drawn = {name: [FIGURES / f"{name}{end}" for end in ALWAYS_DRAWN] for name in request.figures}
    files = drawn | asked.files
    submitted = [figure.name for figure in redrawn] if request.averaging else None
    console = Console(request.packed, files, asked.wants_report, asked.is_quiet, submitted)
    if asked.is_local:
        os.environ[LOCAL_VARIABLE] = "1"
    if not asked.wants_full_log:
        filter_terminal(console)
    return console


def _request(plan: Plan, asked: Invocation, cores: int | None) -> Request:
    """Check that what is missing can be solved, and pack it into jobs."""
    due = [point.method for key, point in plan.points.items() if plan.missing[key]]
    for method in {repr(method): method for method in due}.values():
        check_solver(method.solver)
        if not method.is_built_in:
            with Watch().watching():  # As in a worker, each algorithm has its modules to itself.
                function_of(method)

    cpus = plan.run.job_cpus or CLUSTER_CPUS
    if asked.is_local and due:
        from joblib import cpu_count

        cpus = min(cores or 1, cpu_count(), plan.run.job_cpus or sys.maxsize)
    jobs = {job.name: job for job in pack(plan, cpus, asked.is_local)}
    waits = {}
    for figure in plan.figures:
        keys = {point.key for point in figure.points}
        waits[figure.name] = [name for name, job in jobs.items() if keys & job.points.keys()]
    if jobs:
        has_ceiling = any(figure.has_ceiling for figure in plan.figures)
        say(cost_line(jobs.values(), asked.is_local, has_ceiling))
    if any(job.is_timed for job in jobs.values()):
        standby.stop()  # Its imports would run beside the first solves.
    request = Request(
        waits,
        (cores or 0) if asked.is_local else 0,
        jobs,
        shares_cores=plan.run.job_cpus is not None,
        is_slurm=asked.is_slurm,
        is_local=asked.is_local,
    )
    return request if asked.is_local else replace(request, averaging=_submitted_averaging(plan))


def _submitted_averaging(plan: Plan) -> dict[str, Averaging]:
    """A rule runs on the cluster for every figure or for none."""
    needs = {figure.name: averaging_of(plan, figure) for figure in plan.figures}
    is_heavy = any(each.is_heavy for each in needs.values())
    return needs if (is_heavy if plan.run.job_averages is None else plan.run.job_averages) else {}


def _fresh_file() -> str:
    descriptor, name = tempfile.mkstemp(prefix="swipt-new-plan-")
    os.close(descriptor)
    atexit.register(Path(name).unlink, missing_ok=True)
    return name
