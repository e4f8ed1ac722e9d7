"""The cluster jobs of a run whose first process is gone, as after a dropped login.

Those that are running are waited for, and what they solve is kept. The others are withdrawn: their
specifications are deleted, so that any which still starts ends at once.
"""

import contextlib
import time
from collections.abc import Iterator

from swipt_pipeline.core.errors import how_many, say
from swipt_pipeline.pipeline.cli.slurm_watch import output_of
from swipt_pipeline.pipeline.folders import JOBS
from swipt_pipeline.pipeline.running.lifetime import folder_locked
from swipt_pipeline.pipeline.running.progress import Progress

SUBMITTED = JOBS / "submitted"
"""It exists while a run has jobs on a cluster, and holds their name if that is SLURM."""
CLOSING_SECONDS = 5
"""For the Snakemake inside a job to check the job's files, before this run deletes them."""


@contextlib.contextmanager
def folder_taken_over() -> Iterator[None]:
    """Hold the folder, once no job of an earlier run is writing to it."""
    with folder_locked():
        name = SUBMITTED.read_text() if SUBMITTED.exists() else ""
        if name:
            output_of("scancel", "--state=PENDING", f"--name={name}")
        if SUBMITTED.exists():
            say("an earlier run was cut off. Its jobs that have not started are cancelled.")
        if running := _withdraw_all_but_running():
            how = f" To end them now: scancel --name={name}" if name else ""
            say(
                f"waiting for {how_many(running, 'running job')} of an earlier run, whose solves "
                f"are kept. Ctrl-C is safe.{how}"
            )
            while _withdraw_all_but_running():
                time.sleep(1)
            time.sleep(CLOSING_SECONDS)
        SUBMITTED.unlink(missing_ok=True)
        yield


def _withdraw_all_but_running() -> int:
    """A job shows that it is alive before it reads its specification, so none slips between."""
    for specification in JOBS.glob("*.json"):
        is_alive = Progress.read(specification.stem).is_alive
        if not (is_alive or specification.with_suffix(".done").exists()):
            specification.unlink()
    return sum(Progress.read(file.stem).is_alive for file in JOBS.glob("*.progress"))
