"""`algorithm=mm`: Algorithm 2, 3 or 6, whichever fits the problem."""

from swipt_pipeline.algorithms.options import Settings
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.steps.draft import Search
from swipt_pipeline.algorithms.steps.start_and_repair import strongest_user_start
from swipt_pipeline.algorithms.thesis.algorithm_2_harvest import maximise_harvest
from swipt_pipeline.algorithms.thesis.algorithm_3_throughput import maximise_throughput
from swipt_pipeline.algorithms.thesis.algorithm_6_efficiency import alternate
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.problems import Harvest, Problem, Throughput


def mm(problem: Problem, settings: Settings, backend: Backend) -> Proposal:
    search = Search(problem.ratio, settings, backend)
    run_mm(search, problem)
    return search.proposal()


def run_mm(search: Search, problem: Problem) -> None:
    if isinstance(problem, Harvest):
        maximise_harvest(search, problem)
    elif isinstance(problem, Throughput) and problem.antennas == 1:
        maximise_throughput(search, problem)
    else:
        alternate(search, strongest_user_start(search, problem))
