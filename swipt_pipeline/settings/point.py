"""A point: everything that decides the answers for one curve at one sweep value."""

import functools
from dataclasses import asdict, dataclass
from typing import Any

from swipt_pipeline.digests import digest
from swipt_pipeline.problems import PROBLEMS, BaseProblem
from swipt_pipeline.problems.interface import Channels
from swipt_pipeline.problems.realization import realize
from swipt_pipeline.settings.method import Method
from swipt_pipeline.settings.scenario import Scenario
from swipt_pipeline.user_code.sources import address

CHANGED = "the code has changed since this run was planned. Run the command again."


@dataclass(frozen=True)
class Point:
    scenario: Scenario
    method: Method
    seed: int
    source: str
    """A digest of the code that computes it."""
    channels: str | None
    """A digest of the recorded channels, if it has any."""

    @property
    def is_built_in(self) -> bool:
        """Whether the algorithm and the problem are ours."""
        return self.method.is_built_in and self.scenario.is_built_in

    @property
    def runs_users_code(self) -> bool:
        return not self.method.is_built_in or bool(scenario_code(self.scenario.to_json()))

    @functools.cached_property
    def network(self) -> str:
        """Equal for two points exactly if they solve the same problems."""
        paths = self.scenario.kind.channel_settings
        kept = {k: value for k, value in self.scenario.in_effect().items() if k not in paths}
        return digest([kept, self.channels, None if self.is_recorded else self.seed])

    @functools.cached_property
    def key(self) -> str:
        """The address of its results. Where code lies in the study is part of it, since the same
        text may read other files from another folder. The names of YAML files are not."""
        method = asdict(self.method) | {"name": None, "function": address(self.method.function)}
        problem = address(self.scenario.problem), self.scenario.depends_on
        return digest([problem, self.network, method, self.seed, self.source])

    @property
    def code(self) -> tuple[str, ...]:
        return (self.method.function, *scenario_code(self.scenario.to_json()))

    @property
    def depends_on(self) -> list[str]:
        return [*self.scenario.depends_on, *self.method.depends_on]

    @property
    def is_recorded(self) -> bool:
        """Whether a channel file decides its instances, whatever the seed."""
        return bool(self.scenario.kind.channel_settings and self.channels)

    def draw(self, realization: int, channels: Channels | None) -> BaseProblem:
        return realize(self.scenario.kind, self.scenario.settings, self.seed, realization, channels)

    def to_json(self) -> dict[str, Any]:
        parts = {"scenario": self.scenario.to_json(), "method": asdict(self.method)}
        return parts | {"seed": self.seed, "source": self.source, "channels": self.channels}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Point":
        """This loads a user's problem."""
        parts: dict[str, Any] = {
            "scenario": Scenario.from_json(data["scenario"]),
            "method": Method(**data["method"]),
        }
        return cls(**data | parts)


def scenario_code(scenario: dict[str, Any]) -> tuple[str, ...]:
    """The references to a user's problem or channel model, from a scenario's JSON."""
    if scenario["problem"] not in PROBLEMS:
        return (scenario["problem"],)
    model = None if scenario.get("channel_file") else scenario.get("channel_model")
    return (model,) if model else ()
