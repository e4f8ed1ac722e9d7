"""What a request needs: its figures, and the solves that the store does not hold yet."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.pipeline.folders import DATASET
from swipt_pipeline.pipeline.matlab.structs import MAT, check_indices
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.planning.figure_planning import plan_figure, preload, vocabulary_of
from swipt_pipeline.pipeline.planning.rounds import at_its_round
from swipt_pipeline.pipeline.planning.timing import out_of_step
from swipt_pipeline.pipeline.planning.training_plan import (
    check_named,
    check_size,
    refuse_training_instances,
)
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.settings.built_in import YIELDING_FIGURES
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.schema import Run
from swipt_pipeline.pipeline.settings.vocabulary import Vocabulary
from swipt_pipeline.pipeline.user_code.fingerprints import Present
from swipt_pipeline.pipeline.user_code.inputs import is_there

NOT_SHOWN = (
    "solve_again",
    "default_figures",
    "max_solve_seconds",
    "job_averages",
    "nothing_trained",
)
"""Overrides that are no part of what a figure shows."""


@dataclass(frozen=True)
class Plan:
    resolver: Resolver
    vocabulary: Vocabulary
    run: Run
    figures: tuple[Figure, ...]
    missing: dict[str, list[range]]
    """By point key: the realizations still to solve."""
    discarded: list[store.Batch]
    """The stored files that `solve_again` sets aside."""
    notes: tuple[str, ...]

    @property
    def points(self) -> dict[str, Point]:
        return {point.key: point for figure in self.figures for point in figure.points}

    def only(self, names: Container[str]) -> "Plan":
        figures = tuple(figure for figure in self.figures if figure.name in names)
        keys = {point.key for figure in figures for point in figure.points}
        missing = {key: spans for key, spans in self.missing.items() if key in keys}
        return replace(self, figures=figures, missing=missing)

    def unsolved(self, figure: Figure) -> int:
        keys = {point.key for point in figure.points}
        spans = (span for key in keys for span in self.missing[key])
        return sum(len(store.overlap(span, figure.realizations)) for span in spans)


def make_plan(
    names: Iterable[str] | None,
    typed: dict[str, Any],
    before_scan: Callable[[], None] | None = None,
    also: Iterable[str] = (),
    resolver: Resolver | None = None,
    reached: Mapping[str, int] | None = None,
) -> Plan:
    """Plan the named figures, or the default ones, in the current folder. Nothing is written.

    `reached` has the counts that this command's earlier rounds have asked for, by figure.
    """
    resolver = resolver or Resolver(Library(Path()))
    library, run = resolver.library, resolver.run(typed)
    names, notes = _default_figures(resolver, typed) if names is None else (names, [])
    names = list(dict.fromkeys([*names, *also]))
    for name in (name for name in names if name.endswith(DATASET)):
        check_named(library, name, typed)
    preload(library, names, typed)
    vocabulary = vocabulary_of(resolver, names, typed)
    overrides = vocabulary.layer(typed)
    for action in NOT_SHOWN:
        overrides.pop(action, None)

    swept = {library.sweep(name).setting for name in names}
    if "sweep.values" in overrides and len(swept) > 1:
        raise InputError(
            "values cannot serve figures that sweep different settings. Name one figure, as in "
            "figures/ch5_ee_vs_pmax.pdf."
        )
    figures = tuple(plan_figure(resolver, name, overrides) for name in names)
    notes += resolver.warnings
    for figure in (figure for figure in figures if figure.name.endswith(DATASET)):
        check_size(resolver, figure)
    notes += (warning for figure in figures for warning in figure.unlike_options())
    notes += dict.fromkeys(warning for figure in figures for warning in figure.plan_warnings)
    for figure in figures:
        if figure.name.endswith(MAT) or figure.counts_from_one:
            check_indices(figure.problem)
    listed = (entry for figure in figures for point in figure.points for entry in point.depends_on)
    absent = (entry for entry in dict.fromkeys(listed) if not is_there(entry))
    notes += (f"depends_on lists {entry}, which is not there." for entry in absent)
    for name in overrides:
        reasons = {figure.name: figure.why_unused(name) for figure in figures}
        unaffected = [figure for figure, reason in reasons.items() if reason]
        if figures and len(unaffected) == len(figures):
            raise InputError(f"{name} would have no effect: {reasons[unaffected[0]]}.")
        if unaffected:
            notes.append(f"{name} has no effect on {', '.join(unaffected)}.")

    again = set() if reached else _points_of(figures, run.solve_again)
    if before_scan:
        before_scan()
    figures = tuple(at_its_round(f, (reached or {}).get(f.name, 0), again) for f in figures)
    if not run.nothing_trained:
        refuse_training_instances(resolver, figures)
    for figure in (figure for figure in figures if figure.sweep.is_timed):
        again |= set(out_of_step(figure, _missing((figure,), again)))
    discarded = [batch for key in again for batch in store.batches(key)]
    return Plan(resolver, vocabulary, run, figures, _missing(figures, again), discarded, (*notes,))


def _default_figures(resolver: Resolver, typed: dict[str, Any]) -> tuple[list[str], list[str]]:
    """The figures of a run with no target, and a warning for each that is left out. A command or a
    study that was written for the thesis's figures need not fit those beyond it."""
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


def _why_unfit(resolver: Resolver, name: str, typed: dict[str, Any]) -> InputError | str | None:
    library = resolver.library
    try:
        if name in YIELDING_FIGURES and library.is_shipped(name):
            for curve in library.sweep(name).curves.values():
                if library.replaces_algorithm(curve.algorithm):
                    return f"the study has its own algorithm named {curve.algorithm}."
        words = vocabulary_of(resolver, [name], typed)
        plan_figure(resolver, name, words.layer({k: v for k, v in typed.items() if words.knows(k)}))
    except InputError as error:
        return error
    return None


def _missing(figures: tuple[Figure, ...], again: set[str]) -> dict[str, list[range]]:
    wanted: dict[str, list[range]] = {}
    stored, present = dict[str, list[range]](), Present()
    for figure in figures:
        for point in figure.points:
            wanted.setdefault(point.key, []).append(figure.realizations)
            if point.key not in stored:
                files = store.current(point.key, present)
                stored[point.key] = [] if point.key in again else store.done(files)
    missing: dict[str, list[range]] = {key: [] for key in wanted}
    for key, spans in wanted.items():
        for span in sorted(set(spans), key=lambda span: (span.start, -span.stop)):
            missing[key] += store.gaps([*stored[key], *missing[key]], span)
    return missing


def _points_of(figures: tuple[Figure, ...], named: tuple[str, ...]) -> set[str]:
    curves = [curve for figure in figures for curve in figure.all_curves]
    known = {name for curve in curves for name in (curve.name, curve.base)}
    for name in set(named) - known:
        raise InputError(f"solve_again names the curve {name}. {suggest(name, known)}")
    return {key for c in curves if c.name in named or c.base in named for key in c.keys}
