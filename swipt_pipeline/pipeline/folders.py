"""Where things are in a study. Paths are relative to it, and jobs run inside it."""

import os
from pathlib import Path

from swipt_pipeline.core.folders import workflow_folder

CONF = Path("conf")
FIGURES = Path("figures")
RESULTS = Path("results")
SOLVES = RESULTS / "solves"
CHANNELS = RESULTS / "channels"
PLANS = RESULTS / "plans"
SUMMARIES = RESULTS / "summaries"
JOBS = RESULTS / "jobs"
EXPORTS = RESULTS / "exports"
CATALOGUE = RESULTS / ".catalogue.json"
PLACES = RESULTS / ".places"
NOTEBOOK = RESULTS / "notebook"
PICKLES = NOTEBOOK / "pickles"
WORKING = (SOLVES, CHANNELS, PLANS, SUMMARIES, JOBS, EXPORTS, CATALOGUE, PLACES, PICKLES)
REPORT = FIGURES / "report.html"
DATASETS = Path("datasets")
INSTANCES = Path("instances")

CAPTION = ".caption.txt"
ALWAYS_DRAWN = (".pdf", ".png", ".csv", CAPTION)
ON_REQUEST = (".table.tex", ".tex", ".svg")
DATASET = (".npz", ".mat")
"""The endings of a training set, and of a file of instances."""

FROM_NOTEBOOK = "notebook_"
"""How the names of the files that `swipt.sweep` writes begin."""
NOTEBOOK_VARIABLE = "SWIPT_NOTEBOOK"
"""For a run that it starts: the folder with its own conf/, and its overrides in `TYPED`."""
TYPED = "overrides.json"

OVERRIDES_VARIABLE = "SWIPT_OVERRIDES"
"""How `swipt run` hands its overrides to the Snakefile: a JSON list of words."""
FILES_VARIABLE = "SWIPT_CONFIG_FILES"
"""Likewise for the files after --configfile, which Snakemake could only read as UTF-8."""
LOCAL_VARIABLE = "SWIPT_LOCAL_JOB"
"""Set for a job that shares the terminal of its run."""
RULE_COMMANDS = "swipt_pipeline.pipeline.cli.rule_commands"
POOLS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "VECLIB_MAXIMUM", "NUMBA_NUM")
ONE_THREAD = {f"{pool}_THREADS": "1" for pool in POOLS}
"""For every step. Threads in the workers would fight over the cores, and be many times slower."""


def conf_files(study: Path, group: str) -> dict[str, Path]:
    """By name: a group's built-in YAML files, overlaid by the study's."""
    notebook = [Path(os.environ[NOTEBOOK_VARIABLE])] if NOTEBOOK_VARIABLE in os.environ else []
    return {
        path.stem: path
        for root in (workflow_folder(), study, *notebook)
        for path in sorted((root / CONF / group).glob("[!.~]*"))
        if path.suffix.lower() in (".yaml", ".yml")
    }
