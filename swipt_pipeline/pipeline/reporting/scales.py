"""What a figure's axes can show, and the warnings for what they cannot."""

from collections.abc import Iterator
from typing import Any

from swipt_pipeline.pipeline.results.sample_size import FEWEST_REALIZATIONS
from swipt_pipeline.pipeline.settings.schema import BOUNDS, ITERATION


def places(table: list[dict[str, Any]]) -> list[Any]:
    """What the x axis shows: the swept values, or the means of another metric that exist."""
    if "x_mean" in table[0]:
        return [row["x_mean"] for row in table if row["x_mean"] is not None]
    return [row.get("x_shown", row["x"]) for row in table]


def is_numeric(table: list[dict[str, Any]]) -> bool:
    return all(type(place) in (int, float) for place in places(table))


def x_scale(sweep: dict[str, Any], table: list[dict[str, Any]]) -> str:
    """A log axis makes room for zero, and gives way to a linear one for less, or for text."""
    if sweep["x_scale"] == "linear" or not is_numeric(table) or len(set(places(table))) == 1:
        return "linear"
    x = places(table) or [0]
    return "log" if min(x) > 0 else "symlog" if min(x) == 0 < max(x) else "linear"


def room_around(x: float) -> float:
    """The width of an axis that has this one value."""
    return max(1, 1e-3 * abs(x))


def y_scale(sweep: dict[str, Any], table: list[dict[str, Any]]) -> str:
    return "log" if sweep["y_scale"] == "log" and any(map(_is_positive, table)) else "linear"


def _is_positive(row: dict[str, Any]) -> bool:
    return row["mean"] is not None and row["mean"] > 0


def is_drawn(quantity: dict[str, Any], scale: str, row: dict[str, Any]) -> bool:
    """A log axis cannot show zero. It also magnifies a mean that a few solved realizations make
    up, and the mean of a cost rests on the solved ones alone."""
    if row.get("x_mean", 0) is None or row["mean"] is None:
        return False
    magnifies = scale == "log" or quantity["is_in_decibels"]
    if quantity["is_outage"] or not (magnifies or quantity["skips_outage"]):
        return scale == "linear" or _is_positive(row)
    solved = round((1 - row["outage"]) * row["realizations"])
    is_sound = solved >= min(FEWEST_REALIZATIONS, row["realizations"] / 4)
    return is_sound and (scale == "linear" or _is_positive(row))


def scale_warnings(summary: dict[str, Any]) -> Iterator[str]:
    sweep, table, quantity = summary["sweep"], summary["table"], summary["quantity"]
    across, up = x_scale(sweep, table), y_scale(sweep, table)
    if across == "symlog" and sweep["setting"] != ITERATION:
        yield "a log axis cannot show x=0, so it is linear from 0 to the next value."
    elif across == "linear" != sweep["x_scale"] and len(set(map(str, places(table)))) > 1:
        yield "x_scale=log needs positive numbers, so the x axis is linear."
    if up != sweep["y_scale"]:
        yield "y_scale=log needs a positive mean, so the y axis is linear."
    hidden = [row for row in table if row["role"] not in BOUNDS and not is_drawn(quantity, up, row)]
    if "x_mean" in table[0]:
        hidden = [row for row in hidden if row["x_mean"] is not None]  # The legend tells of those.
    if hidden:
        yield (
            f"{len(hidden)} of the points are not drawn, since the axis cannot show them or they "
            f"rest on too few solved realizations. The first is {hidden[0]['curve']} at "
            f"x={hidden[0]['x']}, and the CSV file has them all."
        )
