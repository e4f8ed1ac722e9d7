"""Gains from a table in long form, which has a column for each axis and a row for each gain.

`read_long_form` finds the columns of the axes, then those of the values, and pivots to an array.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from swipt_pipeline.channels.files import names, records
from swipt_pipeline.channels.files.axes import (
    AXES,
    CELL,
    FILE_AXES,
    ORDER,
    REAL_IMAG,
    TIME,
    axis_names,
    axis_of,
    is_own_name,
)
from swipt_pipeline.channels.files.names import normalised, short_list, words_of
from swipt_pipeline.channels.files.records import MATCHED, OpenChoiceError, Reading, Stored, Unnamed
from swipt_pipeline.channels.files.table import Table, parse_number
from swipt_pipeline.core.arrays import Ints
from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.limits import check_limit

RADIANS = {"phase_rad": 1.0, "phase_deg": np.pi / 180}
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
        flat = (field.name for field in file.schema_arrow if not field.type.num_fields)
        titles = [title for title in flat if not title.startswith("__index")]
        cells = file.read(titles).to_pandas(ignore_metadata=True, split_blocks=True)
    table = Table(titles, cells.set_axis(range(len(titles)), axis=1).set_axis(cells.index + 1))
    if reading.axes and not (reading.columns or axis_columns(titles, {})):
        matrix = table.numbers(list(range(len(titles))))
        return Unnamed(matrix, "the matrix", reading.unit_of(" ".join(titles)))
    return read_long_form(table, reading)


def axis_columns(titles: list[str], mapped: Mapping[str, str]) -> dict[str, str]:
    """The title of each axis's column: the one in `mapped`, or else its commonest synonym."""
    ranked = sorted(
        (not is_own_name(title), found[1], found[0], title)
        for title in titles
        if title not in mapped.values() and (found := axis_of(title)) and found[0] != REAL_IMAG
    )
    columns = {axis: title for *_, axis, title in reversed(ranked)}
    return columns | {role: title for role, title in mapped.items() if role in ORDER}


def read_long_form(table: Table, reading: Reading) -> Stored:
    titles = [title for title in table.columns() if not title.lower().startswith("unnamed:")]
    mapped, warnings = _mapped(titles, reading.columns or {}), list[str]()
    listing = f"Its columns are {short_list(titles, 12)}. {MAP_THEM}"
    if not (columns := axis_columns(titles, mapped)):
        raise OpenChoiceError(f"no column is named after an axis ({', '.join(AXES)}). {listing}")
    others = [title for title in titles if title not in columns.values()]
    index, row = _indices(table, columns, mapped, warnings), table.cells.index.to_numpy()
    steps = _join_time(index)
    home = _serving_sites(index, warnings)
    if reading.transmit_antenna == MATCHED and index.keys() >= {"antenna", "transmit_antenna"}:
        reading = replace(reading, phases=True)  # The beam is matched to one antenna of several.
    told = axis_names(reading.axes or ())
    across = [axis for axis in told if axis not in columns]
    if len(across) == 1 and across[0] in FILE_AXES and _are_alike(others, mapped, reading):
        found, row = _unstacked(table, others, index, across[0], reading), np.tile(row, len(others))
    elif across and (others[1:] or columns.keys() - told) and not (reading.variable or mapped):
        raise InputError(f"channel_axes names {across[0]}, which no column does. {listing}")
    else:
        found = _values(table, others, mapped, reading)
    stored = _pivot(index, found, row, listing)
    return replace(stored, warnings=(*warnings, *found.warnings), home=home, steps=steps)


def _mapped(titles: list[str], given: Mapping[str, str]) -> dict[str, str]:
    """`channel_columns`, with our names for the roles and the file's spelling of the titles."""
    mapped, roles = {}, (*VALUE_ROLES, *RADIANS)
    for word, title in given.items():
        role = word.lower() if word.lower() in roles else (axis_of(word) or [""])[0]
        if role in ("", REAL_IMAG):
            hint = suggest(word, [*ORDER[:-1], *roles])
            raise InputError(f"channel_columns has no {word!r:.40}; write role:title. {hint}")
        mapped[role] = names.titled(title, titles)
    return mapped


def _indices(
    table: Table, columns: dict[str, str], mapped: Mapping[str, str], warnings: list[str]
) -> dict[str, Index]:
    """An index for each axis. Columns found by a synonym are ignored if the others already identify
    every row."""
    certain = {a: t for a, t in columns.items() if a in mapped or is_own_name(t)}
    index = {axis: _index(table, title) for axis, title in certain.items()}
    count = math.prod(len(own.labels) for own in index.values()) if index else 0
    is_complete = count == len(table.cells)
    for axis, title in (each for each in columns.items() if each[0] not in certain):
        own = _index(table, title)
        if not is_complete or (axis == CELL and "site" in index and _cell_of_users(index, own)[1]):
            index[axis] = own
        elif len(own.labels) > 1:
            warnings.append(f"the column {title} is not used: the others tell all rows apart")
    if CELL in index and "site" not in index:
        index["site"] = index.pop(CELL)
        warnings.append(f"{columns[CELL]} is read as the site that sends, and not as a user's home")
    return index


def _index(table: Table, title: str) -> Index:
    place, distinct = pd.factorize(table.cells[table.titles.index(title)])
    for row in table.cells.index[place < 0]:
        raise InputError(f"row {row} has no {title}.")
    keys = [_label(normalised(str(cell))) for cell in distinct]
    rank = {key: i for i, key in enumerate(sorted(set(keys), key=names.natural_key))}
    return Index(list(rank), np.array([rank[key] for key in keys], np.int32)[place])


def _label(text: str) -> str:
    return text if (value := parse_number(text)) is None else f"{value:.15g}"


def _joined(outer: Index, inner: Index) -> tuple[Index, Ints]:
    """The pairs that occur, and how many of them each outer label has."""
    size = len(inner.labels)
    pairs, place = np.unique(outer.place.astype(int) * size + inner.place, return_inverse=True)
    labels = [f"{outer.labels[p // size]}/{inner.labels[p % size]}" for p in pairs]
    return Index(labels, place), np.bincount(pairs // size)


def _join_time(index: dict[str, Index]) -> Ints | None:
    """Make time steps further realizations. Returns how many each drop has."""
    if not (time := index.pop(TIME, None)):
        return None
    drop = index.get("realization", Index(["0"], np.zeros_like(time.place)))
    index["realization"], steps = _joined(drop, time)
    return steps


def _serving_sites(index: dict[str, Index], warnings: list[str]) -> Ints | None:
    """Take the cell axis out of `index`, and give each user's base station [realization, user].
    Users may be numbered within each cell, or across all."""
    if (cell := index.pop(CELL, None)) is None:
        return None
    if not _cell_of_users(index, cell)[1]:
        index["user"] = _joined(cell, index["user"])[0] if "user" in index else cell
    home, sites = _cell_of_users(index, cell)[0], index["site"].labels
    if set(cell.labels) <= set(sites):
        return np.array([sites.index(label) for label in cell.labels])[home]
    if len(cell.labels) != len(sites):
        warnings.append(f"its cells ({short_list(cell.labels)}) are no sites, so give no homes")
    return home if len(cell.labels) == len(sites) else None


def _cell_of_users(index: dict[str, Index], cell: Index) -> tuple[Ints, bool]:
    """Each user's cell [realization, user], and whether its rows agree on it."""
    only = Index([""], np.zeros(len(cell.place), int))
    draw, user = index.get("realization", only), index.get("user", only)
    check_limit("values in a channel file", len(draw.labels) * len(user.labels))
    home = np.zeros((len(draw.labels), len(user.labels)), int)
    home[draw.place, user.place] = cell.place
    return home, bool((home[draw.place, user.place] == cell.place).all())


def _are_alike(others: list[str], mapped: Mapping[str, str], reading: Reading) -> bool:
    """Whether nothing singles out one of these columns, or a pair, as the gains."""
    is_chosen = reading.variable or mapped.keys() & VALUE_ROLES or names.complex_pairs(others)
    return len(others) > 1 and not is_chosen and sum(map(names.names_gains, others)) != 1


def _values(
    table: Table, others: list[str], mapped: Mapping[str, str], reading: Reading
) -> Unnamed:
    """The gains. `others` are the columns that are no axis, and `mapped` is `channel_columns`."""
    roles, pairs = [role for role in VALUE_ROLES if role in mapped], names.complex_pairs(others)
    if roles == ["real", "imag"]:
        return _pair(table, mapped["real"], mapped["imag"])
    if len(roles) > 1 or {"real", "imag"} & set(roles):
        raise InputError("channel_columns must name one column of values, or real and imag.")
    if roles:
        told = reading.unit or (None if roles == ["gain"] else roles[0])
        return _single(table, mapped[roles[0]], mapped, replace(reading, unit=told))
    if (stem := "_".join(sorted(words_of(reading.variable or "?")))) in pairs and reading.variable:
        return _pair(table, *pairs[stem])
    if reading.variable:
        return _single(table, names.titled(reading.variable, others), mapped, reading)
    rest = [name for name in others if all(name not in pair for pair in pairs.values())]
    numeric = [name for name in rest if _begins_with_numbers(table, name)]
    likely = [name for name in numeric if names.names_gains(name)]
    if len(pairs) == 1:
        parts = _pair(table, *next(iter(pairs.values())))
        totals = (_single(table, name, {}, replace(reading, phases=False)) for name in likely)
        gains = (records.to_power(total.values, total.unit or "power") for total in totals)
        if all(np.allclose(gain, abs(parts.values) ** 2, 0.03, 0, True) for gain in gains):
            return parts
    elif not pairs and len(only := likely or numeric or rest) == 1:
        return _single(table, only[0], mapped, reading)
    choices = [*(f"[{real},{imag}]" for real, imag in pairs.values()), *(likely or numeric)]
    raise OpenChoiceError(
        f"set channel_variable to the column of gains. It could be {short_list(choices) or 'none'}."
        " If an axis runs across the columns, name all the axes in channel_axes instead."
    )


def _begins_with_numbers(table: Table, title: str) -> bool:
    first = table.cells[table.titles.index(title)].head(50).dropna()
    return any(parse_number(str(cell)) is not None for cell in first)


def _pair(table: Table, real: str, imag: str) -> Unnamed:
    parts = [table.numbers(table.titles.index(title)) for title in (real, imag)]
    return Unnamed(parts[0] + 1j * parts[1], f"the columns {real} and {imag}")


def _single(table: Table, title: str, mapped: Mapping[str, str], reading: Reading) -> Unnamed:
    """One column's values, with their phases if a column has them and the problem needs them."""
    values, unit = table.numbers(table.titles.index(title)), reading.unit_of(title)
    is_polar = reading.phases and unit and not np.iscomplexobj(values)
    if is_polar and (phase := _phase_rad(table, mapped)) is not None:
        size = values if unit == "amplitude" else np.sqrt(records.to_power(values, str(unit)))
        values, unit = size * np.exp(1j * np.where(size == 0, 0, phase)), "amplitude"
    power = f"{title} is no gain, unless channel_offset_db takes off the power sent, in dBm"
    half = names.pair_hint({other: j for j, other in enumerate(table.titles)}, title)
    warnings = [power] if "dbm" in words_of(title) and not reading.offset_db else []
    return Unnamed(values, f"the column {title}", unit, half, warnings)


def _phase_rad(table: Table, mapped: Mapping[str, str]) -> np.ndarray | None:
    for role in mapped.keys() & RADIANS:
        return RADIANS[role] * table.numbers(table.titles.index(mapped[role]))
    if not (titles := [t for t in table.titles if words_of(t) & {"phase", "angle", "arg", "ang"}]):
        return None
    title = titles[0].lower().replace("°", "deg")
    roles = [role for role in RADIANS if role[-3:] in title]
    if titles[1:] or "phase" not in title or not roles:
        raise OpenChoiceError(
            f"say which column holds the phases, and in which unit: channel_columns="
            f"{{phase_rad:{titles[0]}}} or channel_columns={{phase_deg:{titles[0]}}}."
        )
    return _phase_rad(table, {roles[0]: titles[0]})


def _unstacked(
    table: Table, titles: list[str], index: dict[str, Index], axis: str, reading: Reading
) -> Unnamed:
    """The values of a table with `axis` across its columns, in long form. Extends `index`."""
    check_limit("values in a channel file", len(titles) * len(table.cells))
    index |= {
        name: Index(own.labels, np.tile(own.place, len(titles))) for name, own in index.items()
    }
    index[axis] = Index(titles, np.repeat(np.arange(len(titles)), len(table.cells)))
    values = table.numbers(list(map(table.titles.index, titles))).T.ravel()
    source = f"the columns {titles[0]} to {titles[-1]}"
    return Unnamed(values, source, reading.unit_of(" ".join(titles)))


def _pivot(index: dict[str, Index], found: Unnamed, row: Ints, listing: str) -> Stored:
    labels = {axis: index[axis].labels for axis in FILE_AXES if axis in index}
    shape = tuple(len(labels.get(axis, [""])) for axis in FILE_AXES)
    check_limit("values in a channel file", math.prod(shape))
    flat = np.ravel_multi_index([index[a].place if a in index else 0 for a in FILE_AXES], shape)

    def link(at: tuple[int, ...]) -> str:
        where = zip(FILE_AXES, at, strict=True)
        return ", ".join(f"{axis} {labels[axis][i]}" for axis, i in where if axis in labels)

    def explain(at: tuple[int, ...]) -> str:
        for number in row[flat == np.ravel_multi_index(at, shape)]:
            return f"row {number} has no finite value for {link(at)}"
        for axis, own in index.items():  # A label in one row alone is probably mistyped.
            if (counts := np.bincount(own.place)).min() == 1 and np.median(counts) > 2:
                number, label = row[own.place == counts.argmin()][0], own.labels[counts.argmin()]
                return (
                    f"no row gives {link(at)}, and only row {number} has the {axis} {label!r:.40}"
                )
        return f"no row gives {link(at)}"

    if (counts := np.bincount(flat)).max() > 1:
        first, second = row[flat == counts.argmax()][:2]
        at = tuple(map(int, np.unravel_index(counts.argmax(), shape)))
        raise InputError(f"rows {first} and {second} both give {link(at)}. {listing}")
    array = np.full(math.prod(shape), np.nan, found.values.dtype)
    array[flat] = found.values
    return Stored(
        array.reshape(shape), found.source, found.unit, found.half, labels=labels, explain=explain
    )
