"""Whether the files behind a stored result are still as they were."""

import functools
import glob
import hashlib
from pathlib import Path

from swipt_pipeline.digests import digest

PATTERN = "pattern:"
"""How a name begins that stands for a list of files, and not for one file's content."""

Fingerprints = dict[str, str | None]
"""By name, relative to the study where it can be. None is a file that is not there."""


def fingerprint(name: str) -> str | None:
    if name.startswith(PATTERN):
        return digest(sorted(glob.glob(name.removeprefix(PATTERN))))  # noqa: PTH207
    path = Path(name).absolute()
    try:
        stat = path.stat()
        return _content(path, stat.st_ctime_ns, stat.st_size) if path.is_file() else None
    except (OSError, ValueError):
        return None


@functools.lru_cache(maxsize=4096)
def _content(path: Path, *_: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def changed(fingerprints: Fingerprints) -> list[str]:
    return [n.removeprefix(PATTERN) for n, was in fingerprints.items() if fingerprint(n) != was]
