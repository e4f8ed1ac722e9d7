"""Gains from a long-form table: a column for each axis, and a row for each gain."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from swipt_pipeline.channels.axes import AXES, FILE_AXES, axis_name
from swipt_pipeline.channels.delimited import (
    Table,
    find_header,
    named,
    numbers,
    plain_number,
    read_columns,
)
from swipt_pipeline.disk import read_text
from swipt_pipeline.errors import InputError
from swipt_pipeline.limits import check_limit

GAIN_COLUMNS = ("gain", "power", "amplitude", "gain_db", "loss_db")


def read_table(path: Path, variable: str | None) -> tuple[np.ndarray, str]:
    """Values on `FILE_AXES`, and the name of their column."""
    table = _parquet(path) if path.suffix.lower() == ".parquet" else _csv(path)
    holds = f"Its columns are {', '.join(table.columns)}."
    if not table.columns.keys() & set(FILE_AXES):
        raise InputError(f"no column is named after an axis ({', '.join(AXES)}). {holds}")
    if not len(table.line):
        raise InputError(f"the table has no rows. {holds}")
    others = [name for name in table.columns if name not in FILE_AXES]
    pairs = [pair for pair in (("real", "imag"), ("re", "im")) if set(pair) <= set(others)]
    if variable is None and pairs and not any(name.endswith(GAIN_COLUMNS) for name in others):
        real, imaginary = (numbers(table, name) for name in pairs[0])
        name, values = "amplitude", real + 1j * imaginary
    else:
        chosen = others if variable is None else [n for n in others if n == axis_name(variable)]
        if len(chosen) > 1:
            chosen = [n for n in chosen if n.endswith(GAIN_COLUMNS)]
        if len(chosen) != 1:
            raise InputError(f"set channel_variable to the column of gains. {holds}")
        name, values = chosen[0], numbers(table, chosen[0])
    return _pivot(table, values, holds), name


def _pivot(table: Table, values: np.ndarray, holds: str) -> np.ndarray:
    labels, places = zip(*(_index(table, axis) for axis in FILE_AXES), strict=True)
    shape = tuple(len(names) for names in labels)
    check_limit("values in a channel file", math.prod(shape))
    flat = np.asarray(np.ravel_multi_index(places, shape))
    counts = np.bincount(flat, minlength=math.prod(shape))

    def cell(at: np.intp) -> str:
        where = zip(FILE_AXES, labels, np.unravel_index(at, shape), strict=True)
        return ", ".join(f"{axis} {names[i]}" for axis, names, i in where if axis in table.columns)

    if counts.max() > 1:
        first, second = table.line[flat == counts.argmax()][:2]
        raise InputError(f"rows {first} and {second} both give {cell(counts.argmax())}. {holds}")
    if counts.min() == 0:
        raise InputError(f"no row gives {cell(counts.argmin())}. A blocked link needs a gain of 0.")
    array = np.empty(len(flat), values.dtype)
    array[flat] = values
    return array.reshape(shape)


def _index(table: Table, axis: str) -> tuple[list[str], np.ndarray]:
    """An axis's labels in natural order (2 before 10), and each row's place among them."""
    if axis not in table.columns:
        return [""], np.zeros(len(table.line), np.intp)
    column = table.columns[axis]
    cells, place = np.unique(
        column if column.dtype.kind in "iuf" else column.astype(str), return_inverse=True
    )
    keys = [_label(str(text)) for text in cells]
    for i, key in enumerate(keys):
        if key in ("", "nan", "none"):
            raise InputError(f"row {table.line[place == i][0]} has no {axis}.")
    ordered = sorted(set(keys), key=_natural)
    rank = {key: i for i, key in enumerate(ordered)}
    return ordered, np.array([rank[key] for key in keys])[place]


def _label(text: str) -> str:
    try:
        return f"{float(plain_number(text)):.15g}"
    except ValueError:
        return text.strip().lower()


def _natural(label: str) -> tuple[float, list[Any]]:
    try:
        return float(label), []
    except ValueError:
        return math.inf, [int(s) if i % 2 else s for i, s in enumerate(re.split(r"(\d+)", label))]


def _parquet(path: Path) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            check_limit("values in a channel file", file.metadata.num_rows)
            table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"not a readable Parquet file ({error}).") from None
    columns = [column.to_numpy() for column in table.columns]
    names = [axis_name(name) for name in table.column_names]
    return named(names, columns, np.arange(1, table.num_rows + 1))


def _csv(path: Path) -> Table:
    lines = read_text(path).split("\n")
    header = find_header(lines, lambda cells: len(set(map(axis_name, cells)) & set(FILE_AXES)))
    if header is None:
        first = next((line for line in lines if line.strip()), "")
        raise InputError(
            f"no header with columns such as {', '.join(AXES)} and gain. It begins {first!r:.80}."
        )
    return read_columns(lines, header, axis_name)
