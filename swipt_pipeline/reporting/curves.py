"""A summary's rows as curves, each with a look and a label of its own."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from swipt_pipeline.experiment.schema import CEILING, CERTIFIED
from swipt_pipeline.reporting import scales, style

MEASURES = ["mean", "ci_low", "ci_high", "paired_low", "paired_high"]


@dataclass(frozen=True)
class Drawn:
    role: str
    label: str
    look: dict[str, Any]
    rows: pd.DataFrame
    """Sorted by x, with NaN for what is not drawn. Text on the x axis is numbered from 0."""


def curves_of(summary: dict[str, Any]) -> list[Drawn]:
    """Where several problems have a ceiling each, a colour stands for a problem."""
    table, lines = _table(summary), summary["lines"]
    problems = list(dict.fromkeys(tuple(c["networks"]) for c in lines if c["gives_ceiling"]))
    labels, curves, methods = _labels(lines), [], 0
    blocks = (rows.sort_values("x") for _, rows in table.groupby("curve", sort=False))
    for line in lines:
        network = tuple(line["networks"])
        if line["gives_ceiling"]:
            look = style.certified_style(problems.index(network) if problems[1:] else None)
        else:
            look, methods = style.curve_style(methods), methods + 1
            if problems[1:]:
                own = (
                    problems.index(network) if network in problems else len(problems) + methods - 1
                )
                look["color"] = style.colour(own)
        role = CERTIFIED if line["gives_ceiling"] else "method"
        curves.append(Drawn(role, labels[line["name"]], look, next(blocks)))
        if line["gives_ceiling"]:
            curves.append(Drawn(CEILING, "", look, next(blocks)))
    return curves


def _table(summary: dict[str, Any]) -> pd.DataFrame:
    sweep, rows = summary["sweep"], summary["table"]
    table, scale = pd.DataFrame(rows), scales.y_scale(sweep, rows)
    if not scales.is_numeric(rows):
        table["x"] = pd.factorize(pd.Series([str(row["x"]) for row in rows]))[0]
    is_drawn = pd.Series([scales.is_drawn(sweep, scale, row) for row in rows])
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
