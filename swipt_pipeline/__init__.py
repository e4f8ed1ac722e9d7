"""Resource allocation for SWIPT in OFDMA networks. The names in `__all__` are the public API."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from swipt_pipeline.algorithms.proposal import Bounded
    from swipt_pipeline.api import (
        draw_problem,
        load_problem,
        load_results,
        plot_allocation,
        save_problem,
        score,
        solve,
    )
    from swipt_pipeline.channels.propagation import draw_channels
    from swipt_pipeline.errors import InputError
    from swipt_pipeline.problems import (
        Allocation,
        Array,
        Audit,
        BaseProblem,
        Beamforming,
        Efficiency,
        Harvest,
        Metric,
        Problem,
        ProblemSettings,
        Rectifier,
        RectifierSettings,
        Score,
        Throughput,
        Violation,
        at_least,
        at_most,
        setting,
    )
    from swipt_pipeline.running.audited_solve import Result
    from swipt_pipeline.units import watts

__all__ = [
    "Allocation",
    "Array",
    "Audit",
    "BaseProblem",
    "Beamforming",
    "Bounded",
    "Efficiency",
    "Harvest",
    "InputError",
    "Metric",
    "Problem",
    "ProblemSettings",
    "Rectifier",
    "RectifierSettings",
    "Result",
    "Score",
    "Throughput",
    "Violation",
    "at_least",
    "at_most",
    "draw_channels",
    "draw_problem",
    "load_problem",
    "load_results",
    "plot_allocation",
    "save_problem",
    "score",
    "setting",
    "solve",
    "watts",
]
_MODULES = ("errors", "units", "channels.propagation", "algorithms.proposal", "problems", "api")


def __getattr__(name: str) -> Any:
    """Import on first use, lightest module first: every job imports this package."""
    for module in _MODULES if name in __all__ else ():
        if found := getattr(importlib.import_module(f"{__name__}.{module}"), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
