"""Gains from a long-form table: a column for each axis, and a row for each gain."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from swipt_pipeline.channels.files.axes import (
    AXES,
    CELL,
    FILE_AXES,
    ORDER,
    REAL_IMAG,
    TIME,
    axis_names,
    axis_of,
    plain_name,
)
from swipt_pipeline.channels.files.cells import plain_number
from swipt_pipeline.channels.files.delimited import Table, named
from swipt_pipeline.channels.files.labels import few, folded, natural
from swipt_pipeline.channels.files.records import OpenChoiceError, Reading, Stored, Unnamed
from swipt_pipeline.channels.files.table_values import (
    VALUE_ROLES,
    Values,
    choose_values,
    column_values,
)
from swipt_pipeline.core.arrays import Ints
from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.limits import check_limit

MAP_THEM = "Name others with channel_columns, as in channel_columns={site:AP,user:STA}."


class Index(NamedTuple):
    labels: list[str]
    place: Ints
    """Of each row among the labels."""


def read_parquet(path: Path, reading: Reading) -> Stored | Unnamed:
    with pq.ParquetFile(path) as file:
        about = file.metadata
        # A column of one repeated value takes no room in the file.
        check_limit("values in a channel file", about.num_rows * max(about.num_columns / 10, 1))
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_limit("MB in a channel file", unpacked / 1e6, "unpacked")
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        found = file.read(flat)
    table = named(found.column_names, found.columns, np.arange(1, found.num_rows + 1))
    if reading.axes and not (reading.columns or axis_columns(list(table.columns), {})):
        columns = [column_values(table, name) for name in table.columns]
        return Unnamed(np.stack(columns, 1), "the matrix")
    return read_table(table, reading)


def axis_columns(titles: list[str], mapped: Mapping[str, str]) -> dict[str, str]:
    """By axis, the column with its likeliest name."""
    ranked = sorted(
        (plain_name(title) not in FILE_AXES, found[1], found[0], title)
        for title in titles
        if title not in mapped.values() and (found := axis_of(title)) and found[0] != REAL_IMAG
    )
    columns = {axis: title for *_, axis, title in reversed(ranked)}
    return columns | {role: title for role, title in mapped.items() if role in ORDER}


def read_table(table: Table, reading: Reading) -> Stored:
    titles = list(table.columns)
    holds, mapped = f"Its columns are {few(titles, 12)}.", _mapped(titles, reading.columns or {})
    columns = axis_columns(titles, mapped)
    if not columns:
        raise OpenChoiceError(
            f"no column is named after an axis ({', '.join(AXES)}). {holds} {MAP_THEM}"
        )
    if not len(table.line):
        raise InputError(f"the table has no rows. {holds}")
    others = [title for title in titles if title not in columns.values()]
    doubts: list[str] = []
    index = _indices(table, columns, mapped, doubts)
    home = _cells(index, doubts)
    try:
        found, line = choose_values(table, others, mapped, reading), table.line
    except OpenChoiceError:
        across = [axis for axis in axis_names(reading.axes or ()) if axis not in columns]
        if len(across) != 1 or across[0] not in FILE_AXES or not others:
            raise
        found, line = _spread(table, others, index, across[0]), np.tile(table.line, len(others))
    return _pivot(index, found._replace(doubts=(*doubts, *found.doubts)), line, home, holds)


def _mapped(titles: list[str], given: Mapping[str, str]) -> dict[str, str]:
    mapped, by_name = {}, {folded(title): title for title in titles}
    for word, title in given.items():
        role = word.lower() if word.lower() in VALUE_ROLES else (axis_of(word) or [""])[0]
        if role in ("", REAL_IMAG):
            hint = suggest(word, [*ORDER[:-1], *VALUE_ROLES])
            raise InputError(f"channel_columns has no {word!r:.40}; write role:title. {hint}")
        if folded(title) not in by_name:
            raise InputError(f"no column is named {title!r:.40}. It has {few(titles, 12)}.")
        mapped[role] = by_name[folded(title)]
    return mapped


def _indices(
    table: Table, columns: dict[str, str], mapped: Mapping[str, str], doubts: list[str]
) -> dict[str, Index]:
    """Where the columns with our own names tell all rows apart, the rest only describe them."""
    sure = {a: t for a, t in columns.items() if a in mapped or plain_name(t) in FILE_AXES}
    index = {axis: _index(table, title) for axis, title in sure.items()}
    is_complete = sure and math.prod(len(own.labels) for own in index.values()) == len(table.line)
    for axis, title in columns.items():
        if axis in sure:
            continue
        cell = _index(table, title) if axis == CELL and "site" in sure else None
        if not is_complete or (cell and _homes(index, cell)[1]):
            index[axis] = cell or _index(table, title)
        elif len(pc.unique(table.columns[title])) > 1:
            doubts.append(f"the column {title} is not used: the others tell all rows apart")
    if CELL in index and "site" not in index:
        index["site"] = index.pop(CELL)
        doubts.append(f"{columns[CELL]} is read as the site that sends, and not as a user's home")
    if TIME in index:
        steps = index.pop(TIME)
        index["realization"] = (
            _joined(index["realization"], steps) if "realization" in index else steps
        )
    return index


def _index(table: Table, title: str) -> Index:
    """A column's labels in natural order."""
    column = table.columns[title]
    column = column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
    distinct = pc.unique(column)
    place = pc.index_in(column, distinct).to_numpy()
    keys = [_label(str(cell)) for cell in distinct.to_pylist()]
    for i, key in enumerate(keys):
        if key in ("", "nan", "none"):
            raise InputError(f"row {table.line[place == i][0]} has no {title}.")
    ordered = sorted(set(keys), key=natural)
    rank = {key: i for i, key in enumerate(ordered)}
    return Index(ordered, np.array([rank[key] for key in keys], np.int32)[place])


def _label(text: str) -> str:
    try:
        return f"{float(plain_number(folded(text))):.15g}"
    except ValueError:
        return folded(text)


def _joined(outer: Index, inner: Index) -> Index:
    size = len(inner.labels)
    pairs, place = np.unique(outer.place.astype(int) * size + inner.place, return_inverse=True)
    return Index([f"{outer.labels[p // size]}/{inner.labels[p % size]}" for p in pairs], place)


def _cells(index: dict[str, Index], doubts: list[str]) -> Ints | None:
    """The homes [realization, user]. Users may be numbered in each cell, or through all."""
    if (cell := index.pop(CELL, None)) is None:
        return None
    home, is_one_each = _homes(index, cell)
    if not is_one_each:
        index["user"] = _joined(cell, index["user"]) if "user" in index else cell
        home, _ = _homes(index, cell)
    sites = index["site"].labels
    if set(cell.labels) <= set(sites):
        return np.array([sites.index(label) for label in cell.labels])[home]
    if len(cell.labels) == len(sites):
        return home
    doubts.append(f"its cells ({few(cell.labels)}) are not its sites, so they give no homes")
    return None


def _homes(index: dict[str, Index], cell: Index) -> tuple[Ints, bool]:
    """Each user's cell [realization, user], and whether its rows agree on it."""
    only = Index([""], np.zeros(len(cell.place), int))
    draw, user = index.get("realization", only), index.get("user", only)
    check_limit("values in a channel file", len(draw.labels) * len(user.labels))
    home = np.zeros((len(draw.labels), len(user.labels)), int)
    home[draw.place, user.place] = cell.place
    return home, bool((home[draw.place, user.place] == cell.place).all())


def _spread(table: Table, titles: list[str], index: dict[str, Index], axis: str) -> Values:
    """A table with one axis across its columns, as a long one."""
    check_limit("values in a channel file", len(titles) * len(table.line))
    index |= {
        name: Index(own.labels, np.tile(own.place, len(titles))) for name, own in index.items()
    }
    index[axis] = Index(titles, np.repeat(np.arange(len(titles)), len(table.line)))
    values = np.concatenate([column_values(table, title) for title in titles])
    return Values(values, f"the columns {titles[0]} to {titles[-1]}", None)


def _stray_label(index: dict[str, Index], line: Ints) -> str:
    """A clause about a label that one row alone has, as a slip or a broken cell would."""
    for axis, own in index.items():
        counts = np.bincount(own.place)
        if counts.min() == 1 and np.median(counts) > 2:
            row, label = line[own.place == counts.argmin()][0], own.labels[counts.argmin()]
            return f", and only row {row} has the {axis} {label!r:.40}"
    return ""


def _pivot(
    index: dict[str, Index], found: Values, line: Ints, home: Ints | None, holds: str
) -> Stored:
    labels = {axis: index[axis].labels for axis in FILE_AXES if axis in index}
    shape = tuple(len(labels.get(axis, [""])) for axis in FILE_AXES)
    check_limit("values in a channel file", math.prod(shape))
    flat = np.zeros(len(line), np.int64)
    for axis, names in labels.items():
        flat *= len(names)
        flat += index[axis].place

    def link(at: tuple[int, ...]) -> str:
        where = zip(FILE_AXES, at, strict=True)
        return ", ".join(f"{axis} {labels[axis][i]}" for axis, i in where if axis in labels)

    def explain(at: tuple[int, ...]) -> str:
        for row in line[flat == np.ravel_multi_index(at, shape)]:
            return f"row {row} has no finite value for {link(at)}"
        return f"no row gives {link(at)}{_stray_label(index, line)}"

    counts = np.bincount(flat)
    if counts.max() > 1:
        first, second = line[flat == counts.argmax()][:2]
        at = tuple(map(int, np.unravel_index(counts.argmax(), shape)))
        raise InputError(f"rows {first} and {second} both give {link(at)}. {holds} {MAP_THEM}")
    array = np.full(math.prod(shape), np.nan, np.result_type(found.values, float))
    array[flat] = found.values
    return Stored(array.reshape(shape), *found[1:], home, labels, explain)
