"""A measured rectifier from a CSV file: its efficiency or DC output against its RF input."""

import functools
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swipt_pipeline.channels.files.names import short_list, titled
from swipt_pipeline.channels.files.sheet import Sheet
from swipt_pipeline.channels.files.table import Table
from swipt_pipeline.core.arrays import Floats
from swipt_pipeline.core.errors import InputError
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

SET_UNITS = (
    "Give the units of the input and of the result, as in rectifier_units=[dbm,percent], "
    "rectifier_units=[dbm,fraction] or rectifier_units=[mw,uw]."
)
NOISE = 0.01
"""A digitised output may be negative by this share of its input."""
AGREEMENT = 0.05
"""Two columns within this relative difference hold the same curve."""


class Title(NamedTuple):
    quantity: str | None
    unit: str | None


def read_rectifier(
    path: Path, frequency_mhz: float | None, column: str | None, units: tuple[str, str] | None
) -> tuple[Rectifier, list[str]]:
    """The curve, read as the `rectifier_*` settings say, and a warning for each repair."""
    text = read_text(path, "MB in a rectifier's file")
    try:
        rectifier, warnings = _from_text(text, frequency_mhz, column, units)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return rectifier, [f"{path}: {warning}" for warning in warnings]


@functools.lru_cache(maxsize=32)
def _from_text(
    text: str, frequency_mhz: float | None, column: str | None, units: tuple[str, str] | None
) -> tuple[Rectifier, tuple[str, ...]]:
    table, warnings = _table(Sheet(text), has_units=bool(units)), list[str]()
    source, result = _choose_columns(table, column)
    table = _rows_with(table, result)
    input_w = _watts(table, source, units and units[0], None)
    output_w = _watts(table, result, units and units[1], input_w)
    used = _at_frequency(table, frequency_mhz) & ((input_w != 0) | (output_w != 0))
    rows = table.cells.index.to_numpy()[used]
    return _curve(input_w[used], output_w[used], rows, warnings), tuple(warnings)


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


def _table(sheet: Sheet, has_units: bool) -> Table:
    """Two columns whose titles say nothing are the input and the result."""
    table = sheet.table()
    if len({title for title in map(_read_title, table.titles) if title.quantity}) > 1:
        return table
    if _named(table, INPUT, POWER) and len(table.columns()) > 2:  # A column for each curve.
        return table
    if len(filled := table.cells.dropna(axis=1, how="all").columns) != 2:
        raise InputError(
            f"it has {len(filled)} columns and no header that names them. Give it one, such as "
            "frequency_mhz,input_dbm,efficiency_percent. Or keep the input and the result, and "
            "remove the third and any further."
        )
    if not has_units:
        raise InputError(
            "no header with columns such as input_dbm, and efficiency_percent or output_w. If it "
            f"has just those two columns, in that order: {SET_UNITS}"
        )
    return replace(
        table, titles=[INPUT, OUTPUT], cells=table.cells[filled].set_axis([0, 1], axis=1)
    )


def _rows_with(table: Table, *titles: str) -> Table:
    cells = table.cells.dropna(subset=list(map(table.titles.index, titles)))
    if cells.empty:
        raise InputError(f"no row has a value for {' and '.join(titles)}.")
    return replace(table, cells=cells)


def _named(table: Table, *quantities: str) -> list[str]:
    return [name for name in table.columns() if _read_title(name).quantity in quantities]


def _choose_columns(table: Table, chosen: str | None) -> tuple[str, str]:
    """The title of the input column, and that of the output or efficiency column."""
    holds = f"Its columns are {', '.join(table.columns())}."
    sources = _named(table, INPUT) or _named(table, POWER)[:1]
    if not sources or not all(_agree(table, sources[0], other) for other in sources[1:]):
        raise InputError(f"exactly one column must be the input, as in input_dbm. {holds}")
    source = sources[0]
    results = [name for name in _named(table, OUTPUT, POWER, EFFICIENCY) if name != source]
    results.sort(key=lambda name: _read_title(name).quantity == EFFICIENCY)
    if chosen is not None:
        results = [titled(chosen, list(table.columns()))]
    if not results or not all(_agree(table, results[0], other, source) for other in results[1:]):
        found = f"{' and '.join(results)} give different curves. " if results else ""
        raise InputError(
            f"{found}Set rectifier_column to the column of the output or the efficiency. {holds}"
        )
    return source, results[0]


def _agree(table: Table, first: str, second: str, source: str | None = None) -> bool:
    """Whether two columns hold the same powers in different units, in most of the rows."""
    table = _rows_with(table, first, second)
    input_w = _watts(table, source, None, None) if source else None
    one = _watts(table, first, None, input_w)
    is_open = _read_title(second) == (EFFICIENCY, None)
    readings = (_watts(table, second, unit, input_w) for unit in (SHARES if is_open else [None]))
    return any(np.isclose(one, other, AGREEMENT, 0).mean() > 0.5 for other in readings)


def _watts(table: Table, name: str, unit: str | None, input_w: Floats | None) -> Floats:
    """A column as powers in W. An efficiency is multiplied by `input_w`."""
    column = table.titles.index(name)
    values, cells = table.numbers(column, suffix="%"), table.cells[column]
    is_marked = any(str(cell).endswith("%") for cell in cells)
    unit = unit or ("percent" if is_marked else _read_title(name).unit)
    if np.iscomplexobj(values):
        raise InputError(f"{name} holds complex numbers.")
    with np.errstate(over="ignore", invalid="ignore"):
        if unit in DECIBELS:
            power = DECIBELS[unit] * 10 ** (values / 10)
        elif unit in WATTS:
            power = WATTS[unit] * values
        elif unit in SHARES and input_w is not None:
            power = SHARES[unit] * values * input_w
        else:
            raise InputError(f"the column {name} has no unit. {SET_UNITS}")
    lowest = 0 if input_w is None else -NOISE * input_w
    for i in np.flatnonzero(~np.isfinite(power) | (power < lowest))[:1]:
        raise InputError(
            f"row {cells.index[i]}: {name} cannot be {values[i]:g} in the unit {unit}."
        )
    return power


def _at_frequency(table: Table, wanted_mhz: float | None) -> np.ndarray:
    names = _named(table, FREQUENCY)
    if not names:
        if wanted_mhz is not None:
            raise InputError(
                "it has no column of frequencies, so leave out rectifier_frequency_mhz."
            )
        return np.ones(len(table.cells), bool)
    scale = MEGAHERTZ[_read_title(names[0]).unit or "mhz"]
    megahertz = scale * table.numbers(table.titles.index(names[0]))
    held = np.unique(megahertz)
    kept = np.isclose(megahertz, held[0] if wanted_mhz is None else wanted_mhz, 1e-6, 0)
    if not (kept.all() if wanted_mhz is None else kept.any()):
        shown = short_list((f"{value:.10g}" for value in held), 30)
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
