"""What a run will cost, said before it starts."""

from collections.abc import Collection

from swipt_pipeline.core.units import duration
from swipt_pipeline.pipeline.planning.frozen_job import Job, work_of
from swipt_pipeline.pipeline.settings.schema import CERTIFIED

LONG_SECONDS = 600
SLOW_SOLVE_SECONDS = 10


def cost_line(jobs: Collection[Job], is_local: bool, has_ceiling: bool) -> str:
    work = work_of(jobs)
    solves, workers = sum(job.solves for job in jobs), max(job.workers for job in jobs)
    slowest = max(seconds for job in jobs for seconds in job.seconds.values())
    line = f"{solves} solve{'s' * (solves > 1)} to do"
    if is_local:
        wall = max(sum(work.values()) / workers, slowest)
        line += f", in roughly {duration(wall)} on {workers} core{'s' * (workers > 1)}."
    else:
        wall = sum(work.values())
        line += (
            f", in {len(jobs)} job{'s' * (len(jobs) > 1)}: roughly {duration(wall)} of CPU time."
        )
    if slowest > SLOW_SOLVE_SECONDS:
        line += f" One solve may take {duration(slowest)}."
    if wall > LONG_SECONDS:
        fewer = "Fewer realizations cost less"
        share = work.get(CERTIFIED, 0) / sum(work.values())
        is_costly = has_ceiling and share > 0.5
        line += f" {fewer}, and ceiling=false saves {share:.0%}." if is_costly else f" {fewer}."
    return line
