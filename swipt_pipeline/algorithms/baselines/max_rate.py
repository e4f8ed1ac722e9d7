"""The baseline of chapter 5 that seeks rate, and not efficiency."""

from dataclasses import replace

from swipt_pipeline.algorithms.options import Settings
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.steps.draft import Search
from swipt_pipeline.algorithms.thesis.mm import run_mm
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.problems import Efficiency
from swipt_pipeline.problems.network.model import Ratio


def max_rate(problem: Efficiency, settings: Settings, backend: Backend) -> Proposal:
    """Figure 5.9 D: Algorithm 6 with the sum rate as its objective."""
    search = Search(Ratio(per_bit=1.0), settings, backend)
    run_mm(search, problem)
    return replace(search.proposal(), trace=(), start=None)
