"""From layers of settings to one point. A later layer wins."""

import functools
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from swipt_pipeline.core.errors import InputError, failures_of, suggest, warnings_noted
from swipt_pipeline.core.problem import BaseProblem, Channels, Effort
from swipt_pipeline.pipeline.settings.algorithms import extras, method_of, why_unused
from swipt_pipeline.pipeline.settings.built_in import PROBLEMS, built_in_problem, family_of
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
from swipt_pipeline.pipeline.settings.refusals import HYDRA_RUNTIME, validate
from swipt_pipeline.pipeline.settings.scenario import Scenario, all_code, problem_class, users_code
from swipt_pipeline.pipeline.settings.schema import Run
from swipt_pipeline.pipeline.settings.subclasses import Kind
from swipt_pipeline.pipeline.settings.vocabulary import Layer, Vocabulary, section
from swipt_pipeline.pipeline.user_code.inputs import DEPENDS_ON, strings_in
from swipt_pipeline.pipeline.user_code.sources import source_digest


class Resolver:
    """Resolves points against one library, reading each file only once."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.channel_sets: dict[str, ChannelSet] = {}
        self._by_settings: dict[str, ChannelSet | None] = {}
        self._class = functools.cache(lambda reference: problem_class(reference, library.study))
        self._source = functools.cache(lambda code: source_digest(code, library.study))
        self._drawn: dict[str, dict[str, Any]] = {}
        self._warnings: list[str] = []

    def vocabulary(
        self,
        problems: Iterable[Kind],
        algorithms: Iterable[str] = (),
        figure_keys: Iterable[str] = (),
    ) -> Vocabulary:
        """The problems' algorithm options belong to it if one of these algorithms reads any."""
        kinds, names = list(problems), list(dict.fromkeys(algorithms))
        reads = [key for name in names for key in self.library.algorithm(name).reads]
        options: dict[str, Any] = {key: ... for key in reads if key != "solver"}
        for kind in kinds if reads else ():
            options |= {k: field.default for k, field in kind.AlgorithmOptions.model_fields.items()}
        for name in names:
            options |= extras(self.library, name)
        return Vocabulary(kinds, options, figure_keys)

    def run(self, layer: Layer) -> Run:
        values = self.library.run_defaults | {k: layer[k] for k in Run.model_fields if k in layer}
        return validate(Run, values | {"solver": self.library.solver(str(values.get("solver")))})

    def problem(self, scenario: str, *layers: Mapping[str, Any]) -> tuple[str, type[BaseProblem]]:
        """A scenario's reference and class. The layers' keys need not be resolved yet."""
        reference = None
        for layer in (*map(self.library.scenario, (BASE_SCENARIO, scenario)), *layers):
            reference = layer.get("scenario.problem", layer.get("problem", reference))
        return str(reference), self._class(str(reference))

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
        if name in PROBLEMS:
            return built_in_problem(name)
        faults: list[InputError] = []
        found = dict(self.own_problems(faults).values())
        matches = {k: ref for ref, k in found.items() if k.name == name}
        if len(matches) > 1:
            raise InputError(f"{' and '.join(matches.values())} share the name {name}.")
        if matches:
            return next(iter(matches))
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
        values |= {k: value for k, value in section(layer, "scenario").items() if k in known}
        if "${" in repr(values):
            plain = {
                k: f.default for k, f in known.items() if isinstance(f.default, int | float | str)
            }
            resolved = _interpolate({"scenario": plain | values}, layer)["scenario"]
            values = {key: resolved[key] for key in values}
        values.pop("problem", None)
        depends_on = tuple(strings_in(values.pop(DEPENDS_ON, ())))
        if key := min(map(str, values.keys() - known.keys()), default=None):
            hint = suggest(key, known) if known else "Declare it in the class's Settings."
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
            reason = scenario.why_unused(setting) if group == "scenario" else "nothing is solved"
            if reason:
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

    def method(self, name: str, kind: Kind, layer: Layer) -> Method:
        options = section(layer, "algorithm")
        return method_of(self.library, name, kind, options, self.run(layer).solver)

    def instance_method(
        self, algorithm: str, kind: Kind, typed: dict[str, Any], is_one_of_many: bool = False
    ) -> Method:
        """The method for a problem that comes ready made. Among many instances, an option need
        only be one that the algorithm uses on some problem.

        `solver` is always accepted, so that one command line serves to compare algorithms.
        """
        own, reads = extras(self.library, algorithm), self.library.algorithm(algorithm).reads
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
            words = Vocabulary([scenario.kind], scenario.kind.AlgorithmOptions.model_fields)
            layer = words.layer({f"algorithm.{k}": v for k, v in options.items()}) | layer
        layer = {key: value for key, value in layer.items() if not key.startswith("sweep.")}
        context = {"scenario": scenario.to_json(), "layer": list(layer.values())}
        layer = dict(zip(layer, _interpolate(context, layer)["layer"], strict=True))
        method = self.method(algorithm, scenario.kind, layer)
        method.check_suits(scenario.settings)
        source = self._source(all_code(method.function, scenario.to_json()))
        loaded = self.channel_set(scenario)
        channels = loaded.digest if loaded else None
        point = Point(scenario, method, seed, source, channels)
        if (drawn := repr([scenario.deciding(), channels, seed])) not in self._drawn:
            self._drawn[drawn] = _try_drawing(point, self.channels(point))
        return replace(point, **self._drawn[drawn])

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


def _try_drawing(point: Point, channels: Channels | None) -> dict[str, Any]:
    """Whatever a problem refuses is refused now, and not in every job. Returns the fields of the
    point that its first instance shows. With recorded channels, the seed may change nothing."""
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
    reseeded = replace(point, seed=point.seed + 1).draw(0, channels) if channels else None
    weight = getattr(first, "weight", 1) if first.objective.unweighted else 1
    return {
        "is_random": is_estimated or reseeded is None or bool(differing_data(first, reseeded)),
        "is_estimated": is_estimated,
        "is_weighted": bool(np.any(weight != 1)),
    }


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
