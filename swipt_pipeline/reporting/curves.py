"""A summary's rows as curves, each with a look and a label of its own."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from swipt_pipeline.reporting import scales, style
from swipt_pipeline.results.bounds import bound_label, bound_name, is_proven
from swipt_pipeline.settings.schema import BOUNDS

MEASURES = ["mean", "ci_low", "ci_high", "paired_low", "paired_high"]


@dataclass(frozen=True)
class Drawn:
    role: str
    label: str
    look: dict[str, Any]
    rows: pd.DataFrame
    """In the order of the sweep, with NaN for what is not drawn. Text as x is numbered from 0."""
    is_proven: bool = False


def curves_of(summary: dict[str, Any]) -> list[Drawn]:
    """Where several problems have a certified curve each, a colour stands for a problem."""
    table, lines = _table(summary), summary["lines"]
    problems = list(dict.fromkeys(tuple(c["networks"]) for c in lines if c["gives_ceiling"]))
    labels, curves, methods = _labels(lines), [], 0
    is_bound = table["role"].isin(BOUNDS)
    values, bounds = (
        {name: rows.sort_values("along") for name, rows in part.groupby("curve")}
        for part in (table[~is_bound], table[is_bound])
    )
    for line in lines:
        network, label = tuple(line["networks"]), labels[line["name"]]
        if line["gives_ceiling"]:
            look = style.certified_style(problems.index(network) if problems[1:] else None)
        else:
            look, methods = style.curve_style(methods), methods + 1
            if problems[1:]:
                own = (
                    problems.index(network) if network in problems else len(problems) + methods - 1
                )
                look["color"] = style.colour(own)
        if (rows := values.get(line["name"])) is not None:
            curves.append(Drawn(rows["role"].iloc[0], label, look, rows))
        if (rows := bounds.get(bound_name(summary, line))) is not None:
            whose = bound_label(summary, line | {"label": label})
            curves.append(Drawn(rows["role"].iloc[0], whose, look, rows, is_proven(line)))
    return curves


def _table(summary: dict[str, Any]) -> pd.DataFrame:
    sweep, rows = summary["sweep"], summary["table"]
    table, scale = pd.DataFrame(rows), scales.y_scale(sweep, rows)
    if not all(type(row["x"]) in (int, float) for row in rows):
        table["x"] = pd.factorize(pd.Series([str(row["x"]) for row in rows]))[0]
    table["along"] = table["x"]
    if "x_mean" in table:
        table["x"] = table["x_mean"].astype(float)
    is_drawn = pd.Series([scales.is_drawn(summary["quantity"], scale, row) for row in rows])
    for column in table.columns.intersection(MEASURES):
        table[column] = table[column].astype(float).where(is_drawn)
    return table


def _labels(lines: list[dict[str, Any]]) -> dict[str, str]:
    """Curves that share a label are told apart by what they set, or else by name."""
    labels = {
        c["name"]: f"{c['name']}: {c['label']}"
        if len(c["name"]) == 1 and c["name"] != c["label"]
        else c["label"]
        for c in lines
    }
    repeats = Counter(labels.values())
    for line in lines:
        own = [f"{key.rpartition('.')[2]}={value}" for key, value in line["pinned"].items()]
        if repeats[labels[line["name"]]] > 1:
            labels[line["name"]] = ", ".join([line["label"], *own])
    repeats = Counter(labels.values())
    return {name: f"{name}: {text}" if repeats[text] > 1 else text for name, text in labels.items()}
