"""What a request needs: its figures, and the solves that the store does not hold yet."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.pipeline.folders import DATASET
from swipt_pipeline.pipeline.matlab.structs import MAT, check_indices
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.planning.figure_planning import plan_figure, vocabulary_of
from swipt_pipeline.pipeline.planning.rounds import at_its_round
from swipt_pipeline.pipeline.planning.timing import out_of_step
from swipt_pipeline.pipeline.planning.training_plan import (
    check_named,
    check_size,
    refuse_training_instances,
)
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.running.replay import stale_points
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.schema import Run
from swipt_pipeline.pipeline.settings.vocabulary import Layer, Vocabulary
from swipt_pipeline.pipeline.user_code.inputs import Present, fingerprint

NOT_SHOWN = {
    "solve_again",
    "default_figures",
    "max_solve_seconds",
    "job_averages",
    "nothing_trained",
}
"""Overrides that are no part of what a figure shows."""


@dataclass(frozen=True)
class Plan:
    resolver: Resolver
    vocabulary: Vocabulary
    run: Run
    figures: tuple[Figure, ...]
    notes: tuple[str, ...]
    missing: dict[str, list[range]] = field(default_factory=dict)
    """By point key: the realizations still to solve. `with_missing` finds it, and the next two."""
    set_aside: set[str] = field(default_factory=set)
    """The keys whose stored rows no longer count."""
    stamps: dict[str, str] = field(default_factory=dict)
    """By key: what the replay has to note."""

    @property
    def points(self) -> dict[str, Point]:
        return {point.key: point for figure in self.figures for point in figure.points}

    @property
    def due(self) -> dict[str, Point]:
        return {key: point for key, point in self.points.items() if self.missing[key]}

    def only(self, names: Container[str]) -> "Plan":
        return replace(self, figures=tuple(each for each in self.figures if each.name in names))

    def unsolved(self, figure: Figure) -> int:
        spans = (span for key in {p.key for p in figure.points} for span in self.missing[key])
        return sum(len(store.overlap(span, figure.realizations)) for span in spans)


def make_plan(names: Iterable[str] | None, typed: dict[str, Any]) -> Plan:
    """The plan of a first round. A run takes the study's lock between these two steps."""
    return with_missing(checked_plan(names, typed), {})


def checked_plan(
    names: Iterable[str] | None,
    typed: dict[str, Any],
    resolver: Resolver | None = None,
    also: Iterable[str] = (),
) -> Plan:
    """Resolve and check the named figures, or the default ones and `also`, in the current folder.

    With no names, a figure `beyond_thesis` that does not fit is left out with a warning.
    """
    resolver = resolver or Resolver(Library(Path()))
    library, run, optional = resolver.library, resolver.run(typed), list[str]()
    if names is None:
        names = (library.names if run.default_figures == "all" else library.own_names)("sweep")
        optional = [
            name for name in names if library.sweep(name).beyond_thesis and name not in also
        ]
        others = [name for name in names if name not in optional]
        if not (others and all(map(vocabulary_of(resolver, others, typed).knows, typed))):
            optional = []  # The command is meant for them.
    names = list(dict.fromkeys([*names, *also]))
    for name in (name for name in names if name.endswith(DATASET)):
        check_named(library, name, typed)
    vocabulary = vocabulary_of(resolver, names, typed)
    overrides = {k: value for k, value in vocabulary.layer(typed).items() if k not in NOT_SHOWN}
    swept = {str(overrides.get("sweep.setting", library.sweep(name).setting)) for name in names}
    if "sweep.values" in overrides and len(swept) > 1:
        raise InputError(
            "values cannot serve figures that sweep different settings. Name one figure, as in "
            f"figures/{names[0]}.pdf."
        )
    figures, notes = [], []
    for name in names:
        try:
            if name in optional and "algorithm" in overrides:
                raise InputError("algorithm= adds a curve to it only if it is named.")
            figures.append(plan_figure(resolver, name, overrides))
        except InputError as error:
            if name not in optional:
                raise
            notes.append(f"{name} is left out: {error}")
    notes += [*resolver.warnings, *_checked(resolver, figures), *_unused(figures, overrides)]
    return Plan(resolver, vocabulary, run, tuple(figures), tuple(dict.fromkeys(notes)))


def _checked(resolver: Resolver, figures: list[Figure]) -> Iterator[str]:
    """Refuse a figure that cannot be written, and give the warnings about the others."""
    for figure in figures:
        if figure.name.endswith(DATASET):
            check_size(resolver, figure)
        if figure.name.endswith(MAT) or any(c.method.counts_from_one for c in figure.curves):
            check_indices(figure.problem)
        yield from (*figure.unlike_options(), *figure.plan_warnings)
        for entry in sorted({entry for point in figure.points for entry in point.depends_on}):
            if not fingerprint(entry):
                yield f"depends_on lists {entry}, which is not there."


def _unused(figures: list[Figure], overrides: Layer) -> Iterator[str]:
    """Refuse an override that changes no figure, and warn of one that changes only some."""
    for name in overrides:
        reasons = {figure.name: why for figure in figures if (why := figure.why_unused(name))}
        if figures and len(reasons) == len(figures):
            raise InputError(f"{name} would have no effect: {reasons[figures[0].name]}.")
        if reasons:
            yield f"{name} has no effect on {', '.join(reasons)}."


def with_missing(plan: Plan, reached: Mapping[str, int]) -> Plan:
    """Look up what is stored, and replay some of it. Nothing is set aside yet.

    `reached` has the counts that this command's earlier rounds have asked for, by figure.
    """
    again, stamps = set[str](), dict[str, str]()
    if not reached:
        again = _keys_of_curves(plan.figures, plan.run.solve_again)
        stale, stamps = stale_points(plan.resolver, plan.points, again)
        again |= stale
    figures = tuple(at_its_round(f, reached.get(f.name, 0), again) for f in plan.figures)
    if not plan.run.nothing_trained:
        refuse_training_instances(plan.resolver, figures)
    for figure in (figure for figure in figures if figure.sweep.is_timed):
        again |= set(out_of_step(figure, _missing((figure,), again)))
    missing = _missing(figures, again)
    return replace(plan, figures=figures, missing=missing, set_aside=again, stamps=stamps)


def _missing(figures: tuple[Figure, ...], again: set[str]) -> dict[str, list[range]]:
    missing, present = dict[str, list[range]](), Present()
    for figure in sorted(figures, key=lambda f: (f.realizations.start, -f.realizations.stop)):
        for key in (point.key for point in figure.points):
            stored = [] if key in again else [batch.span for batch in store.usable(key, present)]
            own = missing.setdefault(key, [])
            own += store.gaps([*stored, *own], figure.realizations)
    return missing


def _keys_of_curves(figures: tuple[Figure, ...], named: tuple[str, ...]) -> set[str]:
    curves = [curve for figure in figures for curve in figure.all_curves]
    known = {name for curve in curves for name in (curve.name, curve.base)}
    if unknown := sorted(set(named) - known):
        raise InputError(f"solve_again names the curve {unknown[0]}. {suggest(unknown[0], known)}")
    return {key for c in curves if c.name in named or c.base in named for key in c.keys}
