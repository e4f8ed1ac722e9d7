"""From a figure's file and the overrides to its plan."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.limits import check_limit
from swipt_pipeline.planning.figure import Figure, Line
from swipt_pipeline.planning.figure_checks import check_figure
from swipt_pipeline.problems.interface import SOLVE_METRICS, BaseProblem, Metric
from swipt_pipeline.problems.realization import realizations_in
from swipt_pipeline.settings import ranges
from swipt_pipeline.settings.library import BASE_SCENARIO, Library
from swipt_pipeline.settings.overrides import as_words
from swipt_pipeline.settings.point import Point
from swipt_pipeline.settings.resolver import Resolver, why_unused
from swipt_pipeline.settings.schema import CERTIFIED, ITERATION, Curve, Run, Sweep, listed
from swipt_pipeline.settings.vocabulary import Layer, Vocabulary


def preload(library: Library, names: list[str], typed: dict[str, Any]) -> None:
    """Read the files of these figures, with one call of Hydra for each group."""
    library.preload("sweep", names)
    sweeps = [library.sweep(name) for name in names]
    library.preload("scenario", [BASE_SCENARIO, *(_scenario_of(sweep, typed) for sweep in sweeps)])
    algorithms = [curve.algorithm for sweep in sweeps for curve in sweep.curves.values()]
    library.preload("algorithm", [*algorithms, CERTIFIED])


def _scenario_of(sweep: Sweep, typed: dict[str, Any]) -> str:
    return str((sweep.set | typed).get("scenario", sweep.scenario))


def problem_of(resolver: Resolver, name: str, typed: dict[str, Any]) -> type[BaseProblem]:
    sweep = resolver.library.sweep(name)
    return resolver.problem(_scenario_of(sweep, typed), sweep.set, typed)[1]


def algorithms_of(resolver: Resolver, name: str, typed: dict[str, Any]) -> list[str]:
    """Every algorithm that a figure may run."""
    names = [curve.algorithm for curve in resolver.library.sweep(name).curves.values()]
    problem = problem_of(resolver, name, typed).name
    is_certified = resolver.library.algorithm(CERTIFIED).solves(problem)
    return [*names, *_listed(typed.get("algorithm", [])), *([CERTIFIED] if is_certified else [])]


def vocabulary_of(resolver: Resolver, names: list[str], typed: dict[str, Any]) -> Vocabulary:
    algorithms = [each for name in names for each in algorithms_of(resolver, name, typed)]
    problems = dict.fromkeys(problem_of(resolver, name, typed) for name in names)
    return resolver.vocabulary(problems, algorithms)


def plan_figure(resolver: Resolver, name: str, overrides: Layer) -> Figure:
    """Settings apply in this order: scenario, sweep, command line, curve, swept value."""
    changes = {k[6:]: v for k, v in overrides.items() if k.startswith("sweep.")}
    chosen = changes.pop("curves", None)
    sweep = resolver.library.sweep(name, changes)
    kind = problem_of(resolver, name, overrides)
    algorithms = algorithms_of(resolver, name, overrides)
    words = resolver.vocabulary([kind], algorithms)
    try:
        metric = _metric(kind, sweep.metric)
        x_metric = _metric(kind, sweep.x_metric) if sweep.x_metric else None
        setting = ITERATION
        if sweep.setting != ITERATION:
            setting = words.full_name(sweep.setting)
        base = words.layer(sweep.set) | overrides
        pinned = {key: words.layer(c.set) for key, c in sweep.curves.items()}
        values = _expand(resolver, algorithms, setting, sweep.values)
        sweep = sweep.model_copy(update={"values": values})
        choices = {
            key: _expand(resolver, algorithms, key, values)
            for key, values in words.layer(sweep.choices).items()
        }
        check_figure(sweep, setting, pinned, choices, CERTIFIED in algorithms)
    except InputError as error:
        raise InputError(f"{resolver.library.shown('sweep', name)}: {error}") from None
    scenario = _scenario_of(sweep, overrides)
    steps = [{}] if setting == ITERATION else [{setting: value} for value in sweep.values]
    # A bound holds at a value of the setting, and says nothing at a value of another metric.
    is_against_setting = setting != ITERATION and not x_metric
    shows_bounds = sweep.ceiling and metric is kind.objective and is_against_setting
    has_ceiling = shows_bounds and CERTIFIED in algorithms
    plain = resolver.scenario(scenario, base | steps[0]).in_effect() if has_ceiling else {}

    def points(algorithm: str, own: Layer) -> tuple[Point, ...]:
        return tuple(resolver.point(scenario, algorithm, base | own | step) for step in steps)

    def line(key: str, curve: Curve, own: Layer) -> Line:
        label = curve.label or resolver.library.algorithm(curve.algorithm).label or key
        variant = ", ".join(f"{k[9:]}={v}" for k, v in own.items() if k.startswith("scenario."))
        gives_ceiling = has_ceiling and curve.algorithm == CERTIFIED
        return Line(key, label, points(curve.algorithm, own), own, variant, gives_ceiling)

    curves = _curves(sweep, chosen, _listed(overrides.get("algorithm", [])))
    lines = [line(key, curve, pinned.get(key, {})) for key, curve in curves.items()]
    for other in list(lines) if has_ceiling else []:
        covered = any(each.gives_ceiling and each.networks == other.networks for each in lines)
        its = other.points[0].scenario.in_effect()
        if not covered and all(its.get(k) == plain.get(k) for k in kind.structural_settings):
            own = {k: v for k, v in other.pinned.items() if k.startswith("scenario.")}
            key = f"{CERTIFIED} ({other.variant})" if other.variant else CERTIFIED
            lines.append(line(key, Curve(algorithm=CERTIFIED), own))

    figure = Figure(
        name, sweep, setting, metric, x_metric, shows_bounds, tuple(lines), 0, overrides
    )
    reasons = [why_unused(setting, point.scenario, point.method) for point in figure.points]
    if all(reasons):
        raise InputError(f"{name} sweeps {sweep.setting}, which has no effect: {reasons[0]}.")
    if resolver.run(base).test_choices:
        curves_own = {key for layer in pinned.values() for key in layer}
        figure = replace(figure, choices=_under_choices(figure, choices, curves_own, points))
    count = _realizations(resolver, figure, base)
    return replace(figure, realizations=count, read=_what_was_read(resolver, figure))


def _what_was_read(resolver: Resolver, figure: Figure) -> dict[str, list[str]]:
    drawn = [point for line in figure.lines for point in line.points]
    return {
        loaded.description(p.scenario for p in drawn if p.channels == key): list(loaded.warnings)
        for key in dict.fromkeys(point.channels for point in drawn if point.channels)
        for loaded in [resolver.channel_sets[key]]
    }


def _metric(kind: type[BaseProblem], name: str) -> Metric:
    known = {"objective": kind.objective, **kind.metrics, **SOLVE_METRICS}
    if name not in known:
        raise InputError(f"the {kind.name} problem has no metric {name}. {suggest(name, known)}")
    return known[name]


def _under_choices(
    figure: Figure,
    choices: Layer,
    curves_own: set[str],
    points: Callable[[str, Layer], tuple[Point, ...]],
) -> dict[str, tuple[Line, ...]]:
    """One choice at a time. It changes the curves that set it themselves, or else all of them."""
    named = {name for claim in figure.sweep.claims for name in (*claim.curves, *claim.others)}
    lines, found = [line for line in figure.lines if line.name in named], {}

    def under(line: Line, key: str, value: Any) -> Line:
        if key in curves_own and key not in line.pinned:
            return line
        return replace(line, points=points(line.points[0].method.name, line.pinned | {key: value}))

    for key, values in choices.items():
        for value in values:
            (word,) = as_words({key.rpartition(".")[2]: value})
            try:
                changed = tuple(under(line, key, value) for line in lines)
            except InputError as error:
                raise InputError(f"{figure.name}, under the choice {word}: {error}") from None
            if _keys(changed) != _keys(lines):
                found[word] = changed
    return found


def _keys(lines: Iterable[Line]) -> list[str]:
    return [point.key for line in lines for point in line.points]


def _expand(
    resolver: Resolver, algorithms: list[str], setting: str, values: tuple[Any, ...]
) -> tuple[Any, ...]:
    """Write out the ranges, unless the setting is a user's option that takes text."""
    option = setting.removeprefix("algorithm.")
    is_text = any(isinstance(resolver.extras(name).get(option), str) for name in algorithms)
    return values if is_text else ranges.expand(values)


def _listed(value: Any) -> list[str]:
    return [str(item) for item in listed(value)]


def _curves(sweep: Sweep, chosen: Any, added: list[str]) -> dict[str, Curve]:
    curves = dict(sweep.curves)
    if chosen is not None:
        for key in _listed(chosen):
            if key not in curves:
                raise InputError(f"curves has no {key}. Choose from: {', '.join(curves)}.")
        curves = {key: curves[key] for key in _listed(chosen)}
    for name in added:
        if name in curves or any(c.algorithm == name and not c.set for c in curves.values()):
            raise InputError(
                f"algorithm={name} adds a curve, and the figure has this one already. Leave it "
                "out, or choose among the curves with curves=[...]."
            )
        curves[name] = Curve(algorithm=name)
    if not curves:
        raise InputError("curves=[] leaves nothing to draw.")
    return curves


def _realizations(resolver: Resolver, figure: Figure, base: Layer) -> int:
    run: Run = resolver.run(base)
    files = [channels for point in figure.points if (channels := resolver.channels(point))]
    held = min(map(realizations_in, files), default=None)
    count = held if held and "realizations" not in base else run.realizations
    if held and count > held:
        raise InputError(f"realizations={count}, but the channel file holds {held}.")
    check_limit("realizations", count)
    check_limit("solves in a figure", count * len(figure.points))
    return count
