"""The stored realizations of a figure's curves, as arrays. No realization is dropped."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from swipt_pipeline.core.arrays import Bools, Floats, Ints, first_true
from swipt_pipeline.core.audit import REJECTED, TOLERANCE
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.pipeline.results import store
from swipt_pipeline.pipeline.results.columns import user_outage
from swipt_pipeline.pipeline.results.records import CurveRecord, Manifest, Quantity
from swipt_pipeline.pipeline.user_code.inputs import Present

Files = dict[str, list[store.Batch]]
"""By point: the result files from which a figure is averaged."""


class Remarks(NamedTuple):
    """What the audit has said at one x."""

    number: int = 0
    first: str = ""


@dataclass(frozen=True)
class Samples:
    """One curve. The arrays are [realization, x], and an unsolved realization counts as zero."""

    x: list[Any]
    values: Floats
    solved: Bools
    infeasible: Bools
    objective: Floats
    """The audited objective where it is solved, whatever `values` measures."""
    bound: Floats
    """On the objective. NaN where the algorithm gives none."""
    rejections: list[Remarks]
    """By x: on the allocations that the audit refused."""
    warnings: list[Remarks]
    """By x: on allocations that passed."""
    across: Floats | None = None
    """The figure's `x_metric`, if it has one. NaN unless solved."""
    by_user: list[Floats] | None = None
    """By x, if the metric is per user: the value of each user of each solved realization."""

    @property
    def bounded(self) -> Bools:
        return np.isfinite(self.bound)

    @property
    def is_all_rejected(self) -> bool:
        """Whether it has answers, and the audit has accepted none."""
        return any(each.number for each in self.rejections) and not self.solved.any()

    @property
    def has_negative(self) -> bool:
        return any((values < 0).any() for values in self.by_user or [self.values])


def files_of(manifest: Manifest) -> Files:
    present, keys = Present(), (key for curve in manifest.all_curves for key in curve.points)
    return {key: store.usable(key, present, manifest.span) for key in keys}


def wait_until_visible(manifest: Manifest, seconds: float) -> None:
    """Over NFS, what another node has stored may show only after a minute."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not is_stored(manifest):
        time.sleep(1)


def is_stored(manifest: Manifest) -> bool:
    return not any(store.missing(files, manifest.span) for files in files_of(manifest).values())


def checksums(files: Files) -> tuple[str, ...]:
    return tuple(sorted({batch.checksum for batches in files.values() for batch in batches}))


def collect(manifest: Manifest, curves: Iterable[CurveRecord], files: Files) -> dict[str, Samples]:
    """The samples of each of these curves of a figure, by name."""
    if not manifest.by_iteration:
        return {curve.name: _samples(manifest, curve, files) for curve in curves}
    runs = {curve.name: _Rows(manifest, curve.name, files[curve.points[0]]) for curve in curves}
    longest = max(int(rows.lists("trace")[1].max()) for rows in runs.values())
    x = list(range(0 if manifest.sweep.from_start else 1, max(longest, 1) + 1))
    return {name: _iterates(manifest, rows, x) for name, rows in runs.items()}


def as_averaged(manifest: Manifest, samples: dict[str, Samples]) -> Manifest:
    """The manifest, with outage left out if a value is negative. Zero would then reward it."""
    if any(own.has_negative for own in samples.values()):
        return replace(manifest, quantity=replace(manifest.quantity, skips_outage=True))
    return manifest


class _Rows:
    """The columns of one point that a figure needs."""

    def __init__(self, manifest: Manifest, curve: str, files: list[store.Batch]) -> None:
        self._manifest, self._curve = manifest, curve
        wanted = {"realization", "status", "objective", "message", manifest.bound_column}
        wanted |= {each.column for each in (manifest.quantity, manifest.x_quantity) if each}
        wanted |= {"trace", "trace_start"} if manifest.by_iteration else set()
        self._table = store.read_span(files, manifest.span, sorted(wanted))
        self._status = self.words("status")
        self.solved, self.infeasible = self.ended("solved"), self.ended("infeasible")

    def numbers(self, column: str) -> Floats:
        """NaN where it is null."""
        return np.asarray(self._table[column].to_numpy(), float)

    def words(self, column: str) -> tuple[list[str], Ints]:
        """The texts that occur, and the index among them of each row's."""
        coded = self._table[column].combine_chunks().dictionary_encode()
        return coded.dictionary.to_pylist(), coded.indices.to_numpy()

    def lists(self, column: str) -> tuple[Floats, Ints]:
        """The entries of all rows, and how many each has."""
        lists = self._table[column].combine_chunks()
        return lists.flatten().to_numpy(), np.diff(lists.offsets.to_numpy())

    def ended(self, status: str) -> Bools:
        texts, index = self._status
        return np.array([text == status for text in texts])[index]

    def remarks(self, status: str, prefix: str) -> Remarks:
        texts, index = self.words("message")
        is_one = np.array([bool(text) and text.startswith(prefix) for text in texts])[index]
        if not len(rows := np.flatnonzero(is_one & self.ended(status))):
            return Remarks()
        text = texts[index[rows[0]]].removeprefix(prefix)
        return Remarks(len(rows), f"realization {self._manifest.span[rows[0]]}: {text}")

    def measured(self, quantity: Quantity) -> Floats:
        """NaN unless solved, except for outage, which is in per cent."""
        if quantity.taken_as == "users' outage":
            return 100 * user_outage(self.numbers(quantity.column), self.solved)
        if quantity.is_outage:
            return np.where(self.solved, 0.0, 100.0)
        is_plain = quantity.taken_as == "value"
        values = self.numbers(quantity.column) if is_plain else self._over_users(quantity)
        if (row := first_true(self.solved & np.isnan(values))) is not None:
            raise InputError(
                f"{self._manifest.name} needs the metric {quantity.column}, which the score of the "
                f"{self._manifest.problem} problem does not give ({self._place(row)}). Add it to "
                "the Audit that score returns, or choose another metric."
            )
        return values

    def _over_users(self, quantity: Quantity) -> Floats:
        """Their mean, or Jain's index: 1 if all get the same, and 1/users if one gets all."""
        (users, counts), values = self.lists(quantity.column), np.full(len(self.solved), np.nan)
        rows = np.flatnonzero(counts)  # Each may have another number of users.
        starts, counts = (np.cumsum(counts) - counts)[rows], counts[rows]
        values[rows] = mean = np.add.reduceat(users, starts) / counts
        if quantity.taken_as == "fairness":
            least, most = np.minimum.reduceat(users, starts), np.maximum.reduceat(users, starts)
            if (i := first_true(least < -TOLERANCE * most)) is not None:
                raise InputError(
                    f"{self._manifest.name} shows Jain's index of {quantity.column}, which means "
                    f"nothing for negative values, and a user has {least[i]:.3g} "
                    f"({self._place(rows[i])}). Take the index of a metric in linear units."
                )
            square = np.add.reduceat(users**2, starts) / counts
            values[rows] = np.divide(mean**2, square, np.ones(len(rows)), where=square > 0)
        return values

    def _place(self, row: int) -> str:
        return f"curve {self._curve}, realization {self._manifest.span[row]}"


def _samples(manifest: Manifest, curve: CurveRecord, files: Files) -> Samples:
    """One point is read at a time, and an array that says nothing new takes no memory."""
    quantity, x = manifest.quantity, list(manifest.sweep.values) or [""]
    shape, arrays = (manifest.realizations, len(x)), dict[str, np.ndarray]()
    rejections, warnings, by_user = [], [], []
    for i, key in enumerate(curve.points):
        rows = _Rows(manifest, curve.name, files[key])
        values = np.where(rows.solved | quantity.is_outage, rows.measured(quantity), 0.0)
        columns = {"values": values, "solved": rows.solved, "infeasible": rows.infeasible}
        if quantity.column != "objective":
            columns["objective"] = rows.numbers("objective")
        if not np.isnan(bound := rows.numbers(manifest.bound_column)).all():
            columns["bound"] = bound
        if manifest.x_quantity:
            columns["across"] = rows.measured(manifest.x_quantity)
        for name, column in columns.items():
            if name not in arrays:
                arrays[name] = np.full(shape, np.nan, column.dtype, "F")
            arrays[name][:, i] = column
        rejections.append(rows.remarks("no_solution", REJECTED))
        warnings.append(rows.remarks("solved", ""))
        by_user += [rows.lists(quantity.column)[0]] if quantity.taken_as == "users' mean" else []
    arrays = {"objective": arrays["values"], "bound": np.broadcast_to(np.nan, shape)} | arrays
    return Samples(x, rejections=rejections, warnings=warnings, by_user=by_user or None, **arrays)


def _iterates(manifest: Manifest, rows: _Rows, x: list[int]) -> Samples:
    """Every x shows the same solves. A run that has stopped keeps its last value, and one that
    tells no start begins at its first."""
    (steps, counts), start = rows.lists("trace"), rows.numbers("trace_start")
    steps, first = np.append(steps, 0.0), np.cumsum(counts) - counts
    values = np.zeros((len(counts), len(x)))
    for i, step in enumerate(x):
        value = steps[first + np.maximum(np.minimum(step, counts) - 1, 0)]
        value = value if step else np.where(np.isnan(start), value, start)
        values[:, i] = np.where(rows.solved, value, 0.0)
    alike = (rows.solved, rows.infeasible, *map(rows.numbers, ("objective", manifest.bound_column)))
    remarks = rows.remarks("no_solution", REJECTED), rows.remarks("solved", "")
    at_each_x: list[Any] = [np.broadcast_to(column[:, None], values.shape) for column in alike]
    return Samples(x, values, *at_each_x, *([each] * len(x) for each in remarks))
