"""Wireless-powered edge computing with binary offloading (Bi and Zhang, 2018).

A site sends power for a share of the frame. Each device then spends what it stored either on its
own processor, or on sending its task to the site during a share of its own.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

import swipt_pipeline as swipt

POWER_W, HARVEST_EFFICIENCY, NOISE_W = 3.0, 0.7, 1e-10
CAPACITANCE, CYCLES_PER_BIT = 1e-26, 100
USEFUL_BANDWIDTH_HZ = 2e6 / 1.1


@dataclass(frozen=True)
class EdgeComputing(swipt.BaseProblem):
    name = "edge_computing"
    objective = swipt.Metric("Weighted computation rate", "bit/s", better="higher")
    metrics = {"offloading": swipt.Metric("Devices that offload", better="lower")}
    answer = {
        "charging": swipt.Array(float, at_least=0),
        "offloads": swipt.Array(bool, "device"),
        "sending": swipt.Array(float, "device", at_least=0),
    }

    class Settings(swipt.ProblemSettings):
        devices: int = swipt.setting(10, "Number of devices", at_least=1, at_most=1000)
        distance_m: float = swipt.setting(30, "Mean distance from the site", "m", above=0)
        power_w: float = swipt.setting(POWER_W, "Power that the site sends", "W", above=0)

    gain: Annotated[np.ndarray, swipt.Array(float, "device", at_least=0)]
    power_w: Annotated[float, swipt.Array(float, at_least=0)] = POWER_W

    @classmethod
    def draw(cls, settings: Settings, rng: np.random.Generator) -> Self:
        distance_m = settings.distance_m * rng.uniform(0.7, 1.3, settings.devices)
        channel = swipt.draw_channels(rng, distance_m, shadowing_db=0, rician_factor_db=None)
        return cls(abs(channel) ** 2, settings.power_w)

    @property
    def weight(self) -> np.ndarray:
        return np.resize([1.0, 1.5], len(self.gain))

    def stored(self, charging: float) -> np.ndarray:
        """[device]: joules, in a frame of one second."""
        return HARVEST_EFFICIENCY * self.power_w * self.gain * charging

    def score(self, answer: dict[str, Any]) -> swipt.Audit:
        energy, sending = self.stored(answer["charging"]), answer["sending"]
        local = np.cbrt(energy / CAPACITANCE) / CYCLES_PER_BIT
        snr = energy * self.gain / (NOISE_W * np.maximum(sending, 1e-100))
        rate = np.where(answer["offloads"], USEFUL_BANDWIDTH_HZ * sending * np.log2(1 + snr), local)
        violations = swipt.at_most("frame", answer["charging"] + sending.sum(), 1)
        return swipt.Audit(self.weight @ rate, violations, offloading=answer["offloads"].sum())
