"""Keeping the folders of a user's machine out of the files that get shared.

A result's metadata must still find a file that was named by its full path. There a folder is
written as `<DIGEST>`, and results/.places says what each digest stands for. A report only shows
paths, so it drops their folders.
"""

import contextlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swipt_pipeline.pipeline.disk import digest, write_changed
from swipt_pipeline.pipeline.folders import PLACES

FULL_PATH = re.compile(r"\A/.+(?=/)", re.DOTALL)
"""The folder of a text that is a full path."""
HIDDEN = re.compile(r"\A<([0-9a-f]{16})>")
IN_A_SENTENCE = re.compile(r"""(?<![^\s=,:'"(\[])/(?:[^\s/]+/)+""")


def hidden(content: Any) -> Any:
    """JSON content, with a digest for the folder of each full path. The study notes each."""
    return _with_texts(content, lambda text: FULL_PATH.sub(_noted, text))


def note_folders(content: Any) -> None:
    """Write the notes that `revealed` needs for this content, in case any has been deleted."""
    hidden(content)


def _noted(folder: re.Match[str]) -> str:
    write_changed(PLACES / digest(folder[0]), os.fsencode(folder[0]))
    return f"<{digest(folder[0])}>"


def revealed(content: Any, study: Path) -> Any:
    """Undo `hidden`, for the folders that this study has a note of."""

    def reveal(found: re.Match[str]) -> str:
        with contextlib.suppress(OSError):
            return os.fsdecode((study / PLACES / found[1]).read_bytes())
        return found[0]

    return _with_texts(content, lambda text: HIDDEN.sub(reveal, text))


def without_folders(content: Any) -> Any:
    """JSON content in which paths start from the study, or else are cut to their last part."""
    folders = {str(Path.home())}

    def note(text: str) -> str:
        folders.update(FULL_PATH.findall(text.partition("*")[0]))
        return text

    def shorten(text: str) -> str:
        text = text.replace(f"{Path.cwd()}/", "") if Path.cwd().name else text
        for folder in longest_first:  # These may hold spaces, which the pattern cannot follow.
            text = text.replace(f"{folder}/", "…/")
        return IN_A_SENTENCE.sub("…/", text)

    _with_texts(content, note)
    longest_first = sorted(folders, key=len, reverse=True)
    return _with_texts(content, lambda text: shorten(text) if "/" in text else text)


def _with_texts(content: Any, change: Callable[[str], str]) -> Any:
    if isinstance(content, dict):
        return {_with_texts(k, change): _with_texts(v, change) for k, v in content.items()}
    if isinstance(content, list | tuple):
        return [_with_texts(item, change) for item in content]
    return change(content) if isinstance(content, str) else content
