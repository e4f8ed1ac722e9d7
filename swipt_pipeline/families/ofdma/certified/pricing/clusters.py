"""A bound on a pricing problem of any size. Interference only harms, so if the sites are too many
for one search, the maxima of clusters of them add up to a bound."""

import numpy as np

from swipt_pipeline.core import Ints

from .form import Pricing
from .tree import Maximum, bound_pricing

ROOT_WORK = 64
"""The options that a search's roots may look at in all, for each split of `max_splits`."""
MANY, TOO_MANY = 8, 20
LOOSE = 1.3
"""A full search on MANY sites whose bound is this many times its best value is tried in halves."""


def bound_any(
    pricing: Pricing, known: float, slack: float, splits: int, max_splits: int
) -> Maximum:
    """Spend `splits` on each search, with the sites grouped as they would be for `max_splits`."""
    sites = size = pricing.gain.shape[1]
    options = max(int(pricing.sender["options"][:sites].sum()) / sites, 1)
    while size >= TOO_MANY or (size > 1 and 2**size * size * options > ROOT_WORK * max_splits):
        size -= 1
    whole = Maximum(np.inf, known, np.zeros(len(pricing.sender)))
    if size == sites:
        whole = bound_pricing(pricing, known, slack, splits)
        if sites < MANY or splits < max_splits or whole.bound <= LOOSE * whole.value + slack:
            return whole
    bound = 0.0
    for cluster in _clusters(pricing, max(-(-sites // size), 2)):
        bound += bound_any(_alone(pricing, cluster), 0.0, slack, splits, max_splits).bound
    return whole._replace(bound=max(min(bound, whole.bound), whole.value))


def _clusters(pricing: Pricing, count: int) -> list[Ints]:
    """Groups of sites that hear each other well, each grown from the most remote one left."""
    sites = np.arange(pricing.gain.shape[1])
    has_options = pricing.sender["options"][sites] > 0
    strongest = np.where(has_options, pricing.option["receiver"][sites, 0], 0)
    heard = pricing.log_gain[strongest] - pricing.log_gain[strongest, sites][:, None]
    coupling, left, clusters = heard + heard.T, list(sites), []
    for size in map(len, np.array_split(sites, count)):
        members = [left.pop(coupling[np.ix_(left, left)].sum(1).argmin())]
        while len(members) < size:
            members.append(left.pop(coupling[np.ix_(left, members)].sum(1).argmax()))
        clusters.append(np.sort(members))
    return clusters


def _alone(pricing: Pricing, sites: Ints) -> Pricing:
    senders = np.flatnonzero(np.isin(pricing.sender["site"], sites))
    sender = pricing.sender[senders]
    sender["site"] = np.searchsorted(sites, sender["site"])
    return pricing._replace(
        gain=np.ascontiguousarray(pricing.gain[:, sites]),
        log_gain=np.ascontiguousarray(pricing.log_gain[:, sites]),
        sender=sender,
        option=pricing.option[senders],
    )
