"""Chapter 3: harvest as much as possible from one site, while every user gets its rate."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, get_args

import numpy as np

from swipt_pipeline.core import Array, Bools, Floats, InputError, Ints, Violation, at_most

from .allocation import Allocation
from .gains import Gains
from .network import Problem, Ratio, Reception, Share, forbidden
from .options import Options
from .settings import NetworkSettings

Receiver = Literal["subcarrier_switching", "power_splitting", "time_switching"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Harvest(Problem):
    """Problem (3.6) of the thesis: maximise the harvested power in one cell, under minimum rates.

    Section 3.1 parts the band between data and harvest, so at least one subcarrier is harvested. A
    user with several antennas decodes on its best and harvests on its first. The class also takes
    the parameters of `Problem`.

    Parameters
    ----------
    receiver
        With `subcarrier_switching`, a subcarrier is decoded or harvested. With `power_splitting`,
        each is both. With `time_switching`, all are harvested for a share of the frame (section
        1.2.4).
    split_ratio
        The harvester's share under `power_splitting`.
    """

    name: ClassVar[str] = "harvest"
    objective = Problem.metrics["harvest_w"]
    unit: ClassVar[str] = objective.unit
    has_weights = False

    class Settings(NetworkSettings):
        problem_name = "harvest"
        default_receiver = "subcarrier_switching"

    class AlgorithmOptions(Options):
        unused = (
            *("repairs", "max_rounds", "silence_slots", "antenna_rule"),
            *("target_gap", "effort", "max_boxes", "max_pricings"),
        )

    receiver: Receiver = "subcarrier_switching"
    split_ratio: Share = 0.5
    """The harvester's share under `power_splitting`."""

    @classmethod
    def _own_data(cls, settings: NetworkSettings, gains: Gains) -> dict[str, Any]:
        return {"receiver": settings.receiver or cls.receiver, "split_ratio": settings.split_ratio}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sites != 1:
            raise InputError(f"'gain' has {self.sites} sites, and the harvest problem has one.")
        vars(self)["p_max_w"] = float(np.max(self.p_max_w))
        if self.receiver not in get_args(Receiver):
            raise InputError(
                f"'receiver' must be one of {', '.join(get_args(Receiver))} in the harvest "
                f"problem, not {self.receiver!r:.40}."
            )

    @property
    def ratio(self) -> Ratio:
        return Ratio(per_harvested_watt=1.0)

    def _own_parts(self, proposed: Allocation) -> dict[str, Any]:
        if self.receiver == "subcarrier_switching":
            given = (
                np.zeros(self.subcarriers) if proposed.harvesting is None else proposed.harvesting
            )
            return {"harvesting": Array(float, self.subcarriers).read("harvesting", given, {}) != 0}
        timed = ("harvest_time", "harvest_user", "harvest_power_w")
        return {
            name: getattr(proposed, name) for name in timed if self.receiver == "time_switching"
        }

    def link_gains(self, harvesting: Bools | None, split: Floats | None) -> tuple[Floats, Floats]:
        share = self._harvested_share(harvesting)[:, None, None]
        harvest = self.harvest_efficiency * share * self.gain[..., :1]
        return (1 - share) * self.gain, np.broadcast_to(harvest, self.gain.shape)

    def _harvested_share(self, harvesting: Bools | None) -> Floats:
        if self.receiver == "power_splitting":
            return np.full(self.subcarriers, self.split_ratio)
        if harvesting is None or self.receiver == "time_switching":
            return np.zeros(self.subcarriers)
        return harvesting.astype(np.float64)

    def _receive(self, allocation: Any, user: Ints, power: Floats) -> Reception:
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

    def _switch_in_time(self, allocation: Any, rate: Floats, power: Floats) -> Reception:
        """Add the harvesting phase, which has its own users and its own budget."""
        tones = np.arange(self.subcarriers)
        time = float(allocation.harvest_time)
        chosen, asked = allocation.harvest_user[None], allocation.harvest_power_w[None]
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
