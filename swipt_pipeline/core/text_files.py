"""Reading text as people save it."""

from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_file

ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]
UNSCORED: dict[str, Any] = {"threshold": 100, "language_threshold": 2, "steps": 1, "chunk_size": 1}
"""The library would judge how much like a language the text looks, and take `−60 °` for noise.
With these it takes the first encoding that fits."""


def read_text(path: Path, limit: str = "MB in a text file") -> str:
    """With plain line ends. `limit` is a key of `LIMITS`."""
    check_file(path, limit)
    try:
        found = from_bytes(
            path.read_bytes(), cp_isolation=ENCODINGS, preemptive_behaviour=False, **UNSCORED
        )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    if "\0" in (text := str(found.best())):
        raise InputError(
            f"{path}: it is no text, or UTF-16 with no byte-order mark. Save as UTF-8."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").strip("\ufeff\x1a")
