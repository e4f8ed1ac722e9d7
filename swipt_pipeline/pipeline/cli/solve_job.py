"""The command of the rule `solve_batches`: `python -m MODULE PARENT local|cluster JOB`."""

import gc
import signal
import sys

from swipt_pipeline.core.errors import InputError, plain_failures
from swipt_pipeline.pipeline.disk import write_whole
from swipt_pipeline.pipeline.folders import JOBS
from swipt_pipeline.pipeline.running.lifetime import die_with
from swipt_pipeline.pipeline.running.progress import Progress, published


def solve(name: str, is_local: bool) -> None:
    """A cluster job has a log of its own. A local one leaves the talking to its run."""
    with published(name, is_local) as publish:
        import pandas  # noqa: F401  # PyArrow would load it in every worker.

        from swipt_pipeline.pipeline.cli.progress_display import Display
        from swipt_pipeline.pipeline.running.job import Job
        from swipt_pipeline.pipeline.running.supervisor import Supervisor

        display = Display({name: (job := Job.read(name))})

        def show(progress: Progress) -> None:
            publish(progress)
            if not is_local:
                display.show({name: progress})

        Supervisor(job).run(show)
        write_whole(JOBS / f"{name}.done", "")


if __name__ == "__main__":
    parent, place, job_name = sys.argv[1:]
    die_with(int(parent))
    gc.set_threshold(200_000)  # Most of its objects are imports, which leave no garbage.
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # It stops as on Ctrl-C.
    with plain_failures():
        try:
            solve(job_name, place == "local")
        except (InputError, OSError):
            if place == "local" and Progress.read(job_name).error:
                sys.exit(1)
            raise
    gc.freeze()
