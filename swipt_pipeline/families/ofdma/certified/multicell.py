"""The throughput and efficiency problems: column generation, a Lagrangian bound, and rounding."""

from dataclasses import replace

import numpy as np

from ..problems import Efficiency, Problem
from ..steps.antennas import choose_antennas
from ..steps.assignment import assign_by_sinr, strongest_sites
from ..steps.draft import Draft, Search
from .branch_and_price import branch
from .master import Master
from .patterns import Catalogue
from .polishing import polish, tune_splits
from .proof import COLUMNS, ROUNDING, solve_and_prove
from .rectified_credit import follow_tangents
from .rounding import dive, every_assignment, integer_choice


def certify_multicell(search: Search, problem: Problem) -> float:
    """Offer the best allocations found, and return a bound on every feasible allocation."""
    settings = search.settings = search.settings.model_copy(update={"antenna_rule": "efficiency"})
    catalogue, is_ratio = Catalogue(problem), isinstance(problem, Efficiency)
    master = Master(catalogue, max(search.best_value, 0) * np.log(2) * is_ratio)
    if search.best is not None:
        master.add(catalogue.from_draft(search.best))
    master.add(master.search(master.prices)[0])
    master, bound = solve_and_prove(master, settings)
    if bound < 0:
        return -np.inf

    def is_short() -> bool:
        return search.best_value < bound * (1 - settings.target_gap)

    _round(search, master, bound)
    if is_short():
        _start_afresh(search, catalogue)
    if is_short():
        tune_splits(search)
    if is_short():
        bound = branch(search, master, bound)
    if is_ratio and problem.rectifier:
        follow_tangents(search, problem.rectifier)
    return bound if bound >= 0 else -np.inf


def _round(search: Search, master: Master, bound: float) -> None:
    """Dive. An integer program follows if sharing out the subcarriers cost most of the gap."""
    settings = search.settings
    draft, before_subcarriers = dive(master, COLUMNS * settings.target_gap)
    polish(search, draft, repair=True)
    lost, gap = before_subcarriers - search.best_value, bound - search.best_value
    if lost >= max(ROUNDING * settings.target_gap * bound, gap / 2) and settings.max_nodes:
        if search.best is not None:
            master.add(master.catalogue.from_draft(search.best))
        master.solve()
        chosen = integer_choice(master, settings.max_nodes, ROUNDING * settings.target_gap / 2)
        if chosen is not None:
            polish(search, chosen)


def _start_afresh(search: Search, catalogue: Catalogue) -> None:
    """From the best users and antennas at equal power, and on a tiny problem from everywhere."""
    problem = catalogue.problem
    draft = choose_antennas(search, Draft.idle(problem, strongest_sites(problem)))
    polish(search, choose_antennas(search, assign_by_sinr(draft)), repair=True)
    for draft in every_assignment(catalogue):
        polish(search, choose_antennas(search, draft))
        polish(search, replace(draft, power_w=1e-9 * draft.power_w))
