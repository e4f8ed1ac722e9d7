"""A figure's plan: which point stands behind each curve at each sweep value."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from swipt_pipeline.errors import InputError
from swipt_pipeline.experiment import ranges
from swipt_pipeline.experiment.figure_checks import check_figure
from swipt_pipeline.experiment.overrides import as_words
from swipt_pipeline.experiment.point import Point
from swipt_pipeline.experiment.resolve import Layer, Resolver, why_unused
from swipt_pipeline.experiment.schema import CERTIFIED, ITERATION, Curve, Run, Sweep, listed
from swipt_pipeline.limits import check_limit

OWN_METRIC = {"harvest": "harvest_w", "throughput": "sum_rate", "efficiency": "objective"}


@dataclass(frozen=True)
class Line:
    """One curve. `variant` tells apart the curves that solve different problems."""

    name: str
    label: str
    points: tuple[Point, ...]
    pinned: Layer
    """The settings that define it, which no override changes."""
    variant: str = ""
    gives_ceiling: bool = False

    @property
    def networks(self) -> list[str]:
        return [point.network for point in self.points]


@dataclass(frozen=True)
class Figure:
    name: str
    sweep: Sweep
    setting: str
    """The full name of what is swept."""
    lines: tuple[Line, ...]
    realizations: int
    overrides: Layer
    choices: dict[str, tuple[Line, ...]] = field(default_factory=dict)
    """By open choice, as `key=value`: the curves that the claims name, solved under it."""

    @property
    def all_lines(self) -> list[Line]:
        return [line for lines in (self.lines, *self.choices.values()) for line in lines]

    @property
    def points(self) -> list[Point]:
        return [point for line in self.all_lines for point in line.points]

    def unlike(self) -> str | None:
        """A warning if the curves' algorithms bring different antenna rules unasked."""
        rules = {
            line.name: point.method.settings["antenna_rule"]
            for line in self.lines
            for point in line.points[:1]
            if "antenna_rule" in point.method.settings
            and "algorithm.antenna_rule" not in line.pinned
            and point.method.name != CERTIFIED
            and point.scenario.receiver_name == "antenna_switching"
        }
        if len(set(rules.values())) < 2:
            return None
        shown = ", ".join(f"{name} {rule}" for name, rule in rules.items())
        return (
            f"{self.name} compares curves under different antenna rules ({shown}). Set "
            "antenna_rule for the whole figure to compare like with like."
        )

    def why_unused(self, name: str) -> str | None:
        """The reason why an override changes nothing in this figure, if it changes nothing."""
        if name == self.setting:
            return f"{self.name} sweeps it. Choose its values with values=[...]"
        if name == "sweep.values" and self.setting == ITERATION:
            return f"{self.name} plots iterations"
        if name == "test_choices" and not (self.sweep.choices and self.sweep.claims):
            return f"{self.name} has no claims, or lists no choices"
        reasons = [
            f"each curve of {self.name} that uses it sets it itself"
            if name in line.pinned
            else why_unused(name, point.scenario, point.method)
            for line in self.lines
            for point in line.points
        ]
        return reasons[0] if all(reasons) else None

    def _options(self, line: Line) -> dict[str, Any]:
        """What a curve sets for itself, and its algorithm's options."""
        method = line.points[0].method
        own = {name.rpartition(".")[2]: value for name, value in line.pinned.items()}
        options = own | method.settings | method.options
        return {key: value for key, value in options.items() if f"algorithm.{key}" != self.setting}

    def _lines_json(self, lines: tuple[Line, ...]) -> list[dict[str, Any]]:
        return [
            asdict(replace(line, points=()))
            | {"points": [point.key for point in line.points], "networks": line.networks}
            | {"channels": sorted({point.channels for point in line.points if point.channels})}
            | {"algorithm": line.points[0].method.name, "options": self._options(line)}
            | {"is_built_in": line.points[0].method.is_built_in}
            | {"counts_subproblems": line.points[0].method.counts_subproblems}
            for line in lines
        ]

    def to_json(self) -> dict[str, Any]:
        drawn = [point for line in self.lines for point in line.points]
        first = drawn[0]
        shared = [p.scenario.in_effect() | {"seed": p.seed} for p in drawn]
        solvers = {p.method.solver for p in drawn} - {None}
        return {
            "name": self.name,
            "problem": first.scenario.problem,
            "sweep": self.sweep.model_dump(mode="json"),
            "setting": self.setting,
            "realizations": self.realizations,
            "overrides": self.overrides,
            "settings": {
                key: value
                for key, value in shared[0].items()
                if value is not None
                and f"scenario.{key}" != self.setting
                and all(other.get(key, value) == value for other in shared)
            }
            | ({"solver": solvers.pop()} if len(solvers) == 1 else {}),
            "lines": self._lines_json(self.lines),
            "choices": {name: self._lines_json(lines) for name, lines in self.choices.items()},
        }


def algorithms_of(resolver: Resolver, name: str, typed: dict[str, Any]) -> list[str]:
    """Every algorithm that a figure may run."""
    names = [curve.algorithm for curve in resolver.library.sweep(name).curves.values()]
    return [*names, *_listed(typed.get("algorithm", [])), CERTIFIED]


def plan_figure(resolver: Resolver, name: str, overrides: Layer) -> Figure:
    """Settings apply in this order: scenario, sweep, command line, curve, swept value."""
    changes = {k[6:]: v for k, v in overrides.items() if k.startswith("sweep.")}
    chosen = changes.pop("curves", None)
    sweep = resolver.library.sweep(name, changes)
    algorithms = algorithms_of(resolver, name, overrides)
    try:
        setting = ITERATION
        if sweep.setting != ITERATION:
            (setting,) = resolver.layer({sweep.setting: None}, algorithms)
        base = resolver.layer(sweep.set, algorithms) | overrides
        pinned = {key: resolver.layer(c.set, algorithms) for key, c in sweep.curves.items()}
        values = _expand(resolver, algorithms, setting, sweep.values)
        sweep = sweep.model_copy(update={"values": values})
        choices = {
            key: _expand(resolver, algorithms, key, values)
            for key, values in resolver.layer(sweep.choices, algorithms).items()
        }
        check_figure(sweep, setting, pinned, choices)
    except InputError as error:
        raise InputError(f"{resolver.library.shown('sweep', name)}: {error}") from None
    scenario = str(base.get("scenario", sweep.scenario))
    steps = [{}] if setting == ITERATION else [{setting: value} for value in sweep.values]
    plain = resolver.scenario(scenario, base | steps[0])
    plots_objective = sweep.metric in ("objective", OWN_METRIC[plain.problem])
    has_ceiling = sweep.ceiling and plots_objective and setting != ITERATION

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
        # A curve with a receiver of its own solves another problem, and gets no ceiling.
        covered = any(each.gives_ceiling and each.networks == other.networks for each in lines)
        if not covered and other.points[0].scenario.receiver_name == plain.receiver_name:
            own = {k: v for k, v in other.pinned.items() if k.startswith("scenario.")}
            key = f"{CERTIFIED} ({other.variant})" if other.variant else CERTIFIED
            lines.append(line(key, Curve(algorithm=CERTIFIED), own))

    figure = Figure(name, sweep, setting, tuple(lines), 0, overrides)
    reasons = [why_unused(setting, point.scenario, point.method) for point in figure.points]
    if all(reasons):
        raise InputError(f"{name} sweeps {sweep.setting}, which has no effect: {reasons[0]}.")
    if resolver.run(base).test_choices:
        figure = replace(figure, choices=_under_choices(figure, choices, points))
    return replace(figure, realizations=_realizations(resolver, figure, base))


def _under_choices(
    figure: Figure, choices: Layer, points: Callable[[str, Layer], tuple[Point, ...]]
) -> dict[str, tuple[Line, ...]]:
    """One choice at a time. It changes the curves that set it themselves, or else all of them."""
    named = {name for claim in figure.sweep.claims for name in (*claim.curves, *claim.others)}
    lines, found = [line for line in figure.lines if line.name in named], {}
    for key, values in choices.items():
        setters = [line for line in figure.lines if key in line.pinned] or lines
        for value in values:
            (word,) = as_words({key.rpartition(".")[2]: value})
            try:
                changed = tuple(
                    replace(
                        line, points=points(line.points[0].method.name, line.pinned | {key: value})
                    )
                    if line in setters
                    else line
                    for line in lines
                )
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
    held = min((len(channels.users) for channels in files), default=None)
    count = held if held and "realizations" not in base else run.realizations
    if held and count > held:
        raise InputError(f"realizations={count}, but the channel file holds {held}.")
    check_limit("realizations", count)
    check_limit("solves in a figure", count * len(figure.points))
    return count
