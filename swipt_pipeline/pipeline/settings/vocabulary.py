"""The settings in play, and the one that a bare key stands for."""

import difflib
import functools
import inspect
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.settings import allowed_by
from swipt_pipeline.pipeline.settings import built_in
from swipt_pipeline.pipeline.settings.overrides import Unreadable
from swipt_pipeline.pipeline.settings.schema import Look, Run, Sweep

SWEEP_KEYS = ("values", "curves", "ceiling", "metric", "x_metric", "x_scale", "y_scale", "title")
LATER_KEYS = tuple(
    k
    for k in (
        *Look.model_fields,
        "kind",
        "family",
        "gain_over",
        "average",
        "statistic",
        "references",
    )
    if k not in SWEEP_KEYS
)
"""A user's setting or option of the same name keeps its bare key."""
CHOICES = ("scenario", "algorithm")
LISTED = 60
"""More names than this are no help in a message."""

Layer = dict[str, Any]
"""Values by full name, such as `scenario.cells`."""


class Vocabulary:
    """The keys of a run, of these problems, and of these options, given with their defaults."""

    def __init__(self, problems: Iterable[type[BaseProblem]], options: Mapping[str, Any]) -> None:
        fields = [(kind.Settings, name) for kind in problems for name in kind.Settings.model_fields]
        settings = ["problem", *(name for _, name in fields)]
        self._texts = {
            f"scenario.{name}" for kind, name in fields if {str, Path} & allowed_by(kind, name)
        }
        self._texts |= {f"algorithm.{k}" for k, v in options.items() if isinstance(v, str | None)}
        self._texts.add("scenario.problem")
        self.names = [
            *Run.model_fields,
            *CHOICES,
            *(f"sweep.{name}" for name in (*SWEEP_KEYS, *LATER_KEYS)),
            *(f"scenario.{name}" for name in dict.fromkeys(settings)),
            *(f"algorithm.{name}" for name in options),
        ]
        later = ((kind, name) for kind, name in fields if f"scenario.{name}" in built_in.LATER_KEYS)
        own = {f"scenario.{name}" for kind, name in later if _is_a_studys(kind, name)}
        self._yielding = {f"sweep.{name}" for name in LATER_KEYS} | built_in.LATER_KEYS - own
        self.bare = {name.rpartition(".")[2] for name in self.names}

    def layer(self, values: Mapping[str, Any]) -> Layer:
        layer = {self.full_name(str(key)): value for key, value in values.items()}
        for name, value in layer.items():
            if isinstance(value, Unreadable):
                if name not in self._texts:
                    raise InputError(value.fault)
                layer[name] = str(value)
        return layer

    def full_name(self, key: str) -> str:
        """`cells` is `scenario.cells`."""
        if key in self.names:
            return key
        bare = key.rpartition(".")[2]
        matches = [name for name in self.names if name.rpartition(".")[2] == bare]
        if key == bare:
            matches = [name for name in matches if name not in self._yielding] or matches
        if len(matches) == 1 and key == bare:
            return matches[0]
        if matches:
            fault = "names several settings" if key == bare else "is not a setting"
            raise InputError(f"{key} {fault}. Did you mean {' or '.join(matches)}?")
        if key == "sweep":
            raise InputError("sweep is chosen by its target. Ask for figures/NAME.pdf instead.")
        if bare in Sweep.model_fields:
            raise InputError(
                f"{bare} makes it another figure, so it belongs in a file. In a new one under "
                f"conf/sweep, write `defaults: [NAME, _self_]` for the figure NAME, then `{bare}:`."
            )
        hint = suggest(bare, self.bare)
        if hint.count(",") > LISTED:
            hint = "They are listed in the manual's settings.md."
        raise InputError(f"{key} is not a setting. {hint}")

    def knows(self, key: str) -> bool:
        return key in self.names or key in self.bare

    def resembles(self, key: str) -> bool:
        """Whether a word among Snakemake's resources is one of these settings, perhaps misspelt."""
        close = difflib.get_close_matches(key.lstrip("+~"), {"set", *self.bare}, 1, 0.85)
        return "." in key or bool(close)


def _is_a_studys(settings: type, name: str) -> bool:
    declaring = (base for base in settings.__mro__ if name in inspect.get_annotations(base))
    return not all(built_in.family_of(base.__module__) for base in declaring)


@functools.cache
def built_in_vocabulary() -> Vocabulary:
    """This loads every family."""
    kinds = built_in.all_built_in()
    return Vocabulary(kinds, {name: ... for k in kinds for name in k.AlgorithmOptions.model_fields})
