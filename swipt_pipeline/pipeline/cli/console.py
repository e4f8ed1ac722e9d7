"""What a run says in place of Snakemake's own output, which still goes to .snakemake/log."""

import atexit
import logging
import re
from collections.abc import Mapping
from pathlib import Path

from swipt_pipeline.core.errors import say
from swipt_pipeline.pipeline.cli.progress_display import Display
from swipt_pipeline.pipeline.folders import JOBS
from swipt_pipeline.pipeline.reporting.closing_lines import closing_lines
from swipt_pipeline.pipeline.running.job import Job
from swipt_pipeline.pipeline.running.progress import Progress

NOTHING = "Nothing to be done"
STOPPED = "Terminating processes on user request"
CHATTER = re.compile(
    r"No (SLURM )?account (was )?given|(guess|Guessed) SLURM account|MinJobAge|Job preemption"
)
SHOWN_ERRORS = 3
AGAIN = "Finished work is kept, and the same command continues."


class Console:
    """A `logging` filter that holds Snakemake's errors back, and shows them if we have none."""

    def __init__(
        self, jobs: Mapping[str, Job], files: Mapping[str, list[Path]], report: bool, is_quiet: bool
    ) -> None:
        self._files, self._has_report, self._is_quiet = files, report, is_quiet
        self._display = Display(jobs)
        self._held: list[str] | None = None
        self._was_stopped = self._has_failed = False
        self.cluster_failures: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        text = record.getMessage()
        if text.startswith(NOTHING):
            say(f"{NOTHING}.")
            self.succeed(is_new=False)
        self._was_stopped |= text.startswith(STOPPED)
        if record.levelno >= logging.ERROR and self._held is not None:
            self._held.append(str(getattr(record, "rule_msg", None) or text))
            return False
        is_news = not (self._has_failed or CHATTER.search(text))  # Its last word adds nothing.
        return record.levelno >= logging.WARNING and is_news

    def start(self) -> None:
        self._held = []
        atexit.register(self._show_held)
        if not self._is_quiet:
            self._display.follow_files()

    def _show_held(self) -> None:
        """If Snakemake itself has failed, it calls neither of the hooks below."""
        self._display.close()
        for text in self._held or []:
            say(f"error: Snakemake says: {text}")

    def succeed(self, is_new: bool = True, is_last: bool = True) -> None:
        """The closing lines wait for the command's last round."""
        self._display.close()
        self._held = None
        if is_last and not self._is_quiet:
            for line in closing_lines(self._files, self._has_report, is_new):
                say(line)

    def fail(self, logs: list[str]) -> None:
        self._display.close()
        held, self._held, self._has_failed = "\n".join(self._held or []), None, True
        steps = sorted(JOBS.glob("*.progress"))
        ours = dict.fromkeys(error for step in steps if (error := Progress.read(step.stem).error))
        if self._was_stopped:
            say(f"stopped. {AGAIN}")
        elif ours:
            for error in list(ours)[:SHOWN_ERRORS]:
                say(f"error: {error}")
        elif self.cluster_failures:  # All but the last may have been retried.
            say(f"error: {self.cluster_failures[-1]} {AGAIN}")
        elif held:
            reason = " ".join(held.split("\n")[:2]).strip()
            say(f"error: Snakemake says: {reason}\n{AGAIN} The whole log is {', '.join(logs)}.")
