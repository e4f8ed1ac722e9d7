"""A summary's rows as curves, each with a look and a label of its own."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from swipt_pipeline.pipeline.reporting import scales, style
from swipt_pipeline.pipeline.reporting.in_units import MEASURES
from swipt_pipeline.pipeline.results.bounds import bound_label, bound_name, is_proven
from swipt_pipeline.pipeline.settings.schema import BOUNDS, CERTIFIED

STROKE = {
    "color": "color",
    "line": "linestyle",
    "marker": "marker",
    "line_width": "linewidth",
    "marker_size": "markersize",
}
"""Matplotlib's names for the keys of a curve."""


@dataclass(frozen=True)
class Drawn:
    role: str
    label: str
    look: dict[str, Any]
    rows: pd.DataFrame
    """In the order of the sweep, with NaN for what is not drawn. Text as x is numbered from 0."""
    is_proven: bool = False
    common_label: str = ""
    """For a certified curve that the figure's file does not list: what stands for all such."""


def looks_of(
    summary: dict[str, Any], value: tuple[int, int] | None = None
) -> dict[str, dict[str, Any]]:
    """By curve. A colour stands for a member of the family, or for a problem where several have a
    certified curve each, or for the swept `value`, given as its place and their number."""
    lines, looks = summary["lines"], {}
    problems = list(dict.fromkeys(tuple(c["networks"]) for c in lines if c["gives_ceiling"]))
    members = len({line["member"] for line in lines} - {None})
    methods = list(dict.fromkeys(c["base"] for c in lines if not c["gives_ceiling"]))
    for line in lines:
        network, group, groups = tuple(line["networks"]), line["member"], members
        if not members and problems[1:]:
            group, groups = problems.index(network) if network in problems else None, len(problems)
        if value:
            group = (group or 0) * value[1] + value[0]
        if line["gives_ceiling"]:
            look = style.certified_style(group)
        else:
            index = methods.index(line["base"])
            # Where colours cannot tell the members apart, dashes do.
            is_by_member = line["member"] is not None and (
                line["stroke"].get("color") or not methods[1:]
            )
            look = style.curve_style(line["member"] if is_by_member else index)
            if groups or value:
                look["color"] = style.colour(groups + index if group is None else group)
        looks[line["name"]] = look | {STROKE[key]: own for key, own in line["stroke"].items()}
    return looks


def curves_of(summary: dict[str, Any]) -> list[Drawn]:
    table, lines = _table(summary), summary["lines"]
    labels, looks, curves = labels_of(lines), looks_of(summary), []
    is_bound = table["role"].isin(BOUNDS)
    values, bounds = (
        {name: rows.sort_values("along") for name, rows in part.groupby("curve")}
        for part in (table[~is_bound], table[is_bound])
    )
    for line in lines:
        label, look = labels[line["name"]], looks[line["name"]]
        if (rows := values.get(line["name"])) is not None:
            is_added = line["base"] == CERTIFIED and CERTIFIED not in summary["sweep"]["curves"]
            common = f"{line['plain_label']}, in each colour" if is_added else ""
            curves.append(Drawn(rows["role"].iloc[0], label, look, rows, common_label=common))
        if (rows := bounds.get(bound_name(summary, line))) is not None:
            whose = bound_label(summary, line | {"label": label})
            curves.append(Drawn(rows["role"].iloc[0], whose, look, rows, is_proven(line)))
    return curves


def _table(summary: dict[str, Any]) -> pd.DataFrame:
    sweep, rows = summary["sweep"], summary["table"]
    table, scale = pd.DataFrame(rows), scales.y_scale(sweep, rows)
    table["x"] = table.get("x_shown", table["x"])
    table["value"] = table["x"]
    if not all(type(row["x"]) in (int, float) for row in rows):
        table["value"] = [str(row["x"]) for row in rows]
        table["x"] = pd.factorize(pd.Series([str(row["x"]) for row in rows]))[0]
    table["along"] = table["x"]
    if "x_mean" in table:
        table["x"] = table["x_mean"].astype(float)
    is_drawn = pd.Series([scales.is_drawn(summary["quantity"], scale, row) for row in rows])
    for column in table.columns.intersection(MEASURES):
        table[column] = table[column].astype(float).where(is_drawn)
    return table


def labels_of(lines: list[dict[str, Any]]) -> dict[str, str]:
    """Curves that share a label are told apart by what they set, or else by name."""
    labels = {
        c["name"]: f"{c['name']}: {c['label']}"
        if len(c["name"]) == 1 and c["name"] != c["label"]
        else c["label"]
        for c in lines
    }
    repeats = Counter(labels.values())
    for line in lines:
        if repeats[labels[line["name"]]] > 1:
            labels[line["name"]] = ", ".join([line["label"], *line["pinned_labels"]])
    repeats = Counter(labels.values())
    return {name: f"{name}: {text}" if repeats[text] > 1 else text for name, text in labels.items()}
