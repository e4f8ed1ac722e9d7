"""Settings typed on a command line, and the one setting that a bare key stands for."""

import difflib
import json
import re
import shlex
from collections.abc import Iterable
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from swipt_pipeline.algorithms.settings import Settings
from swipt_pipeline.errors import InputError, suggest
from swipt_pipeline.experiment.scenario import Scenario
from swipt_pipeline.experiment.schema import Run

SWEEP_KEYS = ("values", "curves", "ceiling", "metric", "x_scale", "y_scale", "title")
CHOICES = ("scenario", "algorithm")
TEXT_KEYS = ("channel_file", "channel_variable", "channel_harvester_variable", "title")


def parse(words: Iterable[str]) -> dict[str, Any]:
    """Hydra's `key=value` syntax. `set="a=1 b=2"` holds several, for Snakemake's --config."""
    parsed: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.partition("=")
        key = key.strip().lstrip("+")
        if key == "set":
            parsed |= parse(_split(text))
        elif not equals or key.startswith("~"):
            raise InputError(f"{word} is not an override. Write key=value, or key=null to unset.")
        elif key.rpartition(".")[2] in TEXT_KEYS and text != "null" and text[:1] not in "'\"":
            parsed[key] = text  # Hydra would balk at a path's brackets, commas and accents.
        else:
            parsed[key] = _value(key, text)
    return parsed


def flatten(tree: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The overrides in a file given to Snakemake's --configfile."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat |= parse(_split(str(value))) if key == "set" else {f"{prefix}{key}": value}
    return flat


def as_words(values: dict[str, Any]) -> list[str]:
    """Overrides that `parse` reads back as these values."""
    return [f"{key}={_word(value)}" for key, value in values.items()]


def _word(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_word(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_word, value))}]"
    is_name = isinstance(value, str) and value.isidentifier() and _value("key", value) == value
    return value if is_name else json.dumps(value, ensure_ascii=False)


def _split(text: str) -> list[str]:
    """Split at spaces outside quotes and brackets."""
    try:
        shlex.split(text)
    except ValueError:
        raise InputError(f"set={text} has an unclosed quote.") from None
    return re.findall(r"""(?:"[^"]*"|'[^']*'|\[(?:[^\[\]]|\[[^\]]*\])*\]|\S)+""", text)


def _value(key: str, text: str) -> Any:
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
    except HydraException:
        raise InputError(f"{key}={text} cannot be read. Quote text, and close lists.") from None
    if override.is_sweep_override():
        raise InputError(f"{key}={text} gives several values. A list is written {key}=[a,b].")
    return override.value()


def is_setting(key: str, options: Iterable[str] = ()) -> bool:
    """Whether a word among Snakemake's resources is one of our settings, perhaps misspelt."""
    bare = {name.rpartition(".")[2] for name in _known(options)}
    return "." in key or bool(difflib.get_close_matches(key.lstrip("+~"), {"set", *bare}, 1, 0.85))


def _known(options: Iterable[str]) -> list[str]:
    return [
        *Run.model_fields,
        *CHOICES,
        *(f"sweep.{name}" for name in SWEEP_KEYS),
        *(f"scenario.{name}" for name in Scenario.model_fields),
        *(f"algorithm.{name}" for name in dict.fromkeys([*Settings.model_fields, *options])),
    ]


def full_name(key: str, options: Iterable[str] = ()) -> str:
    """`cells` is `scenario.cells`. `options` are those of the users' algorithms in play."""
    known = _known(options)
    if key in known:
        return key
    bare = key.rpartition(".")[2]
    matches = [name for name in known if name.rpartition(".")[2] == bare]
    if len(matches) == 1 and key == bare:
        return matches[0]
    if matches:
        fault = "names several settings" if key == bare else "is not a setting"
        raise InputError(f"{key} {fault}. Did you mean {' or '.join(matches)}?")
    if key == "sweep":
        raise InputError("sweep is chosen by its target. Ask for figures/NAME.pdf instead.")
    hint = suggest(bare, {name.rpartition(".")[2] for name in known})
    raise InputError(f"{key} is not a setting. {hint}")
