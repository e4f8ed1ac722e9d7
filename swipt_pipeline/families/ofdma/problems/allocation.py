"""The answer to a problem of the thesis, and what the problem says of it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from swipt_pipeline.core import Audit, Bools, Floats, Ints, Violation


@dataclass(frozen=True, eq=False)
class Allocation:
    """Who is served where, and with what power. Each problem reads the parts that it needs.

    Parameters
    ----------
    user
        [site, subcarrier]: the user served, from 0, or -1 where the base station is idle.
    power_w
        [site, subcarrier]: the power sent to that user.
    harvesting
        [subcarrier], for `harvest`: harvested rather than decoded.
    energy_power_w
        [site, subcarrier, harvester], for `throughput`: the power of energy signals.
    harvest_antenna
        [site, subcarrier], for `efficiency` with antenna switching: the antenna that harvests.
    split
        [user], for `efficiency` with a `split_range`: the share given to the harvester.
    harvest_time
        For `harvest` with time switching: the share of the frame in which all users harvest. `user`
        and `power_w` then describe the rest of it.
    harvest_user, harvest_power_w
        [subcarrier]: who harvests in that time, or -1, and the power sent.
    """

    user: Ints
    power_w: Floats
    harvesting: Bools | None = None
    energy_power_w: Floats | None = None
    harvest_antenna: Ints | None = None
    split: Floats | None = None
    harvest_time: float | None = None
    harvest_user: Ints | None = None
    harvest_power_w: Floats | None = None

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
    """The `Audit` of an allocation for one of the thesis's problems.

    Attributes
    ----------
    objective
        In the problem's unit. The allocation earns it only if it is `feasible`.
    sum_rate, user_rate
        In bit/s/Hz: in all, and [user].
    harvest_w, power_w
        All that the receivers store, and all that the base stations transmit.
    violations, warnings
        The constraints that it breaks, and what is suspect although it breaks none.
    """

    objective: float
    sum_rate: float
    harvest_w: float
    power_w: float
    user_rate: Floats
    violations: tuple[Violation, ...]
    warnings: tuple[str, ...] = ()

    @property
    def metrics(self) -> dict[str, float]:
        return {"sum_rate": self.sum_rate, "harvest_w": self.harvest_w, "power_w": self.power_w}

    @property
    def per_user(self) -> dict[str, Floats]:
        return {"user_rate": self.user_rate}
