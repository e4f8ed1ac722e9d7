"""Where things are in a study. Paths are relative to it, and jobs run inside it."""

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
PLACES = RESULTS / ".places"
NOTEBOOK = RESULTS / "notebook"
WORKING = (SOLVES, CHANNELS, PLANS, SUMMARIES, JOBS, EXPORTS, PLACES, NOTEBOOK)
REPORT = FIGURES / "report.html"
DATASETS = Path("datasets")
INSTANCES = Path("instances")
SCORES = Path("scores")

CAPTION = ".caption.txt"
ALWAYS_DRAWN = (".pdf", ".png", ".csv", CAPTION)
ON_REQUEST = (".parameters.tex", ".metrics.tex", ".table.tex", ".tex", ".svg")
DATASET = (".npz", ".mat")
"""The endings of a training set, and of a file of instances."""

FROM_NOTEBOOK = "notebook_"
"""How the names of the files that `swipt.sweep` writes begin."""

OVERRIDES_VARIABLE = "SWIPT_OVERRIDES"
"""How `swipt run` hands its overrides and configuration files to the Snakefile, as JSON."""
POOLS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "VECLIB_MAXIMUM", "NUMBA_NUM")
ONE_THREAD = {f"{pool}_THREADS": "1" for pool in POOLS}
"""For every job. Threads in the workers would fight over the cores, and be many times slower."""


def conf_files(study: Path, group: str) -> dict[str, Path]:
    """By name: a group's built-in YAML files, overlaid by the study's."""
    return {
        path.stem: path
        for root in (workflow_folder(), study)
        for path in sorted((root / CONF / group).glob("[!.~]*"))
        if path.suffix.lower() in (".yaml", ".yml")
    }
