"""Near-optimal answers, with a proven bound. docs/bound.md derives it."""

from swipt_pipeline.algorithms.beamforming.certified_beams import certify_beams
from swipt_pipeline.algorithms.certified.multicell import certify_multicell
from swipt_pipeline.algorithms.certified.rectified_cell import certify_rectified_cell
from swipt_pipeline.algorithms.certified.single_cell import certify_single_cell
from swipt_pipeline.algorithms.certified.timed_cell import certify_timed_cell
from swipt_pipeline.algorithms.options import Settings
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.steps.draft import Search
from swipt_pipeline.algorithms.thesis.mm import run_mm
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.problems import Beamforming, Harvest, Problem


def certified(problem: Problem | Beamforming, settings: Settings, backend: Backend) -> Proposal:
    """Start from the thesis's answer, if it has one, so that the result is never worse than it."""
    if isinstance(problem, Beamforming):
        return certify_beams(problem, backend)
    search = Search(problem.ratio, settings, backend)
    run_mm(search, problem)
    if not isinstance(problem, Harvest):
        bound = certify_multicell(search, problem)
    elif problem.receiver == "time_switching":
        bound = certify_timed_cell(search, problem)
    elif problem.rectifier:
        bound = certify_rectified_cell(search, problem, problem.rectifier)
    else:
        bound = certify_single_cell(search, problem)
    return search.proposal(bound)
