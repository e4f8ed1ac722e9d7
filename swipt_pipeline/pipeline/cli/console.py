"""What a run says in place of Snakemake's own output, which still goes to .snakemake/log."""

import atexit
import logging
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from swipt_pipeline.core.errors import say
from swipt_pipeline.pipeline.cli.progress_display import Display
from swipt_pipeline.pipeline.folders import LOCAL_VARIABLE, SUMMARIES
from swipt_pipeline.pipeline.planning.frozen_job import Job
from swipt_pipeline.pipeline.reporting.closing_lines import closing_lines
from swipt_pipeline.pipeline.results.records import Summary
from swipt_pipeline.pipeline.running.progress import Progress

NOTHING = "Nothing to be done"
STOPPED = "Terminating processes on user request"
EXPLAINED = re.compile(r"non-zero exit status [12]\b")
"""A step that ends with this status has given its own message."""
CHATTER = re.compile(
    r"No (SLURM )?account (was )?given|(guess|Guessed) SLURM account|MinJobAge|Job preemption"
)
AGAIN = "Finished work is kept, and the same command continues."


class Console:
    """A `logging` filter that holds Snakemake's errors back, and shows them if we have none."""

    def __init__(
        self,
        jobs: Mapping[str, Job],
        files: Mapping[str, list[Path]],
        report: bool,
        is_quiet: bool,
        averaged_elsewhere: Sequence[str] | None = None,
    ) -> None:
        """If averaging and exports are jobs, the last lists the figures that they average."""
        self._averaged_elsewhere = averaged_elsewhere
        self._jobs, self._files, self._has_report, self._is_quiet = jobs, files, report, is_quiet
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
        if self._has_failed:  # Snakemake's last word adds nothing.
            return False
        if record.levelno >= logging.ERROR and self._held is not None:
            self._held.append(str(getattr(record, "rule_msg", None) or text))
            return False
        return record.levelno >= logging.WARNING and not CHATTER.search(text)

    def start(self) -> None:
        self._held = []
        atexit.register(self._show_held)
        if self._jobs and not self._is_quiet:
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
        for figure in self._averaged_elsewhere or ():
            summary = Summary.load(SUMMARIES, figure)
            for warning in summary.warnings if summary and not summary.next_round else ():
                say(f"warning: {figure}: {warning}")
        if is_last and not self._is_quiet:
            for line in closing_lines(self._files, self._has_report, is_new):
                say(line)

    def fail(self, logs: list[str]) -> None:
        self._display.close()
        held, self._held = "\n".join(self._held or []), None
        self._has_failed = True
        steps = self._jobs if self._averaged_elsewhere is None else (*self._jobs, *self._files)
        ours = [error for name in steps if (error := Progress.read(name).error)]
        if self._was_stopped:
            say(f"stopped. {AGAIN}")
        elif ours and LOCAL_VARIABLE not in os.environ:  # A local job has shown its own error.
            say(f"error: {ours[0]}")
        elif self.cluster_failures:  # All but the last may have been retried.
            say(f"error: {self.cluster_failures[-1]} {AGAIN}")
        elif held and not EXPLAINED.search(held):
            reason = " ".join(held.split("\n")[:2]).strip()
            say(f"error: Snakemake says: {reason}\n{AGAIN} The whole log is {', '.join(logs)}.")
