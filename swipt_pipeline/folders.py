"""Where things are. Paths under a study are relative to it; jobs run inside it."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

FIGURES = Path("figures")
RESULTS = Path("results")
SOLVES = RESULTS / "solves"
CHANNELS = RESULTS / "channels"
PLANS = RESULTS / "plans"
SUMMARIES = RESULTS / "summaries"
JOBS = RESULTS / "jobs"

OVERRIDES_VARIABLE = "SWIPT_OVERRIDES"
"""How `swipt run` hands its overrides to the Snakefile: a JSON list of words."""
FILES_VARIABLE = "SWIPT_CONFIG_FILES"
"""Likewise for the files after --configfile, which Snakemake could only read as UTF-8."""


def workflow_folder() -> Path:
    """The Snakefile, conf/ and profiles/: inside a wheel, or beside the package in a checkout."""
    shipped = PACKAGE / "workflow"
    return shipped if shipped.is_dir() else PACKAGE.parent
