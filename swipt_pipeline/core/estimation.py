"""Imperfect channel state information (CSI): what an algorithm knows, and what it plans for."""

import functools
import inspect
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
    """The amplitudes sqrt(1 - error) h + sqrt(error) e, where e is circular Gaussian, and its
    variance is the mean of |h|^2 along `axis`. Real values are power gains, in and out."""
    if not channel.size:
        return channel
    is_gain = not np.iscomplexobj(channel)
    amplitude = np.sqrt(channel) if is_gain else channel
    variance = (abs(amplitude) ** 2).mean(axis, keepdims=True)
    noise = rng.standard_normal((*channel.shape, 2)) @ np.array([1, 1j]) * np.sqrt(variance / 2)
    estimate = np.sqrt(1 - error) * amplitude + np.sqrt(error) * noise
    return abs(estimate) ** 2 if is_gain else estimate


def is_redeclared(kind: type, name: str) -> bool:
    """Whether a subclass declares this name again. It then has the subclass's meaning, which may be
    older than ours."""
    return _declarations(kind, name) > 1


@functools.cache
def _declarations(kind: type, name: str) -> int:
    return sum(name in vars(c) or name in inspect.get_annotations(c) for c in kind.__mro__)


class EstimationSettings(ProblemSettings):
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
        if name == "csi_margin_db" and not (self.csi_error or is_redeclared(type(self), name)):
            return "csi_error is 0"
        return super().why_unused(name)


@dataclass(frozen=True, kw_only=True, eq=False)
class EstimatedProblem(HarvestingProblem):
    """A base for a problem that holds the true channel, while its algorithms get an estimate."""

    channel_axes: ClassVar[dict[str, Any]] = {}
    """By field that holds channels: the axes along which one link's entries lie."""
    minimum_harvests: ClassVar[tuple[str, ...]] = ()
    """The fields that hold such. The minimum rates are `min_rate`."""

    csi_error: Annotated[float, Array(float, at_least=0, at_most=1)] = 0.0
    csi_margin: Annotated[float, Array(float, at_least=1, at_most=1e10)] = 1.0
    """As a factor."""
    positions_m: Any = field(default=None, repr=False, metadata={NOT_IN_FILES: True})
    """Of the `site`s, `user`s and `harvester`s, if the random model has placed them."""

    @classmethod
    def newer_fields(cls, settings: Any, **more: Any) -> dict[str, Any]:
        """Arguments for `draw`: the estimate's, and `more`, each named as its setting. Those to
        which a subclass gives its own meaning are left out."""
        values = {"csi_error": settings.csi_error, **more}
        has_own_draw = sum("draw" in vars(base) for base in cls.__mro__) > 2
        ours = {
            name: value
            for name, value in values.items()
            if not (
                is_redeclared(cls, name) or (has_own_draw and is_redeclared(type(settings), name))
            )
        }
        if ours.get("csi_error") and not is_redeclared(cls, "csi_margin"):
            ours["csi_margin"] = 10 ** (settings.csi_margin_db / 10)
        return ours

    def observed(self, rng: np.random.Generator) -> Self:
        """The problem that an algorithm is given."""
        if is_redeclared(type(self), "csi_error") or self.csi_error == 0:
            return self
        changes: dict[str, Any] = {"csi_error": 0.0, "csi_margin": 1.0}
        if not is_redeclared(type(self), "positions_m"):
            changes["positions_m"] = None  # They give the line of sight away.
        streams = rng.spawn(len(self.channel_axes))
        for own, (name, axis) in zip(streams, self.channel_axes.items(), strict=True):
            if (channel := getattr(self, name)) is not None:
                changes[name] = estimate_channel(own, channel, self.csi_error, axis)
        return replace(self, **changes | dict(self._raised_minima()))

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
        ours = {name for name in unset if not is_redeclared(type(self), name)}
        return {k: value for k, value in keys.items() if not (k in ours and value == unset[k])}
