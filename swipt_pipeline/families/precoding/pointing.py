"""The textbook directions of beams. Each function takes `channel` [user, dimension], and `may_use`
of the same shape, and gives rows of length 1, or 0 for a user that its dimensions do not reach."""

from collections.abc import Callable

import numpy as np

from swipt_pipeline.core import Bools, Complexes

from .space import serving_sets

Pointing = Callable[[Complexes, Bools], Complexes]


def strongest(channel: Complexes, may_use: Bools) -> Complexes:
    """Maximum-ratio transmission."""
    return unit(channel.conj() * may_use)


def inverse(channel: Complexes, may_use: Bools) -> Complexes:
    """The pseudo-inverse, which leaves the least squared error where it cannot spare every user. A
    cluster with fewer dimensions than there are users spares only those that it helps to serve."""

    def of_cluster(own: Bools) -> Complexes:
        is_spared = (may_use & own).any(1) | (len(channel) <= own.sum())
        return np.linalg.pinv(channel[:, own] * is_spared[:, None]).T.astype(complex)

    return _by_cluster(may_use, of_cluster)


def regularised(channel: Complexes, may_use: Bools, power: float = 1.0) -> Complexes:
    """(H^H H + users / power I)^-1 H^H, which are the MMSE receivers of equal uplink powers."""

    def of_cluster(own: Bools) -> Complexes:
        left, sizes, right = np.linalg.svd(channel[:, own], full_matrices=False)
        return np.conj(left * (sizes / (power * sizes**2 + len(left))) @ right)

    return _by_cluster(may_use, of_cluster)


def unit(rows: Complexes) -> Complexes:
    length = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.ascontiguousarray(rows / np.where(length > 0, length, 1), complex)


def _by_cluster(may_use: Bools, of_cluster: Callable[[Bools], Complexes]) -> Complexes:
    if len(may_use) and may_use.all():
        return unit(of_cluster(may_use[0]))
    directions = np.zeros(may_use.shape, complex)
    sets, of_user = serving_sets(may_use)
    for number, own in enumerate(sets):
        users = of_user == number
        directions[np.ix_(users, own)] = of_cluster(own)[users]
    return unit(directions)
