"""A rectifier from a user's CSV file: its efficiency or output against its input."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swipt_pipeline.channels.files import delimited
from swipt_pipeline.channels.files import rectifier_titles as titles
from swipt_pipeline.channels.files.cells import numbers, plain_number
from swipt_pipeline.channels.files.delimited import Header, Table
from swipt_pipeline.channels.files.rectifier_titles import read_title
from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_file
from swipt_pipeline.core.rectifier import ROUND_OFF, Rectifier, gives_too_much
from swipt_pipeline.core.text_files import read_text
from swipt_pipeline.core.units import in_dbm

SET_UNITS = "Give the units of the input and of the result, as in rectifier_units=[dbm,percent]."
NOISE = 0.01
"""A digitised output may be negative by this share of its input."""
AGREEMENT = 0.05
CLEARLY_PERCENT = 5


class Reading(NamedTuple):
    """The settings that say how to read a file, where its titles do not."""

    frequency_mhz: float | None = None
    column: str | None = None
    units: tuple[str, str] | None = None


def read_rectifier(path: Path, reading: Reading) -> tuple[Rectifier, list[str]]:
    """The curve, and a warning for each thing that was mended or guessed."""
    check_file(path, "MB in a rectifier's file")
    text = read_text(path)
    try:
        rectifier, doubts = _from_text(text, reading)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return rectifier, [f"{path}: {doubt}" for doubt in doubts]


@functools.lru_cache(maxsize=32)
def _from_text(text: str, reading: Reading) -> tuple[Rectifier, tuple[str, ...]]:
    table, doubts = _table(text.split("\n"), reading), list[str]()
    source, result = _choose_columns(table, reading.column)
    table = _rows(table, table.columns[result] != "")
    radio = _watts(table, source, reading.units and reading.units[0], None, doubts)
    stored = _watts(table, result, reading.units and reading.units[1], radio, doubts)
    used = _at_frequency(table, reading.frequency_mhz) & ((radio != 0) | (stored != 0))
    return _curve(radio[used], stored[used], table.line[used], doubts), tuple(doubts)


def _table(lines: list[str], reading: Reading) -> Table:
    def names_two_things(cells: list[str]) -> bool:
        return len({title for title in map(read_title, cells) if title.quantity}) > 1

    rows = list(_rows_of_numbers(lines[: 2 * delimited.HEADER_WITHIN_LINES]))
    if not rows:
        raise InputError("it has no row of numbers. A rectifier's file is text, such as CSV.")
    for row in rows:
        if header := delimited.find_header(lines[: row.line], names_two_things):
            return delimited.small_table(lines, header)
    start, separator = rows[0]
    if not reading.units or len(delimited.cells_of(lines[start], separator)) != 2:
        first = next(line for line in lines if line.strip())
        raise InputError(
            "no header with columns such as input_dbm, and efficiency_percent or output_w. It "
            f"begins {first!r:.60}. If it has just those two columns, in that order: {SET_UNITS}"
        )
    titled = [f"input{separator}output", *lines[start:]]
    table = delimited.small_table(titled, Header(0, separator))
    return table._replace(line=table.line + start - 1)


def _rows_of_numbers(lines: list[str]) -> Iterator[Header]:
    """The lines that hold two numbers or more, each with its separator."""
    for number, line in enumerate(lines):
        for separator in ";\t|, ":
            cells = delimited.cells_of(line, separator)
            numeric = sum(map(_is_number, cells))
            if numeric > 1 and 2 * numeric >= sum(map(bool, cells)):
                yield Header(number, separator)
                break


def _is_number(cell: str) -> bool:
    try:
        float(plain_number(cell).rstrip("%"))
    except ValueError:
        return False
    return True


def _rows(table: Table, kept: np.ndarray) -> Table:
    if not kept.any():
        raise InputError("the table has no rows.")
    return Table({name: column[kept] for name, column in table.columns.items()}, table.line[kept])


def _named(table: Table, *quantities: str) -> list[str]:
    return [name for name in table.columns if read_title(name).quantity in quantities]


def _choose_columns(table: Table, chosen: str | None) -> tuple[str, str]:
    """The input's, and that of the output or the efficiency."""
    holds = f"Its columns are {', '.join(table.columns)}."
    sources = _named(table, titles.INPUT) or _named(table, titles.POWER)[:1]
    if not sources or not all(_agree(table, sources[0], other) for other in sources[1:]):
        raise InputError(f"exactly one column must be the input, as in input_dbm. {holds}")
    source = sources[0]
    if chosen is not None:
        results = [name for name in table.columns if name.lower() == chosen.strip().lower()]
    else:
        results = [name for name in _named(table, titles.OUTPUT, titles.POWER) if name != source]
        results += _named(table, titles.EFFICIENCY)
    if not results or not all(_agree(table, results[0], other, source) for other in results[1:]):
        found = f"{' and '.join(results)} give different curves. " if results else ""
        raise InputError(
            f"{found}Set rectifier_column to the column of the output or the efficiency. {holds}"
        )
    return source, results[0]


def _agree(table: Table, first: str, second: str, source: str | None = None) -> bool:
    """Whether two columns say the same in different units."""
    table = _rows(table, (table.columns[first] != "") & (table.columns[second] != ""))
    radio = _watts(table, source, None, None, []) if source else None
    one = _watts(table, first, None, radio, [])
    is_open = read_title(second) == (titles.EFFICIENCY, None)
    readings = (_watts(table, second, u, radio, []) for u in (titles.SHARES if is_open else [None]))
    return any(np.isclose(one, other, AGREEMENT, 0).mean() > 0.5 for other in readings)


def _watts(
    table: Table, name: str, unit: str | None, radio_w: Floats | None, doubts: list[str]
) -> Floats:
    """A column of powers, or one of efficiencies at these inputs."""
    cells, title = table.columns[name], read_title(name)
    bare = np.array([cell.removesuffix("%") for cell in cells], object)
    values = numbers(bare, table.line, name)
    unit = unit or ("percent" if (bare != cells).any() else title.unit)
    if np.iscomplexobj(values):
        raise InputError(f"{name} holds complex numbers.")
    if unit is None and title.quantity == titles.EFFICIENCY:
        unit = "percent" if values.max() > 1 else "fraction"
        if values.max() <= CLEARLY_PERCENT:
            taken = "in per cent" if unit == "percent" else "as a fraction"
            doubts.append(f"{name} has no unit, and is read {taken}. {SET_UNITS}")
    with np.errstate(over="ignore", invalid="ignore"):
        if unit in titles.DECIBELS:
            power = titles.DECIBELS[unit] * 10 ** (values / 10)
        elif unit in titles.WATTS:
            power = titles.WATTS[unit] * values
        elif unit in titles.SHARES and radio_w is not None:
            power = titles.SHARES[unit] * values * radio_w
        else:
            raise InputError(f"the column {name} has no unit of power. {SET_UNITS}")
    lowest = 0 if radio_w is None else -NOISE * radio_w
    for i in np.flatnonzero(~np.isfinite(power) | (power < lowest))[:1]:
        raise InputError(
            f"row {table.line[i]}: {name} cannot be {cells[i]:.40} in the unit {unit}."
        )
    return power


def _at_frequency(table: Table, wanted_mhz: float | None) -> np.ndarray:
    names = _named(table, titles.FREQUENCY)
    if not names:
        if wanted_mhz is not None:
            raise InputError(
                "it has no column of frequencies, so leave out rectifier_frequency_mhz."
            )
        return np.ones(len(table.line), bool)
    scale = titles.MEGAHERTZ[read_title(names[0]).unit or "mhz"]
    megahertz = scale * numbers(table.columns[names[0]], table.line, names[0])
    held = np.unique(megahertz)
    kept = np.isclose(megahertz, held[0] if wanted_mhz is None else wanted_mhz, 1e-6, 0)
    if not (kept.all() if wanted_mhz is None else kept.any()):
        shown = ", ".join(f"{value:.10g}" for value in held[:30]) + (
            ", ..." if held[30:].size else ""
        )
        raise InputError(f"set rectifier_frequency_mhz to one of its frequencies: {shown}.")
    return kept


def _curve(radio: Floats, stored: Floats, line: np.ndarray, doubts: list[str]) -> Rectifier:
    """Sorted, without repeats, and with a measurement's noise levelled."""
    if not len(radio):
        raise InputError("it has no input above 0 W.")
    _, first = np.unique([radio, stored], axis=1, return_index=True)
    radio, stored, line = radio[first], stored[first], line[first]
    for i in np.flatnonzero(np.diff(radio) == 0)[:1]:
        raise InputError(
            f"rows {min(line[i : i + 2])} and {max(line[i : i + 2])} give different results at "
            f"{in_dbm(radio[i])}. Keep one curve in the file."
        )
    if radio[0] == 0:
        raise InputError(f"row {line[0]}: the rectifier gives out {stored[0]:.4g} W from no input.")
    worst = (stored / radio).argmax()
    if stored[worst] > radio[worst] * (1 + ROUND_OFF):
        raise InputError(f"row {line[worst]}: {gives_too_much(radio[worst], stored[worst])}")
    if (stored < 0).any():
        doubts.append(f"the negative output on row {line[stored.argmin()]} is read as 0.")
    stored = np.maximum(stored, 0)
    level = np.maximum.accumulate(stored)
    dips = (level - stored) / np.maximum(level, 1e-300)
    if dips.any():
        doubts.append(
            f"the output falls as the input rises, by up to {dips.max():.1%} on row "
            f"{line[dips.argmax()]}. It is held at its highest so far."
        )
    return Rectifier(radio, level)
