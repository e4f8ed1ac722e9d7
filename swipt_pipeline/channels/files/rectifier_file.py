"""A measured rectifier from a CSV file: its efficiency or DC output against its RF input."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swipt_pipeline.channels.files import delimited
from swipt_pipeline.channels.files.delimited import Header, Table, parse_numbers
from swipt_pipeline.channels.files.parsing import parse_number
from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.limits import check_file
from swipt_pipeline.core.rectifier import LOSSLESS, Rectifier, gives_too_much
from swipt_pipeline.core.text_files import read_text
from swipt_pipeline.core.units import in_dbm

INPUT, OUTPUT, EFFICIENCY, FREQUENCY = "input", "output", "efficiency", "frequency"
POWER = "power"
"""A power whose title does not say on which side of the rectifier it is."""

WATTS = {"w": 1.0, "mw": 1e-3, "uw": 1e-6, "nw": 1e-9, "pw": 1e-12}
DECIBELS = {"dbm": 1e-3, "dbw": 1.0}
SHARES = {"percent": 0.01, "fraction": 1.0}
MEGAHERTZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
SPELLINGS = {
    **{"%": "percent", "pct": "percent", "watt": "w", "watts": "w"},
    **{"\u00b5w": "uw", "\u03bcw": "uw"},
}
WORDS = {
    EFFICIENCY: {"efficiency", "eff", "pce", "eta", "\u03b7", "percent"},
    "other": {"v", "mv", "vout", "vdc", "voltage", "current", "ma", "ua", "ohm", "load"},
    OUTPUT: {"out", "output", "pout", "dc", "pdc", "harvest", "harvested", "stored"},
    INPUT: {"input", "pin", "rf", "prf", "level", "incident", "received", "radio"},
    FREQUENCY: {"frequency", "freq"},
}
"""In order: the first quantity that has one of a title's words is that column's."""

SET_UNITS = "Give the units of the input and of the result, as in rectifier_units=[dbm,percent]."
NOISE = 0.01
"""A digitised output may be negative by this share of its input."""
AGREEMENT = 0.05
"""Two columns within this relative difference hold the same curve."""
CLEARLY_PERCENT = 5


class Title(NamedTuple):
    quantity: str | None
    unit: str | None


def read_rectifier(
    path: Path, frequency_mhz: float | None, column: str | None, units: tuple[str, str] | None
) -> tuple[Rectifier, list[str]]:
    """The curve, read as the `rectifier_*` settings say, and a warning for each repair or guess."""
    check_file(path, "MB in a rectifier's file")
    text = read_text(path)
    try:
        rectifier, warnings = _from_text(text, frequency_mhz, column, units)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return rectifier, [f"{path}: {warning}" for warning in warnings]


@functools.lru_cache(maxsize=32)
def _from_text(
    text: str, frequency_mhz: float | None, column: str | None, units: tuple[str, str] | None
) -> tuple[Rectifier, tuple[str, ...]]:
    table, warnings = _table(text.split("\n"), has_units=bool(units)), list[str]()
    source, result = _choose_columns(table, column)
    table = _rows(table, table.columns[result] != "")
    input_w = _watts(table, source, units and units[0], None, warnings)
    output_w = _watts(table, result, units and units[1], input_w, warnings)
    used = _at_frequency(table, frequency_mhz) & ((input_w != 0) | (output_w != 0))
    return _curve(input_w[used], output_w[used], table.line[used], warnings), tuple(warnings)


def _read_title(text: str) -> Title:
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).lower()
    words = [SPELLINGS.get(word, word) for word in re.findall(r"[^\W\d_]+|%", parted)]
    power_unit = next((w for w in words if w in WATTS or w in DECIBELS), None)
    # A power "into the load" is still a power.
    named = (q for q, known in WORDS.items() if known & set(words))
    quantity = next((q for q in named if not (power_unit and q == "other")), None)
    if quantity == EFFICIENCY:
        return Title(quantity, next((w for w in words if w in SHARES), None))
    # In "power in mW" the word only brings in the unit.
    if quantity is None and re.search(r"\bp(wr)?[ _]in(?![a-z])|(^|_)in_|power.in.?[(\[]", parted):
        quantity = INPUT
    if quantity in (INPUT, OUTPUT):
        return Title(quantity, power_unit)
    hertz = next((w for w in words if w in MEGAHERTZ), None)
    if quantity is None and power_unit:
        return Title(POWER, power_unit)
    if quantity == FREQUENCY or (hertz and not re.search(r"\d", text)):
        return Title(FREQUENCY, hertz)
    return Title(None, None)


def _table(lines: list[str], has_units: bool) -> Table:
    def names_two_things(cells: list[str]) -> bool:
        return len({title for title in map(_read_title, cells) if title.quantity}) > 1

    rows = list(_rows_of_numbers(lines[: 2 * delimited.HEADER_WITHIN_LINES]))
    if not rows:
        raise InputError("it has no row of numbers. A rectifier's file is text, such as CSV.")
    for row in rows:
        if header := delimited.find_header(lines[: row.line], names_two_things):
            return delimited.small_table(lines, header)
    start, separator = rows[0]
    if (count := len(delimited.cells_of(lines[start], separator))) > 2:
        raise InputError(
            f"it has {count} columns and no header that names them. Give it one, such as "
            "frequency_mhz,input_dbm,efficiency_percent. Or keep two columns, the input and the "
            f"result, and remove the third{' and any further' * (count > 3)}."
        )
    if not has_units:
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
            numeric = sum(isinstance(parse_number(cell.rstrip("%")), float) for cell in cells)
            if numeric > 1 and 2 * numeric >= sum(map(bool, cells)):
                yield Header(number, separator)
                break


def _rows(table: Table, kept: np.ndarray) -> Table:
    if not kept.any():
        raise InputError("the table has no rows.")
    return Table({name: column[kept] for name, column in table.columns.items()}, table.line[kept])


def _named(table: Table, *quantities: str) -> list[str]:
    return [name for name in table.columns if _read_title(name).quantity in quantities]


def _choose_columns(table: Table, chosen: str | None) -> tuple[str, str]:
    """The title of the input column, and that of the output or efficiency column."""
    holds = f"Its columns are {', '.join(table.columns)}."
    sources = _named(table, INPUT) or _named(table, POWER)[:1]
    if not sources or not all(_agree(table, sources[0], other) for other in sources[1:]):
        raise InputError(f"exactly one column must be the input, as in input_dbm. {holds}")
    source = sources[0]
    if chosen is not None:
        results = [name for name in table.columns if name.lower() == chosen.strip().lower()]
    else:
        results = [name for name in _named(table, OUTPUT, POWER) if name != source]
        results += _named(table, EFFICIENCY)
    if not results or not all(_agree(table, results[0], other, source) for other in results[1:]):
        found = f"{' and '.join(results)} give different curves. " if results else ""
        raise InputError(
            f"{found}Set rectifier_column to the column of the output or the efficiency. {holds}"
        )
    return source, results[0]


def _agree(table: Table, first: str, second: str, source: str | None = None) -> bool:
    """Whether two columns hold the same powers in different units, in most of the rows."""
    table = _rows(table, (table.columns[first] != "") & (table.columns[second] != ""))
    input_w = _watts(table, source, None, None, []) if source else None
    one = _watts(table, first, None, input_w, [])
    is_open = _read_title(second) == (EFFICIENCY, None)
    readings = (_watts(table, second, u, input_w, []) for u in (SHARES if is_open else [None]))
    return any(np.isclose(one, other, AGREEMENT, 0).mean() > 0.5 for other in readings)


def _watts(
    table: Table, name: str, unit: str | None, input_w: Floats | None, warnings: list[str]
) -> Floats:
    """A column as powers in W. An efficiency is multiplied by `input_w`."""
    cells, title = table.columns[name], _read_title(name)
    bare = np.array([cell.removesuffix("%") for cell in cells], object)
    values = parse_numbers(bare, table.line, name)
    unit = unit or ("percent" if (bare != cells).any() else title.unit)
    if np.iscomplexobj(values):
        raise InputError(f"{name} holds complex numbers.")
    if unit is None and title.quantity == EFFICIENCY:
        unit = "percent" if values.max() > 1 else "fraction"
        if values.max() <= CLEARLY_PERCENT:
            taken = "in per cent" if unit == "percent" else "as a fraction"
            warnings.append(f"{name} has no unit, and is read {taken}. {SET_UNITS}")
    with np.errstate(over="ignore", invalid="ignore"):
        if unit in DECIBELS:
            power = DECIBELS[unit] * 10 ** (values / 10)
        elif unit in WATTS:
            power = WATTS[unit] * values
        elif unit in SHARES and input_w is not None:
            power = SHARES[unit] * values * input_w
        else:
            raise InputError(f"the column {name} has no unit of power. {SET_UNITS}")
    lowest = 0 if input_w is None else -NOISE * input_w
    for i in np.flatnonzero(~np.isfinite(power) | (power < lowest))[:1]:
        raise InputError(
            f"row {table.line[i]}: {name} cannot be {cells[i]:.40} in the unit {unit}."
        )
    return power


def _at_frequency(table: Table, wanted_mhz: float | None) -> np.ndarray:
    names = _named(table, FREQUENCY)
    if not names:
        if wanted_mhz is not None:
            raise InputError(
                "it has no column of frequencies, so leave out rectifier_frequency_mhz."
            )
        return np.ones(len(table.line), bool)
    scale = MEGAHERTZ[_read_title(names[0]).unit or "mhz"]
    megahertz = scale * parse_numbers(table.columns[names[0]], table.line, names[0])
    held = np.unique(megahertz)
    kept = np.isclose(megahertz, held[0] if wanted_mhz is None else wanted_mhz, 1e-6, 0)
    if not (kept.all() if wanted_mhz is None else kept.any()):
        shown = ", ".join(f"{value:.10g}" for value in held[:30]) + (
            ", ..." if held[30:].size else ""
        )
        raise InputError(f"set rectifier_frequency_mhz to one of its frequencies: {shown}.")
    return kept


def _curve(input_w: Floats, output_w: Floats, line: np.ndarray, warnings: list[str]) -> Rectifier:
    """The points sorted and without repeats, with the output made non-negative and monotone."""
    if not len(input_w):
        raise InputError("it has no input above 0 W.")
    _, first = np.unique([input_w, output_w], axis=1, return_index=True)
    input_w, output_w, line = input_w[first], output_w[first], line[first]
    for i in np.flatnonzero(np.diff(input_w) == 0)[:1]:
        raise InputError(
            f"rows {min(line[i : i + 2])} and {max(line[i : i + 2])} give different results at "
            f"{in_dbm(input_w[i])}. Keep one curve in the file."
        )
    if input_w[0] == 0:
        raise InputError(
            f"row {line[0]}: the rectifier gives out {output_w[0]:.4g} W from no input."
        )
    worst = (output_w / input_w).argmax()
    if output_w[worst] > input_w[worst] * LOSSLESS:
        raise InputError(f"row {line[worst]}: {gives_too_much(input_w[worst], output_w[worst])}")
    if (output_w < 0).any():
        warnings.append(f"the negative output on row {line[output_w.argmin()]} is read as 0.")
    output_w = np.maximum(output_w, 0)
    level = np.maximum.accumulate(output_w)
    dips = (level - output_w) / np.maximum(level, 1e-300)
    if dips.any():
        warnings.append(
            f"the output falls as the input rises, by up to {dips.max():.1%} on row "
            f"{line[dips.argmax()]}. It is held at its highest so far."
        )
    return Rectifier(input_w, level)
