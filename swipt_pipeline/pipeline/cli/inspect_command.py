"""`swipt inspect`: what a channel file is read as, and the keys that read it."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from swipt_pipeline.channels.files.records import OpenChoiceError
from swipt_pipeline.channels.settings import ChannelFileSettings
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.problem import Channels
from swipt_pipeline.pipeline.settings import overrides
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.resolver import Resolver

FIGURE = "figures/ch5_ee_vs_pmax.pdf"


def inspect_file(file: str, words: list[str]) -> None:
    """A choice that only the user can make is advice here, and no error."""
    for word in (word for word in words if "=" not in word):
        raise InputError(
            f"{word} is a second file. Quote a pattern, as in 'drops/*.csv', and write settings as "
            "key=value."
        )
    typed = overrides.parse(words) | {"channel_file": file}
    resolver = Resolver(Library(Path()))
    if "scenario" not in typed and (own := _own_scenario(resolver)):
        print(f"For scenario={own}:")
        typed["scenario"] = own
    is_default = "scenario" not in typed and not any("harvester" in key for key in typed)
    name = str(typed.pop("scenario", "ch5" if is_default else "ch4"))
    scenario = resolver.checked_scenario(*resolver.problem(name, typed), typed, name)
    try:
        loaded = resolver.channel_set(scenario)
    except OpenChoiceError as choice:
        print(f"{choice}\nAdd that to this command to see what is read.")
        return
    if loaded is None:
        raise InputError(f"the {scenario.kind.name} problem reads no channel file.")
    print(loaded.description([scenario]))
    for warning in resolver.warnings:
        print(f"Warning: {warning}")
    if is_default:
        keys = shlex.join([f"channel_file={file}", *words])
        print("\n".join(_commands(loaded.channels, keys)))


def _own_scenario(resolver: Resolver) -> str | None:
    """The study's first whose problem is its own, and reads channel files."""
    for name, (reference, kind) in resolver.own_problems([]).items():
        if reference not in PROBLEMS and issubclass(kind.Settings, ChannelFileSettings):
            return name
    return None


def _commands(channels: Channels, keys: str) -> Iterator[str]:
    _, sites, _, _, antennas = channels["users"].shape
    receiver = " receiver=no_harvest" if antennas == 1 and "receiver=" not in keys else ""
    yield f"If that is right, these keys read it:\n  swipt run {FIGURE} {keys}{receiver}"
    if sites > 1:
        yield "Chapter 3 takes one site, as in channel_sites=[0]."
    yield "Chapter 4 takes harvesters, as in channel_harvesters=[0]."
