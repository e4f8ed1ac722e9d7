"""Telling our SVG and LaTeX files from a user's own of the same name."""

from pathlib import Path

SIGNATURE = "Written by swipt-pipeline"


def is_ours(path: Path) -> bool:
    return path.is_file() and SIGNATURE.encode() in path.read_bytes()[:2000]
