"""The files that `channel_file` names."""

# pathlib cannot glob an absolute pattern.
# ruff: noqa: PTH207

import glob
from pathlib import Path

from swipt_pipeline.channels.files.labels import folded, natural
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_file, check_limit


def files_named(name: Path) -> list[Path]:
    """One file, or those that match a pattern, in natural order."""
    if name.is_dir():
        raise InputError(f"{name}: is a folder. Name its files, as in '{name / '*.csv'}'.")
    if name.exists() or not glob.has_magic(str(name)):
        check_file(name, "MB in a channel file")
        return [name]
    # Brackets are more often part of a name than a set of characters.
    files = _matches(str(name).replace("[", "[[]")) or _matches(str(name))
    if not files:
        raise InputError(f"{name}: no such file, and none matches it as a pattern.")
    check_limit("MB in a channel file", sum(f.stat().st_size for f in files) / 1e6, str(name))
    return sorted(files, key=lambda file: (natural(folded(str(file))), file))


def _matches(pattern: str) -> list[Path]:
    files = []
    for path in map(Path, glob.iglob(pattern)):
        if path.is_file() and not path.name.startswith("~$"):  # Excel's lock on an open workbook.
            files.append(path)
            check_limit("realizations", len(files), pattern)
    return files
