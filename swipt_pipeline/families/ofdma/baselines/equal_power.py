"""The baseline that spreads the whole budget evenly and optimises everything else."""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import Floats, Proposal, highs

from ..problems import Harvest, Options, Problem
from ..steps.antennas import choose_antennas
from ..steps.assignment import assign_best
from ..steps.iterate import HarvestPhase, Iterate, Search
from ..steps.time_switching import rate_shares

GAP = 1e-4


def equal_power(problem: Problem, settings: Options) -> Proposal:
    """Figure 3.2 D, 5.5 E and 5.8 D. At fixed powers the assignment is an integer program."""
    search = Search(problem.ratio, settings)
    iterate = Iterate.idle(problem)
    rate = iterate.rates(iterate.sinr_per_watt().max(3))
    value = problem.each.relative_weight * rate
    if isinstance(problem, Harvest) and problem.receiver == "time_switching":
        _split_time(search, problem, iterate, rate[0])
    elif isinstance(problem, Harvest):
        _split_subcarriers(search, iterate, rate)
    elif (assigned := _assign(iterate, value, rate, settings.max_nodes)) is not None:
        # A slot that the program left empty still radiates, so somebody may as well use it.
        user = np.where(assigned.user >= 0, assigned.user, assign_best(assigned, value).user)
        search.update_incumbent(choose_antennas(search, replace(assigned, user=user)))
    return search.proposal()


def _split_subcarriers(search: Search, iterate: Iterate, rate: Floats) -> None:
    """Carry the data where that forgoes the least harvest."""
    strength = iterate.problem.gain[..., 0]
    forgone = strength.max(2, keepdims=True) / (strength.max() or 1) + 1e-6
    assigned = _assign(iterate, -forgone + 0 * rate, rate, search.settings.max_nodes)
    if assigned is not None:
        harvesting = assigned.user[0] < 0
        user = np.where(harvesting, strength.argmax(2), assigned.user)
        search.update_incumbent(replace(assigned, user=user, harvesting=harvesting))


def _split_time(search: Search, problem: Harvest, iterate: Iterate, rate: Floats) -> None:
    """The strongest users harvest, and the slowest user decodes as fast as it can."""
    tones, users = rate.shape
    tone, user = np.indices(rate.shape).reshape(2, -1)
    # Columns: the links, then the common rate. Rows: slots, then each user's rate less that one.
    entries = np.zeros((len(tone) + 1, tones + users))
    entries[np.arange(len(tone)), tone] = 1
    shares = rate_shares(problem) if problem.each.min_rate.any() else np.ones(users)
    scaled = np.divide(rate, shares, np.zeros_like(rate), where=shares > 0)
    # No link needs to carry more, and HiGHS refuses huge entries.
    most = scaled.sum(0)[shares > 0].min() or 1
    entries[np.arange(len(tone)), tones + user] = -np.minimum(scaled.ravel(), most) / most
    entries[-1, tones:] = shares > 0
    upper = np.append(np.ones(tones), np.zeros(users))
    model = highs.maximiser(np.full(len(upper), -highs.INFINITY), upper)
    highs.add_columns(model, np.append(np.zeros(len(tone)), 1), 1.0, entries)
    solution = highs.solve_integer(model, len(tone), search.settings.max_nodes, GAP)
    if solution is not None:
        held = solution[:-1].reshape(rate.shape).argmax(1)
        phase = HarvestPhase(problem.gain[0, :, :, 0].argmax(1), iterate.power_w[0])
        search.update_incumbent(replace(iterate, user=held[None], harvest_phase=phase))


def _assign(iterate: Iterate, value: Floats, rate: Floats, nodes: int) -> Iterate | None:
    """Maximise the value of the links, with one user per slot, one BS per user, and QoS."""
    problem = iterate.problem
    slots, users, min_rate = iterate.user.size, problem.users, problem.each.min_rate
    able = problem.may_serve & (rate.sum(1) >= min_rate) & iterate.serves.any(1, keepdims=True)
    if not able.any(0).all():
        return None
    pair_site, pair_user = np.nonzero(able)
    pair, tone = np.indices((len(pair_site), problem.subcarriers)).reshape(2, -1)
    site, user, link = pair_site[pair], pair_user[pair], np.arange(len(pair))
    chosen, pairs = len(link) + np.arange(len(pair_site)), np.arange(len(pair_site))

    # Rows: slots; one BS per user; a chosen BS gives the minimum rate; only a chosen BS serves.
    entries = np.zeros((len(link) + len(pairs), slots + users + 2 * len(pairs)))
    entries[link, site * problem.subcarriers + tone] = 1
    entries[chosen, slots + pair_user] = 1
    needed = np.where(min_rate > 0, min_rate, np.inf)[user]
    entries[link, slots + users + pair] = -np.minimum(rate[site, tone, user] / needed, 1)
    entries[chosen, slots + users + pairs] = min_rate[pair_user] > 0
    entries[link, slots + users + len(pairs) + pair] = 1
    entries[chosen, slots + users + len(pairs) + pairs] = -problem.subcarriers
    upper = np.concatenate([np.ones(slots + users), np.zeros(2 * len(pairs))])
    lower = np.full(len(upper), -highs.INFINITY)
    lower[slots : slots + users] = 1

    model = highs.maximiser(lower, upper)
    highs.add_columns(model, np.append(value[site, tone, user], 0 * pairs), 1.0, entries)
    solution = highs.solve_integer(model, len(entries), nodes, GAP)
    if solution is None:
        return None
    on, home, served = solution > 0.5, iterate.home.copy(), np.full_like(iterate.user, -1)
    home[pair_user[on[chosen]]] = pair_site[on[chosen]]
    served[site[on[link]], tone[on[link]]] = user[on[link]]
    return replace(iterate, home=home, user=served)
