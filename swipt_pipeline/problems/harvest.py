"""Chapter 3: harvest as much as possible from one site, while every user gets its rate."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from swipt_pipeline.arrays import Bools, Floats, Ints
from swipt_pipeline.errors import InputError
from swipt_pipeline.problems.allocation import Allocation
from swipt_pipeline.problems.audit import Violation
from swipt_pipeline.problems.interface import Channels
from swipt_pipeline.problems.network import data_checks as checks
from swipt_pipeline.problems.network.allocation_checks import numbers
from swipt_pipeline.problems.network.drawing import Gains
from swipt_pipeline.problems.network.model import Problem, Ratio, Reception
from swipt_pipeline.problems.network.scenario_settings import NetworkSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class Harvest(Problem):
    """Problem (3.6). A subcarrier is decoded or harvested; with `power_splitting`, each is both.

    Section 3.1 parts the band between data and harvest, so at least one subcarrier is harvested.
    A user with several antennas decodes on its best and harvests on its first.
    """

    name: ClassVar[str] = "harvest"
    objective = Problem.metrics["harvest_w"]
    unit: ClassVar[str] = objective.unit
    own_settings = frozenset({"receiver", "split_ratio"})

    receiver: Literal["subcarrier_switching", "power_splitting"] = "subcarrier_switching"
    split_ratio: float = 0.5
    """The harvester's share under `power_splitting`."""

    @classmethod
    def _own_data(cls, settings: NetworkSettings, gains: Gains) -> dict[str, Any]:
        return {"receiver": cls._receiver(settings), "split_ratio": settings.split_ratio}

    @classmethod
    def read_channels(cls, settings: NetworkSettings) -> Channels | None:
        channels = super().read_channels(settings)
        if channels and (sites := channels["users"].shape[1]) > 1:
            raise InputError(
                f"{settings.channel_file}: it has {sites} sites, and the harvest problem has one. "
                "Choose it with channel_sites=[0]."
            )
        return channels

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sites != 1:
            raise InputError(f"'gain' has {self.sites} sites, and the harvest problem has one.")
        if self.receiver not in ("subcarrier_switching", "power_splitting"):
            raise InputError(
                "'receiver' must be subcarrier_switching or power_splitting in the harvest "
                f"problem, not {self.receiver!r:.40}."
            )
        self._set(split_ratio=checks.number("split_ratio", self.split_ratio, below=1))

    @property
    def ratio(self) -> Ratio:
        return Ratio(per_harvested_watt=1.0)

    def allocation_parts(self) -> dict[str, np.ndarray | None]:
        own = {"harvesting": np.zeros(self.subcarriers, bool)}
        return super().allocation_parts() | ({} if self.receiver == "power_splitting" else own)

    def link_gains(self, harvesting: Bools | None, split: Floats | None) -> tuple[Floats, Floats]:
        share = self._harvested_share(harvesting)[:, None, None]
        harvest = self.harvest_efficiency * share * self.gain[..., :1]
        return (1 - share) * self.gain, np.broadcast_to(harvest, self.gain.shape)

    def _harvested_share(self, harvesting: Bools | None) -> Floats:
        if self.receiver == "power_splitting":
            return np.full(self.subcarriers, self.split_ratio)
        if harvesting is None:
            return np.zeros(self.subcarriers)
        return (numbers("harvesting", harvesting, (self.subcarriers,)) != 0).astype(np.float64)

    def _receive(self, allocation: Allocation, user: Ints, power: Floats) -> Reception:
        share = self._harvested_share(allocation.harvesting)
        signal, interference = self._heard(user, power, power)
        harvest_w = self.harvest_efficiency * float(share @ signal[0, :, 0])
        rate = self._rate(signal * (1 - share[:, None]), interference)
        if self.receiver == "subcarrier_switching" and not share.any():
            return Reception(rate, power, 0.0, (Violation("split", "no subcarrier is harvested"),))
        return Reception(rate, power, harvest_w)
