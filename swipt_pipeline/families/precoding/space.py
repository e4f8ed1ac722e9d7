"""The space in which beams are sought, with the budgets and the serving sets as they look there."""

import math
from typing import NamedTuple

import numpy as np

from swipt_pipeline.core import Bools, Complexes, Floats, Ints

from .problem import PrecodingProblem

MMSE = np.zeros((0, 0), complex)
"""In place of directions: each beam may point anywhere."""


class Space(NamedTuple):
    """Power outside the channels' span reaches nobody, so each base station keeps only that span,
    unless its antennas have limits of their own. The unit of power is all budgets together."""

    basis: Complexes
    """[dimension, transmit antenna]. A beam here, times this, is the problem's."""
    site: Ints
    """[dimension]: its base station."""
    load: Floats
    """[budget, dimension]: the share of the budget that a unit of power takes. Those of the base
    stations come first, and each dimension is in one of them."""
    site_share: Floats
    """[budget]: a base station's share of the unit of power, and 0 for an antenna."""
    unit_w: float


def space_of(problem: PrecodingProblem, rows: Complexes) -> Space:
    """For the channels `rows` [terminal, transmit antenna]."""
    if problem.sites == 1 and problem.antenna_p_max_w is None:
        return _of_one_budget(rows, float(np.sum(problem.p_max_w)))
    antennas, given = rows.shape[1], problem.antenna_p_max_w
    limit_w = np.zeros(antennas) + (np.inf if given is None else given)
    budget_w = np.minimum(problem.p_max_w, np.bincount(problem.site_of, limit_w))
    if not (budget_w.any() and len(rows)):
        return _of_one_budget(rows, 0.0)
    blocks, site, own_limit_w = list[Complexes](), list[int](), list[float]()
    for each in np.flatnonzero(budget_w).tolist():
        own = np.flatnonzero((problem.site_of == each) & (limit_w > 0))
        is_limited = limit_w[own] < budget_w[each]
        axes = np.eye(len(own)) if is_limited.any() else span(rows[:, own])
        blocks.append(np.zeros((len(axes), antennas), complex))
        blocks[-1][:, own] = axes
        site += [each] * len(axes)
        own_limit_w += np.where(is_limited, limit_w[own], np.inf)[: len(axes)].tolist()
    unit_w, sites = float(budget_w.sum()), np.flatnonzero(budget_w)
    by_site = (sites[:, None] == site) / budget_w[sites, None]
    by_antenna = np.diag(1 / np.array(own_limit_w))[np.isfinite(own_limit_w)]
    basis, load = np.vstack(blocks) * math.sqrt(unit_w), unit_w * np.vstack([by_site, by_antenna])
    share = np.append(budget_w[sites] / unit_w, np.zeros(len(by_antenna)))
    return Space(basis, np.array(site, int), load, share, unit_w)


def _of_one_budget(rows: Complexes, unit_w: float) -> Space:
    axes = span(rows)
    ones = np.ones((1, len(axes)))
    return Space(axes * math.sqrt(unit_w), np.zeros(len(axes), int), ones, np.ones(1), unit_w)


def span(rows: Complexes) -> Complexes:
    """Orthonormal beams that span all that these terminals hear."""
    terminals, antennas = rows.shape
    axes = np.linalg.qr(rows.conj().T).Q.T if terminals < antennas else np.eye(antennas)
    return np.asarray(axes, complex)


class Clusters(NamedTuple):
    """The distinct sets of dimensions that serve some user."""

    of_user: Ints
    dimensions: Ints
    """[cluster, place]: its own, and then others, which fill up the rows to one length."""
    is_own: Bools
    """[cluster, place]."""


def serving_sets(may_use: Bools) -> tuple[Bools, Ints]:
    """The distinct rows of [user, dimension], and which of them each user has."""
    numbers = dict[bytes, int]()
    of_user = [numbers.setdefault(row.tobytes(), len(numbers)) for row in may_use]
    return may_use[[of_user.index(n) for n in numbers.values()]], np.array(of_user, int)


def clusters_of(may_use: Bools) -> Clusters:
    """From [user, dimension]."""
    sets, of_user = serving_sets(may_use)
    dimensions = np.argsort(~sets, axis=1, kind="stable")[:, : sets.sum(1).max()]
    return Clusters(of_user, dimensions, np.take_along_axis(sets, dimensions, 1))


def whitening(noise: Complexes, clusters: Clusters | None) -> Complexes:
    """[cluster, place, dimension]: beams on a cluster's dimensions that are orthonormal under this
    positive definite noise. Rows that only fill up are zero."""
    if clusters is None:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(noise)).conj()[None])
    places, is_own = clusters.dimensions, clusters.is_own
    parts = noise[places[:, :, None], places[:, None]]
    parts = np.where(is_own[:, :, None] & is_own[:, None], parts, np.eye(places.shape[1]))
    maps = np.zeros((*places.shape, len(noise)), complex)
    inverses = np.linalg.inv(np.linalg.cholesky(parts)).conj()
    np.put_along_axis(maps, places[:, None], inverses * is_own[..., None] * is_own[:, None], 2)
    return maps
