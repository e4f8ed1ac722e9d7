"""`swipt.sweep`: its arguments as the entries of a figure, which is built in this process."""

import contextlib
import functools
import importlib
import inspect
import itertools
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError, say
from swipt_pipeline.pipeline import steps
from swipt_pipeline.pipeline.cli.earlier_jobs import folder_taken_over
from swipt_pipeline.pipeline.cli.next_round import next_counts
from swipt_pipeline.pipeline.cli.progress_display import Display
from swipt_pipeline.pipeline.disk import digest, holds, write_changed
from swipt_pipeline.pipeline.folders import ALWAYS_DRAWN, FIGURES, FROM_NOTEBOOK, NOTEBOOK
from swipt_pipeline.pipeline.planning.plan import Plan, checked_plan, with_missing
from swipt_pipeline.pipeline.reporting.closing_lines import closing_lines
from swipt_pipeline.pipeline.running.plugins import PROVIDED
from swipt_pipeline.pipeline.running.progress import Progress
from swipt_pipeline.pipeline.running.supervisor import Supervisor
from swipt_pipeline.pipeline.settings.built_in import family_of
from swipt_pipeline.pipeline.settings.library import Entries, Library
from swipt_pipeline.pipeline.settings.method import CONVENTION
from swipt_pipeline.pipeline.settings.overrides import plain
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.vocabulary import OF_THE_FILE
from swipt_pipeline.pipeline.user_code.notebook import held_code, held_option

REPEATABLE = "repeatable"


def build(
    scenario: str | type,
    setting: str,
    values: Any,
    curves: Mapping[str, Any],
    typed: dict[str, Any],
) -> str:
    """Solve what is missing, and write the figure's files. Returns its name."""
    entries = {
        k: dict(v) if isinstance(v, Mapping) else {"algorithm": v} for k, v in curves.items()
    }
    call = digest([setting, _described([scenario, values, entries, typed])])
    figure = {key: typed.pop(key) for key in typed.keys() & OF_THE_FILE}
    with folder_taken_over():
        name, given = _figure_name(setting, call), Entries()
        if not isinstance(scenario, str):
            given["scenario", name], scenario = {"problem": _problem(scenario)}, name
        layers = [
            typed,
            figure.setdefault("set", {}),
            *(e.setdefault("set", {}) for e in entries.values()),
        ]
        given |= _algorithms(entries, layers, {setting, *typed.get("family", ())})
        figure |= {"scenario": scenario, "setting": setting, "values": values, "curves": entries}
        given["sweep", name] = plain(figure)
        plan = checked_plan([name], plain(typed), Resolver(Library(Path(), given)))
        steps.announce(plan)
        write_changed(NOTEBOOK / f"{name}.call", call)
        reached: dict[str, int] = {}
        while counts := _round(plan, reached):
            reached |= counts
        steps.plot(name)
    for line in closing_lines({name: [FIGURES / f"{name}{end}" for end in ALWAYS_DRAWN]}):
        say(line)
    return name


def _round(plan: Plan, reached: dict[str, int]) -> dict[str, int]:
    """Solve and average. Returns the count of a further round, if the figure needs one."""
    plan = with_missing(plan, reached)
    jobs = {job.name: job for job in steps.jobs_of(plan, os.cpu_count())}
    steps.begin(plan, list(jobs.values()), plan.figures)
    for method in (point.method for point in plan.due.values() if point.method.is_built_in):
        _preload(method.function)
    progress = dict.fromkeys(jobs, Progress())
    with contextlib.closing(Display(jobs)) as display:
        for name, job in jobs.items():

            def show(state: Progress, name: str = name) -> None:
                progress[name] = state
                display.show(progress)

            Supervisor(job, in_notebook=True).run(show)
    steps.aggregate(plan.figures[0].name)
    return next_counts([plan.figures[0].name])


@functools.cache
def _preload(function: str) -> None:
    """Each later worker is a fork, and would spend a second on the import and on Numba's start."""
    importlib.import_module(function.partition(":")[0])
    if numba := sys.modules.get("numba"):
        numba.njit(lambda: None)()


def _figure_name(setting: str, call: str) -> str:
    """The first sweep over a setting has the plain name, and each other call a numbered one."""
    stem = FROM_NOTEBOOK + _word(setting)
    names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    notes = ((name, NOTEBOOK / f"{name}.call") for name in names)
    return next(name for name, note in notes if not note.exists() or holds(note, call))


def _described(value: Any) -> Any:
    """The arguments of a call, with code by its name alone. So an edit makes no other figure."""
    if isinstance(value, Mapping):
        return [[str(key), _described(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [_described(item) for item in value]
    return _name_of(value) if callable(value) else repr(held_option(plain(value)))


def _word(text: str) -> str:
    return re.sub(r"\W+", "_", text, flags=re.ASCII).strip("_") or "unnamed"


def _name_of(code: Any) -> str:
    return _word(code if isinstance(code, str) else getattr(code, "__name__", type(code).__name__))


def _problem(kind: Any) -> str:
    if family_of(kind.__module__):
        return str(kind.name)
    return held_code(kind, f"problem_{_name_of(kind)}")


def _algorithms(entries: dict[str, Any], layers: list[dict[str, Any]], swept: set[str]) -> Entries:
    """The entry of each function. Its curve then names it, and the `layers` of settings hold the
    options in a form that JSON keeps. An option is a parameter that the sweep names."""
    named = {key.removeprefix("algorithm.") for keys in (swept, *layers) for key in keys}
    repeatable, found = layers[0].pop(REPEATABLE, True), Entries()
    called = [_name_of(entry.get("algorithm")) for entry in entries.values()]
    for place, (key, entry) in enumerate(entries.items()):
        if isinstance(code := entry.get("algorithm"), str) and ":" not in code:
            continue
        if not (isinstance(code, str) or callable(code)):
            raise InputError(f"a curve is an algorithm's name or a function, not {code!r:.40}.")
        name = FROM_NOTEBOOK + called[place]
        if (
            called.count(called[place]) > 1
            or not hasattr(code, "__name__")
            or called[place] == "lambda"
        ):
            name += f"_{_word(str(key))}"
        while ("algorithm", name) in found:
            name += "_"
        options = _options(code, named) | dict.fromkeys(named & {CONVENTION})
        for layer in layers:
            layer |= {
                k: held_option(v)
                for k, v in layer.items()
                if k.removeprefix("algorithm.") in options
            }
        found["algorithm", name] = options | {
            "function": code if isinstance(code, str) else held_code(code, name),
            REPEATABLE: entry["set"].pop(REPEATABLE, repeatable),
        }
        entry["algorithm"] = name
    return found


def _options(code: Any, named: set[str]) -> dict[str, Any]:
    parameters = [] if isinstance(code, str) else inspect.signature(code).parameters.values()
    options = (each for each in list(parameters)[1:] if each.name in named - set(PROVIDED))
    return {p.name: None if p.default is p.empty else held_option(p.default) for p in options}
