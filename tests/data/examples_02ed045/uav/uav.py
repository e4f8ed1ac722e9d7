"""A drone charges devices on the ground by line of sight, after Xu, Zeng and Zhang, "UAV-Enabled
Wireless Power Transfer: Trajectory Design and Energy Optimization" (arXiv 1709.07590)."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

import swipt_pipeline as swipt

Positive = Annotated[float, swipt.Array(float, above=0)]
GAIN_AT_1_M = 1e-3


@dataclass(frozen=True)
class Uav(swipt.BaseProblem):
    """It flies at a fixed height, and has one position in each time slot."""

    name = "uav"
    objective = swipt.Metric("Least energy received", "mJ", better="higher")
    user_metrics = {"energy_mj": swipt.Metric("Energy received", "mJ", better="higher")}
    answer = {"path_m": swipt.Array(float, "slots", 2)}
    default_algorithm = "hover_and_fly"

    class Settings(swipt.ProblemSettings):
        devices: int = swipt.setting(6, "Number of devices", at_least=1, at_most=30)
        side_m: float = swipt.setting(30, "Side of the field", "m", above=0, at_most=100)
        height_m: float = swipt.setting(5, "Height", "m", at_least=3)
        speed: float = swipt.setting(5, "Greatest speed", "m/s", above=0)
        duration_s: float = swipt.setting(20, "Duration", "s", above=0)
        slots: int = swipt.setting(80, "Time slots", at_least=2, at_most=1000)
        power_dbm: float = swipt.setting(40, "Transmit power", "dBm")

    device_m: Annotated[np.ndarray, swipt.Array(float, "device", 2)]
    height_m: Positive
    speed: Positive
    duration_s: Positive
    slots: Annotated[int, swipt.Array(int, at_least=2)]
    power_w: Positive

    @classmethod
    def draw(cls, settings: Settings, rng: np.random.Generator) -> Self:
        flight = (settings.height_m, settings.speed, settings.duration_s, settings.slots)
        places = rng.uniform(0, settings.side_m, (settings.devices, 2))
        return cls(places, *flight, swipt.watts(settings.power_dbm))

    @property
    def step_m(self) -> float:
        """The farthest that it moves from one slot to the next."""
        return self.speed * self.duration_s / self.slots

    @property
    def overhead_mj(self) -> float:
        """What a device gets if the drone stays straight above it."""
        return 1e3 * self.duration_s * self.power_w * GAIN_AT_1_M / self.height_m**2

    def closeness(self, place_m: np.ndarray) -> np.ndarray:
        """[place, device]: the power received, as a share of that from straight above."""
        return 1 / (1 + ((place_m[:, None] - self.device_m) ** 2).sum(2) / self.height_m**2)

    def score(self, answer: dict[str, Any]) -> swipt.Audit:
        energy_mj = self.overhead_mj * self.closeness(answer["path_m"]).mean(0)
        moved_m = np.linalg.norm(np.diff(answer["path_m"], axis=0), axis=1)
        violations = swipt.at_most("speed", moved_m, self.step_m, "m", each="slot")
        return swipt.Audit(energy_mj.min(), violations, per_user={"energy_mj": energy_mj})

    def plot(self, axes: Any, answer: dict[str, Any]) -> None:
        axes.plot(*answer["path_m"].T, ".-", markersize=3, label="The drone in each slot")
        axes.plot(*self.device_m.T, "k^", markersize=4, label="Device")
        axes.set(xlabel="x (m)", ylabel="y (m)")
        axes.set_aspect("equal", "datalim")
