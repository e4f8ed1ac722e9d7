"""The best beams for any objective, in any directions or in given ones, with a bound."""

import math
from typing import NamedTuple

from swipt_pipeline.core import Complexes

from .downlink import Beams, Downlink, FairDownlink, HarvestDownlink
from .options import Options
from .prices.optimum import Optimum
from .semidefinite.fairness import fairest
from .semidefinite.harvest import most_harvest
from .space import MMSE


class Best(NamedTuple):
    beams: Beams | None
    value: float
    bound: float
    """It is -inf if no beams pass the audit."""


def best_beams(
    downlink: Downlink, options: Options, directions: Complexes = MMSE, to_beat: float = -math.inf
) -> Best:
    """There are no beams unless they earn more than `to_beat`."""
    if isinstance(downlink, FairDownlink):
        beams, bound = fairest(downlink, directions, options)
    elif isinstance(downlink, HarvestDownlink):
        beams, bound = most_harvest(downlink, directions, options)
    else:
        found = Optimum(downlink, options, directions, value=to_beat).find()
        return Best(found.beams, found.value, found.bound + downlink.unheard)
    value = downlink.value(beams) if beams else -math.inf
    return Best(beams if value > to_beat else None, value, bound)
