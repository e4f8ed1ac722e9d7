"""A job as it is frozen under results/jobs."""

from dataclasses import asdict, dataclass
from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.disk import digest, read_json
from swipt_pipeline.pipeline.folders import JOBS


@dataclass(frozen=True)
class Job:
    run: str
    """New in each run, so that a job of a lost run is never taken for one of this."""
    points: dict[str, dict[str, Any]]
    """Each point as JSON, by its key."""
    names: dict[str, str]
    """By key: the figure, curve and sweep value, for messages."""
    seconds: dict[str, float]
    """By key: the estimated seconds of one solve."""
    batches: list[tuple[str, int, int]]
    """Each is a point's key, and the start and stop of a range of realizations."""
    workers: int
    mem_mb: int
    runtime_minutes: int
    max_solve_seconds: float | None
    is_timed: bool = False
    """If so, its times will be plotted, and no other job of the run may be running beside it."""

    @property
    def name(self) -> str:
        return digest(asdict(self))

    @property
    def solves(self) -> int:
        return sum(stop - start for _, start, stop in self.batches)

    def work(self, algorithm: str | None = None) -> float:
        """The estimated seconds on one core, of all its solves or of one algorithm's."""
        own = (each for each in self.batches if algorithm in (None, self.algorithm(each[0])))
        return sum(self.seconds[key] * (stop - start) for key, start, stop in own)

    def algorithm(self, key: str) -> str:
        return str(self.points[key]["method"]["name"])

    @classmethod
    def read(cls, name: str) -> "Job":
        content = read_json(JOBS / f"{name}.json")
        if digest(content) != name:
            raise InputError(f"{JOBS / name}.json is missing or changed. Run the command again.")
        return cls(**content)
