"""Which realizations stand behind each point of a figure.

A benefit counts every realization, an unsolved one as zero. A cost has no value there. Averaged
over its own solved realizations, a method that gives up on the hard ones would look frugal. So at
each x, all curves and bounds are averaged over the realizations that all those curves solve.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats
from swipt_pipeline.pipeline.results.records import CurveRecord, Manifest, Quantity
from swipt_pipeline.pipeline.results.samples import Samples

LEAST_COMMON = 0.9
"""A curve is left out at an x if it would leave less than this share of the realizations that the
most reliable curve solves there. The others' means would then be of the easy ones alone."""


class Counted(NamedTuple):
    """The realizations over which one curve is compared with the others."""

    common: Bools
    """[realization, x]."""
    is_kept: Bools
    """[x]: whether this curve has a value on all of them."""

    @property
    def own(self) -> Bools:
        """[realization, x]: the common ones, and none where the curve is left out."""
        return self.common & self.is_kept


def counted(
    manifest: Manifest, samples: dict[str, Samples], quantity: Quantity
) -> dict[str, Counted]:
    """By the name of each of the figure's curves."""
    shape = samples[manifest.curves[0].name].solved.shape
    if not quantity.skips_outage:
        everything = Counted(np.broadcast_to(True, shape), np.ones(shape[1], bool))
        return {curve.name: everything for curve in manifest.curves}
    if not quantity.is_common:
        return {name: Counted(own.solved, own.solved.sum(0) > 0) for name, own in samples.items()}
    found: dict[str, Counted] = {}
    for group in _compared(manifest.curves):
        solved = [samples[curve.name].solved for curve in group]
        is_baseline = [curve.baseline == curve.name for curve in group]
        common, is_kept = np.zeros(shape, bool), np.zeros((len(group), shape[1]), bool)
        for x in range(shape[1]):
            common[:, x], is_kept[:, x] = _shared([each[:, x] for each in solved], is_baseline)
        found |= {curve.name: Counted(common, is_kept[i]) for i, curve in enumerate(group)}
    return found


def counted_across(
    manifest: Manifest, samples: dict[str, Samples], x_quantity: Quantity
) -> Iterator[tuple[str, Floats, Bools]]:
    """Each curve's name, its values along a metric's axis, and the realizations that place its
    points there. They are the solved ones, and the common ones if either axis leaves out outage."""
    quantity = x_quantity if x_quantity.skips_outage else manifest.quantity
    for name, counts in counted(manifest, samples, quantity).items():
        if (values := samples[name].across) is not None:
            yield name, values, counts.own & samples[name].solved


def _compared(curves: tuple[CurveRecord, ...]) -> list[list[CurveRecord]]:
    """All curves together, unless a family changes the problem. Its values are then a second axis,
    and lie apart as those of x do."""
    member_of: dict[tuple[str, ...], int | None] = {}
    groups: dict[int | None, list[CurveRecord]] = {}
    for curve in curves:
        member = member_of.setdefault(curve.networks, curve.member)
        groups.setdefault(member, []).append(curve)
    return list(groups.values())


def _shared(solved: list[Bools], is_baseline: list[bool]) -> tuple[Bools, Bools]:
    """At one x: the common realizations, and which curves are kept. The baseline of a gain comes
    first, and then the curves that solve most."""
    order = sorted(range(len(solved)), key=lambda i: (not is_baseline[i], -solved[i].sum()))
    common, is_kept = solved[order[0]], np.zeros(len(solved), bool)
    least = max(LEAST_COMMON * common.sum(), 1)
    for i in order:
        if (both := common & solved[i]).sum() >= least:
            common, is_kept[i] = both, True
    return common, is_kept
