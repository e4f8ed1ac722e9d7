"""`swipt run`: Snakemake on the shipped Snakefile, with plain Hydra overrides."""

import itertools
import json
import os
import re
import sys
from pathlib import Path
from typing import NamedTuple, NoReturn

from swipt_pipeline.core.folders import workflow_folder
from swipt_pipeline.pipeline.folders import (
    ALWAYS_DRAWN,
    FIGURES,
    ON_REQUEST,
    OVERRIDES_VARIABLE,
    REPORT,
    conf_files,
)

OVERRIDE = re.compile(r"[+~]*[A-Za-z_][\w.]*=")
TARGET = re.compile(r"(\./)?(figures|datasets|instances)/[^/]+$")
TAKES_A_NAME = re.compile(r"-[cjdR]$|--(cores|jobs|dir|profile|workflow-pro|exec|forcerun|report$)")
TAKES_PAIRS = re.compile(
    r"--(set-|groups|group-comp|consider-anc|wms-monitor-arg|resou|default-res)[\w-]*|--res"
)
"""Snakemake's flags that take key=value words of their own."""
CONFIG, CONFIG_FILES = ("-C", "--config"), ("--configfile", "--configfiles")
SNAKEMAKE = (
    "import gc, runpy; gc.set_threshold(200_000); "
    "runpy.run_module('snakemake', run_name='__main__', alter_sys=True)"
)
"""As `-m snakemake`, without sweeping its imports for garbage again and again."""


class Words(NamedTuple):
    """A command line, sorted by who reads what. Snakemake's lists swallow all that follows them."""

    targets: list[str]
    flags: list[str]
    overrides: list[str]
    files: list[str]
    """Those after --configfile, which Snakemake could only read as UTF-8."""


def run(given: list[str]) -> NoReturn:
    targets, flags, overrides, files = sort_words(given)
    if not any(re.match(r"-[cj]|--(cores|jobs|profile|executor)", flag) for flag in flags):
        flags += ["--cores", "all"]
    snakefile = ["--snakefile", str(workflow_folder() / "Snakefile")]
    os.environ[OVERRIDES_VARIABLE] = json.dumps([overrides, files])
    os.execv(sys.executable, [sys.executable, "-P", "-c", SNAKEMAKE, *targets, *flags, *snakefile])


def sort_words(given: list[str]) -> Words:
    """A key=value word is an override, unless the last flag takes such words itself."""
    given = [part for word in given for part in _detach(word)]
    after = dict(itertools.pairwise(given))
    figures = conf_files(Path(after.get("--directory") or after.get("-d", "")), "sweep")
    words, flag = Words([], [], [], []), ""
    for previous, word in itertools.pairwise(["", *given]):
        if word.startswith("-"):
            flag = word
            words.flags.extend([] if flag in (*CONFIG, *CONFIG_FILES) else [word])
        elif previous == "--profile" and not Path(word).exists():
            shipped = workflow_folder() / "profiles" / word.removeprefix("profiles/")
            words.flags.append(str(shipped) if shipped.is_dir() else word)
        elif TAKES_A_NAME.match(previous):
            words.flags.append(word)
        elif (
            OVERRIDE.match(word)
            and previous not in CONFIG_FILES
            and not TAKES_PAIRS.fullmatch(flag)
        ):
            words.overrides.append(word)
        elif target := _target(word, figures):
            words.targets.append(target)
        elif flag in CONFIG_FILES:
            words.files.append(str(Path(word).absolute()))
        else:
            (words.overrides if flag in CONFIG else words.flags).append(word)
    return words


def _target(word: str, figures: dict[str, Path]) -> str | None:
    """`my_study` stands for figures/my_study.pdf, and `my_study.tex` for that in figures/."""
    name, dot, ending = word.partition(".")
    if TARGET.match(word):
        return word.removeprefix("./")
    if word == "all" or (dot and dot + ending not in (*ALWAYS_DRAWN, *ON_REQUEST, ".html")):
        return None
    if name in figures:
        return f"{FIGURES / name}.{ending or 'pdf'}"
    return str(REPORT) if name == REPORT.stem else None


def _detach(word: str) -> list[str]:
    """`--profile=slurm` as two words, for the flags whose values are read here."""
    flag, equals, value = word.partition("=")
    is_read = flag in ("--profile", "--directory", "--config", *CONFIG_FILES)
    return [flag, value] if equals and is_read else [word]
