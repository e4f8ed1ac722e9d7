"""Which of a table's columns hold its gains."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from swipt_pipeline.channels.files.axes import plain_name
from swipt_pipeline.channels.files.cells import number, numbers
from swipt_pipeline.channels.files.column_titles import (
    UNITS,
    complex_pairs,
    names_gains,
    unit_of,
    words_of,
)
from swipt_pipeline.channels.files.delimited import Table
from swipt_pipeline.channels.files.labels import few
from swipt_pipeline.channels.files.records import OpenChoiceError, Reading
from swipt_pipeline.channels.files.units import to_power
from swipt_pipeline.core.errors import InputError

VALUE_ROLES = ("gain", *UNITS, "real", "imag")


class Values(NamedTuple):
    values: np.ndarray
    source: str
    unit: str | None
    doubts: tuple[str, ...] = ()


def choose_values(
    table: Table, others: list[str], mapped: Mapping[str, str], reading: Reading
) -> Values:
    """`others` are the columns that are no axis, and `mapped` those that the user gave a role."""
    roles, variable = [role for role in VALUE_ROLES if role in mapped], reading.variable
    if roles == ["real", "imag"]:
        return _pair(table, mapped["real"], mapped["imag"])
    if roles:
        if len(roles) > 1 or roles[0] in ("real", "imag"):
            raise InputError("channel_columns must name one column of values, or real and imag.")
        unit = reading.unit or (None if roles == ["gain"] else roles[0])
        return _single(table, mapped[roles[0]], others, unit)
    pairs = complex_pairs(others)
    rest = [name for name in others if all(name not in pair for pair in pairs.values())]
    numeric = [name for name in rest if _begins_with_numbers(table, name)]
    if variable is not None:
        for name in (name for name in others if plain_name(name) == plain_name(variable)):
            return _single(table, name, others, reading.unit)
        if (stem := "_".join(words_of(variable))) in pairs:
            return _pair(table, *pairs[stem])
        raise InputError(f"no column is named {variable!r:.40}. {_choices([*pairs, *numeric])}")
    likely = [name for name in numeric if names_gains(name)]
    if len(pairs) == 1:
        return _pair_or_total(table, next(iter(pairs.values())), likely)
    with_ending = [name for name in numeric if plain_name(name).endswith(("gain", *UNITS))]
    usual = [name for name in likely if name in with_ending]
    for names in () if pairs else (usual, likely, with_ending, numeric, rest):
        if len(names) == 1:
            found = _single(table, names[0], others, reading.unit)
            if likely or len(numeric) < 2:
                return found
            doubt = f"the column {names[0]} is taken for the gains, unless channel_variable is set"
            return found._replace(doubts=(*found.doubts, doubt))
        if names:
            break
    raise OpenChoiceError(
        f"set channel_variable to the column of gains. {_choices([*pairs, *(likely or numeric)])} "
        "If an axis runs across the columns, name all the axes in channel_axes instead."
    )


def _choices(names: list[str]) -> str:
    return f"It could be {few(filter(None, names))}." if any(names) else "None holds numbers."


def _begins_with_numbers(table: Table, name: str) -> bool:
    return any(number(str(cell)) is not None for cell in table.columns[name][:50].to_pylist())


def column_values(table: Table, name: str) -> np.ndarray:
    return numbers(table.columns[name], table.line, name, may_lack=True)


def _pair(table: Table, real: str, imaginary: str) -> Values:
    values = column_values(table, real) + 1j * column_values(table, imaginary)
    return Values(values, f"the columns {real} and {imaginary}", "amplitude")


def _pair_or_total(table: Table, pair: tuple[str, str], likely: list[str]) -> Values:
    """A column of gains beside the parts either repeats them, or adds the path loss."""
    parts = _pair(table, *pair)
    for name in likely:
        total = _single(table, name, [], None)
        gain = to_power(total.values, total.unit or "power")
        if not np.allclose(gain, abs(parts.values) ** 2, 0.03, 0, equal_nan=True):
            is_total = len(likely) == 1 and plain_name(name) in ("gain", *UNITS)
            read, left = (total, parts) if is_total else (parts, total)
            doubt = (
                f"the gains are read from {read.source}, and differ from those in {left.source}. "
                "To choose, use channel_columns"
            )
            return read._replace(doubts=(doubt,))
    return parts


def _single(table: Table, name: str, others: list[str], unit: str | None) -> Values:
    """Without a `unit` from the user, the title's holds."""
    values, unit, doubts = column_values(table, name), unit or unit_of(name), []
    phases = [other for other in others if "phase" in words_of(other) and other != name]
    if unit == "amplitude" and len(phases) == 1 and not np.iscomplexobj(values):
        phase = np.nan_to_num(column_values(table, phases[0]).real)
        in_degrees = "deg" in phases[0].lower() or abs(phase).max() > 6.3
        values = values * np.exp(1j * (np.radians(phase) if in_degrees else phase))
    if "dbm" in words_of(name):
        doubts.append(
            f"{name} is a power and no gain, unless channel_offset_db takes off the power that "
            "was sent, in dBm"
        )
    return Values(values, f"the column {name}", unit, tuple(doubts))
