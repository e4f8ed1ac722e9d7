"""The command lines: the `swipt` command, Snakemake's own, and those of its rules."""

from swipt_pipeline.pipeline.cli.parser import main

__all__ = ["main"]
