"""Keeping a figure's words true of what it draws.

Its file was worded for some settings and algorithms, and a command or a study may change those.
"""

import re
from collections.abc import Container, Sequence
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.pipeline.settings.figure_schema import CERTIFIED, Sweep
from swipt_pipeline.pipeline.settings.library import Library
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.vocabulary import Layer

SETTING = re.compile(r"\$\{((?:scenario|algorithm)\.\w+)\}")
OF_BOTH_AXES = ("sweep.kind", "sweep.statistic", "scenario.bandwidth_hz")
AXIS_KEYS = {
    "y_label": ("sweep.metric", "sweep.y_unit", "sweep.gain_over", *OF_BOTH_AXES),
    "x_label": ("sweep.x_metric", "sweep.x_unit", "sweep.kind", "sweep.setting"),
}
"""By axis title: the overrides after which the axis shows something else than its file says."""


def outdated_by(sweep: Sweep, overrides: Layer) -> dict[str, Any]:
    """Blanks for the words of a figure's file that these overrides make false."""

    def changes(name: str) -> bool:
        return name in overrides and overrides[name] != getattr(sweep, name.partition(".")[2], None)

    blanks: dict[str, Any] = {k: None for k, names in AXIS_KEYS.items() if any(map(changes, names))}
    if changes("sweep.metric"):
        blanks |= {"claims": [], "caption": ""}
    if changes("sweep.setting"):
        blanks |= {"claims": [], "caption": "", "title": "", "values": [], "guides": {}}
        blanks |= {"x_unit": None, "x_limits": None, "from_start": False}
    return blanks


def without_borrowed_words(
    library: Library, sweep: Sweep, shipped: Sweep, is_same_problem: bool
) -> Sweep:
    """A built-in figure's labels and claims speak of the built-in algorithms on its own problem.
    They are left out for any other, also where a study's figure has inherited them."""
    algorithms = {CERTIFIED: CERTIFIED} | {k: curve.algorithm for k, curve in sweep.curves.items()}
    others = {
        key
        for key, algorithm in algorithms.items()
        if not is_same_problem
        or library.changes_algorithm(algorithm)
        or (key in shipped.curves and shipped.curves[key].algorithm != algorithm)
    }
    curves = dict(sweep.curves)
    for key in others & shipped.curves.keys() & curves.keys():
        if curves[key].label == shipped.curves[key].label:
            algorithm = curves[key].algorithm
            label = library.label_of(algorithm) or algorithm
            curves[key] = curves[key].model_copy(update={"label": label})
    claims = tuple(
        claim
        for claim in sweep.claims
        if claim not in shipped.claims or others.isdisjoint([*claim.curves, *claim.others])
    )
    changes: dict[str, Any] = {"curves": curves, "claims": claims}
    if others & shipped.curves.keys():
        changes |= {k: "" for k in ("title", "caption") if getattr(sweep, k) == getattr(shipped, k)}
    return sweep.model_copy(update=changes)


def filled_label(label: str, points: Sequence[Point], varying: Container[str]) -> str:
    """With each `${scenario.KEY}` or `${algorithm.KEY}` as its value. A part between commas is left
    out if its setting has no effect on these points, or is among those that the figure varies."""
    parts = (
        part for part in label.split(", ") if not any(n in varying for n in SETTING.findall(part))
    )
    return ", ".join(filled for part in parts if (filled := _filled(part, points)) is not None)


def filled_sentences(text: str, points: Sequence[Point]) -> str:
    """Likewise by sentence. A setting with several values lists them."""
    return " ".join(filter(None, (_filled(each, points) for each in re.split(r"(?<=\.) ", text))))


def _filled(text: str, points: Sequence[Point]) -> str | None:
    values = {name: _values(name, points) for name in SETTING.findall(text)}
    return SETTING.sub(lambda found: values[found[1]], text) if all(values.values()) else None


def _values(name: str, points: Sequence[Point]) -> str:
    """In words, as `2, 3 and 4`. Empty if the setting has no effect on any of the points."""
    group, _, key = name.partition(".")
    found = []
    for point in points:
        known = point.scenario.kind.Settings.model_fields
        if group == "scenario" and key not in known:
            raise InputError(f"a label or caption names ${{{name}}}. {suggest(key, known)}")
        options = point.method.settings | point.method.options
        value = (point.scenario.in_effect() if group == "scenario" else options).get(key)
        if value is not None:
            found.append(
                f"{value:g}".replace("-", "−") if type(value) in (int, float) else str(value)
            )
    *first, last = dict.fromkeys(found or [""])
    return f"{', '.join(first)} and {last}" if first else last
