"""The interface of a problem, and the built-in problems: their data, their draw and their audit."""

from swipt_pipeline.problems.allocation import Allocation, Score
from swipt_pipeline.problems.audit import TOLERANCE, Audit, Violation, at_least, at_most
from swipt_pipeline.problems.beamforming import Beamforming
from swipt_pipeline.problems.declared_settings import ProblemSettings, setting
from swipt_pipeline.problems.efficiency import Efficiency
from swipt_pipeline.problems.harvest import Harvest
from swipt_pipeline.problems.interface import BaseProblem, Metric
from swipt_pipeline.problems.named_arrays import Array
from swipt_pipeline.problems.network.model import Problem
from swipt_pipeline.problems.rectifier.choice import RectifierSettings
from swipt_pipeline.problems.rectifier.curve import Rectifier
from swipt_pipeline.problems.throughput import Throughput

PROBLEMS: dict[str, type[BaseProblem]] = {
    kind.name: kind for kind in (Harvest, Throughput, Efficiency, Beamforming)
}

__all__ = [
    "PROBLEMS",
    "TOLERANCE",
    "Allocation",
    "Array",
    "Audit",
    "BaseProblem",
    "Beamforming",
    "Efficiency",
    "Harvest",
    "Metric",
    "Problem",
    "ProblemSettings",
    "Rectifier",
    "RectifierSettings",
    "Score",
    "Throughput",
    "Violation",
    "at_least",
    "at_most",
    "setting",
]
