"""The roots of the search: the sets of BSs that can all be on at once.

The BSs are decided one by one. If those that are on cannot reach their SINR together, even with all
undecided ones silent, no choice for the rest can, and none is tried.
"""

import numpy as np

from swipt_pipeline.core import ROUND_OFF, Floats, Ints, inner, jit

from .problem import Pricing

OFF = -2.0
"""At a root, each BS's log SINR is either under this or over it."""
SWEEPS = 40
MOST_SITES = 62
"""A root is the bits of one integer."""


@jit
def possible_roots(pricing: Pricing, most: int) -> Ints:
    """Each has a bit set for every BS that is on. It stops at `most` + 1 of them."""
    sites = pricing.gain.shape[1]
    roots, count = np.zeros(most + 1, np.int64), 1
    on, power = np.zeros(sites + 1, np.int64), np.zeros((sites + 1, sites))
    size, root = 0, 0
    while count <= most and (size or on[0] < sites):
        if on[size] == sites:  # Every later BS has been tried, so the last that is on goes off.
            size -= 1
            root ^= 1 << on[size]
            on[size] += 1
            continue
        for i in range(size + 1):
            power[size + 1, i] = power[size, i] if i < size else 0.0
        if _can_be_on(pricing, on[: size + 1], power[size + 1]):
            root |= 1 << on[size]
            roots[count], count = root, count + 1
            size += 1
            on[size] = on[size - 1]
        on[size] += 1
    return roots[:count]


@inner
def _can_be_on(pricing: Pricing, on: Ints, power: Floats) -> bool:
    """Raise each power to the least that any of its BS's options needs against the others. These
    stay lower bounds throughout, so one that passes its cap proves that no powers will do."""
    sinr = np.exp(OFF) * (1 - ROUND_OFF)
    for _ in range(SWEEPS):
        has_risen = False
        for a in range(len(on) - 1, -1, -1):
            j, needed = on[a], np.inf
            for i in range(pricing.stream[j].options):
                receiver, level = pricing.option[j, i].receiver, 1.0
                for b in range(len(on)):
                    level += pricing.gain[receiver, on[b]] * power[b] if b != a else 0.0
                needed = min(needed, sinr * level / pricing.gain[receiver, j])
            if needed > pricing.stream[j].cap:
                return False
            has_risen |= needed > 1.03 * power[a]
            power[a] = needed
        if not has_risen:
            break
    return True
