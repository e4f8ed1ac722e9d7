"""The MM iteration of Algorithms 2, 3 and 5: relaxed and penalised, or on the powers alone.

Dinkelbach's price on power is the efficiency of the last iterate. In chapters 3 and 4 the
denominator is constant, and the same loop is plain MM.
"""

from dataclasses import replace

import numpy as np

from swipt_pipeline.core import TOLERANCE, Bools, Floats, Ints, jit

from ..convex import solve_with
from ..problems import Efficiency, Problem
from .antennas import choose_antennas
from .assignment import assign_best, meet_floors, strongest_sites
from .iterate import Draft, Search
from .links import SHORTFALL_PRICE, Links


def control_power(search: Search, draft: Draft) -> Draft:
    """Optimise the powers for a fixed assignment and fixed antennas.

    From an infeasible start the first steps remove the shortfall. Once the floors are met, no step
    breaks them or lowers the objective. The trace gets one entry for each subproblem solved.
    """
    settings = search.settings
    links = Links(draft, search.ratio, np.arange(draft.problem.sites), draft.user)
    x = links.variables(draft.power_w)
    earned, spent, shortfall = links.evaluate(x)
    search.begin(links.objective(x, earned, spent))
    within_budget = np.bincount(links.site, x.sum(1)).max() <= 1 + 1e-9
    anchor, was_calm = x, False
    for _ in range(settings.max_steps):
        efficiency = earned / spent
        subproblem = links.surrogate(anchor, efficiency)
        proposed = solve_with(search.backend, subproblem, anchor, links.duals)
        new_earned, new_spent, new_shortfall = links.evaluate(proposed)
        gain = new_earned - efficiency * new_spent + SHORTFALL_PRICE * (shortfall - new_shortfall)
        if within_budget and gain <= 0:
            search.trace.append(links.objective(x, earned, spent))
            if anchor is x:
                break
            anchor = x  # The jump did not pay, so a plain step follows.
            continue
        x, earned, spent, shortfall = proposed, new_earned, new_spent, new_shortfall
        search.trace.append(links.objective(x, earned, spent))
        # One small gain may be a plateau. A second, after a jump, is the top.
        trifle = settings.tolerance * (earned + SHORTFALL_PRICE * shortfall)
        is_calm = within_budget and gain <= trifle
        if is_calm and was_calm:
            break
        within_budget, was_calm = True, is_calm
        anchor = links.ahead(subproblem, anchor, x) if settings.extrapolate_powers else x
    return links.to_draft(x)


def relax_and_round(search: Search, draft: Draft, allowed: Bools, share: Floats) -> Draft:
    """Let every user share every subcarrier of its site, penalise the sharing, then round.

    `allowed` and the starting assignment `share` (the thesis's a) are [user, subcarrier].
    """
    settings, problem = search.settings, draft.problem
    users = np.arange(problem.users)[:, None]
    links = Links(draft, search.ratio, draft.home, np.where(allowed, users, -1))
    x = links.variables(np.minimum(draft.power_w[draft.home], share * problem.p_max_w))
    earned, spent, shortfall = links.evaluate(x)
    penalty = min(settings.penalty, settings.penalty_cap)
    rounded = links.rounded(x)
    rounded_earned, rounded_spent, _ = links.evaluate(rounded)
    search.begin(links.objective(rounded, rounded_earned, rounded_spent))
    for _ in range(settings.relaxed_steps):
        efficiency = earned / spent
        subproblem = links.surrogate(x, efficiency)
        weight = penalty * earned / draft.user.size
        favourite = _add_penalty(subproblem.price, share, links.user, draft.home, weight)
        proposed = solve_with(search.backend, subproblem, x, links.duals)
        x, missed = proposed, shortfall
        share = _shares(x, favourite, draft.home)
        earned, spent, shortfall = links.evaluate(x)
        rounded = links.rounded(x)
        rounded_earned, rounded_spent, _ = links.evaluate(rounded)
        search.trace.append(links.objective(rounded, rounded_earned, rounded_spent))
        change = abs(earned - efficiency * spent) + abs(missed - shortfall)
        if penalty == settings.penalty_cap and change <= settings.tolerance * earned:
            break
        penalty = min(penalty * settings.penalty_growth, settings.penalty_cap)
    # The repair ranks the slots that are off by their rates, which must not be the solver's noise.
    least = links.resolution(x)
    least[links.count :] = 0  # Energy signals are not ranked.
    return links.to_draft(links.rounded(np.maximum(x, least)))


@jit
def _add_penalty(price: Floats, share: Floats, user: Ints, site: Ints, weight: float) -> Ints:
    """Add the linearised a - a^2 of (3.29) as a price on power, and return the favourites.

    The penalty costs weight * (1 - 2 a0) per unit of a, and big-M asks only that a >= x. So a = x,
    except that a link with a0 > 1/2, the favourite [site, subcarrier], takes all that is left.
    """
    links, tones = share.shape
    favourite = np.full((site.max() + 1, tones), -1)
    for n in range(tones):
        for k in range(links):
            rival = favourite[site[k], n]
            if user[k, n] >= 0 and share[k, n] > (0.5 if rival < 0 else share[rival, n]):
                favourite[site[k], n] = k
        for k in range(links):
            best = favourite[site[k], n]
            price[k, n] += 2 * weight * max((0.5 if best < 0 else share[best, n]) - share[k, n], 0)
    return favourite


@jit
def _shares(x: Floats, favourite: Ints, site: Ints) -> Floats:
    """The assignment a that goes with the powers x."""
    share = x[: len(site)].copy()
    for n in range(x.shape[1]):
        for j in range(len(favourite)):
            if favourite[j, n] >= 0:
                share[favourite[j, n], n] += 1.0
        for k in range(len(site)):
            if favourite[site[k], n] >= 0:
                share[favourite[site[k], n], n] -= x[k, n]
    return share


def at_start(search: Search, draft: Draft) -> Draft:
    """The draft with the powers from which MM starts."""
    share = {"equal": 1 / draft.problem.subcarriers, "full": 1.0, "zero": 0.0}
    return draft.with_power(share[search.settings.start] * draft.problem.p_max_w)


def strongest_user_start(search: Search, problem: Problem) -> Draft:
    """Section 5.3: strongest sites, strongest users, a slot for everyone, and equal power."""
    draft = choose_antennas(search, Draft.idle(problem, strongest_sites(problem)))
    draft = meet_floors(assign_best(draft, problem.gain.max(3)))
    return choose_antennas(search, draft)


def control_and_repair(search: Search, draft: Draft) -> Draft:
    """Optimise the powers. While a floor is missed, start again from equal power, with one more
    slot and the better antenna for each user that fell short."""
    problem = draft.problem
    quota = np.full(problem.users, int(problem.min_rate > 0))
    tuned, was_reset = control_power(search, draft), False
    for _ in range(search.settings.repairs):
        if tuned.score().feasible:
            break
        short = _short_users(tuned)
        if was_reset and not short.any():
            break
        was_reset = True
        held = np.bincount(draft.user[draft.user >= 0], minlength=problem.users)
        quota = np.where(short, np.maximum(held, quota) + 1, quota)
        draft = draft.with_power(problem.p_max_w / problem.subcarriers)
        antenna = np.where(short, draft.sinr_per_watt().argmax(3), draft.antenna)
        draft = meet_floors(replace(draft, antenna=antenna), quota)
        tuned = control_power(search, draft)
    return tuned


def _short_users(draft: Draft) -> Bools:
    problem = draft.problem
    short = draft.user_rates() < problem.min_rate * (1 - TOLERANCE)
    if isinstance(problem, Efficiency) and problem.min_user_harvest_w > 0:
        floor_w = problem.linear_floor(problem.min_user_harvest_w)
        short |= draft.user_harvest_w() < floor_w * (1 - TOLERANCE)
    return short
