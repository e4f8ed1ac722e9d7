"""From layers of settings to one point. A later layer wins."""

from collections.abc import Iterable
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from swipt_pipeline.algorithms.settings import Settings
from swipt_pipeline.errors import InputError
from swipt_pipeline.experiment.library import Library
from swipt_pipeline.experiment.overrides import full_name
from swipt_pipeline.experiment.point import Method, Point
from swipt_pipeline.experiment.realize import Channels, realize
from swipt_pipeline.experiment.scenario import Scenario
from swipt_pipeline.experiment.schema import Run, validate
from swipt_pipeline.experiment.sources import source_digest
from swipt_pipeline.experiment.user_channels import ChannelSet, read_channels

Layer = dict[str, Any]
"""Values by full name, such as `scenario.cells`."""


class Resolver:
    """Resolves points against one library, reading each file only once."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.channel_sets: dict[str, ChannelSet] = {}
        self._by_settings: dict[str, ChannelSet] = {}
        self._sources: dict[str, str] = {}
        self._checked: set[str] = set()

    def layer(self, values: dict[str, Any], algorithms: Iterable[str] = ()) -> Layer:
        """Give every key its full name."""
        options = [key for name in algorithms for key in self.extras(name)]
        return {full_name(str(key), options): value for key, value in values.items()}

    def run(self, layer: Layer) -> Run:
        values = self.library.run_defaults | {k: layer[k] for k in Run.model_fields if k in layer}
        return validate(Run, values | {"solver": self.library.solver(str(values.get("solver")))})

    def scenario(self, name: str, layer: Layer) -> Scenario:
        values = self.library.scenario(name)
        values.pop("algorithm", None)
        values |= _section(layer, "scenario")
        return validate(Scenario, _interpolate({"scenario": values}, layer)["scenario"])

    def method(self, name: str, problem: str | None, layer: Layer) -> Method:
        algorithm, extras = self.library.algorithm(name), self.extras(name)
        if problem and problem not in algorithm.problems:
            solves = " and ".join(algorithm.problems)
            raise InputError(f"algorithm {name} solves {solves}, and this problem is {problem}.")
        reads = [key for key in algorithm.reads if key != "solver" and _applies(key, problem)]
        given = _defaults(reads, problem) | extras | _section(layer, "algorithm")
        settings = validate(Settings, {key: given[key] for key in reads if key in given})
        return Method(
            name,
            algorithm.function,
            settings.model_dump(mode="json", include=set(reads)),
            {key: given[key] for key in extras if key not in algorithm.reads},
            self.run(layer).solver if "solver" in algorithm.reads else None,
        )

    def instance_method(
        self, algorithm: str, problem: str | None, typed: dict[str, Any], strict: bool = True
    ) -> Method:
        """The method for a problem that comes ready made, or for any problem if that is None.

        `solver` is always accepted, so that one command line serves to compare algorithms.
        """
        layer = self.layer(typed, [algorithm])
        method = self.method(algorithm, problem, layer)
        for name in layer.keys() - {"solver", "seed"} if strict else ():
            if not name.startswith("algorithm."):
                raise InputError(f"{name} would have no effect: an instance holds its own data.")
            if reason := why_unused(name, None, method):
                raise InputError(f"{name} would have no effect: {reason}.")
        return method

    def point(self, scenario_name: str, algorithm: str, layer: Layer) -> Point:
        scenario, seed = self.scenario(scenario_name, layer), self.run(layer).seed
        from_scenario = self.library.scenario(scenario_name).get("algorithm") or {}
        layer = self.layer({f"algorithm.{k}": v for k, v in from_scenario.items()}) | layer
        context = {"scenario": scenario.model_dump(mode="json"), "layer": list(layer.values())}
        layer = dict(zip(layer, _interpolate(context, layer)["layer"], strict=True))
        method = self.method(algorithm, scenario.problem, layer)
        if method.function not in self._sources:
            self._sources[method.function] = source_digest(method.function, self.library.study)
        loaded = self.channel_set(scenario)
        point = Point(
            scenario,
            method,
            seed,
            self._sources[method.function],
            loaded.digest if loaded else None,
        )
        if point.network not in self._checked:
            # Whatever a problem refuses is refused now, and not in every job.
            realize(scenario, seed, 0, self.channels(point))
            self._checked.add(point.network)
        return point

    def channel_set(self, scenario: Scenario) -> ChannelSet | None:
        if not scenario.channel_file:
            return None
        key = repr([v for k, v in scenario if k.startswith("channel_") or k == "problem"])
        if key not in self._by_settings:
            loaded = self._by_settings[key] = read_channels(scenario, self.library.study)
            self.channel_sets[loaded.digest] = loaded
        return self._by_settings[key]

    def channels(self, point: Point) -> Channels | None:
        return self.channel_sets[point.channels].channels if point.channels else None

    def extras(self, algorithm: str) -> dict[str, Any]:
        """The options in an algorithm's file."""
        return dict(self.library.algorithm(algorithm).model_extra or {})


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


def _applies(option: str, problem: str | None) -> bool:
    if option not in Settings.model_fields:
        raise InputError(f"reads: {option} is not a built-in option.")
    return not problem or problem in _tags(option).get("problems", [problem])


def _defaults(options: list[str], problem: str | None) -> dict[str, Any]:
    """The defaults that are this problem's own."""
    by_problem = {option: _tags(option).get("defaults", {}) for option in options}
    return {option: own[problem] for option, own in by_problem.items() if problem in own}


def _tags(option: str) -> Any:
    return Settings.model_fields[option].json_schema_extra or {}


def _section(layer: Layer, group: str) -> dict[str, Any]:
    prefix = f"{group}."
    return {key.removeprefix(prefix): v for key, v in layer.items() if key.startswith(prefix)}


def _interpolate(tree: dict[str, Any], layer: Layer) -> Any:
    """Resolve Hydra's ${scenario.cells}, after the swept value is in place."""
    if "${" not in repr(tree):
        return tree
    try:
        top = {key: value for key, value in layer.items() if key in Run.model_fields}
        return OmegaConf.to_container(OmegaConf.create(top | tree), resolve=True)
    except OmegaConfBaseException as error:
        raise InputError(f"an interpolation fails: {str(error).splitlines()[0]}.") from None
