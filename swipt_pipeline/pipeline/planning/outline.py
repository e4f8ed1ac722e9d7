"""What a figure asks for, before any of its points is resolved."""

from dataclasses import dataclass

from swipt_pipeline.pipeline.settings.figure_schema import Sweep
from swipt_pipeline.pipeline.settings.point import Point
from swipt_pipeline.pipeline.settings.resolver import Resolver
from swipt_pipeline.pipeline.settings.subclasses import Kind
from swipt_pipeline.pipeline.settings.vocabulary import Layer


@dataclass(frozen=True, kw_only=True)
class Outline:
    """A figure's file under the overrides. Each setting has its full name, and each range is
    written out."""

    resolver: Resolver
    kind: Kind
    sweep: Sweep
    setting: str
    """What is swept: a setting, `iteration`, or nothing."""
    steps: list[Layer]
    """What each swept value sets. With no swept setting, there is one step that sets nothing."""
    base: Layer
    """What the file and the overrides set for the whole figure."""
    pinned: dict[str, Layer]
    """By curve of the file: what it sets itself."""
    family: Layer
    """The second setting with its values. Empty if there is none."""
    choices: dict[str, Layer]
    """What each open choice sets, by the name that a verdict gives it."""

    @property
    def members(self) -> list[Layer]:
        """What each member of the family sets."""
        return [{key: value} for key, values in self.family.items() for value in values]

    def points(self, algorithm: str, own: Layer) -> tuple[Point, ...]:
        """One for each step, of a curve that has its `own` settings.

        Settings apply in this order: scenario, sweep, command line, curve, swept value.
        """
        layer = self.base | own
        scenario = str(layer.get("scenario", self.sweep.scenario))
        return tuple(self.resolver.point(scenario, algorithm, layer | step) for step in self.steps)
