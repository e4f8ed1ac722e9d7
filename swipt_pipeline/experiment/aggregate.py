"""From stored realizations to a figure's table. No realization is dropped."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from swipt_pipeline.arrays import Bools, Floats
from swipt_pipeline.errors import InputError
from swipt_pipeline.experiment import store
from swipt_pipeline.experiment.bootstrap import interval, means_where
from swipt_pipeline.experiment.schema import CEILING, CERTIFIED, COSTS, ITERATION
from swipt_pipeline.problems.allocation import REJECTED


@dataclass(frozen=True)
class Samples:
    """One curve. The arrays are [realization, x], and an unsolved realization counts as zero."""

    x: list[Any]
    values: Floats
    status: np.ndarray
    bound: Floats
    """NaN where the algorithm gives none."""
    rejections: list[list[str]]
    """By x: why the audit refused an allocation, for each time that it did."""
    doubts: list[list[str]] = field(default_factory=list)
    """By x: the audit's warnings about allocations that passed."""

    @property
    def solved(self) -> Bools:
        return np.asarray(self.status == "solved")


def collect(plan: dict[str, Any], lines: list[dict[str, Any]]) -> dict[str, Samples]:
    """The samples of each of these curves of a figure's stamp."""
    sweep, by_iteration = plan["sweep"], plan["setting"] == ITERATION
    measured = ["trace", "trace_start"] if by_iteration else [sweep["metric"]]
    stored = {
        line["name"]: [_load(key, plan["realizations"], measured) for key in line["points"]]
        for line in lines
    }
    x = sweep["values"]
    if by_iteration:
        longest = max(len(trace) for (rows,) in stored.values() for trace in rows["trace"])
        x = list(range(0 if sweep["from_start"] else 1, max(longest, 1) + 1))

    samples = {}
    for name, columns in stored.items():
        if by_iteration:
            values, columns = _traces(columns[0], x), columns * len(x)
        else:
            values = np.array([rows[sweep["metric"]] for rows in columns], float).T
        status = np.array([rows["status"] for rows in columns]).T
        bound = np.array([rows["upper_bound"] for rows in columns], float).T
        samples[name] = Samples(
            x,
            np.where(status == "solved", values, 0.0),
            status,
            np.where(status == "infeasible", 0, bound),
            [_messages(rows, "no_solution", REJECTED) for rows in columns],
            [_messages(rows, "solved", "") for rows in columns],
        )
    return samples


def _load(key: str, count: int, measured: list[str]) -> dict[str, list[Any]]:
    files = [batch for batch in store.batches(key) if not batch.failed]
    table = store.read(files, ["realization", "status", "upper_bound", "message", *measured])
    rows: dict[str, list[Any]] = table.slice(0, count).to_pydict()
    if rows["realization"] != list(range(count)):
        raise InputError(f"results of the point {key} are missing. Run the command again.")
    return rows


def _traces(rows: dict[str, list[Any]], x: list[int]) -> Floats:
    """A run that has stopped keeps its last value, and one that tells no start its first."""
    paths = []
    for start, steps in zip(rows["trace_start"], rows["trace"], strict=True):
        path = [(steps or [0.0])[0] if start is None else start, *steps]
        paths.append(np.take(path, x, mode="clip"))
    return np.array(paths)


def _messages(rows: dict[str, list[Any]], status: str, prefix: str) -> list[str]:
    return [
        f"realization {r}: {message.removeprefix(prefix)}"
        for r, message in enumerate(rows["message"])
        if message and message.startswith(prefix) and rows["status"][r] == status
    ]


def tabulate(plan: dict[str, Any], samples: dict[str, Samples]) -> list[dict[str, Any]]:
    """A row per curve and x, and rows for each ceiling."""
    ceilings = {}
    for line in plan["lines"]:
        if line["gives_ceiling"]:
            ceilings[tuple(line["networks"])] = samples[line["name"]].bound.mean(0)
    is_cost = plan["sweep"]["metric"] in COSTS
    first = samples[plan["lines"][0]["name"]] if plan["sweep"]["bands"] == "paired" else None

    rows = []
    for line in plan["lines"]:
        own, top = samples[line["name"]], ceilings.get(tuple(line["networks"]))
        role = CERTIFIED if line["gives_ceiling"] else "method"
        shown = [({"curve": line["name"], "label": line["label"], "role": role}, own)]
        if line["gives_ceiling"]:
            name = f"{CEILING} ({line['variant']})" if line["variant"] else CEILING
            possible = np.where(own.status == "infeasible", own.status, "solved")
            about = {"curve": name, "label": "Proven ceiling", "role": CEILING}
            shown.append((about, replace(own, values=own.bound, status=possible)))
        for about, curve in shown:
            found = _rows(about | {"variant": line["variant"]}, curve, is_cost, top)
            paired = _paired(curve, first, is_cost) if first else [{}] * len(found)
            rows += [row | more for row, more in zip(found, paired, strict=True)]
    return rows


def _means(own: Samples, is_cost: bool) -> tuple[Floats, Floats]:
    """Outage earns nothing. It costs nothing either, so a cost leaves it out."""
    return means_where(own.values, own.solved | (not is_cost))


def _rows(
    about: dict[str, str], own: Samples, is_cost: bool, top: Floats | None
) -> list[dict[str, Any]]:
    mean, resampled = _means(own, is_cost)
    (low, high), solved = interval(resampled), own.solved
    return [
        {
            "curve": about["curve"],
            "x": x,
            "mean": _number(mean[i]),
            "ci_low": _number(low[i]),
            "ci_high": _number(high[i]),
            "outage": float((~solved[:, i]).mean()),
            "realizations": len(solved),
            "mean_solved": float(own.values[solved[:, i], i].mean())
            if solved[:, i].any()
            else None,
            "infeasible": int((own.status[:, i] == "infeasible").sum()),
            "rejected": len(own.rejections[i]),
            "share_of_ceiling": float(mean[i] / top[i]) if top is not None and top[i] > 0 else None,
        }
        | about
        for i, x in enumerate(own.x)
    ]


def _paired(own: Samples, first: Samples, is_cost: bool) -> list[dict[str, Any]]:
    """The interval of the ratio to the first curve, times that curve's mean. Where the first can
    be zero there is no ratio, and the interval is the curve's own."""
    (_, resampled), (level, reference) = _means(own, is_cost), _means(first, is_cost)
    scale = np.divide(level, reference, np.ones_like(reference), where=(reference > 0).all(0))
    edges = interval(resampled * scale).T
    return [{"paired_low": _number(low), "paired_high": _number(high)} for low, high in edges]


def _number(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
