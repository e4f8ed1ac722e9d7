"""From a figure's file and the overrides to its plan."""

import functools
from dataclasses import replace
from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import LIMITS, check_limit
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.folders import DATASET
from swipt_pipeline.pipeline.planning.axes import axes_of, metric_named, table_columns
from swipt_pipeline.pipeline.planning.curves import (
    CurveMaker,
    chosen_curves,
    claims_by_member,
    open_choices,
    under_choices,
    with_baselines,
)
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.planning.figure_checks import (
    check_figure,
    check_iterates,
    check_panels,
    check_showing,
    style_text,
)
from swipt_pipeline.pipeline.planning.timing import timed_together
from swipt_pipeline.pipeline.planning.training_plan import (
    answering_curve,
    swept_in_training,
    training_seed,
)
from swipt_pipeline.pipeline.planning.wording import (
    filled_sentences,
    outdated_by,
    without_borrowed_words,
)
from swipt_pipeline.pipeline.reporting.kinds import kind_of
from swipt_pipeline.pipeline.reporting.references import read_reference
from swipt_pipeline.pipeline.settings import ranges
from swipt_pipeline.pipeline.settings.algorithms import extras, why_unused
from swipt_pipeline.pipeline.settings.display_units import Axes
from swipt_pipeline.pipeline.settings.figure_schema import CERTIFIED, ITERATION, Sweep
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.realization import realizations_in
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.scenario import below_thermal
from swipt_pipeline.pipeline.settings.schema import listed
from swipt_pipeline.pipeline.settings.vocabulary import FIGURE_KEYS, Layer, Vocabulary

MANY_VALUES = 20
"""A figure with more is checked against the limits on its first, before the others are resolved."""


def _scenario_of(sweep: Sweep, typed: dict[str, Any]) -> str:
    return str((sweep.set | typed).get("scenario", sweep.scenario))


def problem_of(resolver: Resolver, name: str, typed: dict[str, Any]) -> type[BaseProblem]:
    sweep = resolver.library.sweep(name)
    return resolver.problem(_scenario_of(sweep, typed), sweep.set, typed)[1]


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
    """Settings apply in this order: scenario, sweep, command line, curve, swept value."""
    library, kind = resolver.library, problem_of(resolver, name, overrides)
    if name.endswith(DATASET):
        overrides = swept_in_training(kind, overrides)
    sweep, algorithms = _sweep(resolver, name, overrides), algorithms_of(resolver, name, overrides)
    words = resolver.vocabulary([kind], algorithms)

    def expanded(values: dict[str, tuple[Any, ...]]) -> Layer:
        return {k: _expand(resolver, algorithms, k, v) for k, v in words.layer(values).items()}

    try:
        metric, quantity = metric_named(kind, sweep.metric)
        setting = sweep.setting
        if setting not in (ITERATION, ""):
            setting = words.full_name(setting)
        base = words.layer(sweep.set) | overrides
        if name.endswith(DATASET):
            base = {"seed": training_seed(resolver)} | base
        pinned = {key: words.layer(c.set) for key, c in sweep.curves.items()}
        values = _expand(resolver, algorithms, setting, sweep.values)
        choices = open_choices(sweep.choices, setting, words, expanded)
        family = expanded(sweep.family)
        written_out = dict(zip(sweep.family, family.values(), strict=False))
        sweep = sweep.model_copy(update={"values": values, "family": written_out})
        check_figure(sweep, setting, pinned, choices, CERTIFIED in algorithms)
        check_showing(sweep, kind, setting, family, list(pinned.values()))
    except InputError as error:
        raise InputError(f"{library.shown('sweep', name)}: {error}") from None
    scenario = _scenario_of(sweep, overrides)
    steps = [{setting: value} for value in sweep.values if setting != ITERATION] or [{}]
    # A bound holds at a value of the setting, and says nothing at a value of another metric.
    is_against_setting = setting != ITERATION and not sweep.x_metric
    is_unweighted = metric is kind.objective.unweighted
    is_objective = (metric is kind.objective or is_unweighted) and quantity.taken_as == "value"
    is_one = kind_of(sweep).is_drawn_by_the_problem
    has_bounds = sweep.ceiling and is_objective and is_against_setting and not is_one
    has_ceiling = has_bounds and library.algorithm(CERTIFIED).bounds(kind)
    plain = resolver.scenario(scenario, base | steps[0]).in_effect() if has_ceiling else {}

    def points(algorithm: str, own: Layer, steps: list[Layer] = steps) -> tuple[Point, ...]:
        chosen = str(own.get("scenario", scenario))  # An open choice may name another.
        return tuple(resolver.point(chosen, algorithm, base | own | step) for step in steps)

    added = _listed(overrides.get("algorithm", []))
    if name.endswith(DATASET):
        entries = answering_curve(library, kind, added)
    else:
        entries = chosen_curves(sweep, overrides.get("sweep.curves"), added)
    members = [{key: value} for key, values in family.items() for value in values]
    check_limit("sweep values", len(steps) * len(members))
    maker = CurveMaker(library, sweep, kind, points, members, {setting, *family}, has_ceiling)
    if len(steps) > MANY_VALUES:
        first = replace(maker, points=functools.partial(points, steps=steps[:1]))
        starts = [curve.points[0] for curve in first.curves(entries, pinned, plain)]
        _realizations(resolver, sweep, starts * len(steps), base)
    curves = maker.curves(entries, pinned, plain)
    if is_unweighted and any(point.is_weighted for curve in curves for point in curve.points):
        has_bounds = False  # They are on the weighted objective.
        curves = replace(maker, has_ceiling=False).curves(entries, pinned, plain)
    check_panels(sweep, curves)
    check_iterates(sweep, curves)
    if sweep.gain_over:
        curves = list(with_baselines(curves, sweep.gain_over))
    if members:
        claims = tuple(claims_by_member(sweep.claims, curves, len(members)))
        sweep = sweep.model_copy(update={"claims": claims})

    drawn = [point for curve in curves for point in curve.points]
    texts = {key: filled_sentences(getattr(sweep, key), drawn) for key in ("title", "caption")}
    sweep = sweep.model_copy(update=texts)

    axes = axes_of(sweep, setting, curves, "scenario.bandwidth_hz" in base)
    figure = Figure(
        name=name,
        problem=kind,
        sweep=_fitted(sweep, axes),
        setting=setting,
        axes=axes,
        shows_bounds=has_bounds and kind_of(sweep).draws_bounds,
        is_estimated=any(point.is_estimated for point in drawn),
        curves=tuple(curves),
        overrides=overrides,
        is_shipped=library.is_shipped(name),
        style_text=style_text(sweep.style_file),
        references=tuple(
            read_reference(*each, setting.rpartition(".")[2]) for each in sweep.references.items()
        ),
    )
    table_columns(figure)  # What it refuses is refused before any solve.
    reasons = [why_unused(setting, point.scenario, point.method) for point in figure.points]
    if all(reasons):
        raise InputError(f"{name} sweeps {sweep.setting}, which has no effect: {reasons[0]}.")
    if family and all(curve.member is None for curve in curves):
        raise InputError(f"{name} has a family of {min(family)}, which changes none of its curves.")
    if resolver.run(base).test_choices:
        curves_own = {key for layer in pinned.values() for key in layer}
        choices = {
            key: sets
            for key, sets in choices.items()
            if not sets.keys() & family.keys()
            and problem_of(resolver, name, overrides | sets) is kind
        }
        figure = replace(figure, choices=under_choices(figure, choices, curves_own, points))
    return replace(
        timed_together(figure) if sweep.is_timed else figure,
        realizations=_realizations(resolver, sweep, figure.points, base),
        max_realizations=_max_realizations(resolver, figure, base),
        read=_what_was_read(resolver, figure),
        drops=_drops(resolver, figure),
        plan_warnings=tuple(below_thermal(point.scenario for point in figure.points)),
    )


def _sweep(resolver: Resolver, name: str, overrides: Layer) -> Sweep:
    """The figure's file under the overrides, without the words that no longer fit."""
    library = resolver.library
    changes = {k[6:]: v for k, v in overrides.items() if k.startswith("sweep.")}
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


def _fitted(sweep: Sweep, axes: Axes) -> Sweep:
    """With a linear scale for an axis in decibels, and for a gain, which may be negative."""
    linear = ["x_scale"] if axes.across.is_in_decibels else []
    if axes.measured.is_in_decibels or sweep.gain_over:
        linear.append("x_scale" if kind_of(sweep).metric_on_x else "y_scale")
    changes: dict[str, Any] = dict.fromkeys(linear, "linear")
    if linear:
        changes["guides"] = {}
    if sweep.gain_over and sweep.bands == "paired":
        changes["bands"] = "own"
    return sweep.model_copy(update=changes)


def _what_was_read(resolver: Resolver, figure: Figure) -> dict[str, list[str]]:
    drawn = [point for curve in figure.curves for point in curve.points]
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


def _realizations(resolver: Resolver, sweep: Sweep, points: list[Point], base: Layer) -> range:
    run = resolver.run(base)
    files = [channels for point in points if (channels := resolver.channels(point))]
    held = min(map(realizations_in, files), default=None)
    span = run.realizations or range(sweep.default_realizations)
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


def _max_realizations(resolver: Resolver, figure: Figure, base: Layer) -> int:
    """The cap on its rounds, or 0 if it has none. A file of channels or answers sets the count."""
    run, sweep = resolver.run(base), figure.sweep
    is_set = run.realizations or any(p.channels or p.method.answers for p in figure.points)
    if is_set or not (kind_of(sweep).needs_setting or sweep.claims):
        return 0
    drawn = sum(len(curve.points) for curve in figure.curves)
    return min(run.max_realizations, LIMITS["solves in a figure"] // drawn)
