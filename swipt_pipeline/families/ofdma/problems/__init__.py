"""The three problems: their settings, their channels and their audit."""

from .allocation import Allocation, Score
from .efficiency import Efficiency
from .harvest import Harvest
from .network import Problem, Ratio
from .options import Options
from .throughput import Throughput

__all__ = [
    "Allocation",
    "Efficiency",
    "Harvest",
    "Options",
    "Problem",
    "Ratio",
    "Score",
    "Throughput",
]
