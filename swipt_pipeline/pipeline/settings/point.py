"""A point: everything that decides the answers for one curve at one sweep value."""

import functools
from dataclasses import asdict, dataclass
from typing import Any

from swipt_pipeline.core.estimation import EstimationSettings
from swipt_pipeline.core.problem import BaseProblem, Channels
from swipt_pipeline.pipeline.disk import digest
from swipt_pipeline.pipeline.settings.channel_sets import frozen_channels
from swipt_pipeline.pipeline.settings.method import Method
from swipt_pipeline.pipeline.settings.realization import realize
from swipt_pipeline.pipeline.settings.scenario import Scenario, all_code, users_code
from swipt_pipeline.pipeline.user_code.sources import address


@dataclass(frozen=True)
class Point:
    scenario: Scenario
    method: Method
    seed: int
    source: str
    """A digest of the code that computes it."""
    channels: str | None
    """A digest of the recorded channels, if it has any."""
    timing: str | None = None
    """In a figure of times: a digest of all the points with which it takes turns."""
    is_random: bool = True
    """Whether the seed changes its instances. Only planning knows that it does not."""
    is_estimated: bool = False
    """Whether its algorithm gets an estimate of the channel. Only planning knows that too."""
    is_weighted: bool = False
    """Whether its objective has a weight other than 1. Only planning knows that, as well."""

    @functools.cached_property
    def network(self) -> str:
        """Equal for two points exactly if they are scored on the same problems, whatever their
        algorithms know of those. A user's `draw` may read any setting."""
        known = EstimationSettings.model_fields if self.scenario.is_built_in else {}
        truth = {k: value for k, value in self.scenario.deciding().items() if k not in known}
        return digest([truth, self.channels, self.seed if self.is_random else None])

    @functools.cached_property
    def key(self) -> str:
        """The address of its results. Where code lies in the study is part of it, since the same
        text may read other files from another folder. The names of YAML files are not."""
        method = asdict(self.method) | {"name": None, "function": address(self.method.function)}
        problem = address(self.scenario.problem), self.scenario.depends_on
        instances = self.scenario.deciding(), self.channels, self.seed
        return digest([problem, instances, method, self.source, self.timing])

    @property
    def is_built_in(self) -> bool:
        """Whether it runs no code of a user's."""
        return self.method.is_built_in and not users_code(self.scenario.to_json())

    @property
    def code(self) -> tuple[str, ...]:
        """The references to its algorithm, its problem and any channel model."""
        return all_code(self.method.function, self.scenario.to_json())

    @property
    def depends_on(self) -> list[str]:
        return [*self.scenario.depends_on, *self.method.depends_on]

    def draw(self, realization: int, channels: Channels | None = None) -> BaseProblem:
        """Unless its recorded channels are given, it takes the copy that planning has frozen."""
        channels = channels or (frozen_channels(self.channels) if self.channels else None)
        return realize(self.scenario.kind, self.scenario.settings, self.seed, realization, channels)

    def to_json(self) -> dict[str, Any]:
        parts = {"scenario": self.scenario.to_json(), "method": asdict(self.method)}
        return parts | {key: getattr(self, key) for key in ("seed", "source", "channels", "timing")}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Point":
        """This loads a user's problem."""
        parts: dict[str, Any] = {
            "scenario": Scenario.from_json(data["scenario"]),
            "method": Method(**data["method"]),
        }
        return cls(**data | parts)
