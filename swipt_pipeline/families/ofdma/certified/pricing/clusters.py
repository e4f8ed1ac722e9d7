"""Pricing problems of any size. Interference only harms, so where the BSs are too many for one
search, the bounds of clusters of them add up to a bound."""

from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Ints

from .problem import Pricing
from .roots import MOST_SITES, possible_roots
from .tree import POOL_BYTES, Maximum, bound_pricing, mean_options, root_work, split_work

MANY = 8
"""From so many BSs on, the roots that hold no point are sought out first."""
FEW_ROOTS, ROOTS_SHARE = 32, 0.25
"""A search takes so many roots, or as many as this share of its work pays for."""


class Allowance(NamedTuple):
    """What the search of one pricing problem may spend."""

    work: float
    """Of the solve's `Budget`."""
    most_splits: int | None = None
    """Of a quick search, which groups the BSs as a full one would."""
    pool_bytes: float = POOL_BYTES


def bound_in_clusters(pricing: Pricing, known: float, slack: float, allowed: Allowance) -> Maximum:
    sites, options = pricing.gain.shape[1], mean_options(pricing)
    most_roots = _most_roots(sites, options, allowed.work)
    roots = possible_roots(pricing, most_roots) if MANY <= sites <= MOST_SITES else None
    if (2**sites if roots is None else len(roots)) <= most_roots:
        splits = max(int(allowed.work / split_work(sites, options)), 1)
        splits = min(splits, allowed.most_splits or splits)
        return bound_pricing(pricing, known, slack, splits, roots, allowed.pool_bytes)
    clusters = _clusters(pricing, -(-sites // _largest_cluster(sites, options, allowed.work)))
    each = allowed._replace(work=allowed.work / len(clusters))
    parts = [bound_in_clusters(_alone(pricing, cluster), 0.0, slack, each) for cluster in clusters]
    bound, work = sum(part.bound for part in parts), sum(part.work for part in parts)
    return Maximum(max(bound, known), known, np.zeros(len(pricing.stream)), work)


def _most_roots(sites: int, options: float, work: float) -> int:
    return max(int(ROOTS_SHARE * work / root_work(sites, options)), FEW_ROOTS)


def _largest_cluster(sites: int, options: float, work: float) -> int:
    sizes = range(1, sites)
    return max(size for size in sizes if 2**size <= _most_roots(size, options, work * size / sites))


def _clusters(pricing: Pricing, count: int) -> list[Ints]:
    """Groups of BSs that interfere strongly, each grown from the most remote BS left."""
    sites = np.arange(pricing.gain.shape[1])
    has_options = pricing.stream["options"][sites] > 0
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
    """The pricing problem of these BSs, without the others."""
    streams = np.flatnonzero(np.isin(pricing.stream["site"], sites))
    stream = pricing.stream[streams]
    stream["site"] = np.searchsorted(sites, stream["site"])
    return pricing._replace(
        gain=np.ascontiguousarray(pricing.gain[:, sites]),
        log_gain=np.ascontiguousarray(pricing.log_gain[:, sites]),
        stream=stream,
        option=pricing.option[streams],
    )
