"""Imperfect channel state information (CSI): what an algorithm knows, and what it plans for."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from swipt_pipeline.core.arrays import Array
from swipt_pipeline.core.harvesting import HarvestingProblem
from swipt_pipeline.core.problem import NOT_IN_FILES
from swipt_pipeline.core.settings import ProblemSettings, setting


def estimate_channel(
    rng: np.random.Generator, channel: np.ndarray, error: float, axis: int | tuple[int, ...] = -1
) -> np.ndarray:
    """An estimate of a channel, under imperfect channel state information.

        estimate = sqrt(1 - error) h + sqrt(error) e

    Here e is circular Gaussian, and its variance is the mean of |h|^2 over one link.

    Parameters
    ----------
    rng
        The generator that `observed` is given.
    channel
        Complex amplitudes h, or real power gains |h|^2.
    error
        The share of the estimate's power that is error, from 0 to 1.
    axis
        The axes along which one link's entries lie, such as its subcarriers or antennas.

    Returns
    -------
    numpy.ndarray
        Amplitudes or power gains, as they were given, and of the same shape.
    """
    if not channel.size:
        return channel
    is_gain = not np.iscomplexobj(channel)
    amplitude = np.sqrt(channel) if is_gain else channel
    variance = (abs(amplitude) ** 2).mean(axis, keepdims=True)
    noise = rng.standard_normal((*channel.shape, 2)) @ np.array([1, 1j]) * np.sqrt(variance / 2)
    estimate = np.sqrt(1 - error) * amplitude + np.sqrt(error) * noise
    return abs(estimate) ** 2 if is_gain else estimate


class EstimationSettings(ProblemSettings):
    """A base for the `Settings` of an `EstimatedProblem`.

    Attributes
    ----------
    csi_error
        The share of an estimate's power that is error.
    csi_margin_db
        By how much algorithms raise the minima that they plan for, in dB.
    """

    csi_error: float = setting(
        0,
        r"CSI error $\varepsilon$",
        at_least=0,
        at_most=1,
        description="The share of an estimate's power that is error. Algorithms see only that "
        "estimate.",
    )
    csi_margin_db: float = setting(
        0,
        "Margin",
        "dB",
        at_least=0,
        at_most=100,
        description="On an estimate, they plan for so much more SINR and radio power than the "
        "minima need.",
    )

    def why_unused(self, name: str) -> str | None:
        if name == "csi_margin_db" and not self.csi_error:
            return "csi_error is 0"
        return super().why_unused(name)

    def estimate_fields(self) -> dict[str, Any]:
        """The arguments `csi_error` and `csi_margin` of an `EstimatedProblem`, for its `draw`."""
        margin = 10 ** (self.csi_margin_db / 10) if self.csi_error else 1.0
        return {"csi_error": self.csi_error, "csi_margin": margin}


@dataclass(frozen=True, kw_only=True, eq=False)
class EstimatedProblem(HarvestingProblem):
    """A base for a problem that holds the true channel, while its algorithms get an estimate.

    A subclass names its `channel_axes` and `minimum_harvests`, and its `draw` passes on
    `settings.estimate_fields()`.

    Parameters
    ----------
    csi_error
        The share of an estimate's power that is error. With 0, algorithms get the truth.
    csi_margin
        The factor on the SINR and the radio power that the minima need, as algorithms see them.
    positions_m
        By `site`, `user` and `harvester`: [number, x and y] in metres, or None.
    """

    channel_axes: ClassVar[dict[str, Any]] = {}
    """By field that holds channels: the axes along which one link's entries lie."""
    minimum_harvests: ClassVar[tuple[str, ...]] = ()
    """The fields that hold such. The minimum rates are `min_rate`."""

    csi_error: Annotated[float, Array(float, at_least=0, at_most=1)] = 0.0
    csi_margin: Annotated[float, Array(float, at_least=1, at_most=1e10)] = 1.0
    """As a factor."""
    positions_m: Any = field(default=None, repr=False, metadata={NOT_IN_FILES: True})
    """Of the `site`s, `user`s and `harvester`s, if the random model has placed them."""

    def observed(self, rng: np.random.Generator) -> Self:
        """The problem that an algorithm is given: estimated channels, and raised minima."""
        if self.csi_error == 0:
            return self
        # The positions would give the line of sight away.
        changes: dict[str, Any] = {"csi_error": 0.0, "csi_margin": 1.0, "positions_m": None}
        streams = rng.spawn(len(self.channel_axes))
        for own, name in zip(streams, self.channel_axes, strict=True):
            if getattr(self, name) is not None:
                changes[name] = self._estimate(own, name)
        return replace(self, **changes | dict(self._raised_minima()))

    def _estimate(self, rng: np.random.Generator, name: str) -> np.ndarray:
        return estimate_channel(rng, getattr(self, name), self.csi_error, self.channel_axes[name])

    def _raised_minima(self) -> Iterable[tuple[str, Any]]:
        if self.csi_margin == 1:
            return
        rate = vars(self)["min_rate"]
        spare = (self.csi_margin - 1) * -np.expm1(-np.log(2) * rate)
        yield "min_rate", rate + np.log1p(spare) / np.log(2)
        for name in self.minimum_harvests:
            radio_w = self.csi_margin * self.radio_needed_w(stored_w := getattr(self, name))
            yield name, np.maximum(self.stored_w(np.minimum(radio_w, 1e30)), stored_w)

    def to_instance(self) -> dict[str, Any]:
        keys, unset = super().to_instance(), {"csi_error": 0, "csi_margin": 1}
        return {k: value for k, value in keys.items() if k not in unset or value != unset[k]}
