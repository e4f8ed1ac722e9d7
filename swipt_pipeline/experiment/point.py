"""A point: everything that decides the answers for one curve at one sweep value."""

import functools
import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any

from swipt_pipeline.experiment.scenario import Scenario


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Method:
    """An algorithm with its options settled."""

    name: str
    function: str
    settings: dict[str, Any]
    """The built-in options that it reads."""
    options: dict[str, Any]
    """Its own options, passed by name."""
    solver: str | None
    """None if it solves no convex subproblem."""

    @property
    def is_built_in(self) -> bool:
        return self.function.startswith("swipt_pipeline.")

    @property
    def counts_subproblems(self) -> bool:
        """Whether each of its iterations is one convex subproblem."""
        return self.is_built_in and self.solver is not None


@dataclass(frozen=True)
class Point:
    scenario: Scenario
    method: Method
    seed: int
    source: str
    """A digest of the code that computes it."""
    channels: str | None
    """A digest of the gains read from a channel file."""

    @functools.cached_property
    def network(self) -> str:
        """Equal for two points exactly if they solve the same problems."""
        settings = self.scenario.in_effect()
        kept = {name: value for name, value in settings.items() if not name.startswith("channel_")}
        return digest([kept, self.channels or self.seed])

    @functools.cached_property
    def key(self) -> str:
        """The address of its results. Names and paths are not part of it."""
        method = asdict(self.method) | {"name": None}
        method["function"] = self.method.function.rpartition(":")[2]
        return digest([self.network, method, self.seed, self.source])

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"scenario": self.scenario.model_dump(mode="json")}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Point":
        parts: dict[str, Any] = {
            "scenario": Scenario(**data["scenario"]),
            "method": Method(**data["method"]),
        }
        return cls(**data | parts)
