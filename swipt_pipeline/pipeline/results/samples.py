"""The stored realizations of a figure's curves, as arrays. No realization is dropped."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats
from swipt_pipeline.core.audit import REJECTED
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.settings.schema import FAIRNESS, ITERATION, USER_RATE
from swipt_pipeline.pipeline.user_code.fingerprints import Present

Files = dict[str, list[store.Batch]]
"""By point: those from which a figure is averaged."""


@dataclass(frozen=True)
class Samples:
    """One curve. The arrays are [realization, x], and an unsolved realization counts as zero."""

    x: list[Any]
    values: Floats
    status: np.ndarray
    objective: Floats
    """The audited one, whatever `values` measures. NaN unless solved."""
    bound: Floats
    """On the objective. NaN where the algorithm gives none."""
    rejections: list[list[str]]
    """By x: why the audit refused an allocation, for each time that it did."""
    doubts: list[list[str]]
    """By x: the audit's warnings about allocations that passed."""
    across: Floats | None = None
    """The figure's `x_metric`, if it has one. NaN unless solved."""
    by_user: list[Floats] | None = None
    """By x: [realization, user], if the metric is each user's."""
    first_realization: int = 0

    @property
    def solved(self) -> Bools:
        return np.asarray(self.status == "solved")

    @property
    def bounded(self) -> Bools:
        return np.isfinite(self.bound)


def span_of(manifest: dict[str, Any]) -> range:
    first = manifest.get("first_realization", 0)  # Earlier releases began at 0.
    return range(first, first + manifest["realizations"])


def files_of(manifest: dict[str, Any]) -> Files:
    present = Present()
    return {
        key: store.to_average(key, span_of(manifest), present if line["runs_users_code"] else None)
        for line in manifest_lines(manifest)
        for key in line["points"]
    }


def checksums(files: Files) -> list[str]:
    return sorted({batch.checksum for batches in files.values() for batch in batches})


def averaged(summary: dict[str, Any]) -> set[str]:
    """The checksums of its files. Earlier releases kept one version, and did not list them."""
    return set(stored) if isinstance(stored := summary.get("stored"), list) else set()


def collect(plan: dict[str, Any], lines: list[dict[str, Any]], files: Files) -> dict[str, Samples]:
    """The samples of each of these curves of a figure's manifest."""
    sweep, by_iteration = plan["sweep"], plan["setting"] == ITERATION
    is_outage, of_users = plan["quantity"]["is_outage"], plan["of_users"]
    metrics = [sweep["metric"]] * (not is_outage) + [sweep["x_metric"]] * bool(sweep["x_metric"])
    measured = [USER_RATE if metric in of_users else metric for metric in metrics]
    measured += ["trace", "trace_start"] * by_iteration
    side = "lower_bound" if plan["minimises"] else "upper_bound"
    wanted = list(dict.fromkeys(["realization", "status", "objective", "message", side, *measured]))
    stored = {
        line["name"]: [
            store.read_span(files[key], span_of(plan), wanted).to_pydict() for key in line["points"]
        ]
        for line in lines
    }
    x = sweep["values"] or [""]
    if by_iteration:
        longest = max(len(trace) for (rows,) in stored.values() for trace in rows["trace"])
        x = list(range(0 if sweep["from_start"] else 1, max(longest, 1) + 1))

    def measure(columns: list[dict[str, list[Any]]], metric: str) -> Floats:
        if metric not in of_users:
            return _stacked(columns, metric)
        each = _fairness if metric == FAIRNESS else lambda rates: rates.mean(1)
        return np.array([each(_user_rates(rows)) for rows in columns]).T

    samples = {}
    for name, columns in stored.items():
        if by_iteration:
            values, columns = _traces(columns[0], x), columns * len(x)
        status = np.array([rows["status"] for rows in columns]).T
        if is_outage:
            values = 100.0 * (status != "solved")
        elif not by_iteration:
            values = measure(columns, sweep["metric"])
        is_by_user = sweep["metric"] == USER_RATE and bool(of_users)
        objective, bound = _stacked(columns, "objective"), _stacked(columns, side)
        samples[name] = Samples(
            x,
            np.where((status == "solved") | is_outage, values, 0.0),
            status,
            objective,
            bound,
            [_messages(rows, "no_solution", REJECTED) for rows in columns],
            [_messages(rows, "solved", "") for rows in columns],
            measure(columns, sweep["x_metric"]) if sweep["x_metric"] else None,
            [_user_rates(rows) for rows in columns] if is_by_user else None,
            span_of(plan).start,
        )
    return samples


def _stacked(columns: list[dict[str, list[Any]]], name: str) -> Floats:
    return np.array([rows[name] for rows in columns], float).T


def _user_rates(rows: dict[str, list[Any]]) -> Floats:
    """[realization, user]. NaN unless solved."""
    users = max(len(rates or [0]) for rates in rows[USER_RATE])
    return np.array([rates or [np.nan] * users for rates in rows[USER_RATE]])


def _fairness(rates: Floats) -> Floats:
    """Jain's index: 1 if all users get the same, and 1/users if one gets all."""
    squares = (rates**2).mean(1)
    return np.divide(rates.mean(1) ** 2, squares, np.ones(len(rates)), where=squares != 0)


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
        for r, ended, message in zip(
            rows["realization"], rows["status"], rows["message"], strict=True
        )
        if message and message.startswith(prefix) and ended == status
    ]


def manifest_lines(manifest: dict[str, Any]) -> list[dict[str, Any]]:
    """A manifest's curves, those under its open choices included."""
    under_choices = (line for lines in manifest.get("choices", {}).values() for line in lines)
    return [*manifest.get("lines", []), *under_choices]
