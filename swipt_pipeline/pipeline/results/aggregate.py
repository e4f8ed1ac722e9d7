"""A figure's table: the mean or median of each curve and bound at each x, with its interval.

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
from swipt_pipeline.pipeline.results.common import Counted, counted, counted_across
from swipt_pipeline.pipeline.results.intervals import LEVEL, or_none
from swipt_pipeline.pipeline.results.medians import central, estimated
from swipt_pipeline.pipeline.results.records import CurveRecord, Manifest, Quantity, Row
from swipt_pipeline.pipeline.results.samples import Samples
from swipt_pipeline.pipeline.results.tails import needed_by_column, widened
from swipt_pipeline.pipeline.settings.figure_schema import CERTIFIED, is_number


class Series(NamedTuple):
    """A curve or a bound, as the figure's table lists it."""

    name: str
    label: str
    role: str
    samples: Samples
    counts: Bools
    """[realization, x]: those that its means include."""


def tabulate(manifest: Manifest, samples: dict[str, Samples]) -> tuple[Row, ...]:
    """A row per curve and x, and rows for each bound."""
    common = counted(manifest, samples, manifest.quantity)
    bounds, across = _shown_bounds(manifest, samples, common), _across(manifest, samples)
    curves = {}
    for curve in manifest.curves:
        name, role = curve.name, CERTIFIED if curve.gives_ceiling else "method"
        curves[name] = Series(name, curve.label, role, samples[name], common[name].own)
    answering = [c.name for c in manifest.curves if not _only_bounds(c, samples[c.name])]
    answering = answering or list(curves)
    first = curves[answering[0]] if manifest.sweep.bands == "paired" else None

    rows: list[Row] = []
    for curve in manifest.curves:
        shown = [curves[curve.name]] if curve.name in answering else []
        shown += [bounds[curve.name]] if curve.name in bounds else []
        limits = _limits(manifest, curve, bounds)
        baseline = curves[curve.baseline] if curve.baseline else None
        for series in shown:
            rows += _rows(manifest, series, curve, limits, baseline, first, across.get(curve.name))
    return tuple(rows)


def shares(manifest: Manifest, samples: dict[str, Samples]) -> dict[str, Floats]:
    """By each curve that has a bound: its share of the tightest, as `_averages` gives it."""
    common, found = counted(manifest, samples, manifest.quantity), {}
    bounds = _shown_bounds(manifest, samples, common)
    for curve in manifest.curves:
        own = Series(curve.name, "", "", samples[curve.name], common[curve.name].own)
        limits = _limits(manifest, curve, bounds)
        pairs = [(limit, own) if manifest.minimises else (own, limit) for limit in limits]
        if each := [_gains(*pair, manifest.quantity) for pair in pairs]:
            tightest = np.nan_to_num([share[0] for share in each]).argmax(0)
            found[curve.name] = np.take_along_axis(np.array(each), tightest[None, None], 0)[0]
    return found


def _rows(
    manifest: Manifest,
    series: Series,
    curve: CurveRecord,
    limits: list[Series],
    baseline: Series | None,
    first: Series | None,
    across: Floats | None,
) -> Iterator[Row]:
    """`limits` are its problem's bounds, `baseline` is for `gain_over`, and `first` for paired
    bands. Units are converted last, so a mean in dBm is the level of the mean power."""
    own, quantity, axes = series.samples, manifest.quantity, manifest.axes
    solved = own.solved
    outage, blank = (~solved).mean(0), np.full((4, len(own.x)), np.nan)
    if baseline:
        mean, low, high, needs = _gains(series, baseline, quantity)
    else:
        mean, low, high, needs = _averages(own.values, series.counts, quantity)
        if quantity.taken_as == "outage":
            count = len(quantity.drops or solved)
            low, high = np.array([_wilson(each, count) for each in outage.tolist()]).T
    paired = _paired(series, first, quantity) if first else blank
    across = blank if across is None else across
    share = np.fmax.reduce(
        [blank[0], *(_share(series, limit.samples, quantity) for limit in limits)]
    )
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
            share_of_ceiling=or_none(share[i]),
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
            averaged=int(series.counts[:, i].sum()),
            statistic=quantity.statistic,
            needs=float(np.fmax(needs[i], across[3, i])),
        )


def _across(manifest: Manifest, samples: dict[str, Samples]) -> dict[str, Floats]:
    """By curve: the `_averages` of the figure's `x_metric`, if it has one."""
    if not (quantity := manifest.x_quantity):
        return {}
    placed = counted_across(manifest, samples, quantity)
    return {name: _averages(values, counts, quantity) for name, values, counts in placed}


def _x_shown(manifest: Manifest, x: Any) -> float | None:
    """The swept value in `x_unit`, if that is the unit of the swept setting."""
    if not (convert := manifest.axes.swept.shown):
        return None
    if not is_number(x) or convert(x) is None:
        raise InputError(f"x_unit cannot show the value {x} in {convert.unit}.")
    return convert(x)


def _only_bounds(curve: CurveRecord, own: Samples) -> bool:
    """A relaxation that never proposes an answer has a bound to draw, and no curve."""
    never_answers = not (own.solved.any() or own.is_all_rejected)
    return bool(own.bounded.any()) and never_answers and not curve.gives_ceiling


def _limits(manifest: Manifest, curve: CurveRecord, bounds: dict[str, Series]) -> list[Series]:
    """The bounds on a curve's own problem: the proven one if there is one, or else the users'."""
    same = [c for c in manifest.curves if c.name in bounds and c.networks == curve.networks]
    return [bounds[c.name] for c in [c for c in same if c.is_proven] or same]


def _share(series: Series, limit: Samples, quantity: Quantity) -> Floats:
    """[x]: mean / upper bound, or lower bound / mean, on the same realizations. Where the curve is
    left out, those are the ones that it solves."""
    own, counts = series.samples, series.counts
    if quantity.skips_outage:
        counts = np.where(counts.any(0), counts, own.solved) & limit.solved
    value, edge = (central(side.values, counts, quantity) for side in (own, limit))
    smaller, larger = (edge, value) if quantity.lower_is_better else (value, edge)
    is_share = (larger > 0) & (smaller >= 0)
    return np.divide(smaller, larger, np.full(len(own.x), np.nan), where=is_share)


def _averages(values: Floats, counts: Bools, quantity: Quantity) -> Floats:
    """[4, x]: the means or medians, the two ends of their intervals, and the realizations that
    their tails need."""
    value, low, high, *_ = estimated(values, counts, lambda means: means, quantity)
    low = low if ((values < 0) & counts).any() else np.maximum(low, 0)
    return _trusted(value, low, high, needed_by_column(values, counts, quantity), len(values))


def _trusted(value: Floats, low: Floats, high: Floats, needs: Floats, count: int) -> Floats:
    """The four as one array. A heavy tail widens an interval, and leaves none from too few."""
    ends = widened(value, np.array([low, high]), needs)
    ends[0] = np.where(low >= 0, np.maximum(ends[0], 0), ends[0])
    return np.array([value, *np.where(needs > count, np.nan, ends), needs])


def _gains(top: Series, bottom: Series, quantity: Quantity) -> Floats:
    """As `_averages`, for the ratio of two series. The second must be above zero. Where the first
    is too in every resample, the low end is that of the logarithm."""

    def ratio(means: Floats) -> Floats:
        over, under = np.split(means, 2, axis=-1)
        return over / np.where(under > 0, under, np.nan)

    def both(means: Floats) -> Floats:
        plain = ratio(means)
        return np.concatenate([plain, np.log(np.where(plain > 0, plain, np.nan))], axis=-1)

    values = np.hstack([top.samples.values, bottom.samples.values])
    counts = np.tile(top.counts & bottom.counts, 2)
    found = estimated(values, counts, both, quantity)
    (value, low, high), (_, log_low, _) = np.split(np.array(found[:3]), 2, axis=1)
    low = np.where(np.isnan(log_low), low, np.exp(log_low))
    low = np.maximum(low, -np.inf if (top.samples.values < 0).any() else 0)
    needs = needed_by_column(values, counts, quantity).reshape(2, -1).max(0)
    return _trusted(value, low, high, needs, len(values))


def _paired(series: Series, first: Series, quantity: Quantity) -> Floats:
    """As `_averages`, for the ratio to the first curve, times that curve's mean. The first curve
    has its own interval, and so has any other where that ratio has none."""
    own = _averages(series.samples.values, series.counts, quantity)
    if series is first:
        return own
    level = central(first.samples.values, first.counts, quantity)
    paired = level * _gains(series, first, quantity)
    is_alike = (series.counts == first.counts).all(0)
    return np.where(is_alike & ~np.isnan(paired[1]), paired, own)


def _wilson(share: float, realizations: int) -> tuple[float, float]:
    """The interval of an outage, in percent. A bootstrap would call none in 100 a certainty."""
    pull = NormalDist().inv_cdf((1 + LEVEL) / 2) ** 2 / realizations
    middle, half = share + pull / 2, (pull * share * (1 - share) + pull**2 / 4) ** 0.5
    low, high = (100 * min(max(edge / (1 + pull), 0), 1) for edge in (middle - half, middle + half))
    return low if share else 0.0, high


def _shown_bounds(
    manifest: Manifest, samples: dict[str, Samples], common: dict[str, Counted]
) -> dict[str, Series]:
    """By the name of the curve that gives each."""
    found = {}
    for curve in manifest.curves if manifest.shows_bounds else ():
        own = samples[curve.name]
        gives_one = curve.gives_ceiling or own.bounded.any()
        if gives_one and not any(_refutations(manifest, manifest.curves, curve, samples)):
            name, label = manifest.bound_name(curve), manifest.bound_label(curve, curve.label)
            bounds, counts = _as_values(own, common[curve.name].common, manifest.quantity)
            found[curve.name] = Series(name, label, manifest.bound_role, bounds, counts)
    return found


def _as_values(own: Samples, common: Bools, quantity: Quantity) -> tuple[Samples, Bools]:
    """The bounds in place of the values, and the realizations that count: the curves' own, or
    where no curve solves any, those with a bound. One that counts and has none leaves a gap."""
    if not quantity.skips_outage:
        values = np.where(own.infeasible, 0.0, own.bound)
        return replace(own, values=values, solved=~own.infeasible), common
    has_one = own.bounded & ~own.infeasible
    bounds = replace(own, values=np.where(has_one, own.bound, np.nan), solved=has_one)
    return bounds, np.where(common.any(0), common, has_one)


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
            yield (
                f"the curve {curve.name} gives no bound on {lacking.sum()} realizations, so its "
                "bound has gaps wherever those count."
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
        if len(places := np.argwhere(other.solved & (passes | hopeless))):
            r, i = places[0]
            at = "" if manifest.by_iteration else f" at x={own.x[i]}"
            said = "that there is no answer" if hopeless[r, i] else f"{own.bound[r, i]:.6g}"
            yield (
                f"For realization {manifest.span[r]}{at} it says {said}, and the curve "
                f"{rival.name} has an audited {other.objective[r, i]:.6g}."
            )
