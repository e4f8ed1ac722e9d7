"""The other built-in methods, for when one of them might beat the certified answer."""

import copy
from collections.abc import Iterator

import numpy as np

from swipt_pipeline.algorithms.baselines.alternating import alternating
from swipt_pipeline.algorithms.baselines.equal_power import equal_power
from swipt_pipeline.algorithms.baselines.max_rate import max_rate
from swipt_pipeline.algorithms.baselines.random_assignment import random_assignment
from swipt_pipeline.algorithms.baselines.random_split import random_split
from swipt_pipeline.algorithms.baselines.split_search import split_search
from swipt_pipeline.algorithms.options import Settings
from swipt_pipeline.algorithms.proposal import Proposal
from swipt_pipeline.algorithms.thesis.algorithm_4_dual import dual
from swipt_pipeline.convex.backend import Backend
from swipt_pipeline.problems import Efficiency, Harvest, Problem, Throughput


def rival_proposals(
    problem: Problem, settings: Settings, backend: Backend, rng: np.random.Generator
) -> Iterator[Proposal]:
    """All but `mm` and `greedy`, from which `certified` starts anyway."""
    by_efficiency = settings.model_copy(update={"antenna_rule": "efficiency"})
    if not isinstance(problem, Throughput):
        yield equal_power(problem, by_efficiency)
    if isinstance(problem, Harvest):
        yield random_split(problem, copy.deepcopy(rng))
        return
    yield alternating(problem, by_efficiency, backend)
    yield random_assignment(problem, settings, backend, copy.deepcopy(rng))
    if isinstance(problem, Throughput):
        yield dual(problem, settings)
    if isinstance(problem, Efficiency):
        yield max_rate(problem, settings, backend)
        if problem.receiver == "power_splitting":
            yield split_search(problem, settings, backend)
