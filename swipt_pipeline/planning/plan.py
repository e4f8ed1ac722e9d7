"""What a request needs: its figures, and the solves that the store does not hold yet."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.folders import DATASET
from swipt_pipeline.planning.default_figures import default_figures
from swipt_pipeline.planning.figure import Figure
from swipt_pipeline.planning.figure_planning import plan_figure, preload, vocabulary_of
from swipt_pipeline.planning.training_plan import check_named, training_notes
from swipt_pipeline.results import store
from swipt_pipeline.results.fingerprints import changed
from swipt_pipeline.settings.library import Library
from swipt_pipeline.settings.point import Point
from swipt_pipeline.settings.resolver import Resolver
from swipt_pipeline.settings.schema import Run
from swipt_pipeline.settings.vocabulary import Vocabulary

NOT_SHOWN = ("solve_again", "default_figures", "max_solve_seconds")
"""Overrides that are no part of what a figure shows."""


@dataclass(frozen=True)
class Plan:
    resolver: Resolver
    vocabulary: Vocabulary
    run: Run
    figures: tuple[Figure, ...]
    missing: dict[str, list[range]]
    """By point key: the realizations still to solve."""
    outdated: list[store.Batch]
    """Stored files that do not count, and that a run replaces."""
    notes: tuple[str, ...]

    @property
    def points(self) -> dict[str, Point]:
        return {point.key: point for figure in self.figures for point in figure.points}

    def unsolved(self, figure: Figure) -> int:
        keys = {point.key for point in figure.points}
        spans = (span for key in keys for span in self.missing[key])
        return sum(len(range(s.start, min(s.stop, figure.realizations))) for s in spans)


def make_plan(
    names: Iterable[str] | None,
    typed: dict[str, Any],
    before_scan: Callable[[], None] | None = None,
    also: Iterable[str] = (),
) -> Plan:
    """Plan the named figures, or the default ones, in the current folder. Nothing is written."""
    library = Library(Path())
    resolver = Resolver(library)
    run = resolver.run(typed)
    names, notes = default_figures(resolver, typed) if names is None else (names, [])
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
        notes += training_notes(resolver, figure, typed)
    notes += filter(None, (figure.unlike() for figure in figures))
    for name in overrides:
        reasons = {figure.name: figure.why_unused(name) for figure in figures}
        unaffected = [figure for figure, reason in reasons.items() if reason]
        if figures and len(unaffected) == len(figures):
            raise InputError(f"{name} would have no effect: {reasons[unaffected[0]]}.")
        if unaffected:
            notes.append(f"{name} has no effect on {', '.join(unaffected)}.")

    wanted: dict[str, int] = {}
    for figure in figures:
        for point in figure.points:
            wanted[point.key] = max(wanted.get(point.key, 0), figure.realizations)
    again = _points_of(figures, run.solve_again)
    users_own = {p.key for figure in figures for p in figure.points if p.runs_users_code}
    if before_scan:
        before_scan()
    missing, outdated = {}, list[store.Batch]()
    for key, count in wanted.items():
        current: list[store.Batch] = []
        for batch in store.batches(key):
            is_outdated = key in again or (key in users_own and changed(store.reads(batch)))
            (outdated if is_outdated else current).append(batch)
        missing[key] = store.missing(current, count)
    return Plan(resolver, vocabulary, run, figures, missing, outdated, tuple(notes))


def _points_of(figures: tuple[Figure, ...], curves: tuple[str, ...]) -> set[str]:
    lines = [line for figure in figures for line in figure.all_lines]
    names = {name for line in lines for name in (line.name, line.base)}
    for curve in set(curves) - names:
        raise InputError(f"solve_again names the curve {curve}. {suggest(curve, names)}")
    named = (line for line in lines if line.name in curves or line.base in curves)
    return {point.key for line in named for point in line.points}
