"""The pages of the manual that `generate.py` writes, and what they share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from swipt_pipeline.pipeline.settings.library import Library

DOCS = Path(__file__).resolve().parents[1]
LIBRARY = Library(DOCS.parent)
GENERATED = "<!-- Written by docs/generate.py; run `make docs` to refresh it. -->\n"


def table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    lines = [list(header), ["---"] * len(list(header)), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
