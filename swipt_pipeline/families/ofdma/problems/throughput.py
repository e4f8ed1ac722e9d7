"""Chapter 4: maximise the sum rate of several cells that also power their harvesters."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from swipt_pipeline.core import Array, Bools, Floats, InputError, Ints, Metric, at_least, for_each

from .allocation import Allocation
from .gains import Gains
from .network import PerUser, Problem, Ratio, Reception, forbidden
from .options import Options
from .settings import NetworkSettings

HARVESTER_KEYS = ("harvester_gain", "harvester_home", "min_harvest_w")


@dataclass(frozen=True, kw_only=True, eq=False)
class Throughput(Problem):
    """Problem (4.10) of the thesis: maximise the weighted sum rate of cells with separate
    harvesters.

    Energy signals count against the budget and interfere in other cells. The class also takes the
    parameters of `Problem`.

    Parameters
    ----------
    weight
        Of each user's rate: one number, or [user].
    harvester_gain
        Linear power gains [site, subcarrier, harvester], or None if there is no harvester.
    harvester_home
        [harvester]: the base station that powers each.
    min_harvest_w
        What each must store: one number, or [harvester].
    """

    name: ClassVar[str] = "throughput"
    objective = Metric(
        "Weighted sum rate", "bit/s/Hz", better="higher", unweighted=Problem.metrics["sum_rate"]
    )
    unit: ClassVar[str] = objective.unit
    channel_axes: ClassVar = Problem.channel_axes | {"harvester_gain": 1}
    minimum_harvests = ("min_harvest_w",)

    class Settings(NetworkSettings):
        problem_name = "throughput"

    class AlgorithmOptions(Options):
        own_defaults: ClassVar = {"start": "zero", "relaxed_steps": 66, "penalty_growth": 1.2}
        unused = ("antenna_rule", "data_subcarriers")

    weight: PerUser = 1.0
    harvester_gain: (
        Annotated[Floats, Array(float, "site", "subcarrier", "harvester", at_least=0)] | None
    ) = None
    harvester_home: Annotated[Ints, Array(int, "harvester", at_least=0, index=True)] | None = None
    """The base station that powers each."""
    min_harvest_w: Annotated[
        Any, Array(float, "harvester", at_least=0, at_most=1e30, or_one=True)
    ] = 0.0

    @classmethod
    def _own_data(cls, settings: NetworkSettings, gains: Gains) -> dict[str, Any]:
        least_w = for_each(settings, "min_harvest_dbm", len(gains.harvester_home), "harvester")
        data = {"home": gains.home, "min_harvest_w": least_w}
        if len(gains.harvester_home):
            data |= {"harvester_gain": gains.harvesters, "harvester_home": gains.harvester_home}
        return data

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        if given.get("harvester_home") == []:
            given = {key: value for key, value in given.items() if key not in HARVESTER_KEYS}
        return super().from_instance(given)

    @classmethod
    def needed_keys(cls, given: dict[str, Any]) -> list[str]:
        has_harvesters = "harvester_gain" in given or "harvester_home" in given
        return [*HARVESTER_KEYS, "harvest_efficiency"] if has_harvesters else []

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.home is None:
            raise InputError("'home' is missing: the throughput problem fixes each user's site.")
        if (self.harvester_gain is None) != (self.harvester_home is None):
            raise InputError("'harvester_gain' and 'harvester_home' must be given together.")
        if self.harvester_home is not None and not self.harvesters:
            vars(self).update(harvester_gain=None, harvester_home=None)

    def why_infeasible(self) -> str | None:
        needed_w = self.min_harvest_w if self.harvesters else 0.0
        return self.why_saturated(needed_w) or super().why_infeasible()

    @property
    def harvesters(self) -> int:
        return 0 if self.harvester_home is None else len(self.harvester_home)

    @property
    def ratio(self) -> Ratio:
        return Ratio(per_bit=1.0)

    def _own_parts(self, proposed: Allocation) -> dict[str, Any]:
        energy = proposed.energy_power_w
        if energy is None:
            energy = np.zeros((self.sites, self.subcarriers, self.harvesters))
        return {"energy_power_w": energy} if self.harvesters else {}

    def link_gains(self, harvesting: Bools | None, split: Floats | None) -> tuple[Floats, Floats]:
        return self.gain, np.zeros_like(self.gain)

    def _receive(self, allocation: Any, user: Ints, power: Floats) -> Reception:
        if self.harvester_gain is None or self.harvester_home is None:
            return Reception(self._rate(*self._heard(user, power, power)), power, np.zeros(0))
        asked = allocation.energy_power_w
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
