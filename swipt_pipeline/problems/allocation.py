"""The answer to a problem of the thesis, and what the problem says of it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from swipt_pipeline.arrays import Bools, Floats, Ints
from swipt_pipeline.problems.audit import Audit, Violation


@dataclass(frozen=True, eq=False)
class Allocation:
    """Who is served where, and with what power. Each problem reads the parts it needs."""

    user: Ints
    """[site, subcarrier]: the user served, or -1 where the site is idle."""
    power_w: Floats
    """[site, subcarrier]: the power sent to that user."""
    harvesting: Bools | None = None
    """[subcarrier], `harvest` only: harvested rather than decoded."""
    energy_power_w: Floats | None = None
    """[site, subcarrier, harvester], `throughput` only: energy signals."""
    harvest_antenna: Ints | None = None
    """[site, subcarrier], `efficiency` with antenna switching: the antenna that harvests."""
    split: Floats | None = None
    """[user], `efficiency` with a `split_range`: the share given to the harvester."""
    harvest_time: float | None = None
    """`harvest` with time switching: the share of the frame in which all users harvest. `user` and
    `power_w` then describe the rest of it."""
    harvest_user: Ints | None = None
    """[subcarrier]: who harvests in that time, or -1."""
    harvest_power_w: Floats | None = None
    """[subcarrier]: the power sent in that time."""

    @classmethod
    def from_lists(cls, parts: dict[str, Any]) -> "Allocation":
        """A copy of the parts that are present, as arrays of their proper types."""
        kinds: dict[str, Any] = dict.fromkeys(("user", "harvest_antenna", "harvest_user"), np.int64)
        kinds["harvesting"] = bool
        present = {name: part for name, part in parts.items() if part is not None}
        typed: dict[str, Any] = {
            k: np.array(v, kinds.get(k, float))[()] for k, v in present.items()
        }
        return cls(**typed)

    def as_lists(self) -> dict[str, Any]:
        """The parts that are present, ready for JSON."""
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: np.asarray(part).tolist() for name, part in parts.items() if part is not None}


@dataclass(frozen=True, eq=False)
class Score(Audit):
    """The true value of an allocation."""

    objective: float
    sum_rate: float
    """bit/s/Hz."""
    harvest_w: float
    power_w: float
    """All that the sites transmit."""
    user_rate: Floats
    """[user], bit/s/Hz."""
    violations: tuple[Violation, ...]
    warnings: tuple[str, ...] = ()

    @property
    def metrics(self) -> dict[str, float]:
        return {"sum_rate": self.sum_rate, "harvest_w": self.harvest_w, "power_w": self.power_w}
