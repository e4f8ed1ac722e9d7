"""The other built-in methods, for when one of them might beat the certified answer."""

import copy
from collections.abc import Iterator

import numpy as np

from swipt_pipeline.core import Backend, Proposal

from ..baselines.alternating import alternating
from ..baselines.equal_power import equal_power
from ..baselines.max_rate import max_rate
from ..baselines.random_assignment import random_assignment
from ..baselines.random_split import random_split
from ..baselines.split_search import split_search
from ..problems import Efficiency, Harvest, Options, Problem, Throughput
from ..thesis.algorithm_4_dual import dual


def rival_proposals(
    problem: Problem, settings: Options, backend: Backend, rng: np.random.Generator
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
