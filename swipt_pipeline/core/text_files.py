"""Reading text as people save it."""

import codecs
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from swipt_pipeline.core.errors import InputError, say
from swipt_pipeline.core.limits import check_file, check_limit

BLOCK = 2_000_000


def read_text(path: Path) -> str:
    check_file(path, "MB in a text file")
    try:
        with _opened(path) as text:
            return _without_marks(text.read())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


def text_blocks(path: Path) -> Iterator[str]:
    """The same text in blocks of whole lines, for a file that may be large."""
    with _opened(path) as text:
        while block := text.read(BLOCK):
            start = block.rfind("\n")
            while not block.endswith("\n") and (more := text.readline(BLOCK)):
                block += more
                check_limit("MB in a line", (len(block) - start) / 1e6)
            yield _without_marks(block)


def _opened(path: Path) -> TextIO:
    """As UTF-8, -16 or -32, with or without a byte-order mark, or else as Windows-1252."""
    with path.open("rb") as stream:
        encoding = _encoding(stream.read(4))
    try:
        with path.open(encoding=encoding) as text:
            while text.read(BLOCK):
                pass
    except UnicodeError:
        _warn_once(path)
        return path.open(encoding="cp1252", errors="replace")
    return path.open(encoding=encoding)


def _without_marks(text: str) -> str:
    """Those of the byte order, and of a DOS file's end."""
    return text.lstrip("\ufeff").rstrip("\x1a")


@functools.cache
def _warn_once(path: Path) -> None:
    say(f"warning: {path} is not UTF-8 and is read as Windows-1252, which may garble its labels.")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"
