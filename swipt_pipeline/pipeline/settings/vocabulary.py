"""The settings in play, and the one that a bare key stands for.

A key that could mean two of them is refused, with their full names.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from swipt_pipeline.core.errors import InputError, suggest
from swipt_pipeline.core.problem import BaseProblem
from swipt_pipeline.core.settings import allowed_by
from swipt_pipeline.pipeline.settings.figure_schema import Sweep
from swipt_pipeline.pipeline.settings.overrides import Unreadable
from swipt_pipeline.pipeline.settings.schema import Run

OF_THE_FILE = ("scenario", "set")
"""On a command line, these two keys of a figure's file have a meaning of their own."""
FIGURE_KEYS = tuple(key for key in Sweep.model_fields if key not in OF_THE_FILE)
Layer = dict[str, Any]
"""Values by full name, such as `scenario.cells`."""


def section(layer: Layer, group: str) -> dict[str, Any]:
    """Its values in one group, such as `scenario`, by their bare names."""
    prefix = f"{group}."
    return {key.removeprefix(prefix): v for key, v in layer.items() if key.startswith(prefix)}


class Vocabulary:
    """The keys of a run, of these problems, and of these options, given with their defaults. A
    command's vocabulary also has `figure_keys`."""

    def __init__(
        self,
        problems: Iterable[type[BaseProblem]],
        options: Mapping[str, Any],
        figure_keys: Iterable[str] = (),
    ) -> None:
        fields = [(kind.Settings, name) for kind in problems for name in kind.Settings.model_fields]
        self._texts = {
            "scenario.problem",
            *(f"scenario.{name}" for kind, name in fields if {str, Path} & allowed_by(kind, name)),
            *(f"algorithm.{k}" for k, value in options.items() if isinstance(value, str | None)),
        }
        self.names = [
            *(*Run.model_fields, "scenario", "algorithm", "scenario.problem"),
            *(f"sweep.{name}" for name in figure_keys),
            *dict.fromkeys(f"scenario.{name}" for _, name in fields),
            *(f"algorithm.{name}" for name in options),
        ]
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
        if len(matches) == 1 and key == bare:
            return matches[0]
        if matches:
            fault = "names several settings" if key == bare else "is not a setting"
            raise InputError(f"{key} {fault}. Did you mean {' or '.join(matches)}?")
        if key == "sweep":
            raise InputError("sweep is chosen by its target. Ask for figures/NAME.pdf instead.")
        if bare in Sweep.model_fields:
            raise InputError(
                f"{bare} is a key of the figure itself, so it belongs at the top of a file under "
                f"conf/sweep. To change the figure NAME, write `defaults: [NAME, _self_]` in a new "
                f"one, then `{bare}:`."
            )
        hint = suggest(bare, self.bare, otherwise="They are listed in the manual's settings.md.")
        raise InputError(f"{key} is not a setting. {hint}")

    def knows(self, key: str) -> bool:
        return key in self.names or key in self.bare
