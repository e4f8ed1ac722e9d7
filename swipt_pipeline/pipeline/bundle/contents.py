"""What a figure that has been built rests on: its files, and the words of its command."""

from dataclasses import replace
from os.path import expanduser, isfile
from pathlib import Path
from typing import NamedTuple

from swipt_pipeline.channels.files.formats import files_named
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.folders import is_installed
from swipt_pipeline.pipeline.folders import ALWAYS_DRAWN, CONF, FIGURES, ON_REQUEST, SUMMARIES
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.planning.figure_planning import plan_figure
from swipt_pipeline.pipeline.planning.manifests import is_summarised
from swipt_pipeline.pipeline.reporting.signature import is_ours
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.records import Summary
from swipt_pipeline.pipeline.results.samples import files_of
from swipt_pipeline.pipeline.settings.overrides import as_words
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.user_code.inputs import files_under, strings_in
from swipt_pipeline.pipeline.user_code.sources import source_files

INPUTS = Path("inputs")
"""Where a bundle holds a channel file that lies outside its study."""


class Contents(NamedTuple):
    name: str
    words: list[str]
    """Those of `swipt run` that build it."""
    files: dict[Path, Path]
    """By its place in the bundle: each of the study's files that building it reads."""
    drawn: list[Path]
    batches: list[store.Batch]
    needs_mosek: bool


def contents_of(resolver: Resolver, name: str) -> Contents:
    resolver.library.sweep(name)  # It refuses a name that is no figure's.
    drawn = [FIGURES / f"{name}{ending}" for ending in ALWAYS_DRAWN]
    if not (summary := Summary.load(SUMMARIES, name)) or not all(map(Path.is_file, drawn)):
        raise InputError(f"{name} is not built here. Build it with `swipt run {name}`.")
    figure = replace(plan_figure(resolver, name, summary.overrides), realizations=summary.span)
    if not is_summarised(figure):
        raise InputError(f"the study has changed since {name} was drawn. Build it again.")
    drawn += filter(is_ours, (FIGURES / f"{name}{ending}" for ending in ON_REQUEST))
    batches = [batch for own in files_of(summary).values() for batch in own]
    overrides = {k: value for k, value in summary.overrides.items() if not figure.why_unused(k)}

    names, files = _named(figure, batches), dict[Path, Path]()
    channels = {point.scenario.to_json().get("channel_file") for point in figure.points} - {None}
    for given in map(str, channels):
        found = files_named(Path(given).expanduser())
        # A full path in one of the study's files would be published with it.
        is_written = given.startswith("/") and "scenario.channel_file" not in overrides
        if _lies_outside(given) and len(channels) == 1 and not is_written:
            overrides["scenario.channel_file"] = str(INPUTS / Path(given).name)
            files = {INPUTS / file.name: file for file in found}
            names.discard(given)
        else:
            names.update(map(str, found))
    for each in sorted(names):
        if _lies_outside(each):
            raise InputError(
                f"{name} rests on {each}, which a reader of the bundle would not have. Move it "
                "into the study, name it by its path from there, and build the figure again."
            )
        files |= {Path(file): Path(file) for file in files_under(each)}
    words = [*map(str, [drawn[0], *drawn[len(ALWAYS_DRAWN) :]]), *as_words(overrides)]
    needs_mosek = any(point.method.solver == "mosek" for point in figure.points)
    return Contents(name, words, files, drawn, batches, needs_mosek)


def _named(figure: Figure, batches: list[store.Batch]) -> set[str]:
    """Files, folders and patterns. A toolbox outside the study is a program, and is left out."""
    study, sweep, points = Path.cwd(), figure.sweep, figure.points
    code = {file for each in {p.code for p in points} for file in source_files(each, study)}
    names = {
        str(file).removeprefix(f"{study}/")
        for file in (*code, study / CONF)
        if not is_installed(file)
    }
    names |= {name for batch in batches for name, was in batch.reads.items() if was}
    given = [sweep.style_file, [getattr(each, "file", each) for each in sweep.references.values()]]
    given += ([point.scenario.to_json(), point.method.options] for point in points)
    names |= {text for text in strings_in(given) if isfile(expanduser(text))}  # noqa: PTH111, PTH113
    toolboxes = {code for p in points for box in p.method.toolboxes for code in box.code}
    return {name for name in names if not (name in toolboxes and _lies_outside(name))}


def _lies_outside(name: str) -> bool:
    return name.startswith(("/", "~")) or ".." in Path(name).parts
