"""The stored realizations of a figure's curves, as arrays. No realization is dropped."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats
from swipt_pipeline.core.audit import REJECTED, TOLERANCE
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.records import CurveRecord, Manifest, Quantity
from swipt_pipeline.pipeline.user_code.fingerprints import Present

Files = dict[str, list[store.Batch]]
"""By point: the result files from which a figure is averaged."""
Columns = dict[str, list[Any]]
"""One point's stored rows, by column."""


@dataclass(frozen=True)
class Samples:
    """One curve. The arrays are [realization, x], and an unsolved realization counts as zero."""

    x: list[Any]
    values: Floats
    status: np.ndarray
    objective: Floats
    """The audited objective, whatever `values` measures. NaN unless solved."""
    bound: Floats
    """On the objective. NaN where the algorithm gives none."""
    rejections: list[list[str]]
    """By x: why the audit refused an allocation, for each time that it did."""
    warnings: list[list[str]]
    """By x: the audit's warnings about allocations that passed."""
    across: Floats | None = None
    """The figure's `x_metric`, if it has one. NaN unless solved."""
    by_user: list[Floats] | None = None
    """By x, if the metric is per user: the value of each user of each solved realization."""

    @property
    def solved(self) -> Bools:
        return np.asarray(self.status == "solved")

    @property
    def bounded(self) -> Bools:
        return np.isfinite(self.bound)

    @property
    def has_negative(self) -> bool:
        return any((values < 0).any() for values in self.by_user or [self.values])


def files_of(manifest: Manifest) -> Files:
    present = Present()
    return {
        key: store.to_average(key, manifest.span, present if curve.runs_users_code else None)
        for curve in manifest.all_curves
        for key in curve.points
    }


def checksums(files: Files) -> tuple[str, ...]:
    return tuple(sorted({batch.checksum for batches in files.values() for batch in batches}))


def collect(manifest: Manifest, curves: Iterable[CurveRecord], files: Files) -> dict[str, Samples]:
    """The samples of each of these curves of a figure, by name."""
    measured = list(filter(None, (manifest.quantity, manifest.x_quantity)))
    wanted = {"realization", "status", "objective", "message", manifest.bound_column}
    wanted |= {quantity.column for quantity in measured}
    if manifest.by_iteration:
        wanted |= {"trace", "trace_start"}
    stored = {
        curve.name: [
            store.read_span(files[key], manifest.span, sorted(wanted)).to_pydict()
            for key in curve.points
        ]
        for curve in curves
    }
    for name, points in stored.items():
        for quantity, rows in itertools.product(measured, points):
            _check_values(manifest, name, quantity, rows)
    x = list(manifest.sweep.values) or [""]
    if manifest.by_iteration:
        longest = max(len(trace) for (rows,) in stored.values() for trace in rows["trace"])
        x = list(range(0 if manifest.sweep.from_start else 1, max(longest, 1) + 1))
    return {name: _samples(manifest, points, x) for name, points in stored.items()}


def _check_values(manifest: Manifest, curve: str, quantity: Quantity, rows: Columns) -> None:
    name = quantity.column
    for r, status, value in zip(rows["realization"], rows["status"], rows[name], strict=True):
        if status != "solved":
            continue
        if value is None:
            raise InputError(
                f"{manifest.name} needs the metric {name}, which the score of the "
                f"{manifest.problem} problem does not give (curve {curve}, realization {r}). Add "
                "it to the Audit that score returns, or choose another metric."
            )
        if quantity.taken_as == "fairness" and min(value) < -TOLERANCE * max(value):
            raise InputError(
                f"{manifest.name} shows Jain's index of {name}, which means nothing for negative "
                f"values, and a user has {min(value):.3g} (curve {curve}, realization {r}). Take "
                "the index of a metric in linear units."
            )


def _samples(manifest: Manifest, points: list[Columns], x: list[Any]) -> Samples:
    quantity, x_quantity = manifest.quantity, manifest.x_quantity
    if manifest.by_iteration:  # Every x shows the same solves.
        values, points = _traces(points[0], x), points * len(x)
    else:
        values = _measured(points, quantity)
    status, by_user = np.array([rows["status"] for rows in points]).T, None
    if quantity.taken_as == "users' mean":
        by_user = [np.concatenate([[], *filter(None, rows[quantity.column])]) for rows in points]
    return Samples(
        x,
        np.where((status == "solved") | quantity.is_outage, values, 0.0),
        status,
        _stacked(points, "objective"),
        _stacked(points, manifest.bound_column),
        [_messages(rows, "no_solution", REJECTED) for rows in points],
        [_messages(rows, "solved", "") for rows in points],
        _measured(points, x_quantity) if x_quantity else None,
        by_user,
    )


def _stacked(points: list[Columns], column: str) -> Floats:
    return np.array([rows[column] for rows in points], float).T


def _measured(points: list[Columns], quantity: Quantity) -> Floats:
    """[realization, x]. NaN unless solved, except for outage, which is 0 or 100%."""
    if quantity.is_outage:
        return 100.0 * (np.array([rows["status"] for rows in points]).T != "solved")
    if quantity.taken_as == "value":
        return _stacked(points, quantity.column)
    # One realization at a time, since each may have another number of users.
    of_users = _jain_index if quantity.taken_as == "fairness" else np.mean
    columns = (rows[quantity.column] for rows in points)
    return np.array([[of_users(users or [np.nan]) for users in column] for column in columns]).T


def _jain_index(users: list[float]) -> float:
    """1 if all users get the same, and 1/users if one gets all."""
    mean_square = np.square(users).mean()
    return float(np.square(np.mean(users)) / mean_square) if mean_square else 1.0


def _traces(rows: Columns, x: list[int]) -> Floats:
    """[realization, iteration]. A run that has stopped keeps its last value, and one that tells no
    start begins at its first."""
    paths = []
    for start, steps in zip(rows["trace_start"], rows["trace"], strict=True):
        path = [(steps or [0.0])[0] if start is None else start, *steps]
        paths.append(np.take(path, x, mode="clip"))
    return np.array(paths)


def _messages(rows: Columns, status: str, prefix: str) -> list[str]:
    return [
        f"realization {r}: {message.removeprefix(prefix)}"
        for r, ended, message in zip(
            rows["realization"], rows["status"], rows["message"], strict=True
        )
        if message and message.startswith(prefix) and ended == status
    ]
