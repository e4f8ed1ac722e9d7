"""What a request needs: its figures, and the solves that the store does not hold yet."""

import itertools
import json
import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swipt_pipeline.disk import write_whole
from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.experiment import store
from swipt_pipeline.experiment.figure import Figure
from swipt_pipeline.experiment.figure_planning import algorithms_of, plan_figure
from swipt_pipeline.experiment.fingerprints import changed
from swipt_pipeline.experiment.folders import PACKAGE, PLANS, SUMMARIES
from swipt_pipeline.experiment.library import Library
from swipt_pipeline.experiment.point import Point, digest
from swipt_pipeline.experiment.resolve import Resolver
from swipt_pipeline.experiment.schema import Run

DRAWING_CODE = ("reporting/*", "experiment/aggregate.py", "experiment/bootstrap.py")


@dataclass(frozen=True)
class Plan:
    resolver: Resolver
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
) -> Plan:
    """Plan the named figures, or all, in the current folder. Nothing is written."""
    library = Library(Path())
    resolver = Resolver(library)
    names = list(dict.fromkeys(library.names("sweep") if names is None else names))
    library.preload("sweep", names)
    algorithms = [each for name in names for each in algorithms_of(resolver, name, typed)]
    library.preload("algorithm", algorithms)
    overrides = resolver.layer(typed, algorithms)
    run = resolver.run(overrides)
    overrides.pop("solve_again", None)  # An action, and no part of what a figure shows.

    swept = {library.sweep(name).setting for name in names}
    if "sweep.values" in overrides and len(swept) > 1:
        raise InputError(
            "values cannot serve figures that sweep different settings. Name one figure, as in "
            "figures/ch5_ee_vs_pmax.pdf."
        )
    figures = tuple(plan_figure(resolver, name, overrides) for name in names)
    notes = [w for loaded in resolver.channel_sets.values() for w in loaded.warnings]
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
    users_own = {p.key for figure in figures for p in figure.points if not p.method.is_built_in}
    if before_scan:
        before_scan()
    missing, outdated = {}, list[store.Batch]()
    for key, count in wanted.items():
        current: list[store.Batch] = []
        for batch in store.batches(key):
            is_outdated = key in again or (key in users_own and changed(store.reads(batch)))
            (outdated if is_outdated else current).append(batch)
        missing[key] = store.missing(current, count)
    return Plan(resolver, run, figures, missing, outdated, tuple(notes))


def _points_of(figures: tuple[Figure, ...], curves: tuple[str, ...]) -> set[str]:
    lines = [line for figure in figures for line in figure.all_lines]
    names = {line.name for line in lines}
    for curve in set(curves) - names:
        raise InputError(f"solve_again names the curve {curve}. {suggest(curve, names)}")
    return {point.key for line in lines if line.name in curves for point in line.points}


def stamp_of(figure: Figure) -> dict[str, Any]:
    """All that decides how a figure looks, the drawing code included."""
    files = sorted(f for pattern in DRAWING_CODE for f in PACKAGE.glob(pattern) if f.is_file())
    content = figure.to_json() | {"code": digest([f.read_text(encoding="utf-8") for f in files])}
    return content | {"digest": digest(content)}


def read_json(path: Path) -> dict[str, Any]:
    """A stamp or a summary; empty if it is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def is_summarised(figure: Figure) -> bool:
    """Whether the last summary came from these settings and this code, and from the rows that are
    stored now. Another figure's run may have solved shared points again."""
    last = read_json(SUMMARIES / f"{figure.name}.json")
    stored = store.identity((point.key for point in figure.points), figure.realizations)
    return (last.get("digest"), last.get("stored")) == (stamp_of(figure)["digest"], stored)


def is_stamped(figure: Figure) -> bool:
    return bool(
        read_json(PLANS / f"{figure.name}.json").get("digest") == stamp_of(figure)["digest"]
    )


def write_stamp(figure: Figure) -> None:
    """A figure is redrawn when its stamp is newer, so the stamp is rewritten only for a reason."""
    # Snakemake overlooks a newer file whose content it has seen, hence the revision.
    stamp = stamp_of(figure) | {"revision": uuid.uuid4().hex}
    write_whole(PLANS / f"{figure.name}.json", json.dumps(stamp, indent=1))


def stamped_lines(stamp: dict[str, Any]) -> list[dict[str, Any]]:
    """A stamp's curves, those under its open choices included."""
    return [*stamp.get("lines", []), *itertools.chain(*stamp.get("choices", {}).values())]
