"""What the built-in problems share about harvesters: a linear one, or a rectifier's table."""

import math
from collections.abc import Iterator
from typing import Any

from swipt_pipeline.arrays import Floats
from swipt_pipeline.problems.audit import TOLERANCE
from swipt_pipeline.problems.interface import BaseProblem
from swipt_pipeline.problems.rectifier.curve import Rectifier, as_rectifier, radio_floor


class Harvesting(BaseProblem):
    """With a rectifier, `harvest_efficiency` is its peak efficiency. That linear model never
    stores less than the truth, so a method may plan with it, and a bound under it holds."""

    harvest_efficiency: float
    rectifier: Rectifier | None

    def _settle_rectifier(self) -> None:
        if self.rectifier is not None:
            rectifier = as_rectifier(self.rectifier)
            self._set(rectifier=rectifier, harvest_efficiency=rectifier.peak_efficiency)

    def stored_w(self, radio_w: Floats) -> Floats:
        """What each receiver stores of all the radio power that reaches its harvester."""
        return self.rectifier(radio_w) if self.rectifier else self.harvest_efficiency * radio_w

    def linear_floor(self, floor_w: float) -> float:
        """What the linear model must store so that the true one stores `floor_w`. It is infinite
        past saturation."""
        if self.rectifier is None:
            return floor_w
        radio_w = radio_floor(self.rectifier, floor_w)
        return self.harvest_efficiency * radio_w if math.isfinite(radio_w) else math.inf

    def to_instance(self) -> dict[str, Any]:
        keys = super().to_instance()
        if self.rectifier:
            del keys["harvest_efficiency"]
        return keys


def doubt_harvest(harvest_w: float, radio_w: float, power_w: float) -> Iterator[str]:
    """Gains near or above 1 are allowed, since rates need only their ratio to the noise."""
    if harvest_w > 0 and radio_w > power_w * (1 + TOLERANCE):
        yield (
            f"a harvest of {harvest_w:.3g} W needs more radio power than the {power_w:.3g} W "
            "sent, which is not physical. Are the gains normalised? Harvest needs gains that "
            "include the path loss"
        )
