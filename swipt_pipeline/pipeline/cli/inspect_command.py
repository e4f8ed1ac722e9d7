"""`swipt inspect`: what a channel file is read as, and the keys that read it."""

import shlex
from pathlib import Path

from swipt_pipeline.channels.file_settings import ChannelFileSettings
from swipt_pipeline.channels.files.records import OpenChoiceError
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.folders import FIGURES
from swipt_pipeline.pipeline.planning.figure_planning import problem_of
from swipt_pipeline.pipeline.planning.plan import checked_plan
from swipt_pipeline.pipeline.settings import overrides
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS, family_of, table
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.subclasses import Kind


def inspect_file(file: str, words: list[str]) -> None:
    """A choice that only the user can make is advice here, and no error."""
    if word := next((word for word in words if "=" not in word), None):
        raise InputError(
            f"{word} is a second file. Quote a pattern, as in 'drops/*.csv', and write settings as "
            "key=value."
        )
    typed = overrides.parse(words) | {"channel_file": file}
    resolver = Resolver(Library(Path()))
    if "scenario" not in typed and (own := _own_scenario(resolver)):
        print(f"For scenario={own}:")
        typed["scenario"] = own
    named = typed.pop("scenario", None)
    fitting = [name for key, name in table("inspect_scenarios").items() if key in typed]
    name = str(named or fitting[-1])
    hints = [] if named or fitting[1:] else table("inspect_hints").values()
    scenario = resolver.checked_scenario(*resolver.problem(name, typed), typed, name)
    try:
        loaded = resolver.channel_set(scenario)
    except OpenChoiceError as choice:
        print(choice, "Add that to this command to see what is read.", *hints, sep="\n")
        return
    if loaded is None:
        raise InputError(f"the {scenario.kind.name} problem reads no channel file.")
    print(loaded.description([scenario]))
    for warning in resolver.warnings:
        print(f"Warning: {warning}")
    print(_command(resolver, scenario.kind, [f"channel_file={file}", *words]))
    for hint in hints:
        print(hint)


def _own_scenario(resolver: Resolver) -> str | None:
    """The study's first whose problem is its own, and reads channel files."""
    for name, (reference, kind) in resolver.own_problems([]).items():
        if reference not in PROBLEMS and issubclass(kind.Settings, ChannelFileSettings):
            return name
    return None


def _command(resolver: Resolver, kind: Kind, words: list[str]) -> str:
    """The first of the problem's first runs that can be planned with these settings."""
    library, typed, faults = resolver.library, overrides.parse(words), []
    runs = (
        table("first_runs").get(kind.name, [])
        if family_of(kind.__module__)
        else library.own_names("sweep")
    )
    for figure, *others in map(str.split, runs):
        added = [word for word in others if word.partition("=")[0] not in typed]
        try:
            if problem_of(resolver, figure, keys := typed | overrides.parse(added)) is kind:
                checked_plan([figure], keys, resolver)  # It has read the file already.
                command = shlex.join(["swipt", "run", f"{FIGURES / figure}.pdf", *words, *added])
                lifted = " and ".join(word for word in added if word.startswith("min_"))
                why = f"\nWithout {lifted}, there are minima to meet." if lifted else ""
                return f"If that is right, this runs it:\n  {command}{why}"
        except InputError as error:
            faults.append(f"{figure} cannot run on it: {error}")
    return faults[-1] if faults else f"Set {shlex.join(words)} for a figure of your own."
