"""From a figure's file and the overrides to its plan."""

from dataclasses import replace
from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import LIMITS, check_limit
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.folders import DATASET
from swipt_pipeline.pipeline.planning.axes import axes_of, table_columns
from swipt_pipeline.pipeline.planning.curves import (
    chosen_curves,
    claims_by_member,
    curves_of,
    has_bounds,
    open_choices,
    under_choices,
    with_baselines,
)
from swipt_pipeline.pipeline.planning.figure import Figure, PlannedCurve, points_of
from swipt_pipeline.pipeline.planning.figure_checks import (
    check_curves,
    check_outline,
    check_showing,
    check_varying,
    style_text,
)
from swipt_pipeline.pipeline.planning.outline import Outline
from swipt_pipeline.pipeline.planning.timing import timed_together
from swipt_pipeline.pipeline.planning.training_plan import answering_curve, swept_in_training
from swipt_pipeline.pipeline.planning.wording import (
    filled_sentences,
    outdated_by,
    without_borrowed_words,
)
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.reporting.references import read_reference
from swipt_pipeline.pipeline.settings import ranges
from swipt_pipeline.pipeline.settings.algorithms import extras
from swipt_pipeline.pipeline.settings.display_units import Axes
from swipt_pipeline.pipeline.settings.figure_schema import CERTIFIED, ITERATION, Sweep
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.realization import realizations_in
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.scenario import below_thermal
from swipt_pipeline.pipeline.settings.schema import listed
from swipt_pipeline.pipeline.settings.vocabulary import FIGURE_KEYS, Layer, Vocabulary, section

MANY_VALUES = 20
"""A figure with more is checked against the limits on its first, before the others are resolved."""


def problem_of(resolver: Resolver, name: str, typed: dict[str, Any]) -> type[BaseProblem]:
    sweep = resolver.library.sweep(name)
    scenario = str((sweep.set | typed).get("scenario", sweep.scenario))
    return resolver.problem(scenario, sweep.set, typed)[1]


def algorithms_of(resolver: Resolver, name: str, typed: dict[str, Any]) -> list[str]:
    """Every algorithm that a figure may run."""
    names = [curve.algorithm for curve in resolver.library.sweep(name).curves.values()]
    problem = problem_of(resolver, name, typed)
    is_certified = resolver.library.algorithm(CERTIFIED).solves(problem)
    return [*names, *_listed(typed.get("algorithm", [])), *([CERTIFIED] if is_certified else [])]


def vocabulary_of(resolver: Resolver, names: list[str], typed: dict[str, Any]) -> Vocabulary:
    algorithms = [each for name in names for each in algorithms_of(resolver, name, typed)]
    problems = dict.fromkeys(problem_of(resolver, name, typed) for name in names)
    return resolver.vocabulary(problems, algorithms, FIGURE_KEYS)


def plan_figure(resolver: Resolver, name: str, overrides: Layer) -> Figure:
    """Resolve and check every point of a figure, or of a training set."""
    kind = problem_of(resolver, name, overrides)
    if name.endswith(DATASET):
        overrides = swept_in_training(kind, overrides)
    outline = _outline(resolver, name, kind, overrides)
    sweep, curves = outline.sweep, _curves(outline, name, overrides)
    axes = axes_of(outline, curves)
    figure = Figure(
        name=name,
        problem=kind,
        sweep=_as_drawn(outline, curves, axes),
        setting=outline.setting,
        axes=axes,
        shows_bounds=has_bounds(outline, curves) and kind_of(sweep).draws_bounds,
        is_estimated=any(point.is_estimated for point in points_of(curves)),
        curves=tuple(curves),
        overrides=overrides,
        is_shipped=resolver.library.is_shipped(name),
        style_text=style_text(sweep.style_file),
        references=tuple(
            read_reference(label, source, outline.setting.rpartition(".")[2])
            for label, source in sweep.references.items()
        ),
    )
    table_columns(figure)  # What it refuses is refused before any solve.
    if resolver.run(outline.base).test_choices:
        choices = {
            key: sets
            for key, sets in outline.choices.items()
            if not sets.keys() & outline.family.keys()
            and problem_of(resolver, name, overrides | sets) is kind
        }
        figure = replace(figure, choices=under_choices(outline, figure, choices))
    return replace(
        timed_together(figure) if sweep.is_timed else figure,
        realizations=_realizations(outline, figure.points),
        max_realizations=_max_realizations(outline, figure),
        read=_what_was_read(resolver, points_of(curves)),
        drops=_drops(resolver, figure),
        plan_warnings=tuple(below_thermal(point.scenario for point in figure.points)),
    )


def _outline(resolver: Resolver, name: str, kind: type[BaseProblem], overrides: Layer) -> Outline:
    """Read and check a figure's file under the overrides. A fault is reported with the file."""
    sweep, algorithms = _sweep(resolver, name, overrides), algorithms_of(resolver, name, overrides)
    words = resolver.vocabulary([kind], algorithms)

    def expanded(values: dict[str, tuple[Any, ...]]) -> Layer:
        return {k: _expand(resolver, algorithms, k, v) for k, v in words.layer(values).items()}

    try:
        check_showing(sweep, kind)
        setting = sweep.setting
        if setting not in (ITERATION, ""):
            setting = words.full_name(setting)
        base = words.layer(sweep.set) | overrides
        if name.endswith(DATASET):  # The seed after the figures', so that they are no test on it.
            base.setdefault("seed", resolver.run({}).seed + 1)
        values = _expand(resolver, algorithms, setting, sweep.values)
        family = expanded(sweep.family)
        written_out = dict(zip(sweep.family, family.values(), strict=False))
        outline = Outline(
            resolver=resolver,
            kind=kind,
            sweep=sweep.model_copy(update={"values": values, "family": written_out}),
            setting=setting,
            steps=[{setting: value} for value in values if setting != ITERATION] or [{}],
            base=base,
            pinned={key: words.layer(curve.set) for key, curve in sweep.curves.items()},
            family=family,
            choices=open_choices(sweep.choices, setting, words, expanded),
        )
        check_outline(outline, CERTIFIED in algorithms)
        check_varying(outline)
    except InputError as error:
        raise InputError(f"{resolver.library.shown('sweep', name)}: {error}") from None
    return outline


def _curves(outline: Outline, name: str, overrides: Layer) -> list[PlannedCurve]:
    """Resolve and check the curves that the overrides choose."""
    added = _listed(overrides.get("algorithm", []))
    if name.endswith(DATASET):
        entries = answering_curve(outline.resolver.library, outline.kind, added)
    else:
        entries = chosen_curves(outline.sweep, overrides.get("sweep.curves"), added)
    check_limit("sweep values", len(outline.steps) * len(outline.members))
    if len(outline.steps) > MANY_VALUES:
        starts = points_of(curves_of(replace(outline, steps=outline.steps[:1]), entries))
        _realizations(outline, starts * len(outline.steps))
    curves = curves_of(outline, entries)
    check_curves(name, outline, curves)
    if outline.sweep.gain_over:
        return list(with_baselines(curves, outline.sweep.gain_over))
    return curves


def _sweep(resolver: Resolver, name: str, overrides: Layer) -> Sweep:
    """The figure's file under the overrides, without the words that no longer fit."""
    library = resolver.library
    changes = section(overrides, "sweep")
    changes.pop("curves", None)
    sweep = library.sweep(name, outdated_by(library.sweep(name), overrides) | changes)
    if shipped := library.shipped_source(name):
        intended = resolver.problem(shipped.scenario, shipped.set)[1]
        is_same_problem = issubclass(problem_of(resolver, name, overrides), intended)
        sweep = without_borrowed_words(library, sweep, shipped, is_same_problem)
        if not library.is_shipped(name) and sweep.certified_note == shipped.certified_note:
            sweep = sweep.model_copy(update={"certified_note": None})
    if kind_of(sweep).is_drawn_by_the_problem:  # One realization tests nothing.
        return sweep.model_copy(update={"claims": ()})
    return sweep


def _as_drawn(outline: Outline, curves: list[PlannedCurve], axes: Axes) -> Sweep:
    """The figure's file, with its words, claims and scales fitted to these curves and axes."""
    sweep = outline.sweep
    changes: dict[str, Any] = {
        "title": filled_sentences(sweep.title, points_of(curves)),
        "caption": filled_sentences(sweep.caption, points_of(curves)),
    }
    if outline.family:
        changes["claims"] = tuple(claims_by_member(sweep.claims, curves, len(outline.members)))
    # Decibels and gains may be negative, so their scale is linear.
    if axes.across.is_in_decibels:
        changes |= {"x_scale": "linear", "guides": {}}
    if axes.measured.is_in_decibels or sweep.gain_over:
        scale = "x_scale" if kind_of(sweep).metric_on_x else "y_scale"
        changes |= {scale: "linear", "guides": {}}
    if sweep.gain_over and sweep.bands == "paired":
        changes["bands"] = "own"
    return sweep.model_copy(update=changes)


def _what_was_read(resolver: Resolver, drawn: list[Point]) -> dict[str, list[str]]:
    return {
        loaded.description(p.scenario for p in drawn if p.channels == key): list(loaded.warnings)
        for key in dict.fromkeys(point.channels for point in drawn if point.channels)
        for loaded in [resolver.channel_sets[key]]
    }


def _drops(resolver: Resolver, figure: Figure) -> tuple[int, ...]:
    """The realizations that begin a drop in all of its channel files that have time steps."""
    files = (resolver.channel_sets[key] for key in {p.channels for p in figure.points} if key)
    starts = [set(loaded.drops) for loaded in files if loaded.drops]
    return tuple(sorted(set.intersection(*starts))) if starts else ()


def _expand(
    resolver: Resolver, algorithms: list[str], setting: str, values: tuple[Any, ...]
) -> tuple[Any, ...]:
    """Write out the ranges, unless the setting is a user's option that takes text."""
    option = setting.removeprefix("algorithm.")
    is_text = any(
        isinstance(extras(resolver.library, name).get(option), str) for name in algorithms
    )
    return values if is_text else ranges.expand(values)


def _listed(value: Any) -> list[str]:
    return [str(item) for item in listed(value)]


def _realizations(outline: Outline, points: list[Point]) -> range:
    sweep, base = outline.sweep, outline.base
    files = filter(None, map(outline.resolver.channels, points))
    held = min(map(realizations_in, files), default=None)
    span = outline.resolver.run(base).realizations or range(sweep.default_realizations)
    if held and base.get("realizations") is None:
        span = range(held)
    if held and span.stop > held:
        raise InputError(
            f"realizations={base['realizations']}, but the channel file holds {held}, which are "
            f"0:{held - 1}."
        )
    span = span[:1] if kind_of(sweep).is_drawn_by_the_problem else span
    check_limit("realizations", span.stop - span.start)
    check_limit("solves in a figure", len(span) * len(points))
    return span


def _max_realizations(outline: Outline, figure: Figure) -> int:
    """The cap on its rounds, or 0 if it has none. A file of channels or answers sets the count."""
    run, sweep = outline.resolver.run(outline.base), figure.sweep
    is_set = run.realizations or any(p.channels or p.method.answers for p in figure.points)
    if is_set or not (kind_of(sweep).needs_setting or sweep.claims):
        return 0
    return min(run.max_realizations, LIMITS["solves in a figure"] // len(points_of(figure.curves)))
