"""What Snakemake's command line asks for: the figures, the overrides, and whether anything runs."""

import contextlib
import json
import os
import sys
import traceback
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swipt_pipeline.disk import read_text
from swipt_pipeline.errors import InputError
from swipt_pipeline.folders import FIGURES, FILES_VARIABLE, OVERRIDES_VARIABLE
from swipt_pipeline.settings import overrides
from swipt_pipeline.settings.vocabulary import Vocabulary
from swipt_pipeline.settings.yaml_text import read_yaml

FORMATS = (".pdf", ".png", ".csv")
REPORT = "report.html"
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
    figures: list[str] | None
    """None is all."""
    typed: dict[str, Any]
    is_local: bool
    runs_jobs: bool
    resources: dict[str, str]
    """By name: the flag that took it."""

    def refuse_swallowed(self, vocabulary: Vocabulary) -> None:
        """Snakemake's lists of resources take a setting that follows them for one of their own."""
        for key, flag in self.resources.items():
            if Vocabulary().resembles(key) or (key in vocabulary.bare and key not in RESOURCES):
                raise InputError(f"{flag} has taken {key} for a resource. Put it after --config.")


def read_invocation(workflow: Any) -> Invocation:
    arguments = _arguments()
    typed: dict[str, Any] = {}
    for file in (*workflow.config_settings.configfiles, *_handed_over(FILES_VARIABLE)):
        typed |= overrides.flatten(_read_config(Path(file)))
    # Snakemake's own reading of --config alters the values.
    typed |= overrides.parse([*(arguments.config or []), *_handed_over(OVERRIDES_VARIABLE)])
    given = {"--default-resources": arguments.default_resources, "--resources": arguments.resources}
    only_reports = arguments.reporter and not arguments.report_after_run
    inquires = only_reports or any(getattr(arguments, flag, None) for flag in INQUIRIES)
    return Invocation(
        _figures(arguments.targets),
        typed,
        is_local=arguments.executor in (None, "local", "dryrun", "touch"),
        runs_jobs=not inquires and arguments.executor not in ("dryrun", "touch"),
        resources={key: flag for flag, found in given.items() if found for key in [*found.keys()]},
    )


def _arguments() -> Namespace:
    """The command line as Snakemake parsed it, which it does not tell a Snakefile.

    Parsing it again would look for relative profiles in the folder that --directory has entered.
    """
    from snakemake.cli import args_to_api, parse_args

    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_code is args_to_api.__code__:
            return Namespace(**vars(frame.f_locals["args"]))
    return Namespace(**vars(parse_args(sys.argv[1:])[1]))


def _handed_over(variable: str) -> list[str]:
    return list(json.loads(os.environ.get(variable, "[]")))


def _read_config(path: Path) -> dict[str, Any]:
    text = read_text(path)
    with contextlib.suppress(json.JSONDecodeError):
        if isinstance(content := json.loads(text), dict):
            return content
    if "__use_yte__" in text:  # Snakemake's own templates.
        from snakemake.common.configfile import load_configfile

        return dict(load_configfile(path))
    return read_yaml(path)


def _figures(targets: list[str]) -> list[str] | None:
    """The figures among the targets, or None for all. The report alone stands for all of them."""
    names = []
    for target in map(Path, targets):
        is_file = target.parent.name == FIGURES.name
        if str(target) == "all":
            return None
        if str(target) == "write_report" or (is_file and target.name == REPORT):
            continue
        if not is_file or target.suffix not in FORMATS:
            raise InputError(
                f"{target} is not a target. Ask for figures/NAME.pdf, .png or .csv, or for "
                f"figures/{REPORT}; `swipt list` shows the names."
            )
        names.append(target.stem)
    return names or None
