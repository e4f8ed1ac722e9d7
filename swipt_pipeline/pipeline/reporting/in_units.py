"""A summary's numbers in the units that its figure shows."""

from typing import Any

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.settings.display_units import Conversion

MEASURES = ("mean", "ci_low", "ci_high", "paired_low", "paired_high")
ACROSS = ("x_mean", "x_ci_low", "x_ci_high")


def table_in_units(plan: dict[str, Any], table: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Means are taken first, so one in dBm is the level of the mean power."""
    if plan["y_shown"]:
        up, names = Conversion(*plan["y_shown"]), (*MEASURES, "mean_solved")
        table = [
            row | {name: up(row[name]) for name in names if name in row} | {"unit": up.unit}
            for row in table
        ]
    if plan["x_shown"]:
        across = Conversion(*plan["x_shown"])
        table = [row | _placed(row, across) | {"x_unit": across.unit} for row in table]
    return table


def _placed(row: dict[str, Any], across: Conversion) -> dict[str, Any]:
    if "x_mean" in row:
        return {name: across(row[name]) for name in ACROSS}
    if type(row["x"]) not in (int, float) or across(row["x"]) is None:
        raise InputError(f"x_unit cannot show the value {row['x']} in {across.unit}.")
    return {"x_shown": across(row["x"])}


def distribution_in_units(plan: dict[str, Any], steps: dict[str, Any]) -> dict[str, Any]:
    """What has no level in decibels lies to the left of the first step."""
    if not plan["y_shown"]:
        return steps
    shown = Conversion(*plan["y_shown"])
    values = [level for value in steps["value"] if (level := shown(value)) is not None]
    below = len(steps["value"]) - len(values)
    return steps | {
        "start": steps["probability"][below - 1] if below else steps["start"],
        "value": values,
        "probability": steps["probability"][below:],
        "percentiles": [shown(mark) for mark in steps["percentiles"]],
    }
