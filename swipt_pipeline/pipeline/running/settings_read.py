"""Which of its settings a user's problem reads, so that a paper lists no other.

A subclass inherits all its parent's settings, and its own `draw` may use few of them.
"""

from typing import Any

from swipt_pipeline.core.settings import with_role
from swipt_pipeline.pipeline.settings.scenario import Scenario


class SettingsRead:
    """Notes each attribute that is read of a scenario's settings inside a `with` block. A built-in
    problem is not watched, since its `why_unused` tells."""

    def __init__(self, scenario: Scenario) -> None:
        self._settings, self._is_watched = scenario.settings, not scenario.is_built_in
        self._kind, self._read = scenario.kind.Settings, set[str]()

        def noting(settings: Any, name: str) -> Any:
            if settings is self._settings:
                self._read.add(name)
            return object.__getattribute__(settings, name)

        self._noting = noting

    def __enter__(self) -> None:
        if self._is_watched:
            type.__setattr__(self._kind, "__getattribute__", self._noting)

    def __exit__(self, *_: Any) -> None:
        if self._is_watched:
            type.__delattr__(self._kind, "__getattribute__")

    def unread(self) -> list[str]:
        """A copy or a dump reads them all. Those of a file or a unit are read elsewhere."""
        if not self._is_watched or "__dict__" in self._read:
            return []
        elsewhere = with_role(self._kind, "file") | with_role(self._kind, "display")
        return sorted(self._kind.model_fields.keys() - self._read - elsewhere)
