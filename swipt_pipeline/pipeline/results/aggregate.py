"""A figure's table: the mean of each curve and bound at each x, with its interval.

A bound is shown only if no audited value of any curve of its problem refutes it.
"""

from collections.abc import Iterator
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats
from swipt_pipeline.core.audit import passes_bound
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.results.intervals import LEVEL, estimate, or_none
from swipt_pipeline.pipeline.results.records import CurveRecord, Manifest, Quantity, Row
from swipt_pipeline.pipeline.results.samples import Samples
from swipt_pipeline.pipeline.settings.schema import CERTIFIED, is_number


class Series(NamedTuple):
    """A curve or a bound, as the figure's table lists it."""

    name: str
    label: str
    role: str
    samples: Samples


def tabulate(manifest: Manifest, samples: dict[str, Samples]) -> tuple[Row, ...]:
    """A row per curve and x, and rows for each bound."""
    bounds = _shown_bounds(manifest, samples)
    answering = [c.name for c in manifest.curves if not _only_bounds(c, samples[c.name])]
    answering = answering or [curve.name for curve in manifest.curves]
    first = samples[answering[0]] if manifest.sweep.bands == "paired" else None

    rows: list[Row] = []
    for curve in manifest.curves:
        shown, role = [], CERTIFIED if curve.gives_ceiling else "method"
        if curve.name in answering:
            shown.append(Series(curve.name, curve.label, role, samples[curve.name]))
        if curve.name in bounds:
            shown.append(bounds[curve.name])
        limits = _limits(manifest, curve, bounds)
        baseline = samples[curve.baseline] if curve.baseline else None
        for series in shown:
            rows += _rows(manifest, series, curve, limits, baseline, first)
    return tuple(rows)


def _rows(
    manifest: Manifest,
    series: Series,
    curve: CurveRecord,
    limits: list[Samples],
    baseline: Samples | None,
    first: Samples | None,
) -> Iterator[Row]:
    """`limits` are its problem's bounds, `baseline` is for `gain_over`, and `first` for paired
    bands. Units are converted last, so a mean in dBm is the level of the mean power."""
    own, quantity, axes = series.samples, manifest.quantity, manifest.axes
    solved, skips_outage = own.solved, quantity.skips_outage
    outage, blank = (~solved).mean(0), np.full((3, len(own.x)), np.nan)
    if baseline:
        counts = solved & baseline.solved | (not skips_outage)
        mean, low, high = _ratio([own.values, baseline.values], [counts, counts])
    else:
        mean, low, high = _means(own.values, _counted(own, skips_outage))
        if quantity.taken_as == "outage":
            low, high = np.array([_wilson(share, len(solved)) for share in outage.tolist()]).T
    paired = _paired(own, first, skips_outage) if first else blank
    across = blank if own.across is None else _means(own.across, solved)
    shares = np.fmax.reduce([blank[0], *(_share(own, limit, quantity) for limit in limits)])
    show, is_plain = axes.measured.show, not (baseline or quantity.is_outage)
    for i, x in enumerate(own.x):
        of_solved = own.values[solved[:, i], i]
        yield Row(
            curve=series.name,
            x=x,
            mean=show(mean[i]),
            ci_low=show(low[i]),
            ci_high=show(high[i]),
            outage=float(outage[i]),
            realizations=len(solved),
            mean_solved=show(of_solved.mean()) if is_plain and of_solved.size else None,
            infeasible=int(own.infeasible[:, i].sum()),
            rejected=own.rejections[i].number,
            share_of_ceiling=or_none(shares[i]),
            label=series.label,
            role=series.role,
            variant=curve.variant,
            member=curve.member,
            paired_low=show(paired[1, i]),
            paired_high=show(paired[2, i]),
            x_mean=axes.across.show(across[0, i]),
            x_ci_low=axes.across.show(across[1, i]),
            x_ci_high=axes.across.show(across[2, i]),
            unit=axes.measured.shown.unit if axes.measured.shown else None,
            x_shown=_x_shown(manifest, x),
            x_unit=axes.across.shown.unit if axes.across.shown else None,
        )


def _x_shown(manifest: Manifest, x: Any) -> float | None:
    """The swept value in `x_unit`, if that is the unit of the swept setting."""
    if not (convert := manifest.axes.swept.shown):
        return None
    if not is_number(x) or convert(x) is None:
        raise InputError(f"x_unit cannot show the value {x} in {convert.unit}.")
    return convert(x)


def _only_bounds(curve: CurveRecord, own: Samples) -> bool:
    """A relaxation that never proposes an answer has a bound to draw, and no curve."""
    never_answers = not (own.solved.any() or any(each.number for each in own.rejections))
    return bool(own.bounded.any()) and never_answers and not curve.gives_ceiling


def _limits(manifest: Manifest, curve: CurveRecord, bounds: dict[str, Series]) -> list[Samples]:
    """The bounds on a curve's own problem: the proven one if there is one, or else the users'."""
    same = [c for c in manifest.curves if c.name in bounds and c.networks == curve.networks]
    return [bounds[c.name].samples for c in [c for c in same if c.is_proven] or same]


def _share(own: Samples, limit: Samples, quantity: Quantity) -> Floats:
    """[x]: mean / upper bound, or lower bound / mean, on the same realizations."""
    counts = own.solved & limit.solved | (not quantity.skips_outage)
    value, edge = (np.where(counts, side.values, 0).sum(0) for side in (own, limit))
    smaller, larger = (edge, value) if quantity.lower_is_better else (value, edge)
    is_share = (larger > 0) & (smaller >= 0)
    return np.divide(smaller, larger, np.full(len(own.x), np.nan), where=is_share)


def _counted(own: Samples, skips_outage: bool) -> Bools:
    """[realization, x]: those that a mean includes."""
    return own.solved | (not skips_outage)


def _means(values: Floats, counts: Bools) -> Floats:
    """[3, x]: the means, and the two ends of their intervals."""
    mean, low, high, *_ = estimate(values, counts)
    return np.array([mean, low if ((values < 0) & counts).any() else np.maximum(low, 0), high])


def _ratio(parts: list[Floats], counts: list[Bools]) -> Floats:
    """[3, x]: the first part's means over the second's, with their intervals. The second must be
    above zero. Where the first is too in every resample, the low end is that of the logarithm."""

    def ratio(means: Floats) -> Floats:
        top, bottom = np.split(means, 2, axis=-1)
        return top / np.where(bottom > 0, bottom, np.nan)

    def both(means: Floats) -> Floats:
        plain = ratio(means)
        return np.concatenate([plain, np.log(np.where(plain > 0, plain, np.nan))], axis=-1)

    found = estimate(np.hstack(parts), np.hstack(counts), both)
    (value, low, high), (_, log_low, _) = np.split(np.array(found[:3]), 2, axis=1)
    low = np.where(np.isnan(log_low), low, np.exp(log_low))
    return np.array([value, np.maximum(low, -np.inf if (parts[0] < 0).any() else 0), high])


def _paired(own: Samples, first: Samples, skips_outage: bool) -> Floats:
    """[3, x]: the ratio to the first curve with its interval, times that curve's mean. Where the
    first can be zero there is no ratio, and the interval is the curve's own."""
    counts = [_counted(side, skips_outage) for side in (own, first)]
    level = (first.values * counts[1]).sum(0) / np.maximum(counts[1].sum(0), 1)
    paired = level * _ratio([own.values, first.values], counts)
    has_none = np.isnan(paired[1])
    return np.where(has_none, _means(own.values, counts[0]), paired) if has_none.any() else paired


def _wilson(share: float, realizations: int) -> tuple[float, float]:
    """The interval of an outage, in percent. A bootstrap would call none in 100 a certainty."""
    pull = NormalDist().inv_cdf((1 + LEVEL) / 2) ** 2 / realizations
    middle, half = share + pull / 2, (pull * share * (1 - share) + pull**2 / 4) ** 0.5
    low, high = (100 * min(max(edge / (1 + pull), 0), 1) for edge in (middle - half, middle + half))
    return low if share else 0.0, high


def _shown_bounds(manifest: Manifest, samples: dict[str, Samples]) -> dict[str, Series]:
    """By the name of the curve that gives each."""
    found = {}
    for curve in manifest.curves if manifest.shows_bounds else ():
        own = samples[curve.name]
        gives_one = curve.gives_ceiling or own.bounded.any()
        if gives_one and not any(_refutations(manifest, manifest.curves, curve, samples)):
            name, label = manifest.bound_name(curve), manifest.bound_label(curve, curve.label)
            counted = _as_values(own, manifest.quantity.skips_outage)
            found[curve.name] = Series(name, label, manifest.bound_role, counted)
    return found


def _as_values(own: Samples, skips_outage: bool) -> Samples:
    """The bounds in place of the values, with `solved` marking those that count. A realization
    without a bound makes the mean NaN, unless the mean leaves out outage."""
    counts = ~own.infeasible
    if skips_outage:
        counts = own.bounded & (own.solved if own.solved.any() else counts)
    return replace(own, values=np.where(counts, own.bound, 0.0), solved=counts)


def bound_warnings(
    manifest: Manifest, curves: tuple[CurveRecord, ...], samples: dict[str, Samples]
) -> Iterator[str]:
    is_shown = manifest.shows_bounds and curves is manifest.curves
    hidden = ", and is not drawn" if is_shown else ""
    for curve in curves:
        own = samples[curve.name]
        lacking = ~own.bounded & ~own.infeasible
        if refutation := next(_refutations(manifest, curves, curve, samples), None):
            yield f"the bound of the curve {curve.name} is false{hidden}. {refutation}"
        elif is_shown and own.bounded.any() and lacking.any():
            outcome = "is a mean over the others" if manifest.quantity.skips_outage else "has gaps"
            yield (
                f"the curve {curve.name} gives no bound on {lacking.sum()} realizations, so its "
                f"bound {outcome}."
            )


def _refutations(
    manifest: Manifest,
    curves: tuple[CurveRecord, ...],
    curve: CurveRecord,
    samples: dict[str, Samples],
) -> Iterator[str]:
    own = samples[curve.name]
    hopeless = own.infeasible
    if not (hopeless.any() or own.bounded.any()):
        return
    for rival in (other for other in curves if other.networks == curve.networks):
        other = samples[rival.name]
        passes = passes_bound(other.objective, own.bound, manifest.minimises)
        for r, i in np.argwhere(other.solved & (passes | hopeless))[:1]:
            at = "" if manifest.by_iteration else f" at x={own.x[i]}"
            said = "that there is no answer" if hopeless[r, i] else f"{own.bound[r, i]:.6g}"
            yield (
                f"For realization {manifest.span[r]}{at} it says {said}, and the curve "
                f"{rival.name} has an audited {other.objective[r, i]:.6g}."
            )
