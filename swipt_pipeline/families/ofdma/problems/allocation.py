"""The answer to a problem of the thesis, and what the problem says of it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from swipt_pipeline.core import Audit, Bools, Floats, Ints, Violation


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

    def __str__(self) -> str:
        """Each base station's user on each subcarrier, with a dot where it sends nothing."""
        served = np.atleast_2d(np.where(np.greater(self.power_w, 0), self.user, -1))
        rows = (" ".join(f"{k:>2}" if k >= 0 else " ." for k in users) for users in served)
        lines = [f"site {site:<2} users {row}" for site, row in enumerate(rows)]
        if self.harvest_time is not None:
            lines.append(f"harvest time {self.harvest_time:.4g} of the frame")
        return "\n".join(lines)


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

    @property
    def per_user(self) -> dict[str, Floats]:
        return {"user_rate": self.user_rate}
