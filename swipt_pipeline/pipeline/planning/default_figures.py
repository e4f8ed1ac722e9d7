"""The figures of a run with no target.

A command or a study that was written for the thesis's figures need not fit those beyond it.
"""

from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.planning.figure_planning import plan_figure, preload, vocabulary_of
from swipt_pipeline.pipeline.settings.resolver import Resolver


def default_figures(resolver: Resolver, typed: dict[str, Any]) -> tuple[list[str], list[str]]:
    """Their names, and a warning for each that is left out."""
    library, is_all = resolver.library, resolver.run(typed).default_figures == "all"
    names = (library.names if is_all else library.own_names)("sweep")
    preload(library, names, typed)
    optional = [name for name in names if library.sweep(name).beyond_thesis]
    others = [name for name in names if name not in optional]
    if not (optional and others and (typed or library.has_own_files)):
        return names, []
    if not all(map(vocabulary_of(resolver, others, typed).knows, typed)):
        return names, []  # The command is meant for them.
    if "algorithm" in typed:
        return others, [f"algorithm= leaves out {', '.join(optional)}, unless they are named."]
    unfit = {name: why for name in optional if (why := _why_unfit(resolver, name, typed))}
    notes = [f"{name} is left out: {why}" for name, why in unfit.items()]
    return [name for name in names if name not in unfit], notes


def _why_unfit(resolver: Resolver, name: str, typed: dict[str, Any]) -> InputError | None:
    try:
        words = vocabulary_of(resolver, [name], typed)
        plan_figure(resolver, name, words.layer({k: v for k, v in typed.items() if words.knows(k)}))
    except InputError as error:
        return error
    return None
