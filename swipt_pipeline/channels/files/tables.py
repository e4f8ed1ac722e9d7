"""Gains from a long-form table, which has a column for each axis and a row for each gain.

`read_table` finds the columns of the axes, then those of the values, and pivots to an array.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from swipt_pipeline.channels.files import parsing, records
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
from swipt_pipeline.channels.files.delimited import Table, make_table, parse_numbers
from swipt_pipeline.channels.files.parsing import normalised, short_list, words_of
from swipt_pipeline.channels.files.records import OpenChoiceError, Reading, Stored, Unnamed
from swipt_pipeline.core.arrays import Ints
from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.limits import check_limit

VALUE_ROLES = ("gain", *records.UNITS, "real", "imag")
MAP_THEM = "Name others with channel_columns, as in channel_columns={site:AP,user:STA}."


class Index(NamedTuple):
    """One axis: its distinct labels in natural order, and each row's index among them."""

    labels: list[str]
    place: Ints


def read_parquet(path: Path, reading: Reading) -> Stored | Unnamed:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        about = file.metadata
        # A column of one repeated value takes no room in the file.
        check_limit("values in a channel file", about.num_rows * max(about.num_columns / 10, 1))
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_limit("MB in a channel file", unpacked / 1e6, "unpacked")
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        found = file.read(flat)
    table = make_table(found.column_names, found.columns, np.arange(1, found.num_rows + 1))
    if reading.axes and not (reading.columns or axis_columns(list(table.columns), {})):
        columns = [_column_values(table, name) for name in table.columns]
        return Unnamed(np.stack(columns, 1), "the matrix")
    return read_table(table, reading)


def axis_columns(titles: list[str], mapped: Mapping[str, str]) -> dict[str, str]:
    """The title of each axis's column: the one in `mapped`, or else its commonest synonym."""
    ranked = sorted(
        (plain_name(title) not in FILE_AXES, found[1], found[0], title)
        for title in titles
        if title not in mapped.values() and (found := axis_of(title)) and found[0] != REAL_IMAG
    )
    columns = {axis: title for *_, axis, title in reversed(ranked)}
    return columns | {role: title for role, title in mapped.items() if role in ORDER}


def read_table(table: Table, reading: Reading) -> Stored:
    titles = list(table.columns)
    listing, mapped = (
        f"Its columns are {short_list(titles, 12)}.",
        _mapped(titles, reading.columns or {}),
    )
    columns = axis_columns(titles, mapped)
    if not columns:
        raise OpenChoiceError(
            f"no column is named after an axis ({', '.join(AXES)}). {listing} {MAP_THEM}"
        )
    if not len(table.line):
        raise InputError(f"the table has no rows. {listing}")
    others = [title for title in titles if title not in columns.values()]
    warnings: list[str] = []
    index = _indices(table, columns, mapped, warnings)
    home = _serving_sites(index, warnings)
    try:
        found, line = _choose_values(table, others, mapped, reading), table.line
    except OpenChoiceError:
        across = [axis for axis in axis_names(reading.axes or ()) if axis not in columns]
        if len(across) != 1 or across[0] not in FILE_AXES or not others:
            raise
        found, line = _unstacked(table, others, index, across[0]), np.tile(table.line, len(others))
    return _pivot(index, replace(found, warnings=(*warnings, *found.warnings)), line, home, listing)


def _mapped(titles: list[str], given: Mapping[str, str]) -> dict[str, str]:
    """`channel_columns`, with our names for the roles and the file's spelling of the titles."""
    mapped, by_name = {}, {normalised(title): title for title in titles}
    for word, title in given.items():
        role = word.lower() if word.lower() in VALUE_ROLES else (axis_of(word) or [""])[0]
        if role in ("", REAL_IMAG):
            hint = suggest(word, [*ORDER[:-1], *VALUE_ROLES])
            raise InputError(f"channel_columns has no {word!r:.40}; write role:title. {hint}")
        if normalised(title) not in by_name:
            raise InputError(f"no column is named {title!r:.40}. It has {short_list(titles, 12)}.")
        mapped[role] = by_name[normalised(title)]
    return mapped


def _indices(
    table: Table, columns: dict[str, str], mapped: Mapping[str, str], warnings: list[str]
) -> dict[str, Index]:
    """An index for each axis. Columns found by a synonym are ignored if the others already identify
    every row."""
    certain = {a: t for a, t in columns.items() if a in mapped or plain_name(t) in FILE_AXES}
    index = {axis: _index(table, title) for axis, title in certain.items()}
    is_complete = certain and math.prod(len(own.labels) for own in index.values()) == len(
        table.line
    )
    for axis, title in columns.items():
        if axis in certain:
            continue
        cell = _index(table, title) if axis == CELL and "site" in certain else None
        if not is_complete or (cell and _cell_of_users(index, cell)[1]):
            index[axis] = cell or _index(table, title)
        elif len(pc.unique(table.columns[title])) > 1:
            warnings.append(f"the column {title} is not used: the others tell all rows apart")
    if CELL in index and "site" not in index:
        index["site"] = index.pop(CELL)
        warnings.append(f"{columns[CELL]} is read as the site that sends, and not as a user's home")
    if TIME in index:
        steps = index.pop(TIME)
        index["realization"] = (
            _joined(index["realization"], steps) if "realization" in index else steps
        )
    return index


def _index(table: Table, title: str) -> Index:
    column = table.columns[title]
    column = column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
    distinct = pc.unique(column)
    place = pc.index_in(column, distinct).to_numpy()
    keys = [_label(str(cell)) for cell in distinct.to_pylist()]
    for i, key in enumerate(keys):
        if key in ("", "nan", "none"):
            raise InputError(f"row {table.line[place == i][0]} has no {title}.")
    ordered = sorted(set(keys), key=parsing.natural_key)
    rank = {key: i for i, key in enumerate(ordered)}
    return Index(ordered, np.array([rank[key] for key in keys], np.int32)[place])


def _label(text: str) -> str:
    try:
        return f"{float(parsing.plain_number(normalised(text))):.15g}"
    except ValueError:
        return normalised(text)


def _joined(outer: Index, inner: Index) -> Index:
    size = len(inner.labels)
    pairs, place = np.unique(outer.place.astype(int) * size + inner.place, return_inverse=True)
    return Index([f"{outer.labels[p // size]}/{inner.labels[p % size]}" for p in pairs], place)


def _serving_sites(index: dict[str, Index], warnings: list[str]) -> Ints | None:
    """Take the cell axis out of `index`, and give each user's base station [realization, user].
    Users may be numbered within each cell, or across all."""
    if (cell := index.pop(CELL, None)) is None:
        return None
    home, is_one_each = _cell_of_users(index, cell)
    if not is_one_each:
        index["user"] = _joined(cell, index["user"]) if "user" in index else cell
        home, _ = _cell_of_users(index, cell)
    sites = index["site"].labels
    if set(cell.labels) <= set(sites):
        return np.array([sites.index(label) for label in cell.labels])[home]
    if len(cell.labels) == len(sites):
        return home
    warnings.append(
        f"its cells ({short_list(cell.labels)}) are not its sites, so they give no homes"
    )
    return None


def _cell_of_users(index: dict[str, Index], cell: Index) -> tuple[Ints, bool]:
    """Each user's cell [realization, user], and whether its rows agree on it."""
    only = Index([""], np.zeros(len(cell.place), int))
    draw, user = index.get("realization", only), index.get("user", only)
    check_limit("values in a channel file", len(draw.labels) * len(user.labels))
    home = np.zeros((len(draw.labels), len(user.labels)), int)
    home[draw.place, user.place] = cell.place
    return home, bool((home[draw.place, user.place] == cell.place).all())


def _choose_values(
    table: Table, others: list[str], mapped: Mapping[str, str], reading: Reading
) -> Unnamed:
    """The gains. `others` are the columns that are no axis, and `mapped` is `channel_columns`."""
    roles, variable = [role for role in VALUE_ROLES if role in mapped], reading.variable
    if roles == ["real", "imag"]:
        return _pair(table, mapped["real"], mapped["imag"])
    if roles:
        if len(roles) > 1 or roles[0] in ("real", "imag"):
            raise InputError("channel_columns must name one column of values, or real and imag.")
        unit = reading.unit or (None if roles == ["gain"] else roles[0])
        return _single(table, mapped[roles[0]], others, unit)
    pairs = parsing.complex_pairs(others)
    rest = [name for name in others if all(name not in pair for pair in pairs.values())]
    numeric = [name for name in rest if _begins_with_numbers(table, name)]
    if variable is not None:
        for name in (name for name in others if plain_name(name) == plain_name(variable)):
            found = _single(table, name, others, reading.unit)
            return replace(found, warnings=(*found.warnings, *parsing.half_warnings(name, others)))
        if (stem := "_".join(words_of(variable))) in pairs:
            return _pair(table, *pairs[stem])
        raise InputError(f"no column is named {variable!r:.40}. {_choices([*pairs, *numeric])}")
    likely = [name for name in numeric if parsing.names_gains(name)]
    if len(pairs) == 1:
        return _pair_or_total(table, next(iter(pairs.values())), likely)
    with_ending = [name for name in numeric if plain_name(name).endswith(("gain", *records.UNITS))]
    usual = [name for name in likely if name in with_ending]
    for names in () if pairs else (usual, likely, with_ending, numeric, rest):
        if len(names) == 1:
            found = _single(table, names[0], others, reading.unit)
            if likely or len(numeric) < 2:
                return found
            warning = (
                f"the column {names[0]} is taken for the gains, unless channel_variable is set"
            )
            return replace(found, warnings=(*found.warnings, warning))
        if names:
            break
    raise OpenChoiceError(
        f"set channel_variable to the column of gains. {_choices([*pairs, *(likely or numeric)])} "
        "If an axis runs across the columns, name all the axes in channel_axes instead."
    )


def _choices(names: list[str]) -> str:
    return (
        f"It could be {short_list(filter(None, names))}." if any(names) else "None holds numbers."
    )


def _begins_with_numbers(table: Table, name: str) -> bool:
    return any(
        parsing.parse_number(str(cell)) is not None for cell in table.columns[name][:50].to_pylist()
    )


def _column_values(table: Table, name: str) -> np.ndarray:
    return parse_numbers(table.columns[name], table.line, name, allow_missing=True)


def _pair(table: Table, real: str, imaginary: str) -> Unnamed:
    values = _column_values(table, real) + 1j * _column_values(table, imaginary)
    return Unnamed(values, f"the columns {real} and {imaginary}", "amplitude")


def _pair_or_total(table: Table, pair: tuple[str, str], likely: list[str]) -> Unnamed:
    """Real and imaginary parts, or a gain column beside them that may also hold the path loss."""
    parts = _pair(table, *pair)
    for name in likely:
        total = _single(table, name, [], None)
        gain = records.to_power(total.values, total.unit or "power")
        if not np.allclose(gain, abs(parts.values) ** 2, 0.03, 0, equal_nan=True):
            is_total = len(likely) == 1 and plain_name(name) in ("gain", *records.UNITS)
            read, left = (total, parts) if is_total else (parts, total)
            warning = (
                f"the gains are read from {read.source}, and differ from those in {left.source}. "
                "To choose, use channel_columns"
            )
            return replace(read, warnings=(warning,))
    return parts


def _single(table: Table, name: str, others: list[str], unit: str | None) -> Unnamed:
    """One column's values, in `unit` or else its title's. Amplitudes take up a phase column."""
    values, title, warnings = _column_values(table, name), table.described(name), []
    unit = unit or parsing.unit_of(title)
    phases = [other for other in others if "phase" in words_of(other) and other != name]
    if unit == "amplitude" and len(phases) == 1 and not np.iscomplexobj(values):
        phase = np.nan_to_num(_column_values(table, phases[0]).real)
        in_degrees = (
            bool(re.search("deg|°", table.described(phases[0]).lower())) or abs(phase).max() > 6.3
        )
        values = values * np.exp(1j * (np.radians(phase) if in_degrees else phase))
    if "dbm" in words_of(title):
        warnings.append(
            f"{name} is a power and no gain, unless channel_offset_db takes off the power that "
            "was sent, in dBm"
        )
    return Unnamed(values, f"the column {name}", unit, warnings=warnings)


def _unstacked(table: Table, titles: list[str], index: dict[str, Index], axis: str) -> Unnamed:
    """The values of a table with `axis` across its columns, in long form. Extends `index`."""
    check_limit("values in a channel file", len(titles) * len(table.line))
    index |= {
        name: Index(own.labels, np.tile(own.place, len(titles))) for name, own in index.items()
    }
    index[axis] = Index(titles, np.repeat(np.arange(len(titles)), len(table.line)))
    values = np.concatenate([_column_values(table, title) for title in titles])
    units = {parsing.unit_of(table.described(title)) for title in titles if table.units}
    unit = units.pop() if len(units) == 1 else None
    return Unnamed(values, f"the columns {titles[0]} to {titles[-1]}", unit)


def _stray_label(index: dict[str, Index], line: Ints) -> str:
    """A clause that names a label found in one row only, which is probably a typing error."""
    for axis, own in index.items():
        counts = np.bincount(own.place)
        if counts.min() == 1 and np.median(counts) > 2:
            row, label = line[own.place == counts.argmin()][0], own.labels[counts.argmin()]
            return f", and only row {row} has the {axis} {label!r:.40}"
    return ""


def _pivot(
    index: dict[str, Index], found: Unnamed, line: Ints, home: Ints | None, listing: str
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
        raise InputError(f"rows {first} and {second} both give {link(at)}. {listing} {MAP_THEM}")
    array = np.full(math.prod(shape), np.nan, np.result_type(found.values, float))
    array[flat] = found.values
    return Stored(
        array.reshape(shape), found.source, found.unit, found.warnings, home, labels, explain
    )
