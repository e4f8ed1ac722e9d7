"""`swipt run`: Snakemake on the shipped Snakefile, with plain Hydra overrides."""

import contextlib
import itertools
import json
import os
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.folders import workflow_folder
from swipt_pipeline.pipeline.cli import standby
from swipt_pipeline.pipeline.folders import (
    ALWAYS_DRAWN,
    FIGURES,
    FILES_VARIABLE,
    ON_REQUEST,
    OVERRIDES_VARIABLE,
    REPORT,
    conf_files,
)

if TYPE_CHECKING:
    from swipt_pipeline.pipeline.settings.vocabulary import Vocabulary

OVERRIDE = re.compile(r"[+~]*[A-Za-z_][\w.]*=")
TARGET = re.compile(r"(\./)?(figures|datasets|instances)/[^/]+$")
TAKES_A_NAME = re.compile(
    r"-[cjdR]$|--(cores|jobs|dir|profile|workflow-pro|exec|forcerun|config|report$)"
)
# Snakemake's flags that take key=value words of their own: by rule, or of any name.
BY_RULE = re.compile(r"--(set-|groups|group-comp|consider-anc|wms-monitor-arg)[\w-]*$")
RESOURCES = re.compile(r"--(res|resou\w*|default-res\w*)$")
CONFIG, CONFIG_FILES = ("-C", "--config"), ("--configfile", "--configfiles")
SNAKEMAKE = (
    "import gc, runpy; gc.set_threshold(200_000); "
    "runpy.run_module('snakemake', run_name='__main__', alter_sys=True)"
)
"""As `-m snakemake`, without sweeping its imports for garbage again and again."""


@dataclass
class Words:
    """A command line, sorted by who reads what. Snakemake's lists swallow all that follows them."""

    targets: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    overrides: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)


def run(given: list[str]) -> NoReturn:
    words = sort_words(given)
    if not any(re.match(r"-[cj]|--(cores|jobs|profile|executor)", flag) for flag in words.flags):
        words.flags += ["--cores", "all"]
    snakefile = ["--snakefile", str(workflow_folder() / "Snakefile")]
    command = [sys.executable, "-P", "-c", SNAKEMAKE, *words.targets, *words.flags, *snakefile]
    ours = {OVERRIDES_VARIABLE: words.overrides, FILES_VARIABLE: words.files}
    if _study(words.flags) == Path():  # Matplotlib reads settings in the folder where it starts.
        standby.start()
    os.execve(sys.executable, command, os.environ | {k: json.dumps(v) for k, v in ours.items()})


def sort_words(given: list[str]) -> Words:
    given = [part for word in given for part in _detach(word)]
    words, flag = Words(), ""
    for previous, word in zip(["", *given], given, strict=False):
        if word.startswith("-"):
            flag = word
            words.flags += [] if flag in (*CONFIG, *CONFIG_FILES) else [word]
        elif OVERRIDE.match(word) and _is_override(word, flag, previous, given):
            words.overrides.append(word)
        elif TARGET.match(word) and previous not in ("-R", "--forcerun"):
            words.targets.append(word.removeprefix("./"))
        elif not TAKES_A_NAME.match(previous) and (target := _target_named(word, given)):
            words.targets.append(target)
        elif flag in CONFIG_FILES:
            words.files.append(str(Path(word).absolute()))
        elif flag in CONFIG:
            words.overrides.append(word)
        elif previous == "--profile" and not Path(word).exists():
            shipped = workflow_folder() / "profiles" / word.removeprefix("profiles/")
            words.flags.append(str(shipped) if shipped.is_dir() else word)
        else:
            words.flags.append(word)
    return words


def _target_named(word: str, given: list[str]) -> str | None:
    """`my_study` stands for figures/my_study.pdf, and `my_study.tex` for that in figures/."""
    name, dot, ending = word.partition(".")
    if word == "all" or (dot and dot + ending not in (*ALWAYS_DRAWN, *ON_REQUEST, ".html")):
        return None
    if name in conf_files(_study(given), "sweep"):
        return f"{FIGURES / name}.{ending or 'pdf'}"
    return str(REPORT) if name == REPORT.stem else None


def _study(given: list[str]) -> Path:
    after = dict(itertools.pairwise(given))
    return Path(after.get("--directory") or after.get("-d", ""))


def _detach(word: str) -> list[str]:
    """`--profile=slurm` as two words, for the flags whose values are read here."""
    flag, equals, value = word.partition("=")
    is_read = flag in ("--profile", "--directory", "--config", *CONFIG_FILES)
    return [flag, value] if equals and is_read else [word]


def _is_override(word: str, flag: str, previous: str, given: list[str]) -> bool:
    """After a flag that takes key=value words, those that name a setting are still ours."""
    if previous in ("-d", "--directory", "--profile", *CONFIG_FILES):
        return False
    if previous == flag and BY_RULE.match(flag):
        return False
    if not (RESOURCES.match(flag) or BY_RULE.match(flag)):
        return True
    from swipt_pipeline.pipeline.settings.vocabulary import built_in_vocabulary

    words = built_in_vocabulary() if previous == flag else _study_vocabulary(given)
    return words.resembles(word.partition("=")[0])


def _study_vocabulary(given: list[str]) -> "Vocabulary":
    """The names of the settings of every problem and algorithm in the study."""
    from swipt_pipeline.pipeline.settings.built_in import all_built_in
    from swipt_pipeline.pipeline.settings.library import Library
    from swipt_pipeline.pipeline.settings.resolver import Resolver

    library = Library(_study(given))
    resolver, problems, algorithms = Resolver(library), all_built_in(), []
    # The run reports a faulty file, if it uses that one.
    problems += (kind for _, kind in resolver.own_problems([]).values())
    for name in library.names("algorithm"):
        with contextlib.suppress(InputError):
            library.algorithm(name)
            algorithms.append(name)
    return resolver.vocabulary(problems, algorithms)
