"""From layers of settings to one point. A later layer wins."""

import contextlib
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from swipt_pipeline.core.errors import InputError, failures_of, suggest, warnings_noted
from swipt_pipeline.core.loading import is_matlab, locate
from swipt_pipeline.core.problem import BaseProblem, Channels, Effort
from swipt_pipeline.pipeline.settings.built_in import (
    PROBLEMS,
    RESERVED,
    built_in_problem,
    family_of,
    options_of,
)
from swipt_pipeline.pipeline.settings.channel_sets import (
    ChannelSet,
    read_channel_set,
    reading_settings,
)
from swipt_pipeline.pipeline.settings.class_checks import differing_data
from swipt_pipeline.pipeline.settings.library import BASE_SCENARIO, Library
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.realization import observe
from swipt_pipeline.pipeline.settings.refusals import HYDRA_RUNTIME
from swipt_pipeline.pipeline.settings.scenario import (
    Scenario,
    all_code,
    pop_depends_on,
    problem_class,
    users_code,
)
from swipt_pipeline.pipeline.settings.schema import Algorithm, Run, validate
from swipt_pipeline.pipeline.settings.subclasses import Kind
from swipt_pipeline.pipeline.settings.vocabulary import Layer, Vocabulary
from swipt_pipeline.pipeline.user_code.sources import source_digest


class Resolver:
    """Resolves points against one library, reading each file only once."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.channel_sets: dict[str, ChannelSet] = {}
        self._by_settings: dict[str, ChannelSet | None] = {}
        self._classes: dict[str, type[BaseProblem]] = {}
        self._sources: dict[tuple[str, ...], str] = {}
        self._drawn: dict[str, tuple[bool, bool]] = {}
        self._warnings: list[str] = []

    def vocabulary(self, problems: Iterable[Kind], algorithms: Iterable[str] = ()) -> Vocabulary:
        """The problems' algorithm options belong to it if one of these algorithms reads any."""
        kinds, names = list(problems), list(dict.fromkeys(algorithms))
        reads = [key for name in names for key in self.library.algorithm(name).reads]
        options: dict[str, Any] = {key: ... for key in reads if key != "solver"}
        for kind in kinds if reads else ():
            options |= {k: field.default for k, field in kind.AlgorithmOptions.model_fields.items()}
        for name in names:
            options |= self.extras(name)
        return Vocabulary(kinds, options)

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

    def own_problems(self, faults: list[InputError]) -> dict[str, tuple[str, Kind]]:
        """As `problem`, for each of the study's scenarios. `faults` gains those that fail."""
        found = {}
        for scenario in self.library.own_names("scenario"):
            try:
                found[scenario] = self.problem(scenario)
            except InputError as error:
                faults.append(error)
        return found

    def problem_named(self, name: str) -> type[BaseProblem]:
        """One that a scenario of the study refers to, or else a built-in one."""
        if name in RESERVED:
            return built_in_problem(name)
        faults: list[InputError] = []
        found = dict(self.own_problems(faults).values())
        matches = {k: ref for ref, k in found.items() if k.name == name and ref not in PROBLEMS}
        if len(matches) > 1:
            raise InputError(f"{' and '.join(matches.values())} share the name {name}.")
        if matches or name in PROBLEMS:
            return next(iter(matches), None) or built_in_problem(name)
        hint = suggest(name, {*PROBLEMS, *(kind.name for kind in found.values())})
        raise next(iter(faults), None) or InputError(
            f"'problem' is {name!r:.40}. {hint} A study's own is known inside its folder."
        )

    def scenario(self, name: str, layer: Layer) -> Scenario:
        return self.scenario_of(*self.problem(name, layer), layer, name)

    def scenario_of(self, reference: str, kind: Kind, layer: Layer, name: str = "") -> Scenario:
        """With the values of the scenario's file `name`, if it has one."""
        values = self._base_for(reference, kind) | (self.library.scenario(name) if name else {})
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
        with warnings_noted(self._warnings):
            settings = validate(kind.Settings, values)
        return Scenario(reference, kind, settings, depends_on)

    def checked_scenario(self, reference: str, kind: Kind, typed: Layer, name: str) -> Scenario:
        """With typed settings, of which each must have an effect on what is drawn."""
        layer = self.vocabulary([kind]).layer(typed)
        scenario = self.scenario_of(reference, kind, layer, name)
        for key in layer:
            group, _, setting = key.partition(".")
            if (
                reason := scenario.why_unused(setting)
                if group == "scenario"
                else "nothing is solved"
            ):
                raise InputError(f"{setting or key} would have no effect: {reason}.")
        return scenario

    @property
    def warnings(self) -> list[str]:
        """About the files read so far."""
        about_channels = (text for loaded in self.channel_sets.values() for text in loaded.warnings)
        return list(dict.fromkeys([*self._warnings, *about_channels]))

    def _base_for(self, reference: str, kind: Kind) -> dict[str, Any]:
        """The base scenario serves the settings of its own problem's family. A subclass that gives
        one another default keeps that."""
        base = self.library.scenario(BASE_SCENARIO)
        family, own = family_of(PROBLEMS.get(str(base.get("problem")), "")), set[str]()
        for settings in kind.Settings.__mro__ if family else ():
            if family_of(settings.__module__) == family:
                return {key: value for key, value in base.items() if key not in own}
            own |= inspect.get_annotations(settings).keys()
        return dict(base) if base.get("problem") == reference else {}

    def check_solves(self, name: str, kind: Kind) -> Kind:
        """Returns the problem that the algorithm was written for."""
        algorithm = self.library.algorithm(name)
        if parent := algorithm.written_for(kind):
            return parent
        solves = ", ".join(algorithm.problems or ["nothing"])
        hint = ""
        if self.library.replaces_algorithm(name):
            hint = f" The study's {name} hides the built-in one; rename its file to have both."
        raise InputError(
            f"algorithm {name} solves {solves}, and this problem is {kind.name}.{hint}"
        )

    def method(self, name: str, kind: Kind, layer: Layer) -> Method:
        algorithm, extras = self.library.algorithm(name), self.extras(name)
        parent, given = self.check_solves(name, kind), extras | _section(layer, "algorithm")
        return Method(
            name,
            self._function(algorithm, parent),
            _options_read(algorithm, kind, given),
            {key: given[key] for key in extras if key not in algorithm.reads},
            self.run(layer).solver if "solver" in algorithm.reads else None,
            None if algorithm.bounds(kind) else parent.name,
        )

    def _function(self, algorithm: Algorithm, kind: Kind) -> str:
        """`.module:name` is in the nearest package around the problem's class that has it."""
        package = kind.__module__
        while algorithm.is_relative and (package := package.rpartition(".")[0]):
            with contextlib.suppress(InputError):
                locate(package + algorithm.function, self.library.study)
                return package + algorithm.function
        if algorithm.is_relative:
            raise InputError(
                f"{algorithm.function} is in no package of the {kind.name} problem. Write it as "
                "my_file.py:name."
            )
        return algorithm.function

    def default_algorithm(self, kind: type[BaseProblem]) -> str:
        if kind.default_algorithm:
            return kind.default_algorithm
        names = self.library.own_names("algorithm")
        able = [name for name in names if self.library.algorithm(name).solves(kind)]
        hint = suggest("", able) if able else "The study has none for it under conf/algorithm."
        raise InputError(f"name an algorithm for the {kind.name} problem. {hint}")

    def instance_method(
        self, algorithm: str, kind: Kind, typed: dict[str, Any], is_one_of_many: bool = False
    ) -> Method:
        """The method for a problem that comes ready made. Among many instances, an option need
        only be one that the algorithm uses on some problem.

        `solver` is always accepted, so that one command line serves to compare algorithms.
        """
        own, reads = self.extras(algorithm), self.library.algorithm(algorithm).reads
        typed = {f"algorithm.{key}" if key in own else key: value for key, value in typed.items()}
        layer = self.vocabulary([kind], [algorithm]).layer(typed)
        method = self.method(algorithm, kind, layer)
        for name in layer.keys() - {"solver", "seed"}:
            if not name.startswith("algorithm."):
                raise InputError(f"{name} would have no effect: an instance holds its own data.")
            is_for_another = is_one_of_many and name.removeprefix("algorithm.") in reads
            if not is_for_another and (reason := why_unused(name, None, method)):
                raise InputError(f"{name} would have no effect: {reason}.")
        return method

    def point(self, scenario_name: str, algorithm: str, layer: Layer) -> Point:
        scenario, seed = self.scenario(scenario_name, layer), self.run(layer).seed
        files = self.library.scenario(BASE_SCENARIO) | self.library.scenario(scenario_name)
        if options := files.get("algorithm"):
            words = Vocabulary([scenario.kind], options_of(scenario.kind).model_fields)
            layer = words.layer({f"algorithm.{k}": v for k, v in options.items()}) | layer
        layer = {key: value for key, value in layer.items() if not key.startswith("sweep.")}
        context = {"scenario": scenario.to_json(), "layer": list(layer.values())}
        layer = dict(zip(layer, _interpolate(context, layer)["layer"], strict=True))
        method = self.method(algorithm, scenario.kind, layer)
        code = all_code(method.function, scenario.to_json())
        if code not in self._sources:
            self._sources[code] = source_digest(code, self.library.study)
        loaded = self.channel_set(scenario)
        channels = loaded.digest if loaded else None
        point = Point(scenario, method, seed, self._sources[code], channels)
        if (drawn := repr([scenario.deciding(), channels, seed])) not in self._drawn:
            self._drawn[drawn] = _try_drawing(point, self.channels(point))
        is_random, is_estimated = self._drawn[drawn]
        return replace(point, is_random=is_random, is_estimated=is_estimated)

    def channel_set(self, scenario: Scenario) -> ChannelSet | None:
        key = repr([scenario.problem, reading_settings(scenario)])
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
        found = self.library.algorithm(algorithm)
        implied = {"interpreter": "auto"} if is_matlab(found.function, self.library.study) else {}
        return implied | (found.model_extra or {})


def _options_read(algorithm: Algorithm, kind: Kind, given: dict[str, Any]) -> dict[str, Any]:
    """Those of the problem's that the algorithm reads, and that the problem uses."""
    reads = {key for key in algorithm.reads if key != "solver"}
    if algorithm.is_relative:  # It lists those of every family.
        reads &= kind.AlgorithmOptions.model_fields.keys()
    if not reads:
        return {}
    for key in sorted(reads - options_of(kind).model_fields.keys()):
        raise InputError(f"reads: {key} is not an algorithm option of the {kind.name} problem.")
    options = validate(options_of(kind), {key: given[key] for key in reads if key in given})
    return {key: value for key, value in options.in_effect().items() if key in reads}


def _try_drawing(point: Point, channels: Channels | None) -> tuple[bool, bool]:
    """Whatever a problem refuses is refused now, and not in every job. Returns whether the seed
    changes its instances, which with recorded channels it may not, and if they are estimated."""
    scenario, code = point.scenario, users_code(point.scenario.to_json())
    try:
        first = point.draw(0, channels)
        first.axis_lengths()
        with failures_of(scenario.kind):
            is_estimated = observe(first, point.seed, 0) is not first
        with failures_of(scenario.kind.effort):
            effort = scenario.kind.effort(scenario.settings, channels)
        if not (isinstance(effort, Effort) and min(effort.time, effort.proof) > 0):
            raise InputError(f"effort must return an Effort with a time above 0, not {effort!r}.")
        name = differing_data(first, point.draw(0, channels)) if code else None
    except InputError as error:
        where = "" if scenario.is_built_in else f"{scenario.problem.rpartition(':')[0]}: "
        raise InputError(f"{where}{error}") from None
    if name:
        raise InputError(
            f"{' with '.join(code)} draws another {name} each time. Take every random number from "
            "its rng, so that all curves see the same realizations."
        )
    if not channels:
        return True, is_estimated
    reseeded = replace(point, seed=point.seed + 1).draw(0, channels)
    return is_estimated or bool(differing_data(first, reseeded)), is_estimated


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
