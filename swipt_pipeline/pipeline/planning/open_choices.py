"""The curves that a figure's claims name, solved again under each choice that is open."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.planning.figure import Figure, Line
from swipt_pipeline.pipeline.settings.overrides import as_words
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.vocabulary import Layer, Vocabulary


def open_choices(
    listed: dict[str, tuple[Any, ...]],
    swept: str,
    words: Vocabulary,
    expand: Callable[[Layer], Layer],
) -> dict[str, Layer]:
    """What each choice sets, by the name that a verdict gives it. `expand` writes out ranges."""
    found = {}
    for key, values in listed.items():
        if not words.knows(key) and values and all(isinstance(each, dict) for each in values):
            for together in values:
                name = f"{key}: {' '.join(as_words(together))}" if values[1:] else key
                found[name] = {k: value for k, value in words.layer(together).items() if k != swept}
            continue
        for setting, spelt_out in expand({key: values}).items():
            for value in spelt_out:
                (name,) = as_words({setting.rpartition(".")[2]: value})
                found[name] = {setting: value}
    return found


def under_choices(
    figure: Figure,
    choices: dict[str, Layer],
    curves_own: set[str],
    points: Callable[[str, Layer], tuple[Point, ...]],
) -> dict[str, tuple[Line, ...]]:
    """One choice at a time. A setting changes the curves that set it themselves, or else all."""
    named = {name for claim in figure.sweep.claims for name in (*claim.curves, *claim.others)}
    lines, found = [line for line in figure.lines if line.name in named], {}

    def under(line: Line, choice: Layer) -> Line:
        own = {k: value for k, value in choice.items() if k in line.pinned or k not in curves_own}
        return replace(line, points=points(line.points[0].method.name, line.pinned | own))

    for name, choice in choices.items():
        try:
            changed = tuple(under(line, choice) for line in lines)
        except InputError as error:
            raise InputError(f"{figure.name}, under the choice {name}: {error}") from None
        if _keys(changed) != _keys(lines):
            found[name] = changed
    return found


def _keys(lines: Iterable[Line]) -> list[str]:
    return [point.key for line in lines for point in line.points]
