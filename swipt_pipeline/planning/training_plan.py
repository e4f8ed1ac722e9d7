"""What sets a training set apart from a figure of one point."""

import numpy as np

from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.folders import DATASET
from swipt_pipeline.limits import check_limit
from swipt_pipeline.planning.figure import Figure
from swipt_pipeline.problems import BaseProblem
from swipt_pipeline.settings.library import Library
from swipt_pipeline.settings.resolver import Resolver
from swipt_pipeline.settings.schema import CERTIFIED, Curve
from swipt_pipeline.settings.vocabulary import Layer


def check_named(library: Library, name: str, typed: Layer) -> None:
    stem, scenarios = name.removesuffix(DATASET), library.names("scenario")
    if stem not in scenarios and "scenario" not in typed:
        raise InputError(
            f"{name} needs scenario=NAME, or a scenario's name. {suggest(stem, scenarios)}"
        )


def answering_curve(
    library: Library, kind: type[BaseProblem], named: list[str]
) -> dict[str, Curve]:
    (algorithm, *others) = named or [CERTIFIED]
    if others or not (named or library.algorithm(CERTIFIED).solves(kind.name)):
        raise InputError(f"name one algorithm=NAME to answer the {kind.name} problem's instances.")
    return {algorithm: Curve(algorithm=algorithm)}


def training_notes(resolver: Resolver, figure: Figure, typed: Layer) -> list[str]:
    """Refuses one that is too large."""
    (point,) = figure.points
    data = vars(point.draw(0, resolver.channels(point))).values()
    size = sum(value.size for value in data if isinstance(value, np.ndarray))
    check_limit("values in a training set", size * figure.realizations)
    if "seed" in typed or point.channels:
        return []
    return [
        f"{figure.name} holds the realizations on which figures are measured. To train on others, "
        f"add seed={point.seed + 1}."
    ]
