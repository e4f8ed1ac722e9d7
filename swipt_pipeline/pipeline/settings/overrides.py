"""Settings typed on a command line."""

import json
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from swipt_pipeline.core.errors import InputError
from swipt_pipeline.core.rectifier import Rectifier
from swipt_pipeline.pipeline.settings import ranges
from swipt_pipeline.pipeline.settings.refusals import comma_hint

TEXT_KEYS = (
    "channel_file",
    "channel_model",
    "channel_variable",
    "channel_harvester_variable",
    *("title", "x_label", "y_label", "x_unit", "y_unit", "certified_label", "bound_label"),
    *("caption", "certified_note", "style_file"),
    "rectifier",
    "rectifier_column",
)
TABLE_KEYS = ("channel_columns", "family", "references", "guides", "choices")
QUOTED = re.compile(r"""("[^"]*"|'[^']*')""")


class Unreadable(str):
    """A value that is not in Hydra's syntax. It stands only for a setting that takes text, such as
    the name of a file."""

    fault: str


def parse(words: Iterable[str]) -> dict[str, Any]:
    """Hydra's `key=value` syntax. `set="a=1 b=2"` holds several, for Snakemake's --config."""
    parsed: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.rstrip("\r").partition("=")  # As a script from Windows ends.
        key = key.strip().lstrip("+")
        if key == "set":
            parsed |= parse(_split(text))
        elif not equals or key.startswith("~"):
            raise InputError(f"{word} is not an override. Write key=value, or key=null to unset.")
        elif key.rpartition(".")[2] in TEXT_KEYS and _is_bare(key, text):
            parsed[key] = text  # Hydra would balk at a path's brackets, commas and accents.
        elif key == "realizations" and ranges.HYDRA.fullmatch(text):
            parsed[key] = text  # It may be far longer than a list of values.
        else:
            parsed[key] = _value(key, text)
    return parsed


def _is_bare(key: str, text: str) -> bool:
    is_table = key.endswith("rectifier") and text.startswith("{")
    return text != "null" and text[:1] not in "'\"" and not is_table


def flatten(tree: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The overrides in a file given to Snakemake's --configfile."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, dict) and key.rpartition(".")[2] not in TABLE_KEYS:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat |= parse(_split(str(value))) if key == "set" else {f"{prefix}{key}": value}
    return flat


def plain(value: Any) -> Any:
    """A value from Python, as a YAML file would give it."""
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Rectifier):
        return value.as_lists()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def as_words(values: dict[str, Any]) -> list[str]:
    """Overrides that `parse` reads back as these values."""
    return [f"{key}={_word(value)}" for key, value in values.items()]


def _word(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_word(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_word, value))}]"
    if not isinstance(value, str):
        return json.dumps(value)
    is_name = value.isidentifier() and value.isascii() and _value("key", value) == value
    return value if is_name else QuotedString(value, Quote.double).with_quotes()


def _split(text: str) -> list[str]:
    """Split at spaces outside quotes and brackets."""
    try:
        shlex.split(text)
    except ValueError:
        raise InputError(f"set={text} has an unclosed quote.") from None
    return re.findall(r"""(?:"[^"]*"|'[^']*'|\[(?:[^\[\]]|\[[^\]]*\])*\]|\([^()]*\)|\S)+""", text)


def _value(key: str, text: str) -> Any:
    found = Unreadable(text)
    try:
        override = OverridesParser.create().parse_override(f"key={_plain_numbers(text)}")
    except HydraException:
        found.fault = f"{key}={text} cannot be read. Quote text, and close lists."
        return found
    if not override.is_sweep_override():
        return override.value()
    hints = [comma_hint(text), f"A list is written {key}=[a,b]"]
    found.fault = f"{key}={text} gives several values. {'. '.join(filter(None, hints))}."
    return found


def _plain_numbers(text: str) -> str:
    """Outside quotes: Hydra's ranges as lists, which it keeps for its own sweeps, and no dashes."""

    def written_out(found: re.Match[str]) -> str:
        values = ",".join(map(str, ranges.members(found[0])))
        is_in_list = found.string[: found.start()].rstrip().endswith(("[", ","))
        return values if is_in_list else f"[{values}]"

    parts = QUOTED.split(text)
    parts[::2] = [ranges.HYDRA.sub(written_out, ranges.plain_minus(part)) for part in parts[::2]]
    return "".join(parts)
