"""`algorithm=mm`, majorization-minimization: Algorithm 2, 3 or 6, whichever fits the problem."""

from swipt_pipeline.core import Backend, Proposal

from ..problems import Harvest, Options, Problem, Throughput
from ..steps.iterate import Search
from ..steps.mm_iteration import strongest_user_start
from .algorithm_2_harvest import maximise_harvest
from .algorithm_3_throughput import maximise_throughput
from .algorithm_6_efficiency import alternate


def mm(problem: Problem, settings: Options, backend: Backend) -> Proposal:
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
