"""The work that one solve may spend on its proof."""

from dataclasses import dataclass


@dataclass
class Budget:
    """What is left of a solve's work. It is counted and not timed, so that results repeat.

    Each step is charged by its size, at rates that make a unit about a microsecond.

    Parameters
    ----------
    left
        The work that may still be spent.
    """

    left: float

    def spend(self, work: float) -> None:
        """Charge this work. The last step may cost more than is left."""
        self.left = max(self.left - work, 0.0)
