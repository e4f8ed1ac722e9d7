"""Where the package, Python's libraries and the caches are on this machine."""

import contextlib
import functools
import os
import site
import stat
import sys
import sysconfig
import tempfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
SYSTEM = ("/proc", "/sys", "/etc", "/usr/lib", "/usr/share")


def workflow_folder() -> Path:
    """The Snakefile, conf/ and profiles/: inside a wheel, or beside the package in a checkout."""
    shipped = PACKAGE / "workflow"
    return shipped if shipped.is_dir() else PACKAGE.parent


def is_installed(path: Path) -> bool:
    """Whether it belongs to the system, Python, a library or this package."""
    return f"{path}/".startswith(_installed())


def is_users(file: str) -> bool:
    """Whether it is a Python file, and neither the pipeline's, Python's nor a library's."""
    return file.endswith(".py") and not is_installed(Path(file))


@functools.cache
def _installed() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    python = [paths[kind] for kind in ("stdlib", "platstdlib", "purelib", "platlib")]
    libraries = [*site.getsitepackages(), site.getusersitepackages()]
    libraries += [path for path in sys.path if Path(path).name.endswith("-packages")]
    ours = [str(PACKAGE), str(workflow_folder() / "conf")]
    return tuple(f"{Path(folder)}/" for folder in (*SYSTEM, *python, *libraries, *ours))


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


def choose_matplotlib_folder() -> None:
    """With a read-only home it would warn, and list the fonts again in every process."""
    config = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")  # noqa: PTH111
    folders = (Path(root, "matplotlib") for root in (config, home_cache()))
    if "MPLCONFIGDIR" not in os.environ and not all(map(is_writable, folders)):
        os.environ["MPLCONFIGDIR"] = str(spare_cache() / "matplotlib")


def spare_cache() -> Path:
    """For a home that is read-only. Kernels are code, so nobody else may write there."""
    folder = Path(tempfile.gettempdir(), f"swipt-pipeline-{os.getuid()}")
    with contextlib.suppress(OSError):
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
        if (found.st_uid, found.st_mode & ~stat.S_ISGID) == (os.getuid(), stat.S_IFDIR | 0o700):
            return folder
    return Path(tempfile.mkdtemp(prefix="swipt-pipeline-"))
