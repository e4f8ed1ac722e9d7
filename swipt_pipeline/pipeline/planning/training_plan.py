"""Planning a training set as a figure of one curve, and keeping its draws out of tests."""

from collections.abc import Iterable
from typing import Any, get_args, get_origin

import numpy as np

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.limits import check_limit
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.folders import DATASET, DATASETS
from swipt_pipeline.pipeline.planning.figure import Figure, PlannedCurve, points_of
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.training_set import Export, exports
from swipt_pipeline.pipeline.settings import ranges
from swipt_pipeline.pipeline.settings.figure_schema import CERTIFIED, Curve
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.schema import listed
from swipt_pipeline.pipeline.settings.vocabulary import Layer

FAMILY = "sweep.family"


def check_named(library: Library, name: str, typed: Layer) -> None:
    stem, scenarios = name.rpartition(".")[0], library.names("scenario")
    if stem not in scenarios and "scenario" not in typed:
        raise InputError(
            f"{name} needs scenario=NAME, or a scenario's name. {suggest(stem, scenarios)}"
        )


def swept_in_training(kind: type[BaseProblem], typed: Layer) -> Layer:
    """The overrides, with any values that a training set runs through as a figure's `setting` and
    `values`. They come as `family`, or as a list or a range for a setting that takes no list."""
    rest, family = dict(typed), typed.get(FAMILY, {})
    if not isinstance(family, dict):
        raise InputError("family takes one setting, as in {min_rate: [1, 5]}.")
    swept = {key: listed(values) for key, values in family.items()}
    for key, field in kind.Settings.model_fields.items():
        given = rest.get(f"scenario.{key}")
        has_several = isinstance(given, list | tuple) or len(ranges.members(given)) > 1
        if has_several and not _takes_list(field.annotation):
            swept[key] = listed(rest.pop(f"scenario.{key}"))
    if "sweep.setting" in rest:
        swept[rest["sweep.setting"]] = listed(rest.get("sweep.values", []))
    if len(swept) > 1:
        raise InputError(f"a training set varies one setting, and not {' and '.join(swept)}.")
    for key, values in swept.items():
        rest |= {"sweep.setting": key, "sweep.values": values}
    return {key: value for key, value in rest.items() if key != FAMILY}


def _takes_list(annotation: Any) -> bool:
    is_list = (get_origin(annotation) or annotation) in (tuple, list, Any)
    return is_list or any(map(_takes_list, get_args(annotation)))


def answering_curve(
    library: Library, kind: type[BaseProblem], named: list[str]
) -> dict[str, Curve]:
    (algorithm, *others) = named or [CERTIFIED]
    if others or not (named or library.algorithm(CERTIFIED).solves(kind)):
        raise InputError(f"name one algorithm=NAME to answer the {kind.name} problem's instances.")
    return {algorithm: Curve(algorithm=algorithm)}


def values_in(resolver: Resolver, point: Point) -> int:
    """In one of its instances."""
    data = vars(point.draw(0, resolver.channels(point))).values()
    return sum(value.size for value in data if isinstance(value, np.ndarray))


def check_size(resolver: Resolver, figure: Figure) -> None:
    """Refuse a training set that is too large, or whose instances do not fit one array."""
    size, *others = {values_in(resolver, point) for point in figure.points}
    if others:
        raise InputError(
            f"{figure.sweep.setting} changes the size of the instances, and a training set holds "
            "arrays of one shape. Make a set for each value."
        )
    size *= len(figure.realizations) * len(figure.points)
    check_limit("values in a training set", size)


def refuse_training_instances(resolver: Resolver, figures: Iterable[Figure]) -> None:
    """Stop a figure that judges a user's algorithm on instances that the study has exported."""
    for figure in figures:
        own = [curve for curve in figure.curves if not curve.method.is_built_in]
        for export in exports() if own and not figure.name.endswith(DATASET) else ():
            _refuse_reuse(resolver, figure, own, export)


def _refuse_reuse(
    resolver: Resolver, figure: Figure, curves: list[PlannedCurve], export: Export
) -> None:
    # Recorded channels are the same at every value of a sweep.
    draws = {point.channels or point.network: point for point in points_of(curves)}
    shared = {k: _shared(resolver, p, figure.realizations, export) for k, p in draws.items()}
    names = [c.name for c in curves if any(shared[p.channels or p.network] for p in c.points)]
    if not names:
        return
    remedy = "Choose another seed"
    if any(point.channels for point in draws.values()):
        remedy = "No seed changes recorded channels, so give each its own realizations=FIRST:LAST"
    raise InputError(
        f"{figure.name} judges {', '.join(names)} on instances of the training set "
        f"{DATASETS / export.name}: {max(shared.values())} of its {len(figure.realizations)} "
        f"realizations. {remedy}. If no algorithm has learned from them, add nothing_trained=true."
    )


def _shared(resolver: Resolver, point: Point, span: range, export: Export) -> int:
    """How many of a point's realizations a training set holds."""
    both, channels = store.overlap(span, export.realizations), resolver.channels(point)
    if not channels:
        return len(both) if both and export.holds(point.draw(both.start, None)) else 0
    if point.channels == export.channels:
        return len(both)
    return sum(export.holds(point.draw(realization, channels)) for realization in span)
