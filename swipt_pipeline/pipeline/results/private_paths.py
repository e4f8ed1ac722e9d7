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

from swipt_pipeline.pipeline.disk import digest, holds, write_whole
from swipt_pipeline.pipeline.folders import PLACES
from swipt_pipeline.pipeline.user_code.fingerprints import LISTING, Fingerprints

FULL_PATH = re.compile(rf"\A({LISTING}|)(/.+)(?=/)", re.DOTALL)
"""The folder of a text that is a full path, or the name of a fingerprint of one."""
ANY_PATH = re.compile(rf"\A({LISTING}|)(.+)(?=/)", re.DOTALL)
HIDDEN = re.compile(rf"\A({LISTING}|)<([0-9a-f]{{16}})>")
IN_A_SENTENCE = re.compile(r"""(?<![^\s=,:'"(\[])/(?:[^\s/]+/)+""")


def hidden(content: Any) -> Any:
    """JSON content, with a digest for the folder of each full path. The study notes each."""
    return _with_texts(content, lambda text: FULL_PATH.sub(_noted, text))


def hidden_reads(reads: Fingerprints) -> Fingerprints:
    """Likewise for the names of a result's inputs. Those that lead nowhere in the study are hidden
    too, since a full path is also watched without its first slash."""

    def hide(found: re.Match[str]) -> str:
        is_plain = not found[2].startswith("/") and os.path.isdir(found[2])  # noqa: PTH112
        return found[0] if is_plain else _noted(found)

    return {ANY_PATH.sub(hide, name): was for name, was in reads.items()}


def _noted(found: re.Match[str]) -> str:
    name, folder = digest(found[2]), os.fsencode(found[2])
    if not holds(PLACES / name, folder):
        write_whole(PLACES / name, folder)
    return f"{found[1]}<{name}>"


def revealed(content: Any, study: Path) -> Any:
    """Undo `hidden`, for the folders that this study has a note of."""

    def reveal(found: re.Match[str]) -> str:
        with contextlib.suppress(OSError):
            return found[1] + os.fsdecode((study / PLACES / found[2]).read_bytes())
        return found[0]

    return _with_texts(content, lambda text: HIDDEN.sub(reveal, text))


def without_folders(content: Any) -> Any:
    """JSON content in which paths start from the study, or else are cut to their last part."""
    folders = {str(Path.home())}

    def note(text: str) -> str:
        folders.update(found[2] for found in FULL_PATH.finditer(text.partition("*")[0]))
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
