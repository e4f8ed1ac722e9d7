"""Planning a training set as a figure of one point, and warning when a test reuses its draws."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.limits import check_limit
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.pipeline.folders import DATASET, DATASETS
from swipt_pipeline.pipeline.planning.figure import Figure
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.training_set import Export, exports
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.realization import realizations_in
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.schema import CERTIFIED, DEFAULT_REALIZATIONS, Curve
from swipt_pipeline.pipeline.settings.vocabulary import Layer


def check_named(library: Library, name: str, typed: Layer) -> None:
    stem, scenarios = name.rpartition(".")[0], library.names("scenario")
    if stem not in scenarios and "scenario" not in typed:
        raise InputError(
            f"{name} needs scenario=NAME, or a scenario's name. {suggest(stem, scenarios)}"
        )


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


def training_notes(resolver: Resolver, figure: Figure, typed: Layer) -> list[str]:
    """A warning if a training set holds the figures' realizations. One too large is refused."""
    (point,), span = figure.points, figure.realizations
    channels = resolver.channels(point)
    check_limit("values in a training set", values_in(resolver, point) * len(span))
    measured = f"{figure.name} holds the realizations on which figures are measured"
    if not channels:
        usual = resolver.run({}).realizations or range(DEFAULT_REALIZATIONS)
        is_apart = "seed" in typed or not store.overlap(span, usual)
        return [] if is_apart else [f"{measured}. To train on others, add seed={point.seed + 1}."]
    held = realizations_in(channels)
    if held == 1 or (len(span) < held and "seed" not in typed):
        return []
    cut = held * 4 // 5
    return [
        f"{measured}, since no seed changes recorded channels. To keep them apart, export "
        f"realizations=0:{cut - 1} and draw figures from realizations={cut}:{held - 1}."
    ]


def with_training_warnings(resolver: Resolver, figures: list[Figure]) -> tuple[Figure, ...]:
    """A warning for each training set on whose instances a figure judges a user's algorithm."""
    known = functools.cache(lambda: list(exports()))
    return tuple(
        replace(f, plan_warnings=(*f.plan_warnings, *_reuse(resolver, f, known))) for f in figures
    )


def _reuse(resolver: Resolver, figure: Figure, known: Callable[[], list[Export]]) -> Iterator[str]:
    own = [curve for curve in figure.curves if not curve.method.is_built_in]
    if not own or figure.name.endswith(DATASET):
        return
    # Recorded channels are the same at every value of a sweep.
    draws = {point.channels or point.network: point for curve in own for point in curve.points}
    is_recorded = any(point.channels for point in draws.values())
    remedy = "another range of realizations" if is_recorded else "another seed"
    for export in known():
        shared = {k: _shared(resolver, p, figure.realizations, export) for k, p in draws.items()}
        names = [c.name for c in own if any(shared[p.channels or p.network] for p in c.points)]
        if names:
            yield (
                f"{figure.name} judges {', '.join(names)} on instances of the training set "
                f"{DATASETS / export.name}: {max(shared.values())} of its "
                f"{len(figure.realizations)} realizations. To test a method that learned from "
                f"those, choose {remedy}."
            )


def _shared(resolver: Resolver, point: Point, span: range, export: Export) -> int:
    """How many of a point's realizations a training set holds."""
    both, channels = store.overlap(span, export.realizations), resolver.channels(point)
    if not channels:
        return len(both) if both and export.holds(point.draw(both.start, None)) else 0
    if point.channels == export.channels:
        return len(both)
    return sum(export.holds(point.draw(realization, channels)) for realization in span)
