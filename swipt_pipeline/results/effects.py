"""What each test of a claim measures: an effect, as a function of the means of a few columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.arrays import Bools, Floats
from swipt_pipeline.results.bootstrap import interval, means_where
from swipt_pipeline.results.samples import Samples

TINY = 1e-300


class Effect(NamedTuple):
    """A share, positive in the direction that the claim states, with its 95% interval."""

    size: float
    low: float
    high: float
    realizations: int


@dataclass(frozen=True)
class Comparison:
    subject: str
    values: Floats
    """[realization, column]; an unsolved realization is zero."""
    solved: Bools
    formula: Callable[[Floats], Floats]
    """From means [..., column] to the effect."""
    skips_outage: bool
    rivals: tuple[str, str] | None = None
    """The curve that the claim favours and the other, if the columns are two such halves."""
    x: tuple[Any, ...] = ()
    """Of each half's columns."""

    @property
    def shared(self) -> Bools:
        """Where everything that is compared is solved."""
        if self.rivals:
            return np.tile(np.logical_and(*np.split(self.solved, 2, axis=1)), 2)
        return np.broadcast_to(self.solved.all(1, keepdims=True), self.solved.shape)

    def effect(self, only_solved: bool) -> Effect | None:
        """Over all realizations, or over the shared ones; None if there is none."""
        counts = self.shared if only_solved else np.ones_like(self.solved)
        columns = counts.any(0)
        if not columns.any():
            return None
        mean, resampled = means_where(self.values[:, columns], counts[:, columns])
        low, high = interval(self.formula(resampled))
        return Effect(float(self.formula(mean)), float(low), float(high), int(counts.any(1).sum()))

    def at(self, column: int) -> "Comparison":
        """Two rivals at one x alone."""
        pair = [column, column + len(self.x)]
        parts = (self.values[:, pair], self.solved[:, pair], self.formula, self.skips_outage)
        return Comparison(self.subject, *parts, self.rivals, (self.x[column],))


def comparisons(
    claim: dict[str, Any], samples: dict[str, Samples], by_iteration: bool, quantity: dict[str, Any]
) -> dict[tuple[str, ...], Comparison]:
    """By curve or pair of curves. Those that the figure does not show are left out."""
    found: dict[tuple[str, ...], Comparison] = {}
    skips_outage = quantity["skips_outage"]
    for name in (name for name in claim["curves"] if name in samples):
        span = _columns(samples[name].x, claim["since"], claim["until"])
        if by_iteration and len(span) < 2:
            span = (span or [len(samples[name].x) - 1]) * 2  # Every run had stopped by then.
        if not claim["others"] and (own := _along(claim, name, samples[name], span, skips_outage)):
            found[name,] = own
        for other in (other for other in claim["others"] if other in samples and span):
            pair = (name, other)
            if claim["test"] == "settles_before":
                found[pair] = _settling(pair, samples, span, claim["margin"])
            else:
                found[pair] = _between(pair, samples, span[-1:] if by_iteration else span, quantity)
    return found


def _along(
    claim: dict[str, Any], name: str, own: Samples, span: list[int], skips_outage: bool
) -> Comparison | None:
    """A curve against itself."""
    if len(span) < 2:
        return None
    subject, columns = f"{name}, x from {own.x[span[0]]} to {own.x[span[-1]]}", [span[-1], span[0]]
    formula: Callable[[Floats], Floats] = _deficit if claim["test"] == "falls" else _excess
    if claim["test"] == "never_falls":
        columns, formula = span, _worst_step
    elif claim["test"] == "slows":
        inner = [i for i in span[1:-1] if _is_number(own.x[i]) and own.x[i] <= claim["knee"]]
        if not inner or own.x[span[-1]] <= claim["knee"]:
            return None
        columns = [span[0], inner[-1], span[-1]]
        widths = np.diff([own.x[i] for i in columns])
        subject = f"{name}, slope beyond {own.x[inner[-1]]} against that before"

        def formula(means: Floats) -> Floats:
            slopes = np.diff(means) / widths  # A fall can slow too, so its sign is turned.
            return _excess(slopes * np.where(slopes.sum(-1, keepdims=True) < 0, -1, 1))

    return Comparison(
        subject, own.values[:, columns], own.solved[:, columns], formula, skips_outage
    )


def _between(
    pair: tuple[str, str], samples: dict[str, Samples], columns: list[int], quantity: dict[str, Any]
) -> Comparison:
    values = np.hstack([samples[name].values[:, columns] for name in pair])
    solved = np.hstack([samples[name].solved[:, columns] for name in pair])
    subject, x = " against ".join(pair), tuple(samples[pair[0]].x[i] for i in columns)
    formula = _deficit if quantity["lower_is_better"] else _excess
    return Comparison(subject, values, solved, formula, quantity["skips_outage"], pair, x)


def _settling(
    pair: tuple[str, str], samples: dict[str, Samples], span: list[int], margin: float
) -> Comparison:
    """The step from which a run stays within `margin` of its last value, which is a cost."""

    def steps(own: Samples) -> Floats:
        away = np.abs(own.values[:, span] - own.values[:, -1:]) > margin * abs(own.values[:, -1:])
        return 1.0 + (away * np.arange(1, len(span) + 1)).max(1, keepdims=True)

    values = np.hstack([steps(samples[name]) for name in pair])
    solved = np.hstack([samples[name].solved[:, -1:] for name in pair])
    return Comparison(" against ".join(pair), values, solved, _deficit, True, pair, (None,))


def _excess(means: Floats) -> Floats:
    """By how much the first half of the columns exceeds the second, as a share of the larger."""
    first, second = np.split(means, 2, axis=-1)
    return ((first - second) / np.maximum(np.maximum(abs(first), abs(second)), TINY)).mean(-1)


def _deficit(means: Floats) -> Floats:
    return -_excess(means)


def _worst_step(means: Floats) -> Floats:
    """The least by which a column exceeds the highest before it."""
    later, peak = means[..., 1:], np.maximum.accumulate(means, axis=-1)[..., :-1]
    return ((later - peak) / np.maximum(np.maximum(abs(later), abs(peak)), TINY)).min(-1)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _columns(x: list[Any], since: float | None, until: float | None) -> list[int]:
    if not all(map(_is_number, x)):
        return list(range(len(x)))
    low, high = -np.inf if since is None else since, np.inf if until is None else until
    return [int(i) for i in np.argsort(x) if low <= x[i] <= high]
