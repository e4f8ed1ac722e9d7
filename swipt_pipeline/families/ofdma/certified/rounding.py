"""From the master's mix of patterns to one pattern per subcarrier and one BS per user."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swipt_pipeline.core import highs

from ..steps.iterate import Iterate
from .master import SHORTFALL_PRICE, Master
from .patterns import Catalogue

WHOLE = 1 - 1e-3
INTEGER_COLUMNS = 12
"""Patterns per subcarrier, those with the best reduced cost, that the integer program sees."""
MAX_ENUMERATED = 400


def dive(master: Master, tolerance: float) -> tuple[Iterate, float]:
    """Settle the least fractional open choice, let the master adapt, and repeat. Also returns the
    master's objective once the users had their BSs, before any subcarrier was settled."""
    before_subcarriers = None
    for _ in range(master.tones + master.catalogue.problem.users):
        if not _settle_sites(master):
            before_subcarriers = before_subcarriers or master.objective
            if not _settle_subcarrier(master):
                break
        master.restrict()
        # High minimum rates, which bring cuts, leave less room, and so need more new patterns.
        master.generate(3 if len(master.rate_rows.stairs) > 1 else 1, tolerance)
    heaviest = np.lexsort((-master.weights, master.patterns.tone))
    heaviest = heaviest[np.unique(master.patterns.tone[heaviest], return_index=True)[1]]
    used = heaviest[master.weights[heaviest] > 1e-6]
    iterate = master.catalogue.to_iterate(master.patterns[used])
    master.release()
    return iterate, before_subcarriers or np.inf


def _settle_sites(master: Master) -> bool:
    """Tie each user that the mix serves from several BSs to the one that gives it most."""
    catalogue, carried = master.catalogue, master.carried().sum(0)
    shared = (carried > 0).sum(0) > 1
    elsewhere = carried.argmax(0)[catalogue.user] != catalogue.sites[:, None]
    master.is_open &= ~(shared[catalogue.user] & elsewhere)
    return bool(shared.any())


def _settle_subcarrier(master: Master) -> bool:
    """Fix the users of the shared subcarrier that is nearest to having one set of them."""
    used = np.flatnonzero(master.weights > 1e-6)
    patterns = master.patterns[used]
    labels = np.column_stack([patterns.tone, master.catalogue.users(patterns)])
    kinds, kind = np.unique(labels, axis=0, return_inverse=True)
    weight = np.bincount(kind.ravel(), master.weights[used])
    total = np.bincount(kinds[:, 0], weight, master.tones)[kinds[:, 0]]
    fractional = (np.bincount(kinds[:, 0], weight >= WHOLE * total)[kinds[:, 0]] == 0) * weight
    if not fractional.any():
        return False
    tone, *users = kinds[fractional.argmax()]
    master.settled[tone] = users
    master.is_open[tone] &= master.catalogue.user == np.array(users)[:, None]
    return True


def integer_choice(master: Master, nodes: int, gap: float) -> Iterate | None:
    """Choose among the most promising patterns with an integer program.

    Budgets may be overdrawn at a price, and rates may fall a little short: power control follows.
    """
    catalogue, problem = master.catalogue, master.catalogue.problem
    order = np.argsort(-master.reduced_costs(), kind="stable")
    labels = np.column_stack(
        [
            master.patterns.tone,
            catalogue.users(master.patterns),
            master.entries[:, -master.qos_rows :] > 0.9,
        ]
    )
    order = order[np.sort(np.unique(labels[order], axis=0, return_index=True)[1])]
    keep = order[: INTEGER_COLUMNS * master.tones]
    patterns, rows = master.patterns[keep], len(master.lower)

    # For each user that several BSs could serve: a choice of BS, and a row that enforces it.
    uses = catalogue.users(patterns)[..., None] == np.arange(problem.users)
    site, user = np.nonzero(uses.any(0) & (uses.any(0).sum(0) > 1))
    pairs, count = np.arange(len(site)), len(keep)
    limits = rows - master.tones
    entries = np.zeros((count + len(pairs) + limits, rows + len(pairs) + problem.users))
    entries[:count, :rows] = master.entries[keep]
    entries[:count, rows + pairs] = uses[:, site, user]
    entries[count + pairs, rows + pairs] = -master.tones
    entries[count + pairs, rows + len(pairs) + user] = 1
    elastic = np.arange(limits)
    entries[count + len(pairs) + elastic, master.tones + elastic] = np.where(
        elastic < master.sites, -1, 1
    )
    value = master.rate[keep] - master.priced_at * master.drawn_w[keep]
    excess_price = 1.3 * master.prices.budget + 1e-3 * master.sum_rate
    values = np.concatenate(
        [value, np.zeros(len(pairs)), -excess_price, np.full(master.qos_rows, -SHORTFALL_PRICE)]
    )

    lower = np.append(0.97 * master.lower, np.full(len(pairs) + problem.users, -highs.INFINITY))
    upper = np.concatenate([master.upper, np.zeros(len(pairs)), np.ones(problem.users)])
    model = highs.maximiser(lower, upper)
    highs.add_columns(model, values, master.tones, entries)
    highs.configure(model, mip_pscost_minreliable=0)  # Strong branching does not repay its time.
    solution = highs.solve_integer(model, count + len(pairs), nodes, gap)
    return None if solution is None else catalogue.to_iterate(patterns[solution[:count] > 0.5])


def every_assignment(catalogue: Catalogue) -> Iterator[Iterate]:
    """All ways to assign the users, at equal power; none unless the problem is tiny."""
    problem = catalogue.problem
    choices = [[-1, *np.flatnonzero(row)] for row in problem.may_serve]
    if problem.subcarriers * np.log([len(c) for c in choices]).sum() > np.log(MAX_ENUMERATED):
        return
    blank = catalogue.to_iterate(catalogue.no_patterns())
    for flat in itertools.product(*(c for c in choices for _ in range(problem.subcarriers))):
        user = np.reshape(flat, blank.user.shape)
        serves = (user[..., None] == np.arange(problem.users)).any(1)
        if serves.sum(0).max() <= 1 and serves.any(0)[problem.each.min_rate > 0].all():
            home = np.where(serves.any(0), serves.argmax(0), blank.home)
            power = (user >= 0) * problem.each.p_max_w[:, None] / problem.subcarriers
            yield replace(blank, home=home, user=user, power_w=power)
