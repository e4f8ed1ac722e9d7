"""A base for problems whose receivers harvest energy, linearly or through a rectifier's table."""

import math
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.audit import TOLERANCE
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.rectifier import Rectifier


class _NotGiven(float):
    """A zero that nobody has chosen."""

    def __deepcopy__(self, copied: Any) -> Self:
        return self


NO_EFFICIENCY: float = _NotGiven()
"""The default of `harvest_efficiency`. A problem in which something harvests refuses it."""


class HarvestingProblem(BaseProblem):
    """A base for a problem whose receivers harvest energy.

    A subclass has the two fields below, which `RectifierSettings.harvest_fields` gives.

    Attributes
    ----------
    harvest_efficiency
        The share of radio power that a linear harvester stores. With a rectifier, it is the peak
        efficiency. That linear model never stores less than the truth, so an algorithm may plan
        with it, and a bound under it holds.
    rectifier
        The curve of a nonlinear harvester, or None.
    """

    harvest_efficiency: float
    rectifier: Rectifier | None

    def __post_init__(self) -> None:
        is_given = not isinstance(self.harvest_efficiency, _NotGiven)
        super().__post_init__()
        if self.rectifier is not None:
            vars(self)["harvest_efficiency"] = self.rectifier.peak_efficiency
        elif not is_given:
            vars(self)["harvest_efficiency"] = NO_EFFICIENCY  # A changed copy is checked again.
            data = {key: value for key, value in vars(self).items() if value is not None}
            if "harvest_efficiency" in self.needed_keys(data):
                raise InputError(
                    f"'harvest_efficiency' is missing, and the {self.name} problem needs it, or "
                    "else a 'rectifier'."
                )

    def stored_w(self, radio_w: Floats) -> Floats:
        """What each receiver stores of all the radio power that reaches its harvester."""
        return self.rectifier(radio_w) if self.rectifier else self.harvest_efficiency * radio_w

    def radio_needed_w(self, stored_w: Any) -> Any:
        """Minimum harvests as minima of radio power, infinite if none will do. The audit's
        tolerance on the one is exactly that on the other, however steep the curve is there."""
        if isinstance(stored_w, np.ndarray):
            return np.array([self.radio_needed_w(each) for each in stored_w.tolist()])
        if self.rectifier:
            return self.rectifier.input_for(stored_w * (1 - TOLERANCE)) / (1 - TOLERANCE)
        if self.harvest_efficiency == 0:
            return math.inf if stored_w else 0.0
        return stored_w / self.harvest_efficiency

    def why_saturated(self, stored_w: Any) -> str | None:
        """For `why_infeasible`, if the rectifier can never store one of these minima."""
        if self.rectifier is None:
            return None
        most_w, stored_w = self.rectifier.output_w[-1], np.max(stored_w, initial=0)
        if stored_w * (1 - TOLERANCE) <= most_w:
            return None
        return f"the rectifier saturates at {most_w:.4g} W, under the minimum of {stored_w:.4g} W"

    @staticmethod
    def harvest_warnings(harvest_w: float, radio_w: float, power_w: float) -> Iterator[str]:
        """Gains near or above 1 are allowed, since rates need only their ratio to the noise."""
        if harvest_w > 0 and radio_w > power_w * (1 + TOLERANCE):
            yield (
                f"a harvest of {harvest_w:.3g} W needs more radio power than the {power_w:.3g} W "
                "sent, which is not physical. Are the gains normalised? Harvest needs gains that "
                "include the path loss"
            )

    @classmethod
    def needed_keys(cls, given: dict[str, Any]) -> list[str]:
        """The fields with a default that this instance file must still give."""
        return ["harvest_efficiency"]

    @classmethod
    def from_instance(cls, given: dict[str, Any]) -> Self:
        for key in cls.needed_keys(given):
            if key not in given and not (key == "harvest_efficiency" and "rectifier" in given):
                raise InputError(f"'{key}' is missing, and the {cls.name} problem needs it.")
        return super().from_instance(given)

    def to_instance(self) -> dict[str, Any]:
        keys = super().to_instance()
        if self.rectifier:
            del keys["harvest_efficiency"]
        return keys
