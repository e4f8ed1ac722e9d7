"""The progress of a run's jobs: a bar on a terminal, and a few plain lines anywhere else."""

import shutil
import sys
import threading
import time
from collections.abc import Mapping
from typing import Any

from swipt_pipeline.core.errors import is_terminal, say
from swipt_pipeline.core.units import duration
from swipt_pipeline.pipeline.running.job import Job
from swipt_pipeline.pipeline.running.progress import Progress

BAR = "swipt: {percentage:3.0f}% |{bar}| {desc}"
BAR_COLUMNS = 100
REDRAW_SECONDS = 0.25
FIRST_LINE_SECONDS, LAST_LINE_SECONDS = 15, 600
"""The wait between plain lines starts at the first, and doubles up to the second."""
COMPILING = "compiling kernels, which takes up to a minute and happens once."


class Display:
    def __init__(self, jobs: Mapping[str, Job]) -> None:
        self._jobs, self._total = jobs, sum(job.solves for job in jobs.values())
        self._started = self._last_line = time.monotonic()
        self._wait = FIRST_LINE_SECONDS
        self._said: set[str] = set()
        self._bar: Any = None
        self._stopping = threading.Event()
        self._follower = threading.Thread(target=self._follow, daemon=True)

    def follow_files(self) -> None:
        """Show what the jobs write, until `close`."""
        if self._jobs:
            self._follower.start()

    def _follow(self) -> None:
        progress = dict.fromkeys(self._jobs, Progress())
        while not self._stopping.wait(REDRAW_SECONDS * (1 + len(self._jobs) / 20)):
            for name, job in self._jobs.items():
                if progress[name].solves < job.solves or progress[name].workers:
                    progress[name] = Progress.read(name)
            self.show(progress)

    def show(self, progress: Mapping[str, Progress]) -> None:
        is_compiling = any(each.is_compiling for each in progress.values())
        news = [f"warning: {text}" for each in progress.values() for text in each.warnings]
        for text in [*news, COMPILING] if is_compiling else news:
            if text not in self._said:
                self._said.add(text)
                say(text)

        solves, now = sum(each.solves for each in progress.values()), time.monotonic()
        workers = sum(each.workers for each in progress.values())
        done = sum(each.seconds_spent for each in progress.values())
        left = sum(
            self._jobs[name].work() if each.seconds_left is None else each.seconds_left
            for name, each in progress.items()
        )
        state = "drawing" if solves >= self._total else "waiting for a job to start"
        if workers:
            state = "compiling" if is_compiling else f"about {duration(left / workers)} left"
        text = f"{solves}/{self._total} solves in {duration(now - self._started)}, {state}"
        if is_terminal() or type(sys.stderr).__module__.startswith("ipykernel"):
            self._draw(done / (done + left or 1), text)
        elif now - self._last_line > self._wait and solves < self._total:
            self._last_line, self._wait = now, min(2 * self._wait, LAST_LINE_SECONDS)
            say(f"{text}.")

    def _draw(self, share: float, text: str) -> None:
        columns = min(shutil.get_terminal_size().columns, BAR_COLUMNS) - 1
        if self._bar is None:
            from tqdm import tqdm

            # Snakemake may fork, and tqdm's own lock is a semaphore that a killed run would leak.
            tqdm.set_lock(threading.RLock())
            # Left to measure the height itself, it hides on a terminal that reports none.
            size: dict[str, Any] = {"ncols": columns, "nrows": 24}
            self._bar = tqdm(total=1, desc=text, bar_format=BAR, leave=False, **size)
        self._bar.n, self._bar.ncols = share, columns
        self._bar.set_description_str(text)

    def close(self) -> None:
        self._stopping.set()
        if self._follower.is_alive():
            self._follower.join()
        if self._bar is not None:
            self._bar.close()
