"""Chapter 3: harvest as much as possible from one site, while every user gets its rate."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, get_args

import numpy as np

from swipt_pipeline.arrays import Bools, Floats, Ints
from swipt_pipeline.errors import InputError
from swipt_pipeline.problems.allocation import Allocation
from swipt_pipeline.problems.audit import Violation, at_most
from swipt_pipeline.problems.interface import Channels
from swipt_pipeline.problems.network import data_checks as checks
from swipt_pipeline.problems.network.allocation_checks import forbidden, indices, numbers
from swipt_pipeline.problems.network.drawing import Gains
from swipt_pipeline.problems.network.model import Problem, Ratio, Reception
from swipt_pipeline.problems.network.scenario_settings import NetworkSettings

Receiver = Literal["subcarrier_switching", "power_splitting", "time_switching"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Harvest(Problem):
    """Problem (3.6). A subcarrier is decoded or harvested; with `power_splitting`, each is both.
    With `time_switching` all of them are harvested for a share of the frame (section 1.2.4).

    Section 3.1 parts the band between data and harvest, so at least one subcarrier is harvested.
    A user with several antennas decodes on its best and harvests on its first.
    """

    name: ClassVar[str] = "harvest"
    objective = Problem.metrics["harvest_w"]
    unit: ClassVar[str] = objective.unit
    own_settings = frozenset({"receiver", "split_ratio", "transmit_antennas"})

    receiver: Receiver = "subcarrier_switching"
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
        if self.receiver not in get_args(Receiver):
            raise InputError(
                f"'receiver' must be one of {', '.join(get_args(Receiver))} in the harvest "
                f"problem, not {self.receiver!r:.40}."
            )
        self._set(split_ratio=checks.number("split_ratio", self.split_ratio, below=1))

    @property
    def ratio(self) -> Ratio:
        return Ratio(per_harvested_watt=1.0)

    def allocation_parts(self) -> dict[str, np.ndarray | None]:
        own: dict[str, dict[str, np.ndarray | None]] = {
            "subcarrier_switching": {"harvesting": np.zeros(self.subcarriers, bool)},
            "time_switching": dict.fromkeys(("harvest_time", "harvest_user", "harvest_power_w")),
        }
        return super().allocation_parts() | own.get(self.receiver, {})

    def link_gains(self, harvesting: Bools | None, split: Floats | None) -> tuple[Floats, Floats]:
        share = self._harvested_share(harvesting)[:, None, None]
        harvest = self.harvest_efficiency * share * self.gain[..., :1]
        return (1 - share) * self.gain, np.broadcast_to(harvest, self.gain.shape)

    def _harvested_share(self, harvesting: Bools | None) -> Floats:
        if self.receiver == "power_splitting":
            return np.full(self.subcarriers, self.split_ratio)
        if harvesting is None or self.receiver == "time_switching":
            return np.zeros(self.subcarriers)
        return (numbers("harvesting", harvesting, (self.subcarriers,)) != 0).astype(np.float64)

    def _receive(self, allocation: Allocation, user: Ints, power: Floats) -> Reception:
        share = self._harvested_share(allocation.harvesting)
        signal, interference = self._heard(user, power, power)
        radio = self._by_user(user, share * signal[0, :, 0])
        rate = self._rate(signal * (1 - share[:, None]), interference)
        if self.receiver == "time_switching":
            return self._switch_in_time(allocation, rate, power)
        if self.receiver == "subcarrier_switching" and not share.any():
            unsplit = Violation("split", "no subcarrier is harvested")
            return Reception(rate, power, radio, (unsplit,))
        return Reception(rate, power, radio)

    def _switch_in_time(self, allocation: Allocation, rate: Floats, power: Floats) -> Reception:
        """Add the harvesting phase, which has its own users and its own budget."""
        tones = np.arange(self.subcarriers)
        time = float(numbers("harvest_time", allocation.harvest_time, ()))
        chosen = indices("harvest_user", allocation.harvest_user, tones.shape, self.users)[None]
        asked = numbers("harvest_power_w", allocation.harvest_power_w, tones.shape)[None]
        user, sent = np.maximum(chosen, 0), np.maximum(asked, 0) * (chosen >= 0)
        violations = [
            *forbidden("power_sign", asked < 0, asked, "a negative power to harvest"),
            *forbidden("idle_power", (chosen < 0) & (asked > 0), asked, "power but no harvester"),
            *at_most("harvest_budget", sent.sum(), self.p_max_w, "W"),
        ]
        if not 0 <= time <= 1:
            violations.append(Violation("harvest_time", f"it is {time:.6g}, outside 0 to 1"))
        radio = self._by_user(user, sent * self.gain[0, tones, user, 0])
        within = min(max(time, 0.0), 1.0)
        return Reception(rate, power, radio, tuple(violations), within, float(sent.sum()))
