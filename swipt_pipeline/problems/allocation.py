"""What an algorithm proposes, and what the problem says of it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from swipt_pipeline.arrays import Bools, Floats, Ints

TOLERANCE = 1e-6
"""The share by which a budget may be exceeded, or a floor missed, and still pass the audit."""
REJECTED = "rejected by the audit: "
"""How the message of a solve begins when its allocation breaks a constraint."""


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

    @classmethod
    def from_lists(cls, parts: dict[str, Any]) -> "Allocation":
        """A copy of the parts that are present, as arrays of their proper types."""
        kinds = {"user": np.int64, "harvest_antenna": np.int64, "harvesting": bool}
        present = {name: part for name, part in parts.items() if part is not None}
        return cls(
            **{name: np.array(part, kinds.get(name, float)) for name, part in present.items()}
        )

    def as_lists(self) -> dict[str, Any]:
        """The parts that are present, ready for JSON."""
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: np.asarray(part).tolist() for name, part in parts.items() if part is not None}


@dataclass(frozen=True)
class Violation:
    """One broken constraint."""

    constraint: str
    detail: str
    """Where it is broken, and by how much."""

    def __str__(self) -> str:
        return f"{self.constraint}: {self.detail}"


@dataclass(frozen=True, eq=False)
class Score:
    """The true value of an allocation. It earns `objective` only if it is `feasible`."""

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
    """What is suspect about the numbers, although it breaks no constraint."""

    @property
    def feasible(self) -> bool:
        return not self.violations
