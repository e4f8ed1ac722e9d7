"""Where things are. Paths under a study are relative to it; jobs run inside it."""

import contextlib
import functools
import os
import site
import stat
import sys
import sysconfig
import tempfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

CONF = Path("conf")
FIGURES = Path("figures")
RESULTS = Path("results")
SOLVES = RESULTS / "solves"
CHANNELS = RESULTS / "channels"
PLANS = RESULTS / "plans"
SUMMARIES = RESULTS / "summaries"
JOBS = RESULTS / "jobs"
EXPORTS = RESULTS / "exports"
WORKING = (SOLVES, CHANNELS, PLANS, SUMMARIES, JOBS, EXPORTS)
REPORT = FIGURES / "report.html"
DATASETS = Path("datasets")
SYSTEM = ("/proc", "/sys", "/etc", "/usr/lib", "/usr/share")

CAPTION = ".caption.txt"
ALWAYS_DRAWN = (".pdf", ".png", ".csv", CAPTION)
ON_REQUEST = (".table.tex", ".tex", ".svg")
DATASET = ".npz"

OVERRIDES_VARIABLE = "SWIPT_OVERRIDES"
"""How `swipt run` hands its overrides to the Snakefile: a JSON list of words."""
FILES_VARIABLE = "SWIPT_CONFIG_FILES"
"""Likewise for the files after --configfile, which Snakemake could only read as UTF-8."""
LOCAL_VARIABLE = "SWIPT_LOCAL_JOB"
"""Set for a job that shares the terminal of its run."""


def workflow_folder() -> Path:
    """The Snakefile, conf/ and profiles/: inside a wheel, or beside the package in a checkout."""
    shipped = PACKAGE / "workflow"
    return shipped if shipped.is_dir() else PACKAGE.parent


def is_installed(path: Path) -> bool:
    """Whether it belongs to the system, Python, a library or this package."""
    return f"{path}/".startswith(_installed())


@functools.cache
def _installed() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    python = [paths[kind] for kind in ("stdlib", "platstdlib", "purelib", "platlib")]
    libraries = [*site.getsitepackages(), site.getusersitepackages()]
    libraries += [path for path in sys.path if Path(path).name.endswith("-packages")]
    ours = [str(PACKAGE), str(workflow_folder() / CONF)]
    return tuple(f"{Path(folder)}/" for folder in (*SYSTEM, *python, *libraries, *ours))


def conf_files(study: Path, group: str) -> dict[str, Path]:
    """By name: a group's built-in YAML files, overlaid by the study's."""
    return {
        path.stem: path
        for root in (workflow_folder(), study)
        for path in sorted((root / CONF / group).glob("[!.~]*"))
        if path.suffix.lower() in (".yaml", ".yml")
    }


def is_writable(folder: Path) -> bool:
    """Make a folder if it is missing, and try it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def home_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111


def spare_cache() -> Path:
    """For a home that is read-only. Kernels are code, so nobody else may write there."""
    folder = Path(tempfile.gettempdir(), f"swipt-pipeline-{os.getuid()}")
    with contextlib.suppress(OSError):
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
        if (found.st_uid, found.st_mode & ~stat.S_ISGID) == (os.getuid(), stat.S_IFDIR | 0o700):
            return folder
    return Path(tempfile.mkdtemp(prefix="swipt-pipeline-"))
