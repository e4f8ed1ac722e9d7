"""Chapter 4: maximise the sum rate of several cells that also power their harvesters."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from swipt_pipeline.arrays import Bools, Floats, Ints
from swipt_pipeline.errors import InputError
from swipt_pipeline.limits import check_network
from swipt_pipeline.problems.allocation import Allocation
from swipt_pipeline.problems.audit import at_least
from swipt_pipeline.problems.network import data_checks as checks
from swipt_pipeline.problems.network.allocation_checks import forbidden, numbers
from swipt_pipeline.problems.network.drawing import Gains
from swipt_pipeline.problems.network.model import Problem, Ratio, Reception
from swipt_pipeline.problems.network.scenario_settings import NetworkSettings
from swipt_pipeline.units import watts

HARVESTER_KEYS = ("harvester_gain", "harvester_home", "min_harvest_w")


@dataclass(frozen=True, kw_only=True, eq=False)
class Throughput(Problem):
    """Problem (4.10). Energy signals count against the budget and interfere in other cells."""

    name: ClassVar[str] = "throughput"
    objective = Problem.metrics["sum_rate"]
    unit: ClassVar[str] = objective.unit
    own_settings = frozenset(
        {"cells", "site_spacing_m", "min_harvest_dbm", "harvesters_per_cell", "harvester_ring_m"}
        | {"channel_homes", "channel_harvesters", "channel_harvester_variable"}
    )

    harvester_gain: Floats | None = None
    """[site, subcarrier, harvester]."""
    harvester_home: Ints | None = None
    """[harvester]: the site that powers it."""
    min_harvest_w: float = 0.0
    """Per harvester."""

    @classmethod
    def _own_data(cls, settings: NetworkSettings, gains: Gains) -> dict[str, Any]:
        data = {"home": gains.home, "min_harvest_w": watts(settings.min_harvest_dbm)}
        if len(gains.harvester_home):
            data |= {"harvester_gain": gains.harvesters, "harvester_home": gains.harvester_home}
        return data

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        if given.get("harvester_home") == []:
            given = {key: value for key, value in given.items() if key not in HARVESTER_KEYS}
        return super().from_instance(given)

    @classmethod
    def _needed_keys(cls, given: dict[str, Any]) -> list[str]:
        has_harvesters = "harvester_gain" in given or "harvester_home" in given
        return [*HARVESTER_KEYS, "harvest_efficiency"] if has_harvesters else []

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.home is None:
            raise InputError("'home' is missing: the throughput problem fixes each user's site.")
        self._set(min_harvest_w=checks.number("min_harvest_w", self.min_harvest_w))
        if self.harvester_gain is None and self.harvester_home is None:
            return
        gain = checks.gains(
            "harvester_gain", self.harvester_gain, ("site", "subcarrier", "harvester")
        )
        if gain.shape[:2] != self.gain.shape[:2]:
            raise InputError(
                f"'harvester_gain' has the shape {gain.shape}, but 'gain' has {self.sites} sites "
                f"and {self.subcarriers} subcarriers."
            )
        check_network(self.sites, self.subcarriers, self.users, self.antennas, gain.shape[2])
        home = checks.homes("harvester_home", self.harvester_home, gain.shape[2], self.sites)
        self._set(harvester_gain=gain, harvester_home=home)

    @property
    def harvesters(self) -> int:
        return 0 if self.harvester_home is None else len(self.harvester_home)

    @property
    def ratio(self) -> Ratio:
        return Ratio(per_bit=1.0)

    def allocation_parts(self) -> dict[str, np.ndarray | None]:
        own = {"energy_power_w": np.zeros((self.sites, self.subcarriers, self.harvesters))}
        return super().allocation_parts() | (own if self.harvesters else {})

    def link_gains(self, harvesting: Bools | None, split: Floats | None) -> tuple[Floats, Floats]:
        return self.gain, np.zeros_like(self.gain)

    def _receive(self, allocation: Allocation, user: Ints, power: Floats) -> Reception:
        if self.harvester_gain is None or self.harvester_home is None:
            return Reception(self._rate(*self._heard(user, power, power)), power, np.zeros(0))
        asked = np.zeros_like(self.harvester_gain)
        if allocation.energy_power_w is not None:
            asked = numbers("energy_power_w", allocation.energy_power_w, asked.shape)
        energy = np.maximum(asked, 0)
        own = np.arange(self.sites)[:, None, None] == self.harvester_home
        radio = (energy * self.harvester_gain * own).sum((0, 1))
        violations = (
            *forbidden("energy_sign", asked < 0, asked, "a negative energy signal"),
            *forbidden("energy_site", (asked > 0) & ~own, asked, "energy for another's harvester"),
            *at_least("harvest", self.stored_w(radio), self.min_harvest_w, "W", each="harvester"),
        )
        sent = power + energy.sum(2)
        rate = self._rate(*self._heard(user, power, sent))
        return Reception(rate, sent, radio, violations)
