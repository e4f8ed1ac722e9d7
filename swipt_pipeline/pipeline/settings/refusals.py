"""Why a value was refused, in our words and with the way to write it."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from swipt_pipeline.core.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)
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


def validate(model: type[Model], data: Mapping[str, Any], where: str = "") -> Model:
    """Build a model, or stop with its first fault in plain words."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors()
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
    if isinstance(worded := fault.get("ctx", {}).get("error"), InputError):
        raise worded
    path = [str(part) for part in fault["loc"] if "[" not in str(part)]
    name = ".".join(path)
    if fault["type"] == "extra_forbidden":
        owner = _model_in(model.model_fields[path[0]].annotation) if path[1:] else model
        known = owner.model_fields if owner else {}
        otherwise = f"Choose from: {', '.join(known)}. A setting goes under `set`."
        hint = suggest(path[-1], known, otherwise if "set" in known else "")
        message = f"unknown key {name}. {hint}"
    elif fault["type"] == "missing" and isinstance(fault["loc"][-1], int):
        message = f"{'.'.join(path[:-1])}={fault['input']!r:.60} is not valid: it lacks a value."
    elif fault["type"] == "missing":
        message = f"{name} is missing."
    else:
        start = f"{name}={fault['input']!r:.60} is not valid: " if name else ""
        message = f"{start}{_reason_of(fault)}."
    raise InputError(f"{where}: {message}" if where else message)


def _model_in(annotation: Any) -> Any:
    """The model inside a type such as `dict[str, Curve]`, or None."""
    if hasattr(annotation, "model_fields"):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _reason_of(fault: Mapping[str, Any]) -> str:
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
