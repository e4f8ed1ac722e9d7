"""The curves that a figure's claims name, solved again under each choice that is open."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from swipt_pipeline.errors import InputError
from swipt_pipeline.planning.figure import Figure, Line
from swipt_pipeline.settings.overrides import as_words
from swipt_pipeline.settings.point import Point
from swipt_pipeline.settings.vocabulary import Layer


def under_choices(
    figure: Figure,
    choices: Layer,
    curves_own: set[str],
    points: Callable[[str, Layer], tuple[Point, ...]],
) -> dict[str, tuple[Line, ...]]:
    """One choice at a time. It changes the curves that set it themselves, or else all of them."""
    named = {name for claim in figure.sweep.claims for name in (*claim.curves, *claim.others)}
    lines, found = [line for line in figure.lines if line.name in named], {}

    def under(line: Line, key: str, value: Any) -> Line:
        if key in curves_own and key not in line.pinned:
            return line
        return replace(line, points=points(line.points[0].method.name, line.pinned | {key: value}))

    for key, values in choices.items():
        for value in values:
            (word,) = as_words({key.rpartition(".")[2]: value})
            try:
                changed = tuple(under(line, key, value) for line in lines)
            except InputError as error:
                raise InputError(f"{figure.name}, under the choice {word}: {error}") from None
            if _keys(changed) != _keys(lines):
                found[word] = changed
    return found


def _keys(lines: Iterable[Line]) -> list[str]:
    return [point.key for line in lines for point in line.points]
