"""What Snakemake's command line asks for: the figures, the overrides, and whether anything runs."""

import contextlib
import difflib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from snakemake.common.configfile import load_configfile

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.text_files import read_text
from swipt_pipeline.pipeline.cli.snakemake_internals import parsed_arguments
from swipt_pipeline.pipeline.folders import (
    ALWAYS_DRAWN,
    DATASET,
    DATASETS,
    FIGURES,
    INSTANCES,
    ON_REQUEST,
    OVERRIDES_VARIABLE,
    REPORT,
)
from swipt_pipeline.pipeline.reporting.signature import is_ours
from swipt_pipeline.pipeline.settings import overrides
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.vocabulary import Vocabulary
from swipt_pipeline.pipeline.settings.yaml_text import read_yaml

WITH_REPORT = ("all", "write_report")
LISTS = (
    "default_resources",
    "resources",
    "set_threads",
    "set_scatter",
    "groups",
    "group_components",
)
RESOURCES = ("mem", "mem_mb", "disk", "disk_mb", "tmpdir", "runtime", "gpu", "nodes", "tasks")
# The flags with which Snakemake reads the Snakefile and then runs no job.
INQUIRIES = (
    *("dryrun", "touch", "lint", "print_compilation", "summary", "detailed_summary"),
    *("list_rules", "list_target_rules", "list_untracked", "list_conda_envs"),
    *("list_changes", "list_input_changes", "list_params_changes"),
    *("dag", "rulegraph", "filegraph", "d3dag", "containerize", "generate_unit_tests", "archive"),
    *("unlock", "cleanup_metadata", "cleanup_shadow", "delete_all_output", "delete_temp_output"),
    *("conda_cleanup_envs", "conda_create_envs_only", "container_cleanup_images"),
)


@dataclass(frozen=True)
class Invocation:
    files: dict[str, list[Path]]
    """The files to build, by each figure or training set that is named."""
    instances: list[Path]
    """The files of instances to write, each named after its figure."""
    wants_all: bool
    wants_report: bool
    typed: dict[str, Any]
    """The overrides, from the command line and its configuration files."""
    is_local: bool
    runs_jobs: bool
    is_slurm: bool
    wants_full_log: bool
    """Whether Snakemake's own output is shown, and not only our few lines."""
    is_quiet: bool
    listed: dict[str, str]
    """For the key of each key=value word that is Snakemake's, the flag that it follows."""

    def refuse_swallowed(self, vocabulary: Vocabulary) -> None:
        """Refuse a setting, even a misspelt one, that Snakemake took for a part of a list."""
        for key, flag in self.listed.items():
            is_setting = difflib.get_close_matches(key, {"set", *vocabulary.bare}, 1, 0.85)
            if is_setting and key not in RESOURCES:
                raise InputError(f"{flag} has taken {key} for its own. Put it after --config.")


def read_invocation(workflow: Any) -> Invocation:
    arguments = parsed_arguments()
    typed: dict[str, Any] = {}
    words, config_files = json.loads(os.environ.get(OVERRIDES_VARIABLE, "[[], []]"))
    for file in (*workflow.config_settings.configfiles, *config_files):
        typed |= overrides.flatten(_read_config(Path(file)))
    # Snakemake's own reading of --config alters the values.
    typed |= overrides.parse([*(arguments.config or []), *words])
    lists = {f"--{name.replace('_', '-')}": getattr(arguments, name) for name in LISTS}
    only_reports = (arguments.reporter or arguments.report) and not arguments.report_after_run
    inquires = only_reports or any(getattr(arguments, flag, None) for flag in INQUIRIES)
    targets = [Path(target) for target in arguments.targets or []]
    reports = [t for t in targets if str(t) in WITH_REPORT or t.parts[-2:] == REPORT.parts]
    instances = [t for t in targets if t.parent.name == INSTANCES.name and t.suffix in DATASET]
    files = _files([t for t in targets if t not in reports + instances])
    wants_report = bool(reports) or not targets
    return Invocation(
        files,
        [INSTANCES / target.name for target in instances],
        Path("all") in targets or (wants_report and all(name.endswith(DATASET) for name in files)),
        wants_report,
        typed,
        is_local=arguments.executor in (None, "local", "dryrun", "touch"),
        runs_jobs=not inquires and arguments.executor not in ("dryrun", "touch"),
        is_slurm=arguments.executor == "slurm",
        wants_full_log=arguments.verbose or arguments.printshellcmds or arguments.debug_dag,
        is_quiet=arguments.quiet is not None,
        listed={key: flag for flag, found in lists.items() if found for key in [*found.keys()]},
    )


def _read_config(path: Path) -> dict[str, Any]:
    text = read_text(path)
    with contextlib.suppress(json.JSONDecodeError):
        if isinstance(content := json.loads(text), dict):
            return content
    if "__use_yte__" in text:  # Snakemake's own templates.
        return dict(load_configfile(path))
    return read_yaml(path)


def _files(targets: list[Path]) -> dict[str, list[Path]]:
    """By figure or training set, the files that these targets build."""
    files: dict[str, dict[Path, None]] = {}
    for target in targets:
        name, dot, ending = target.name.partition(".")
        if target.parent.name == DATASETS.name and dot + ending in DATASET:
            files[target.name] = {DATASETS / target.name: None}
        elif target.parent.name == FIGURES.name and dot + ending in (*ALWAYS_DRAWN, *ON_REQUEST):
            if dot + ending in ON_REQUEST and target.exists() and not is_ours(target):
                raise InputError(f"{target} exists, and is not ours to replace. Move it away.")
            built = (FIGURES / f"{name}{each}" for each in (*ALWAYS_DRAWN, dot + ending))
            files[name] = files.get(name, {}) | dict.fromkeys(built)
        else:
            raise InputError(f"{target} is not a target. {_hint(name)}")
    return {name: list(paths) for name, paths in files.items()}


def _hint(name: str) -> str:
    close = difflib.get_close_matches(name, Library(Path()).names("sweep"), 1)
    endings = ", ".join((*ALWAYS_DRAWN, *reversed(ON_REQUEST)))
    meant = f"Did you mean {FIGURES / close[0]}.pdf? " if close else ""
    arrays = f"{DATASETS}/NAME or {INSTANCES}/NAME with {' or '.join(DATASET)}"
    return f"{meant}Ask for figures/NAME{endings}, {REPORT}, or {arrays}."
