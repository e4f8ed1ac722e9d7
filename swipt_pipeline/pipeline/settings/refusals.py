"""Why a value was refused, in our words and with the way to write it."""

import re
from collections.abc import Mapping
from typing import Any

WITH_UNIT = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([^\d\s.,:][^\d]*)")
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
UNITS = {"dbm": "dBm", "db": "dB", "m": "m", "w": "W", "hz": "Hz", "mhz": "MHz", "seconds": "s"}
"""By the ending of a setting's name."""

KINDS = {
    "bool": "true or false",
    "dict": "a table, as in {key: value}",
    "float": "a number",
    "int": "a whole number",
    "list": "a list, as in [a,b]",
    "model": "a table, as in {key: value}",
    "string": "text",
    "tuple": "a list, as in [a,b]",
}
RULES = {
    "finite_number": "it must be a finite number",
    "greater_than": "it must be above {gt}",
    "greater_than_equal": "it must be at least {ge}",
    "less_than": "it must be below {lt}",
    "less_than_equal": "it must be at most {le}",
    "literal_error": "it must be {expected}",
    "string_pattern_mismatch": "it must be written as my_file.py:name",
    "too_long": "it takes {max_length} values at most",
    "too_short": "it needs {min_length} or more values",
}
HYDRA_RUNTIME = (
    "${hydra:...} has no value here, since no Hydra application runs. Paths are already relative "
    "to the study's folder, and ${oc.env:NAME} gives an environment variable"
)


def reason_of(fault: Mapping[str, Any]) -> str:
    """For one of pydantic's faults. A validator's own words stand."""
    kind, value = fault["type"], fault["input"]
    if isinstance(value, str) and "${hydra:" in value:
        return HYDRA_RUNTIME
    if kind in RULES:
        return RULES[kind].format(**fault.get("ctx", {}))
    wanted = kind.partition("_")[0]
    if wanted not in KINDS:
        return str(fault["msg"]).removeprefix("Value error, ")
    hint = _number_hint(str(fault["loc"][0]), value) if wanted in ("int", "float") else ""
    return f"it must be {KINDS[wanted]}{hint}"


def _number_hint(name: str, value: Any) -> str:
    if isinstance(value, list):
        return ". For several values, use a figure's `values` or `family`"
    if without := comma_hint(str(value)):
        return f". {without}"
    if not (parts := WITH_UNIT.fullmatch(str(value))):
        return ""
    unit = UNITS.get(name.rpartition("_")[2])
    if unit and unit.lower() == parts[2].strip().lower():
        return f". Write {parts[1]} alone, since the name gives the unit"
    return f", in {unit} and without the unit" if unit else ", without a unit"


def comma_hint(text: str) -> str | None:
    """For what may be one number with a comma in it."""
    if THOUSANDS.fullmatch(text):
        return f"Write {text.replace(',', '')} without a comma"
    if DECIMAL_COMMA.fullmatch(text):
        return f"A decimal is written {text.replace(',', '.')}"
    return None
