"""From layers of settings to one point. A later layer wins."""

from collections.abc import Iterable, Mapping
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from swipt_pipeline.algorithms.options import Settings, applies, own_defaults
from swipt_pipeline.errors import InputError, doubts_noted, suggest
from swipt_pipeline.problems import PROBLEMS, BaseProblem
from swipt_pipeline.problems.class_checks import check_draws
from swipt_pipeline.problems.interface import Channels
from swipt_pipeline.settings.channel_sets import ChannelSet, read_channel_set
from swipt_pipeline.settings.library import BASE_SCENARIO, Library
from swipt_pipeline.settings.method import Method
from swipt_pipeline.settings.point import Point, scenario_code
from swipt_pipeline.settings.refusals import HYDRA_RUNTIME
from swipt_pipeline.settings.scenario import Scenario, pop_depends_on, problem_class
from swipt_pipeline.settings.schema import Run, validate
from swipt_pipeline.settings.vocabulary import Layer, Vocabulary
from swipt_pipeline.user_code.sources import source_digest


class Resolver:
    """Resolves points against one library, reading each file only once."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.channel_sets: dict[str, ChannelSet] = {}
        self._by_settings: dict[str, ChannelSet | None] = {}
        self._classes: dict[str, type[BaseProblem]] = {}
        self._sources: dict[tuple[str, ...], str] = {}
        self._checked: set[str] = set()
        self._doubts: list[str] = []

    def vocabulary(
        self, problems: Iterable[type[BaseProblem]], algorithms: Iterable[str] = ()
    ) -> Vocabulary:
        """The built-in options belong to it if one of these algorithms reads any."""
        files = [self.library.algorithm(name) for name in dict.fromkeys(algorithms)]
        options = list(Settings.model_fields) if any(file.reads for file in files) else []
        return Vocabulary(problems, options + [k for f in files for k in f.model_extra or {}])

    def run(self, layer: Layer) -> Run:
        values = self.library.run_defaults | {k: layer[k] for k in Run.model_fields if k in layer}
        return validate(Run, values | {"solver": self.library.solver(str(values.get("solver")))})

    def problem(self, scenario: str, *layers: Mapping[str, Any]) -> tuple[str, type[BaseProblem]]:
        """A scenario's reference and class. The layers' keys need not be resolved yet."""
        reference = None
        self.library.preload("scenario", [BASE_SCENARIO, scenario])
        for layer in (*map(self.library.scenario, (BASE_SCENARIO, scenario)), *layers):
            reference = layer.get("scenario.problem", layer.get("problem", reference))
        if str(reference) not in self._classes:
            self._classes[str(reference)] = problem_class(reference, self.library.study)
        return str(reference), self._classes[str(reference)]

    def problem_named(self, name: str) -> type[BaseProblem]:
        """A built-in problem, or one that a scenario of the study refers to."""
        if name in PROBLEMS:
            return PROBLEMS[name]
        found, faults = dict(PROBLEMS), []
        for scenario in self.library.own_names("scenario"):
            try:
                reference, kind = self.problem(scenario)
            except InputError as error:
                faults.append(error)
            else:
                found[reference] = kind
        matches = {kind: reference for reference, kind in found.items() if kind.name == name}
        if len(matches) > 1:
            raise InputError(f"{' and '.join(matches.values())} share the name {name}.")
        if matches:
            return next(iter(matches))
        hint = suggest(name, {kind.name for kind in found.values()})
        raise next(iter(faults), None) or InputError(
            f"'problem' is {name!r:.40}. {hint} A study's own is known inside its folder."
        )

    def scenario(self, name: str, layer: Layer) -> Scenario:
        """The base gives its values to the problems with its kind of settings, and to no other."""
        (reference, kind), values = self.problem(name, layer), self._scenario_file(name)
        if kind.Settings is not self.problem(BASE_SCENARIO)[1].Settings:
            values = dict(self.library.scenario(name))
        values.pop("algorithm", None)
        known = kind.Settings.model_fields
        values |= {k: value for k, value in _section(layer, "scenario").items() if k in known}
        if "${" in repr(values):
            defaults = {k: field.default for k, field in known.items() if not field.is_required()}
            resolved = _interpolate({"scenario": _plain(defaults) | values}, layer)["scenario"]
            values = {key: resolved[key] for key in values}
        values.pop("problem", None)
        depends_on = pop_depends_on(values, kind)
        for key in sorted(values.keys() - known.keys(), key=str):
            hint = suggest(str(key), known) if known else "Declare it in the class's Settings."
            where = self.library.shown("scenario", name)
            raise InputError(f"{where}: the {kind.name} problem has no setting {key}. {hint}")
        with doubts_noted(self._doubts):
            settings = validate(kind.Settings, values)
        return Scenario(reference, kind, settings, depends_on)

    @property
    def warnings(self) -> list[str]:
        """About the files read so far."""
        about_channels = (text for loaded in self.channel_sets.values() for text in loaded.warnings)
        return list(dict.fromkeys([*self._doubts, *about_channels]))

    def _scenario_file(self, name: str) -> dict[str, Any]:
        return self.library.scenario(BASE_SCENARIO) | self.library.scenario(name)

    def method(self, name: str, problem: str | None, layer: Layer) -> Method:
        algorithm, extras = self.library.algorithm(name), self.extras(name)
        if problem and not algorithm.solves(problem):
            solves = ", ".join(algorithm.problems or ["nothing"])
            raise InputError(f"algorithm {name} solves {solves}, and this problem is {problem}.")
        reads = [key for key in algorithm.reads if key != "solver"]
        for key in sorted(set(reads) - Settings.model_fields.keys()):
            raise InputError(f"reads: {key} is not a built-in option.")
        reads = [key for key in reads if not problem or applies(key, problem)]
        given = own_defaults(reads, problem) | extras | _section(layer, "algorithm")
        settings = validate(Settings, {key: given[key] for key in reads if key in given})
        return Method(
            name,
            algorithm.function,
            settings.model_dump(mode="json", include=set(reads)),
            {key: given[key] for key in extras if key not in algorithm.reads},
            self.run(layer).solver if "solver" in algorithm.reads else None,
        )

    def default_algorithm(self, kind: type[BaseProblem]) -> str:
        if kind.default_algorithm:
            return kind.default_algorithm
        names = self.library.own_names("algorithm")
        able = [name for name in names if self.library.algorithm(name).solves(kind.name)]
        hint = suggest("", able) if able else "The study has none for it under conf/algorithm."
        raise InputError(f"name an algorithm for the {kind.name} problem. {hint}")

    def instance_method(
        self, algorithm: str, problem: str | None, typed: dict[str, Any], strict: bool = True
    ) -> Method:
        """The method for a problem that comes ready made, or for any problem if that is None.

        `solver` is always accepted, so that one command line serves to compare algorithms.
        """
        own = self.extras(algorithm)
        typed = {f"algorithm.{key}" if key in own else key: value for key, value in typed.items()}
        layer = Vocabulary(options=[*Settings.model_fields, *own]).layer(typed)
        method = self.method(algorithm, problem, layer)
        for name in layer.keys() - {"solver", "seed"} if strict else ():
            if not name.startswith("algorithm."):
                raise InputError(f"{name} would have no effect: an instance holds its own data.")
            if reason := why_unused(name, None, method):
                raise InputError(f"{name} would have no effect: {reason}.")
        return method

    def point(self, scenario_name: str, algorithm: str, layer: Layer) -> Point:
        scenario, seed = self.scenario(scenario_name, layer), self.run(layer).seed
        if options := self._scenario_file(scenario_name).get("algorithm"):
            layer = Vocabulary().layer({f"algorithm.{k}": v for k, v in options.items()}) | layer
        layer = {key: value for key, value in layer.items() if not key.startswith("sweep.")}
        context = {"scenario": scenario.to_json(), "layer": list(layer.values())}
        layer = dict(zip(layer, _interpolate(context, layer)["layer"], strict=True))
        method = self.method(algorithm, scenario.kind.name, layer)
        code = (method.function, *scenario_code(scenario.to_json()))
        if code not in self._sources:
            self._sources[code] = source_digest(code, self.library.study)
        loaded = self.channel_set(scenario)
        channels = loaded.digest if loaded else None
        point = Point(scenario, method, seed, self._sources[code], channels)
        if point.network not in self._checked:
            # Whatever a problem refuses is refused now, and not in every job.
            _try_drawing(point, self.channels(point))
            self._checked.add(point.network)
        return point

    def channel_set(self, scenario: Scenario) -> ChannelSet | None:
        read = scenario.kind.channel_settings
        key = repr([scenario.problem, *(v for k, v in scenario.settings if not read or k in read)])
        if key not in self._by_settings:
            loaded = read_channel_set(scenario)
            if loaded:
                # Where only other settings differ, the arrays are held once.
                loaded = self.channel_sets.setdefault(loaded.digest, loaded)
            self._by_settings[key] = loaded
        return self._by_settings[key]

    def channels(self, point: Point) -> Channels | None:
        return self.channel_sets[point.channels].channels if point.channels else None

    def extras(self, algorithm: str) -> dict[str, Any]:
        """The options in an algorithm's file."""
        return dict(self.library.algorithm(algorithm).model_extra or {})


def _try_drawing(point: Point, channels: Channels | None) -> None:
    if point.scenario.is_built_in:
        first = point.draw(0, channels)
        for model in scenario_code(point.scenario.to_json()):
            if first.to_instance() != point.draw(0, channels).to_instance():
                raise InputError(
                    f"{model} gives other channels each time. Take every random number from its "
                    "rng, so that all curves see the same realizations."
                )
        return
    try:
        check_draws(point.draw(0, channels), point.draw(0, channels))
    except InputError as error:
        raise InputError(f"{point.scenario.problem.rpartition(':')[0]}: {error}") from None


def why_unused(name: str, scenario: Scenario | None, method: Method) -> str | None:
    """The reason why a setting does not affect a point, if it does not."""
    group, _, key = name.partition(".")
    if group == "scenario" and key:
        return scenario.why_unused(key) if scenario else None
    if group == "algorithm" and key and key not in method.settings | method.options:
        return f"algorithm {method.name} does not use it on this problem"
    if name == "solver" and method.solver is None:
        return f"algorithm {method.name} solves no convex subproblem"
    return None


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    """Those that an interpolation can refer to."""
    return {key: value for key, value in values.items() if isinstance(value, int | float | str)}


def _section(layer: Layer, group: str) -> dict[str, Any]:
    prefix = f"{group}."
    return {key.removeprefix(prefix): v for key, v in layer.items() if key.startswith(prefix)}


def _interpolate(tree: dict[str, Any], layer: Layer) -> Any:
    """Resolve Hydra's ${scenario.cells}, after the swept value is in place."""
    if "${" not in repr(tree):
        return tree
    if "${hydra:" in repr(tree):
        raise InputError(f"{HYDRA_RUNTIME}.")
    try:
        top = {key: value for key, value in layer.items() if key in Run.model_fields}
        return OmegaConf.to_container(OmegaConf.create(top | tree), resolve=True)
    except OmegaConfBaseException as error:
        raise InputError(f"an interpolation fails: {str(error).splitlines()[0]}.") from None
