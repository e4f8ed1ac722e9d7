"""The baseline of chapter 5 that seeks rate, and not efficiency."""

from dataclasses import replace

from swipt_pipeline.core import Backend, Proposal

from ..problems import Efficiency, Options, Ratio
from ..steps.iterate import Search
from ..thesis.mm import run_mm


def max_rate(problem: Efficiency, settings: Options, backend: Backend) -> Proposal:
    """Figure 5.9 D: Algorithm 6 with the sum rate as its objective."""
    search = Search(Ratio(per_bit=1.0), settings, backend)
    run_mm(search, problem)
    return replace(search.proposal(), trace=(), start=None)
